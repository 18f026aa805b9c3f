"""A marker is known by its distances to its neighbours: swapped labels, and distortion at a gap's edges."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from unocclude.cleaning.suspects.jumps import Jumps
from unocclude.cleaning.suspects.suspect import Suspect, spelled, visible
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.numerics.arrays import Floats, Ints, length, mean_present, spaced
from unocclude.numerics.progress import Progress

_NEIGHBOURS, _RIVALS, _FRAMES = 7, 6, 300
_EDGE_SECONDS = 0.06


class Signatures:
    """Medians throughout, since some of what they are learnt from is wrong."""

    def __init__(self, take: Take, progress: Progress) -> None:
        self.take, self.markers = take, np.array(take.of_kind(Kind.MARKER))
        points = take.block(self.markers, spaced(take.frames, _FRAMES if len(self.markers) < 150 else 60))
        self._usual, self._slack = np.full((2, len(self.markers), len(self.markers)), np.inf)
        for index in progress.each(range(len(self.markers))):
            apart = length(points - points[:, index, None])
            known = (~np.isnan(apart)).sum(0) >= 5
            self._usual[index, known] = _quantile(apart[:, known], 0.5)
            self._slack[index, known] = (
                _quantile(abs(apart[:, known] - self._usual[index, known]), 0.7) + 0.002 * take.size
            )
        np.fill_diagonal(self._usual, np.inf)
        self._neighbours = np.argsort(self._slack + 0.02 * self._usual, axis=1)[:, :_NEIGHBOURS]

    def rivals(self, marker: int) -> list[int]:
        """Those near enough to be mistaken for it. All markers here are numbered within `markers`."""
        order = np.argsort(self._usual[marker])[:_RIVALS]
        return [int(other) for other in order if np.isfinite(self._usual[marker, other])]

    def misfit(self, label: int, track: int, other: int, frames: Ints) -> float:
        """How badly this track's samples fit that label on these frames, in deviations, without regard to `other`."""
        near = [n for n in self._neighbours[label] if n not in (track, other) and np.isfinite(self._usual[label, n])]
        if not near:
            return np.nan
        apart = length(
            self.take.block(self.markers[near], frames) - self.take.tracks[self.markers[track]].values[frames, None]
        )
        return float(
            mean_present(np.minimum(abs(apart - self._usual[label, near]) / self._slack[label, near], 15).ravel())
        )

    def steadiest(self, marker: int) -> list[int]:
        """As indices into the take's tracks."""
        return [
            int(self.markers[n])
            for n in self._neighbours[marker, :3]
            if self._slack[marker, n] < 0.008 * self.take.size
        ]


def _quantile(columns: Floats, share: float) -> Floats:
    rank = (share * (~np.isnan(columns)).sum(0, keepdims=True)).astype(int)
    result: Floats = np.take_along_axis(np.sort(columns, axis=0), rank, axis=0)[0]
    return result


def swaps(
    signatures: Signatures, jumps: Mapping[int, Jumps], strictness: float, progress: Progress
) -> Iterator[Suspect]:
    """Labels can change hands where two markers jump into each other's place, or where one of them is hidden."""
    take, markers = signatures.take, signatures.markers
    cuts = _exchanges(take, markers, jumps)
    for marker in progress.part(0, 0.8).each(range(len(markers))):
        for start, stop in _misfitting(signatures, marker):
            for rival in signatures.rivals(marker):
                cuts[min(marker, rival), max(marker, rival)].setdefault(start, False)
                cuts[min(marker, rival), max(marker, rival)].setdefault(stop, False)
    found = []
    for (first, second), at in progress.part(0.8, 1).each(list(cuts.items())):
        for start, stop in pairwise(sorted({0, take.frames, *at})):
            frames = start + spaced(stop - start, 16)
            straight, crossed = (
                mean_present(
                    np.array([signatures.misfit(first, a, b, frames), signatures.misfit(second, b, a, frames)])
                )
                for a, b in ((first, second), (second, first))
            )
            witnessed = at.get(start, False) + at.get(stop, False)
            if crossed < (1.0 if witnessed else 0.3 / strictness) * straight and (
                witnessed or straight > 3 * strictness
            ):
                found.append((float(crossed / straight), first, second, start, stop))
    taken: list[Gap] = []
    for _, first, second, start, stop in sorted(found):
        one, other = (take.tracks[markers[marker]].name for marker in (first, second))
        suspect = Suspect("swap", Gap(one, start, stop), f"{one} and {other} have each other's labels", other)
        if not any(span.overlaps(earlier) for span in suspect.spans for earlier in taken):
            taken += suspect.spans
            yield suspect


