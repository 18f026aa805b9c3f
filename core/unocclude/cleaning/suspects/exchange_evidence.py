"""How much better a take would look with the labels of some pairs of markers exchanged for a while.

A pairing is a list of pairs that could be exchanged, such as each left marker with its right one. The take is cut into
segments wherever an exchange could begin or end. Evidence is in units of log-likelihood, and is of two sorts: the paths
join up better at a cut, and the distances to the neighbours fit better on a segment.
"""

from itertools import product

import numpy as np

from unocclude.cleaning.suspects.marker_distances import MarkerDistances
from unocclude.numerics.arrays import Floats, Ints, Mask, length, mean_present, present
from unocclude.runtime.progress import Progress

# All set by hand, on faults planted in CMU and Vicon takes and on raw takes.
_POSITION_NOISE = 0.005  # share of the performer's size: how far a marker may be from its last sample at once,
_USUAL_SPEED = 1.0  # and how many sizes further for each second in between
_SAMPLE_SECONDS = 0.1  # distances are measured this often, and at least once on each segment
_EVIDENCE_PER_SECOND = 4.0  # how many independent measurements a second of one distance is worth
_MAX_MISFIT = 10  # deviations; the cap keeps one wrong neighbour from deciding
_UNSEEN_COST = 0.5  # of a distance that cannot be measured: about that of one which fits


class ExchangeEvidence:
    """For one pairing, (pairs, 2) of markers. A choice is a mask (pairs,) of those that are exchanged.

    `cuts` (segments + 1,) are the frames between the segments, from 0 to the take's end. `joins` (segments + 1, pairs)
    is the evidence that a pair changes places at a cut; it is 0 at the take's ends.
    """

    def __init__(self, distances: MarkerDistances, pairs: Ints, progress: Progress) -> None:
        self.pairs = pairs
        take = distances.take
        joins = np.zeros((take.frames + 1, len(pairs)))
        is_cut = np.zeros(take.frames + 1, bool)
        is_cut[[0, -1]] = True
        for number, pair in enumerate(pairs.tolist()):
            progress.check()
            first, second = (distances.track(marker).values for marker in pair)
            joins[1:-1, number] = _join_evidence(first, second, take.size, take.rate)
            seen = np.stack([present(first), present(second)])
            is_gap_edge = (seen[:, 1:] != seen[:, :-1]).any(axis=0)
            is_cut[1:-1] |= is_gap_edge | (seen[:, 1:].any(axis=0) & (joins[1:-1, number] > 0))
        self.cuts: Ints = np.flatnonzero(is_cut)
        self.joins: Floats = joins[self.cuts]

        # A link is a marker and one of its neighbours. An unpaired marker is in an extra pair that is never chosen.
        pair_of_marker = np.full(distances.marker_count, len(pairs))
        pair_of_marker[pairs] = np.arange(len(pairs))[:, None]
        links = distances.links()
        links = links[(pair_of_marker[links] < len(pairs)).any(axis=1)]
        self._pairs_of_link = pair_of_marker[links]
        self._measure_links(distances, links, progress)

    def _measure_links(self, distances: MarkerDistances, links: Ints, progress: Progress) -> None:
        """Each link's cost in four states: as labelled, and with its second, its first, or both markers exchanged."""
        take = distances.take
        stride = max(1, round(_SAMPLE_SECONDS * take.rate))
        frames = np.union1d(self.cuts[:-1], np.arange(0, take.frames, stride))
        weights = _EVIDENCE_PER_SECOND * np.diff(frames, append=take.frames) / take.rate
        self._first_samples = np.searchsorted(frames, self.cuts)
        partner = np.arange(distances.marker_count)
        partner[self.pairs] = self.pairs[:, ::-1]
        points = take.block(distances.track_indices, frames).astype(np.float32)
        median, deviation = distances.usual(links[:, 0], links[:, 1])
        self._costs = np.empty((len(frames), len(links), 4), np.float32)  # NaN where unseen
        firsts, seconds = links.T
        states = product((firsts, partner[firsts]), (seconds, partner[seconds]))
        for state, (one, other) in enumerate(states):
            progress.check()
            misfits = abs(length(points[:, one] - points[:, other]) - median) / deviation
            self._costs[..., state] = np.log1p(np.minimum(misfits, _MAX_MISFIT) ** 2)
        progress.check()
        costs = np.where(np.isnan(self._costs), np.float32(_UNSEEN_COST), self._costs)
        gains = (costs[..., :1] - costs) * weights[:, None, None].astype(np.float32)
        self._gains = np.add.reduceat(gains, self._first_samples[:-1], axis=0)  # (segments, links, 4)

    def _states(self, choices: Mask) -> Ints:
        """(..., links): the state of each link under choices (..., pairs)."""
        padded = np.concatenate([choices, np.zeros_like(choices[..., :1])], axis=-1)
        states: Ints = padded[..., self._pairs_of_link] @ np.array([2, 1])
        return states

    def segment_gains(self, choices: Mask) -> Floats:
        """(segments, choices): the evidence from distances for each of these choices (choices, pairs)."""
        is_state = self._states(choices)[..., None] == np.arange(4)
        gains: Floats = self._gains.reshape(len(self._gains), -1) @ is_state.reshape(len(choices), -1).T
        return gains

    def total(self, choices: Mask, first: int, last: int) -> Floats:
        """(choices,): all evidence for exchanging each choice from the cut `first` to the cut `last`."""
        gains = self._gains[first:last].sum(axis=0)
        from_distances = gains[np.arange(len(gains)), self._states(choices)].sum(axis=1)
        total: Floats = from_distances + choices @ (self.joins[first] + self.joins[last])
        return total

    def mean_costs(self, choice: Mask, first: int, last: int) -> tuple[float, float]:
        """Of the links that this exchange alters: as labelled, and exchanged. NaN if none of them is seen."""
        states = self._states(choice)
        altered = np.flatnonzero(states)
        costs = self._costs[self._first_samples[first] : self._first_samples[last]]
        as_labelled = mean_present(costs[:, altered, 0].ravel())
        exchanged = mean_present(costs[:, altered, states[altered]].ravel())
        return float(as_labelled), float(exchanged)


def _join_evidence(first: Floats, second: Floats, size: float, rate: float) -> Floats:
    """(frames - 1,): that two markers' paths go on under each other's label after each frame, also across gaps."""
    frames = np.arange(len(first))
    before = []
    after = []
    for values in (first, second):
        seen = present(values)
        last_seen = np.maximum.accumulate(np.where(seen, frames, 0))[:-1]
        next_seen = np.minimum.accumulate(np.where(seen, frames, frames[-1])[::-1])[::-1][1:]
        before.append((last_seen, values[last_seen]))
        after.append((next_seen, values[next_seen]))

    def cost(source: int, target: int) -> Floats:
        """The negative log-likelihood of the move, with heavy tails. 0 if either sample does not exist."""
        (left_at, left_from), (arrived_at, arrived_in) = before[source], after[target]
        reach = _POSITION_NOISE + _USUAL_SPEED * (arrived_at - left_at) / rate
        moved = length(arrived_in - left_from) / size
        costs: Floats = np.nan_to_num(2 * np.log(reach) + 2 * np.log1p((moved / reach) ** 2))
        return costs

    return cost(0, 0) + cost(1, 1) - cost(0, 1) - cost(1, 0)
