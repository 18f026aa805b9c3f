"""Filling with a model of many tracks at once: a performer at a time, and a window at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from unocclude.data.fills import Fill, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.data.vectors import from_vectors, to_vectors
from unocclude.filling.matrix import Matrix
from unocclude.filling.method import Outcome
from unocclude.filling.options import option
from unocclude.filling.performers import performers
from unocclude.numerics.arrays import Floats, spaced
from unocclude.numerics.progress import Progress
from unocclude.numerics.rigid import distances_to
from unocclude.numerics.seams import stitched
from unocclude.numerics.smoothing import curved_bridge, smoothed

_MOST_MARKERS, _LEAST_SAMPLES = 64, 4
_JITTER_SECONDS = 0.012  # a model passes the noise of all other tracks on to the fill
TOO_FEW = "too few measured samples near the gap to learn from"


Model = Callable[[Matrix, Progress], Floats]  # returns values like the matrix's data, on every frame


@dataclass(frozen=True)
class ModelOptions:
    context: float = option(
        3.0, "Context", "How much motion on either side of a gap is learnt from.", least=0.1, most=600, unit="s"
    )
    raw: bool = option(False, "Raw output", "The model's own values, as in the paper. They may jump at a gap's edges.")


@dataclass(frozen=True)
class Window:
    tracks: list[int]
    start: int
    stop: int
    gaps: list[Gap]

    def matrix(self, take: Take, most_frames: int) -> Matrix | None:
        """A longer window is thinned, which bounds memory and the time between two chances to cancel."""
        frames, wanted = self.start + spaced(self.stop - self.start, most_frames), {gap.track for gap in self.gaps}
        tracks = []
        for index in self.tracks:
            track = take.tracks[index]
            seen = track.values[frames][track.seen[frames]]
            if len(seen) >= _LEAST_SAMPLES and (track.name in wanted or np.ptp(seen, axis=0).any()):
                tracks.append(index)
        return Matrix(take, tracks, frames) if tracks else None

    def values(self, take: Take, gap: Gap, path: Floats, *, raw: bool) -> Floats:
        """A gap's values from a path over the window. Unless `raw`, they meet the gap's edges."""
        track, inside = take[gap.track], gap.shifted(-self.start).frames
        measured = to_vectors(track, slice(self.start, self.stop))
        calm = path if raw else smoothed(path, _JITTER_SECONDS * take.rate)
        return from_vectors(track, gap, path[inside] if raw else stitched(calm, measured, inside, take.rate))


def fill_by_model(
    take: Take, gaps: Sequence[Gap], model: Model, options: ModelOptions, progress: Progress, most_frames: int
) -> Iterator[Outcome]:
    for window, part in progress.split(windows(take, gaps, options.context, progress)):
        matrix = window.matrix(take, most_frames)
        made = None if matrix is None else reconstruct(model, matrix, part)
        for gap in window.gaps:
            index = take.index(gap.track)
            if matrix is None or made is None or index not in matrix.columns:
                yield Unfilled(gap, TOO_FEW)
                continue
            path = matrix.path(index, made[:, matrix.columns[index]])
            yield Fill(gap, window.values(take, gap, path, raw=options.raw))


def reconstruct(model: Model, matrix: Matrix, progress: Progress) -> Floats:
    return model(matrix, progress) if matrix.moves else np.zeros(matrix.data.shape)


def ignoring_time(complete: Callable[[Floats, int, Progress], Floats]) -> Model:
    """The model for a completion (data, width, progress) that ignores the order of frames.

    It can know nothing of a black-out, so there its result is bridged by a curve.
    """

    def model(matrix: Matrix, progress: Progress) -> Floats:
        lit, values = ~np.isnan(matrix.data).all(1), np.full(matrix.data.shape, np.nan)
        values[lit] = complete(matrix.data[lit], matrix.width, progress)
        return curved_bridge(values, 2, round(0.3 * matrix.rate))

    return model


def windows(take: Take, gaps: Sequence[Gap], context: float, progress: Progress) -> list[Window]:
    """Gaps that lie close together share a window, so the frames modelled grow in step with the take."""
    found, margin = [], max(8, round(context * (take.rate if take.rate >= 10 else 120)))
    for tracks in performers(take):
        names = {take.tracks[index].name for index in tracks}
        batches: list[list[Gap]] = []
        for gap in sorted((gap for gap in gaps if gap.track in names), key=lambda gap: gap.start):
            if batches and gap.start < batches[-1][0].start + 2 * margin:
                batches[-1].append(gap)
            else:
                batches.append([gap])
        for batch in batches:
            progress.check()
            reach = max(margin, *(gap.length for gap in batch))
            start, stop = (
                max(0, batch[0].start - reach * (2 if batch[0].stop == take.frames else 1)),
                min(take.frames, max(gap.stop for gap in batch) + reach),
            )
            found.append(Window(_nearest(take, tracks, batch), start, stop, batch))
    return found


def _nearest(take: Take, tracks: list[int], gaps: list[Gap]) -> list[int]:
    """Of a crowd of markers, those with the gaps and those that keep closest to them."""
    if len(tracks) <= _MOST_MARKERS or take.tracks[tracks[0]].kind is not Kind.MARKER:
        return tracks
    points = take.block(tracks, spaced(take.frames, 40))
    own = sorted({tracks.index(take.index(gap.track)) for gap in gaps})
    distance = np.min([distances_to(points[:, index], points)[0] for index in own], axis=0)
    distance[own] = -1
    return [tracks[index] for index in np.sort(np.argsort(distance)[: max(_MOST_MARKERS, len(own))])]
