"""Filling with a statistical model of many tracks, which is fitted to one performer in one window of time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from unocclude.body.distances import distances_to
from unocclude.body.groups import performers
from unocclude.data.fills import Fill, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.data.vectors import from_vectors, to_vectors
from unocclude.filling.matrix import TrackMatrix
from unocclude.filling.method import Outcome, Run
from unocclude.filling.options import option
from unocclude.numerics.arrays import Floats, fill_linear, spaced_indices
from unocclude.numerics.seams import match_edges
from unocclude.numerics.smoothing import fill_cubic, gaussian_smooth
from unocclude.papers.lowrank import soft_impute
from unocclude.runtime.progress import Progress

TOO_FEW_SAMPLES = "too few measured samples near the gap to learn from"

# The size of a window. All set by hand.
_LEAST_CONTEXT_FRAMES = 8  # on either side of a gap
_LOWEST_RATE = 10  # Hz; the methods are not made for less
_FALLBACK_RATE = 120  # Hz; turns the context into frames where the take's rate is lower than that
_MOST_MARKERS = 64  # of a performer with more, only those nearest to the gaps are modelled
_NEARNESS_FRAMES = 40  # how many frames that nearness is measured on
_LEAST_SAMPLES = 4  # a track with fewer in the window is left out

# What is done to a model's output. All set by hand.
_SMOOTHING_SECONDS = 0.012  # a Gaussian's deviation; a model passes the noise of all other tracks on to the fill
_BLACKOUT_VELOCITY_FRAMES = 2  # the curve across a black-out keeps the velocity of this many frames at each edge
_BLACKOUT_CURVE_SECONDS = 0.3  # across a longer one it is flattened, so as not to overshoot

_Options = TypeVar("_Options", bound="ModelOptions")
Model = Callable[[TrackMatrix, _Options, Progress], Floats]  # reconstructs the data (frames, series), without NaN


def context_option(seconds: float) -> float:
    """Declare the `context` option, with this default."""
    help = "How much motion on either side of a gap is learnt from."
    return option(seconds, "Context", help, least=0.1, most=600, unit="s")


def coordinates_option() -> str:
    """Declare the `coordinates` option, which chooses the `world` of `TrackMatrix`."""
    help = "Body removes travel, heading and the mean pose. World models the values as they are, as in the paper."
    return option("body", "Coordinates", help, choices=("body", "world"))


def start_option() -> str:
    """Declare the `start` option, which chooses the `first_guess` of MSVD and DynaMMo."""
    help = "The first guess. From the paper's straight lines, the model mostly learns those lines."
    return option("low-rank", "Start", help, choices=("low-rank", "linear"))


def first_guess(data: Floats, start: str, progress: Progress) -> Floats:
    """`data` (frames, series) with its NaN replaced in the way that the `start` option names."""
    return fill_linear(data) if start == "linear" else soft_impute(data, progress)


@dataclass(frozen=True)
class ModelOptions:
    """The options of every method that fills from a model. A method's own add to them."""

    context: float = context_option(3.0)
    raw: bool = option(False, "Raw output", "The model's own values, as in the paper. They may jump at a gap's edges.")


@dataclass(frozen=True)
class ModelWindow:
    """What one model is fitted to: some tracks of one performer, on frames `start` up to `stop`."""

    tracks: list[int]  # indices into the take
    start: int
    stop: int
    gaps: list[Gap]  # those that are filled from this model

    def matrix(self, take: Take, most_frames: int, *, world: bool = False) -> TrackMatrix | None:
        """The window's tracks as a matrix, or None if none of them is of use.

        Tracks with too few samples are left out, and so are constant ones without a gap to fill. A window of over
        `most_frames` is thinned, which bounds memory and the time between two chances to cancel.
        """
        frames = self.start + spaced_indices(self.stop - self.start, most_frames)
        names_with_gaps = {gap.track for gap in self.gaps}
        usable = []
        for index in self.tracks:
            track = take.tracks[index]
            samples = track.values[frames][track.seen[frames]]
            if len(samples) < _LEAST_SAMPLES:
                continue
            if track.name in names_with_gaps or np.ptp(samples, axis=0).any():
                usable.append(index)
        return TrackMatrix(take, usable, frames, world=world) if usable else None

    def gap_values(self, take: Take, gap: Gap, path: Floats, *, raw: bool) -> Floats:
        """A gap's values (frames, channels), from the model's `path` for its track over the whole window.

        Unless `raw`, the path is smoothed and made to meet the measured samples at the gap's edges.
        """
        track = take[gap.track]
        inside = gap.shifted(-self.start).frames
        if raw:
            return from_vectors(track, gap, path[inside])
        measured = to_vectors(track, slice(self.start, self.stop))
        smooth_path = gaussian_smooth(path, _SMOOTHING_SECONDS * take.rate)
        return from_vectors(track, gap, match_edges(smooth_path, measured, inside, take.rate))


