"""Detects pairs of markers that have each other's labels.

Labels can change places where two markers jump to each other's positions, or where one of them is hidden. Such frames
divide the take into spans for each pair. A span is a swap if the pair fits its neighbours better with labels exchanged.
Markers are numbered as in `MarkerDistances`.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from unocclude.cleaning.suspects.jumps import Jumps
from unocclude.cleaning.suspects.marker_distances import MarkerDistances
from unocclude.cleaning.suspects.suspect import Suspect
from unocclude.data.gaps import Gap
from unocclude.numerics.arrays import Floats, length, mean_present, runs, spaced_indices
from unocclude.numerics.progress import Progress

# All set by hand.
_MAX_LANDING_MISS = 0.4  # two markers trade places if they miss each other's by under this share of their jumps
_SCREENING_FRAMES = 6  # on which a marker is checked between two of its gaps
_JUDGING_FRAMES = 16  # on which a pair's labels are compared with the exchanged ones
_WRONG_LABEL_MISFIT = 3  # deviations; beyond this misfit, a label is in doubt
_MAX_MISFIT_RATIO = 0.3  # if no jump shows the swap, exchanging the labels must cut the misfit to this share

_MarkerPair = tuple[int, int]  # the lower number first


class _Swap(NamedTuple):
    """Sorts the clearest swap first."""

    misfit_ratio: float  # with the labels exchanged, over that with the labels as they are
    pair: _MarkerPair
    start: int
    stop: int


class _MarkerJump(NamedTuple):
    marker: int
    offset: Floats  # (dimensions,): from where the marker was expected to where it lands


def find_swaps(
    distances: MarkerDistances, jumps_by_track: Sequence[Jumps], strictness: float, progress: Progress
) -> list[Suspect]:
    """The swaps in the take that `distances` were learnt from. Of those that share samples, the clearest is kept."""
    jump_frames = _frames_of_traded_places(distances, jumps_by_track)
    boundaries = defaultdict(set, {pair: set(frames) for pair, frames in jump_frames.items()})
    for marker in progress.part(0, 0.8).each(range(distances.marker_count)):
        for start, stop in _misfitting_spans(distances, marker):
            for other in distances.nearest(marker):
                boundaries[min(marker, other), max(marker, other)].update((start, stop))

    swaps = []
    for pair in progress.part(0.8, 1).each(list(boundaries)):
        for start, stop in pairwise(sorted({0, distances.take.frames, *boundaries[pair]})):
            as_labelled, exchanged = _pair_misfits(distances, pair, start, stop)
            if start in jump_frames[pair] or stop in jump_frames[pair]:
                is_swap = exchanged < as_labelled
            else:
                fits_badly = as_labelled > _WRONG_LABEL_MISFIT * strictness
                is_swap = fits_badly and exchanged < _MAX_MISFIT_RATIO / strictness * as_labelled
            if is_swap:
                swaps.append(_Swap(exchanged / as_labelled, pair, start, stop))
    return _clearest_suspects(distances, swaps)


def _frames_of_traded_places(
    distances: MarkerDistances, jumps_by_track: Sequence[Jumps]
) -> defaultdict[_MarkerPair, set[int]]:
    """For pairs of markers, the frames on which each jumps to where the other was expected."""
    jumps_by_frame: defaultdict[int, list[_MarkerJump]] = defaultdict(list)
    for marker, track_index in enumerate(distances.track_indices.tolist()):
        jumps = jumps_by_track[track_index]
        for frame, offset in zip(jumps.frames.tolist(), jumps.offsets, strict=True):
            jumps_by_frame[frame].append(_MarkerJump(marker, offset))

    frames_by_pair: defaultdict[_MarkerPair, set[int]] = defaultdict(set)
    for frame, marker_jumps in jumps_by_frame.items():
        markers = [jump.marker for jump in marker_jumps]
        offsets = np.array([jump.offset for jump in marker_jumps])
        positions = np.array([distances.track(marker).values[frame] for marker in markers])
        expected_positions = positions - offsets
        misses = length(positions[:, None] - expected_positions)  # [i, j]: of marker i from where j was expected
        sizes = length(offsets)
        traded = misses + misses.T < _MAX_LANDING_MISS * (sizes[:, None] + sizes)
        for first, second in np.argwhere(np.triu(traded, 1)):
            frames_by_pair[markers[first], markers[second]].add(frame)
    return frames_by_pair


def _misfitting_spans(distances: MarkerDistances, marker: int) -> Iterator[tuple[int, int]]:
    """(start, stop) of the spans between a marker's gaps on which it does not fit its own label."""
    track = distances.track(marker)
    if not track.gaps or track.is_absent:
        return
    for start, stop in runs(track.seen):
        frames = start + spaced_indices(stop - start, _SCREENING_FRAMES)
        if distances.misfit(marker, frames, label=marker) > _WRONG_LABEL_MISFIT:
            yield start, stop


def _pair_misfits(distances: MarkerDistances, pair: _MarkerPair, start: int, stop: int) -> tuple[float, float]:
    """The pair's mean misfit on these frames: with the labels as they are, and with the labels exchanged."""
    first, second = pair
    frames = start + spaced_indices(stop - start, _JUDGING_FRAMES)

    def misfit(marker: int, label: int) -> float:
        return distances.misfit(marker, frames, label=label, ignoring=pair)

    as_labelled = mean_present(np.array([misfit(first, label=first), misfit(second, label=second)]))
    exchanged = mean_present(np.array([misfit(second, label=first), misfit(first, label=second)]))
    return float(as_labelled), float(exchanged)


def _clearest_suspects(distances: MarkerDistances, swaps: Sequence[_Swap]) -> list[Suspect]:
    """The swaps as suspects, less those that share samples with a clearer one."""
    suspects = []
    claimed_spans: list[Gap] = []
    for swap in sorted(swaps):
        name, partner = (distances.track(marker).name for marker in swap.pair)
        reason = f"{name} and {partner} have each other's labels"
        suspect = Suspect("swap", Gap(name, swap.start, swap.stop), reason, partner)
        if not any(span.overlaps(claimed) for span in suspect.spans for claimed in claimed_spans):
            claimed_spans += suspect.spans
            suspects.append(suspect)
    return suspects
