"""Turns the pieces that belong under another label into swaps: of two markers, two limbs or two performers."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from unocclude.body.distances import marker_distances
from unocclude.body.misfit import Neighbours
from unocclude.body.names import NamePair, mirror_pairs, subject
from unocclude.cleaning.suspects.suspect import Suspect
from unocclude.data.edits import swap_edit
from unocclude.data.edits.labels import Move
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.labelling.misplaced import CLEAR_MISFIT
from unocclude.numerics.arrays import Floats, Mask, length, mean_present, runs, spaced_indices

# All set by hand, on faults planted in CMU and Vicon takes and on raw takes.
_JUDGING_FRAMES = 16
_LEAST_MISFIT = 2.0  # in tolerances. Swapping back must cut a misfit of over this
_MISFIT_SHARE = 0.6  # to this share,
_JUMP_SHARE = 0.5  # or the markers' steps at the swap's ends to this one

_SWAPPED = "have each other's labels"


@dataclass
class _Exchange:
    """Pairs of tracks that are to change places from `start` to `stop`."""

    pairs: list[NamePair]
    start: int
    stop: int
    earliest: int  # the span could be widened up to these frames, and would move no sample that is in its place
    latest: int


def find_swaps(take: Take, moves: Sequence[Move], strictness: float) -> list[Suspect]:
    """The swaps that give these pieces to their markers. Of two that share samples, the larger is kept."""
    is_staying = {track.name: track.captured.copy() for track in take.tracks}
    moved_by_pair: defaultdict[NamePair, list[Gap]] = defaultdict(list)
    for piece, marker in moves:
        if marker != piece.track:
            is_staying[piece.track][piece.frames] = False
            if marker:
                first, second = sorted((piece.track, marker), key=take.index)
                moved_by_pair[first, second].append(piece)

    exchanges = [each for pair, moved in moved_by_pair.items() for each in _exchanges(pair, moved, is_staying)]
    spans: list[Gap] = []
    swaps = []
    for exchange in sorted(_merged(exchanges), key=lambda each: len(each.pairs) * (each.start - each.stop)):
        swap = _suspect(take, exchange)
        shares_samples = any(span.overlaps(other) for span in swap.spans for other in spans)
        if not shares_samples and _mends(take, swap, strictness):
            swaps.append(swap)
            spans += swap.spans
    return swaps


def _mends(take: Take, swap: Suspect, strictness: float) -> bool:
    """Whether the markers fit their new labels, and either fit them clearly better or no longer jump.

    An unlabelled fragment that merely fits a marker's gap mends nothing: it is for labelling to give away.
    """
    unswapped = swap_edit(take, swap.exchanges).apply(take)
    names = [name for name in swap.tracks if take[name].is_labelled] or swap.tracks
    neighbours = [Neighbours.of(take, take.index(name)) for name in names]
    is_seen = np.any([take[name].captured[swap.gap.frames] for name in swap.tracks], axis=0)
    frames = swap.gap.start + np.flatnonzero(is_seen)[spaced_indices(is_seen.sum(), _JUDGING_FRAMES)]
    ends = np.clip([swap.gap.start - 1, swap.gap.start, swap.gap.stop - 1, swap.gap.stop], 0, take.frames - 1)

    def misfit(state: Take) -> float:
        misfits = [each.misfits(replace(each, take=state).errors(frames)) for each in neighbours]
        return float(np.exp(mean_present(np.log(np.ravel(misfits)))))

    def steps(state: Take) -> Floats:
        points = state.block([each.marker for each in neighbours], ends)
        return length(points[1::2] - points[::2])

    before, after = misfit(take), misfit(unswapped)
    is_joined = ~np.isnan(steps(take) + steps(unswapped))
    jumps_less = steps(unswapped)[is_joined].sum() < _JUMP_SHARE * steps(take)[is_joined].sum()
    fits_better = before > strictness * _LEAST_MISFIT and after < _MISFIT_SHARE * before
    return bool(not after > CLEAR_MISFIT and (jumps_less or fits_better))


def _exchanges(pair: NamePair, moved: list[Gap], is_staying: dict[str, Mask]) -> Iterator[_Exchange]:
    """One for all the moved pieces that lie between two samples that stay."""
    for earliest, latest in runs(~(is_staying[pair[0]] | is_staying[pair[1]])):
        if within := [piece for piece in moved if earliest <= piece.start < latest]:
            start, stop = min(piece.start for piece in within), max(piece.stop for piece in within)
            yield _Exchange([pair], start, stop, earliest, latest)


def _merged(exchanges: list[_Exchange]) -> list[_Exchange]:
    """Exchanges at the same time become one, if one span serves them all and no track is in two of them."""
    merged: list[_Exchange] = []
    for new in sorted(exchanges, key=lambda exchange: exchange.start - exchange.stop):
        for old in merged:
            start, stop = min(old.start, new.start), max(old.stop, new.stop)
            earliest, latest = max(old.earliest, new.earliest), min(old.latest, new.latest)
            is_simultaneous = old.start < new.stop and new.start < old.stop
            shares_a_track = any(name in pair for pair in old.pairs for name in new.pairs[0])
            if is_simultaneous and earliest <= start and stop <= latest and not shares_a_track:
                old.pairs += new.pairs
                old.start, old.stop, old.earliest, old.latest = start, stop, earliest, latest
                break
        else:
            merged.append(new)
    return merged


def _suspect(take: Take, exchange: _Exchange) -> Suspect:
    """Its size is the largest distance within a pair."""
    frames = slice(exchange.start, exchange.stop)
    pairs = sorted(exchange.pairs, key=lambda pair: take.index(pair[0]))
    apart = np.concatenate([length(take[one].values[frames] - take[other].values[frames]) for one, other in pairs])
    if np.isnan(apart).all():  # never seen together here
        distances = marker_distances(take)
        firsts, seconds = distances.rows(np.array([[take.index(name) for name in pair] for pair in pairs])).T
        apart = np.nan_to_num(distances.median[firsts, seconds], posinf=0)
    (name, partner), *more_pairs = pairs
    if not take[name].seen[frames].any():  # the suspect is listed under a track that has samples
        name, partner = partner, name
    reason = f"{2 * len(pairs)} markers {_what_happened(pairs)}" if more_pairs else f"{name} and {partner} {_SWAPPED}"
    span = Gap(name, exchange.start, exchange.stop)
    return Suspect("swap", span, reason, partner, tuple(more_pairs), float(np.nanmax(apart)))


def _what_happened(pairs: list[NamePair]) -> str:
    subjects = {frozenset(map(subject, pair)) for pair in pairs}
    if len(subjects) == 1 and len(both := sorted(subjects.pop() - {""})) == 2:
        return f"are exchanged between {both[0]} and {both[1]}"
    return "have changed sides" if all(mirror_pairs(pair) for pair in pairs) else _SWAPPED
