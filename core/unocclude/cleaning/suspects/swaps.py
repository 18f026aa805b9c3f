"""Detects pairs of markers that have each other's labels.

Labels can change places where two markers jump to each other's positions, or where one of them is hidden. Such frames
divide the take into spans for each pair. A span is a swap if the pair fits its neighbours better with labels exchanged.
Markers are numbered as in `MarkerDistances`.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from unocclude.cleaning.suspects.jumps import Jumps
from unocclude.cleaning.suspects.marker_distances import MarkerDistances
from unocclude.cleaning.suspects.suspect import Suspect
from unocclude.data.gaps import Gap
from unocclude.data.take import Take, Track
from unocclude.numerics.arrays import Floats, length, mean_present, runs, spaced_indices
from unocclude.runtime.progress import Progress

# All set by hand.
_MAX_LANDING_MISS = 0.4  # two markers trade places if they miss each other's by under this share of their jumps
_SCREENING_FRAMES = 6  # on which a marker is checked between two of its gaps
_JUDGING_FRAMES = 16  # on which a pair's labels are compared with the exchanged ones
_WRONG_LABEL_MISFIT = 3  # deviations; beyond this misfit, a label is in doubt
_MAX_MISFIT_RATIO = 0.3  # if no jump shows the swap, exchanging the labels must cut the misfit to this share
_FLICKER_SECONDS = 0.12
_FLICKER_MISS = 0.015  # share of the performer's size, about 25 mm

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
    jump_frames: defaultdict[_MarkerPair, set[int]] = defaultdict(set)
    for frame, pairs in traded_places(distances, jumps_by_track).items():
        for pair in pairs:
            jump_frames[pair].add(frame)
    boundaries = defaultdict(set, {pair: set(frames) for pair, frames in jump_frames.items()})
    for marker in progress.part(0, 0.8).each(range(distances.marker_count)):
        for start, stop in _misfitting_spans(distances, marker):
            for other in distances.nearest(marker):
                boundaries[min(marker, other), max(marker, other)].update((start, stop))

    # Among labelled markers, it does not matter which unlabelled track holds which stray point.
    is_labelled = [distances.track(marker).is_labelled for marker in range(distances.marker_count)]
    pairs = [pair for pair in boundaries if is_labelled[pair[0]] or is_labelled[pair[1]] or not any(is_labelled)]
    swaps = []
    for pair in progress.part(0.8, 1).each(pairs):
        for start, stop in pairwise(sorted({0, distances.take.frames, *boundaries[pair]})):
            as_labelled, exchanged = _pair_misfits(distances, pair, start, stop)
            if start in jump_frames[pair] or stop in jump_frames[pair]:
                is_swap = exchanged < as_labelled
            else:
                fits_badly = as_labelled > _WRONG_LABEL_MISFIT * strictness
                is_swap = fits_badly and exchanged < _MAX_MISFIT_RATIO / strictness * as_labelled
            if is_swap:
                swaps.append(_Swap(exchanged / as_labelled, pair, start, stop))
    return without_shared_samples(swap_suspect(distances, [swap.pair], swap.start, swap.stop) for swap in sorted(swaps))


def traded_places(distances: MarkerDistances, jumps_by_track: Sequence[Jumps]) -> dict[int, list[_MarkerPair]]:
    """By frame, the pairs of markers of which each jumps to where the other was expected. None is in two pairs."""
    jumps_by_frame: defaultdict[int, list[_MarkerJump]] = defaultdict(list)
    for marker, track_index in enumerate(distances.track_indices.tolist()):
        jumps = jumps_by_track[track_index]
        for frame, offset in zip(jumps.frames.tolist(), jumps.offsets, strict=True):
            jumps_by_frame[frame].append(_MarkerJump(marker, offset))

    pairs_by_frame: defaultdict[int, list[_MarkerPair]] = defaultdict(list)
    for frame, marker_jumps in jumps_by_frame.items():
        markers = [jump.marker for jump in marker_jumps]
        offsets = np.array([jump.offset for jump in marker_jumps])
        positions = np.array([distances.track(marker).values[frame] for marker in markers])
        expected_positions = positions - offsets
        misses = length(positions[:, None] - expected_positions)  # [i, j]: of marker i from where j was expected
        sizes = length(offsets)
        pair_misses = misses + misses.T
        is_best = pair_misses.argmin(axis=1)[:, None] == np.arange(len(markers))
        traded = is_best & is_best.T & (pair_misses < _MAX_LANDING_MISS * (sizes[:, None] + sizes))
        for first, second in np.argwhere(np.triu(traded, 1)):
            pairs_by_frame[frame].append((markers[first], markers[second]))
    return pairs_by_frame


def _misfitting_spans(distances: MarkerDistances, marker: int) -> Iterator[tuple[int, int]]:
    """(start, stop) of the spans between a marker's gaps on which it does not fit its own label."""
    track = distances.track(marker)
    if not track.gaps or track.is_absent:
        return
    for start, stop in _unbroken_paths(track, distances.take):
        seen_frames = start + np.flatnonzero(track.seen[start:stop])
        frames = seen_frames[spaced_indices(len(seen_frames), _SCREENING_FRAMES)]
        if distances.misfit(marker, frames, label=marker) > _WRONG_LABEL_MISFIT:
            yield start, stop


