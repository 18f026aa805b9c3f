"""Detects sets of markers that have each other's labels: a limb that changes sides, or two performers exchanged.

Within such a set the distances still fit, so its pairs cannot be judged one by one. Likely sets are followed through
the take by the Viterbi algorithm, corrected pair by pair on the spans that this finds, and followed again.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from unocclude.body.names import NamePair, mirror_pairs, subject_pairs
from unocclude.cleaning.suspects.exchange_evidence import ExchangeEvidence
from unocclude.cleaning.suspects.jumps import Jumps
from unocclude.cleaning.suspects.marker_distances import MarkerDistances
from unocclude.cleaning.suspects.suspect import Suspect
from unocclude.cleaning.suspects.swaps import swap_suspect, traded_places, without_shared_samples
from unocclude.numerics.arrays import Ints, Mask, runs
from unocclude.numerics.clustering import spanning_tree
from unocclude.runtime.progress import Progress

# All set by hand, on faults planted in CMU and Vicon takes and on raw takes. Evidence is as in `ExchangeEvidence`.
_SWITCH_COST = 3.0  # the evidence that it takes to begin or end an exchange
_PAIR_COST = 0.5  # and to include one more pair
_OPENING_COST = 2.0  # for each pair, to hold that the take begins exchanged: its first labels say who is who
_CLEAR_JOIN = 4.0  # for each pair, from which the paths alone show an exchange
_WORST_JOIN = -2.0  # and below which they rule it out, since it would tear paths that are whole
_MAX_COST_RATIO = 0.6  # in between, exchanging must cut the distances' mean cost to this share,
_MAX_MEAN_COST = 1.5  # and in any case to this, which is a misfit of about two deviations
_MAX_UNNAMED_PAIRINGS = 8  # each takes about as long as the rest of the check

_Span = tuple[Mask, int, int]  # the chosen pairs, and the first and last cut


def find_set_swaps(
    distances: MarkerDistances, jumps_by_track: Sequence[Jumps], strictness: float, progress: Progress
) -> list[Suspect]:
    """One suspect for each span on which a set of markers is exchanged with another."""
    scored = []
    for pairs, reason in progress.each(_pairings(distances, jumps_by_track)):
        evidence = ExchangeEvidence(distances, pairs, progress)
        progress.check()
        first_spans = list(_exchanged_spans(evidence, _likely_choices(distances, evidence), strictness))
        progress.check()
        corrected = [_corrected(evidence, *span) for span in first_spans]
        for choice, first, last in _exchanged_spans(evidence, corrected, strictness):
            progress.check()
            if _is_convincing(evidence, (choice, first, last), strictness):
                start, stop = evidence.cuts[[first, last]].tolist()
                score = evidence.total(choice[None], first, last)[0] - _PAIR_COST * choice.sum()
                scored.append((score, swap_suspect(distances, pairs[choice].tolist(), start, stop, reason)))
    scored.sort(key=lambda each: -each[0])
    return without_shared_samples(suspect for _, suspect in scored)


def _pairings(distances: MarkerDistances, jumps_by_track: Sequence[Jumps]) -> list[tuple[Ints, str]]:
    """Pairs that could be exchanged together, with the words for that: by name, or because they jump together."""
    tracks = map(distances.track, range(distances.marker_count))
    marker_of = {track.name: marker for marker, track in enumerate(tracks) if not track.is_absent}
    names = list(marker_of)
    named: list[tuple[list[NamePair], str]] = [(mirror_pairs(names), "have changed sides")]
    for (first, second), shared in subject_pairs(names).items():
        named.append((shared, f"are exchanged between {first} and {second}"))
    pairings = [
        ([(marker_of[one], marker_of[other]) for one, other in pairs], words) for pairs, words in named if pairs
    ]

    known = {frozenset(pair) for pairs, _ in pairings for pair in pairs}
    most = len(pairings) + _MAX_UNNAMED_PAIRINGS
    for traded in sorted(traded_places(distances, jumps_by_track).values(), key=len, reverse=True):
        if len(traded) > 1 and len(pairings) < most and not known.issuperset(map(frozenset, traded)):
            known.update(map(frozenset, traded))
            pairings.append((traded, "have each other's labels"))
    return [(np.array(pairs), words) for pairs, words in pairings]


def _likely_choices(distances: MarkerDistances, evidence: ExchangeEvidence) -> list[Mask]:
    """All pairs; those that jump together; and those on either side of a branch of the tree of nearest pairs."""
    pair_count = len(evidence.pairs)
    markers = evidence.pairs[:, 0]
    median, deviation = distances.usual(markers[:, None], markers)
    branches = np.eye(pair_count, dtype=bool)
    for parent, child in reversed(spanning_tree(median + deviation)):
        branches[parent] |= branches[child]
    jumping = evidence.joins[evidence.joins.max(axis=1) > _CLEAR_JOIN] > 0
    return [np.ones(pair_count, bool), *jumping, *branches, *~branches]


def _exchanged_spans(evidence: ExchangeEvidence, masks: Sequence[Mask], strictness: float) -> Iterator[_Span]:
    """For each choice, the spans on which it is exchanged in the likeliest account of the whole take."""
    masks = [mask for mask in masks if mask.any()]
    if not masks:
        return
    choices = np.unique(masks, axis=0)
    gains = evidence.segment_gains(choices)
    switches = evidence.joins @ choices.T - strictness * _SWITCH_COST

    # With two states, it is enough to carry the lead of "exchanged" over "as labelled".
    leads = np.empty(gains.shape)
    leads[0] = gains[0] + switches[0] - _OPENING_COST * choices.sum(axis=1)
    for segment in range(1, len(gains)):
        lead, switch = leads[segment - 1], switches[segment]
        leads[segment] = gains[segment] + np.maximum(lead, switch) - np.maximum(0, lead + switch)
    is_exchanged = np.empty(gains.shape, bool)
    is_exchanged[-1] = leads[-1] > 0
    for segment in range(len(gains) - 1, 0, -1):
        lead, switch = leads[segment - 1], switches[segment]
        is_exchanged[segment - 1] = lead > np.where(is_exchanged[segment], switch, -switch)
    for choice, states in zip(choices, is_exchanged.T, strict=True):
        for first, last in runs(states):
            yield choice, first, last


def _corrected(evidence: ExchangeEvidence, choice: Mask, first: int, last: int) -> Mask:
    """The choice after adding or dropping one pair at a time, for as long as that raises the evidence."""
    changes = np.eye(len(choice) + 1, len(choice), k=-1, dtype=bool)  # the first is no change
    while True:
        options = choice ^ changes
        best = int((evidence.total(options, first, last) - _PAIR_COST * options.sum(axis=1)).argmax())
        if best == 0:
            return choice
        choice = options[best]


def _is_convincing(evidence: ExchangeEvidence, span: _Span, strictness: float) -> bool:
    """Whether the markers fit their new labels, and do not merely fit the old ones even worse."""
    choice, first, last = span
    as_labelled, exchanged = evidence.mean_costs(choice, first, last)
    if not exchanged < _MAX_MEAN_COST:
        return False
    inner_cuts = [cut for cut in (first, last) if 0 < cut < len(evidence.cuts) - 1]
    joins = [float(evidence.joins[cut, choice].mean()) for cut in inner_cuts]
    if not joins or min(joins) < _WORST_JOIN:
        return False
    return min(joins) > strictness * _CLEAR_JOIN or exchanged < _MAX_COST_RATIO / math.sqrt(strictness) * as_labelled
