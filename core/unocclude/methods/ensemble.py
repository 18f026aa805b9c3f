"""Many tracks as one matrix for a statistical model: a performer at a time, a window at a time, travel removed."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from unocclude.arrays import Floats, Ints, bridged, mean_present, spaced
from unocclude.fills import Fill, Unfilled
from unocclude.gaps import Gap
from unocclude.methods.base import Outcome
from unocclude.methods.signals import decode, encode
from unocclude.models.body_frame import BodyFrame
from unocclude.models.rigid import bodies, distances_to
from unocclude.models.seams import stitched
from unocclude.models.smoothing import smoothed
from unocclude.progress import Progress
from unocclude.take import Kind, Take

# From (frames, series), centred, of about unit size and with NaN, to its reconstruction on every frame.
Model = Callable[[Floats, Progress], Floats]

_MOST_FRAMES = 2400  # a longer window is thinned, which bounds memory and the time between two chances to cancel
_MOST_MARKERS = 64
_LEAST_SAMPLES = 4


@dataclass(frozen=True)
class Window:
    tracks: list[int]
    start: int
    stop: int
    gaps: list[Gap]


def fill_by_model(
    take: Take, gaps: Sequence[Gap], model: Model, progress: Progress, *, context: float, raw: bool
) -> Iterator[Outcome]:
    """Fit the model around the gaps, with `context` seconds on either side. Unless `raw`, fills meet their edges."""
    for window, part in progress.split(_windows(take, gaps, max(8, round(context * take.rate)), progress)):
        frames = window.start + spaced(window.stop - window.start, _MOST_FRAMES)
        tracks = [index for index in window.tracks if take.tracks[index].seen[frames].sum() >= _LEAST_SAMPLES]
        wanted = {take.index(gap.track) for gap in window.gaps}
        paths = _reconstruct(take, tracks, frames, model, part) if wanted.intersection(tracks) else {}
        for gap in window.gaps:
            if take.index(gap.track) not in paths:
                yield Unfilled(gap, "too few measured samples near the gap to learn from")
                continue
            track, inside = take[gap.track], slice(gap.start - window.start, gap.stop - window.start)
            every = np.arange(window.start, window.stop)
            path = np.stack([np.interp(every, frames, column) for column in paths[take.index(gap.track)].T], axis=1)
            measured = encode(track, slice(window.start, window.stop))
            yield Fill(gap, decode(track, gap, path[inside] if raw else stitched(path, measured, inside, take.rate)))


def performers(take: Take) -> list[list[int]]:
    """Indices of the tracks that one model should see together."""
    markers = take.of_kind(Kind.MARKER)
    groups = bodies(take.block(markers, spaced(take.frames, 100)), take.size) if markers else []
    joints = sorted(take.of_kind(Kind.ROTATION) + take.of_kind(Kind.POSITION))
    others = [group for group in (joints, take.of_kind(Kind.SERIES)) if group]
    return [[markers[index] for index in group] for group in groups] + others


def _windows(take: Take, gaps: Sequence[Gap], margin: int, progress: Progress) -> list[Window]:
    """Gaps that lie close together share a window, so the frames modelled grow in step with the take."""
    windows = []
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
            start, stop = max(0, batch[0].start - reach), min(take.frames, max(gap.stop for gap in batch) + reach)
            windows.append(Window(_nearest(take, tracks, batch), start, stop, batch))
    return windows


def _nearest(take: Take, tracks: list[int], gaps: list[Gap]) -> list[int]:
    """Of a crowd of markers, those with the gaps and those that keep closest to them."""
    if len(tracks) <= _MOST_MARKERS or take.tracks[tracks[0]].kind is not Kind.MARKER:
        return tracks
    points = take.block(tracks, spaced(take.frames, 40))
    own = sorted({tracks.index(take.index(gap.track)) for gap in gaps})
    distance = np.min([distances_to(points[:, index], points)[0] for index in own], axis=0)
    distance[own] = -1
    return [tracks[index] for index in np.sort(np.argsort(distance)[: max(_MOST_MARKERS, len(own))])]


def _reconstruct(take: Take, tracks: list[int], frames: Ints, model: Model, progress: Progress) -> dict[int, Floats]:
    """The model's path for each track on these frames, as `encode` would give it."""
    rate = take.rate * len(frames) / (frames[-1] - frames[0] + 1)
    if take.tracks[tracks[0]].kind is Kind.MARKER:
        points = take.block(tracks, frames)
        body = BodyFrame.of(points, "XYZ".index(take.up[-1]), rate)
        local = _standardised(model, body.enter(points).reshape(len(frames), -1), progress)
        return dict(zip(tracks, body.leave(local.reshape(points.shape)).swapaxes(0, 1), strict=True))

    whole = slice(frames[0], frames[-1] + 1)
    signals = [encode(take.tracks[index], whole)[frames - frames[0]] for index in tracks]
    roots = take.skeleton.roots if take.skeleton else set()
    trends, scales = [], []
    for index, signal in zip(tracks, signals, strict=True):
        trends.append(smoothed(bridged(signal), 0.5 * rate) if index in roots else np.zeros_like(signal))
        spread = float(np.nanstd(signal)) or 1.0
        scale = {Kind.ROTATION: 1.0, Kind.POSITION: take.size}.get(take.tracks[index].kind, spread)
        scales.append(np.full(signal.shape[1], scale))
    trend, scale_row = np.hstack(trends), np.concatenate(scales)
    result = _standardised(model, (np.hstack(signals) - trend) / scale_row, progress) * scale_row + trend
    return dict(zip(tracks, np.split(result, np.cumsum([len(row) for row in scales[:-1]], dtype=int), 1), strict=True))


def _standardised(model: Model, data: Floats, progress: Progress) -> Floats:
    """Run the model on the series that move, centred and scaled together; the others stay as they are."""
    mean = mean_present(data)
    spread = np.sqrt(mean_present((data - mean) ** 2))
    moving = spread > max(1e-6 * spread.max(), 1e-12 * abs(mean).max())
    result = np.tile(mean, (len(data), 1))
    if moving.any():
        scale = np.sqrt((spread[moving] ** 2).mean())
        result[:, moving] += scale * model((data - mean)[:, moving] / scale, progress)
    return result