def _unbroken_paths(track: Track, take: Take) -> list[tuple[int, int]]:
    """(start, stop) of the runs of samples, joined across flickers after which the point goes on where it was heading.

    Such a path is one marker's, so a piece of it is not judged alone, on frames where few others are seen.
    """
    paths: list[tuple[int, int]] = []
    for start, stop in runs(track.seen):
        if paths and start - paths[-1][1] <= _FLICKER_SECONDS * take.rate:
            last = paths[-1][1] - 1
            steps = np.diff(track.values[[[max(0, last - 1), last], [start, min(start + 1, take.frames - 1)]]], axis=1)
            expected = track.values[last] + (start - last) * np.nan_to_num(mean_present(steps[:, 0]))
            if length(track.values[start] - expected) < _FLICKER_MISS * take.size:
                start = paths.pop()[0]
        paths.append((start, stop))
    return paths


def _pair_misfits(distances: MarkerDistances, pair: _MarkerPair, start: int, stop: int) -> tuple[float, float]:
    """The pair's mean misfit on these frames: with the labels as they are, and with the labels exchanged."""
    first, second = pair
    frames = start + spaced_indices(stop - start, _JUDGING_FRAMES)

    def misfit(marker: int, label: int) -> float:
        return distances.misfit(marker, frames, label=label, ignoring=pair)

    as_labelled = mean_present(np.array([misfit(first, label=first), misfit(second, label=second)]))
    exchanged = mean_present(np.array([misfit(second, label=first), misfit(first, label=second)]))
    return float(as_labelled), float(exchanged)


def swap_suspect(
    distances: MarkerDistances, pairs: Sequence[Sequence[int]], start: int, stop: int, words: str = ""
) -> Suspect:
    """Its size is the largest distance within a pair. `words` say what happened, if there are several pairs."""
    tracks = [(distances.track(first), distances.track(second)) for first, second in pairs]
    apart = np.concatenate([length(first.values[start:stop] - second.values[start:stop]) for first, second in tracks])
    if np.isnan(apart).all():  # never seen together here
        apart = np.nan_to_num(distances.usual(*np.transpose(pairs))[0], posinf=0)
    (name, partner), *more_pairs = [(first.name, second.name) for first, second in tracks]
    if not tracks[0][0].seen[start:stop].any():  # the suspect is listed under a track that has samples
        name, partner = partner, name
    reason = f"{2 * len(pairs)} markers {words}" if more_pairs else f"{name} and {partner} have each other's labels"
    return Suspect("swap", Gap(name, start, stop), reason, partner, tuple(more_pairs), float(np.nanmax(apart)))


def without_shared_samples(swaps: Iterable[Suspect], claimed: Iterable[Suspect] = ()) -> list[Suspect]:
    """The swaps, less those that share samples with an earlier one or with one of `claimed`."""
    spans_by_track: defaultdict[str, list[Gap]] = defaultdict(list)
    for span in (span for swap in claimed for span in swap.spans):
        spans_by_track[span.track].append(span)
    kept = []
    for swap in swaps:
        if not any(span.overlaps(other) for span in swap.spans for other in spans_by_track[span.track]):
            kept.append(swap)
            for span in swap.spans:
                spans_by_track[span.track].append(span)
    return kept