def window_by_window(model: Model[_Options], most_frames: int) -> Run[_Options]:
    """The `run` of a method that fits `model` to the window around each gap, thinned to `most_frames`."""

    def run(take: Take, gaps: Sequence[Gap], options: _Options, progress: Progress) -> Iterator[Outcome]:
        windows = windows_around(take, gaps, options.context, progress)
        return fill_windows(take, windows, model, options, progress, most_frames)

    return run


def fill_windows(
    take: Take, windows: list[ModelWindow], model: Model[_Options], options: _Options, progress: Progress, frames: int
) -> Iterator[Outcome]:
    """An outcome for each gap of these windows, from `model` fitted to each, thinned to at most this many `frames`."""
    for window, window_progress in progress.split(windows):
        matrix = window.matrix(take, frames, world=getattr(options, "coordinates", "") == "world")
        if matrix is None:
            yield from (Unfilled(gap, TOO_FEW_SAMPLES) for gap in window.gaps)
            continue
        reconstruction = reconstruct(model, matrix, options, window_progress)
        for gap in window.gaps:
            track = take.index(gap.track)
            if track in matrix.columns:
                path = matrix.path(track, reconstruction[:, matrix.columns[track]])
                yield Fill(gap, window.gap_values(take, gap, path, raw=options.raw))
            else:
                yield Unfilled(gap, TOO_FEW_SAMPLES)


def reconstruct(model: Model[_Options], matrix: TrackMatrix, options: _Options, progress: Progress) -> Floats:
    """The model's reconstruction of `matrix.data` (frames, series). Where nothing moves, no model is fitted."""
    return model(matrix, options, progress) if matrix.moves else np.zeros(matrix.data.shape)


def ignoring_time(matrix: TrackMatrix, complete: Callable[[Floats], Floats]) -> Floats:
    """The matrix's data as reconstructed by a completion that ignores the order of frames.

    It can know nothing of a black-out, a frame on which no track is seen, so those are bridged by a curve.
    """
    observed = matrix.observed_frames
    values = np.full(matrix.data.shape, np.nan)
    values[observed] = complete(matrix.data[observed])
    return fill_cubic(values, _BLACKOUT_VELOCITY_FRAMES, round(_BLACKOUT_CURVE_SECONDS * matrix.rate))


def windows_around(take: Take, gaps: Sequence[Gap], context: float, progress: Progress) -> list[ModelWindow]:
    """Windows that hold these gaps, with at least `context` seconds on either side where the take has them.

    A performer's gaps that start close together share one, so the frames modelled grow in step with the take's length.
    """
    rate = take.rate if take.rate >= _LOWEST_RATE else _FALLBACK_RATE
    context_frames = max(_LEAST_CONTEXT_FRAMES, round(context * rate))
    windows = []
    for tracks in performers(take):
        names = {take.tracks[index].name for index in tracks}
        performer_gaps = [gap for gap in gaps if gap.track in names]
        for batch in _batches(performer_gaps, 2 * context_frames):
            progress.check()
            windows.append(_window_around(take, tracks, batch, context_frames))
    return windows


def _batches(gaps: list[Gap], span: int) -> list[list[Gap]]:
    """The gaps in order of time, in batches whose gaps all start within `span` frames."""
    batches: list[list[Gap]] = []
    batch_stop = 0
    for gap in sorted(gaps, key=lambda gap: gap.start):
        if gap.start >= batch_stop:
            batches.append([])
            batch_stop = gap.start + span
        batches[-1].append(gap)
    return batches


def _window_around(take: Take, tracks: list[int], gaps: list[Gap], context_frames: int) -> ModelWindow:
    """The window for one batch of gaps. Its margins are at least as long as the longest of them."""
    margin = max(context_frames, *(gap.length for gap in gaps))
    first_gap = gaps[0]
    margin_before = 2 * margin if first_gap.stop == take.frames else margin  # at the take's end, none can follow
    start = max(0, first_gap.start - margin_before)
    stop = min(take.frames, max(gap.stop for gap in gaps) + margin)
    return ModelWindow(_tracks_to_model(take, tracks, gaps), start, stop, gaps)


def _tracks_to_model(take: Take, tracks: list[int], gaps: list[Gap]) -> list[int]:
    """All of a performer's tracks; or, of too many markers, those with the gaps and those nearest to them."""
    if len(tracks) <= _MOST_MARKERS or take.tracks[tracks[0]].kind is not Kind.MARKER:
        return tracks
    points = take.block(tracks, spaced_indices(take.frames, _NEARNESS_FRAMES))
    rows_with_gaps = sorted({tracks.index(take.index(gap.track)) for gap in gaps})
    distance = np.full(len(tracks), np.inf)  # to the nearest marker with a gap
    for row in rows_with_gaps:
        distance = np.minimum(distance, distances_to(points[:, row], points).mean)
    distance[rows_with_gaps] = -1
    nearest = np.argsort(distance)[: max(_MOST_MARKERS, len(rows_with_gaps))]
    return [tracks[row] for row in np.sort(nearest)]