def _exchanges(take: Take, markers: Ints, jumps: Mapping[int, Jumps]) -> defaultdict[tuple[int, int], dict[int, bool]]:
    """For pairs of markers, the frames on which each arrives where the other was going."""
    by_frame = defaultdict(list)
    for marker, track in enumerate(markers.tolist()):
        for frame, offset in zip(jumps[track].frames.tolist(), jumps[track].offsets, strict=True):
            by_frame[frame].append((marker, take.tracks[track].values[frame], offset))
    cuts: defaultdict[tuple[int, int], dict[int, bool]] = defaultdict(dict)
    for frame, jumped in by_frame.items():
        who, places, offsets = map(np.array, zip(*jumped, strict=True))
        miss, sizes = length(places[:, None] - (places - offsets)), length(offsets)
        for first, second in np.argwhere(np.triu(miss + miss.T < 0.4 * (sizes[:, None] + sizes), 1)):
            cuts[int(who[first]), int(who[second])][frame] = True
    return cuts


def _misfitting(signatures: Signatures, marker: int) -> Iterator[tuple[int, int]]:
    """The stretches between a marker's gaps on which it does not look like itself."""
    track = signatures.take.tracks[signatures.markers[marker]]
    edges = [0, *(frame for gap in track.gaps for frame in gap[1:]), signatures.take.frames]
    for start, stop in zip(edges[::2], edges[1::2], strict=True) if track.gaps and not track.is_absent else ():
        if start < stop and signatures.misfit(marker, marker, marker, start + spaced(stop - start, 6)) > 3:
            yield start, stop


def distorted_edges(
    signatures: Signatures, take: Take, marker: int, strictness: float
) -> Iterator[tuple[Suspect, float]]:
    """A marker that is half hidden seems to move. Its last few samples then stretch its steadiest distances."""
    track, near = take.tracks[signatures.markers[marker]], signatures.steadiest(marker)
    most, least = max(2, round(_EDGE_SECONDS * take.rate)), strictness * visible(take, track)
    outward = [(gap.start - 1, -1) for gap in track.gaps] + [(gap.stop, 1) for gap in track.gaps]
    if not near or not outward or track.is_absent:
        return
    edges, ways = np.array(outward).T
    frames = edges[:, None] + ways[:, None] * np.arange(3 * most)
    whole = ((frames >= 0) & (frames < take.frames)).all(1) & track.seen.take(frames, mode="clip").all(1)
    frames = frames[whole]
    apart = length(take.block(near, frames.ravel()) - track.values[frames.ravel(), None]).reshape(
        *frames.shape, len(near)
    )
    usual = mean_present(apart[:, most:], axis=1)[:, None]
    bars = np.maximum(least, 4 * strictness * np.sqrt(mean_present((apart[:, most:] - usual) ** 2, axis=1)))[:, None]
    over = np.nan_to_num(abs(apart[:, :most] - usual) / bars).max(2)
    for row in np.flatnonzero(over[:, 0] > 1):
        count = int(np.cumprod(over[row] > 0.4).sum())
        start, size = int(frames[row, :count].min()), float(np.nanmax(abs(apart[row, 0] - usual[row, 0])))
        reason = f"strays by {spelled(take, track, size)} at the edge of a gap"
        yield Suspect("edge", Gap(track.name, start, start + count), reason), float(over[row, 0])
