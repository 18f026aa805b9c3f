"""Cutting a marker's section where better donors come into view or leave it."""

from itertools import pairwise

import numpy as np

from unocclude.filling.methods.auto.body_markers import BodyMarkers
from unocclude.numerics.arrays import Floats, Ints, Mask, spaced_indices
from unocclude.numerics.clustering import cheapest_cuts

_UNKNOWN_ERROR = 1e6  # body sizes; stands in for an infinite error, so that running sums can be subtracted


def ranges_by_donors(markers: BodyMarkers, looseness: Floats, errors: Floats) -> list[tuple[int, int]]:
    """Overlapping ranges (start, stop) of the columns of `errors`, chosen so that each has the best donors it can.

    `looseness` (candidates,) and `errors` (candidates, frames) are those of a marker's candidates, steadiest first.
    A range's price is its length times the mean logarithm of its core donors' costs, plus a penalty for the cut.
    The cheapest ranges that cover all frames are taken, and each is widened as far as its core donors are known.
    """
    tuning = markers.draft.tuning
    frame_count = errors.shape[1]
    changes = _visibility_changes(errors == 0, tuning.core_donors)
    if not len(changes):
        return [(0, frame_count)]
    bounds = np.concatenate([[0], changes[spaced_indices(len(changes), tuning.most_cuts)], [frame_count]])
    lengths = bounds - bounds[:, None]  # (starts, stops)
    costs = looseness + _error_sums(markers, errors, bounds) / np.maximum(lengths, 1)[..., None]
    core_costs = np.sort(costs, axis=2)[..., : tuning.core_donors]
    core_costs = np.clip(core_costs, tuning.steady_cost * markers.body_size, markers.body_size)
    prices = lengths * np.log(core_costs).mean(2) + tuning.cut_penalty_seconds * markers.draft.rate

    overlap = markers.draft.frames_in(tuning.cut_overlap_seconds)
    ranges = []
    for first, last in pairwise(cheapest_cuts(len(bounds) - 1, lambda stop: prices[:stop, stop])):
        start, stop = int(bounds[first]), int(bounds[last])
        core_donors = np.argsort(costs[first, last], kind="stable")[: tuning.core_donors]
        core_known = ~np.logical_or.reduce(np.isinf(errors[core_donors]))
        start -= _leading_true_count(core_known[:start][::-1][:overlap])
        stop += _leading_true_count(core_known[stop:][:overlap])
        ranges.append((start, stop))
    return ranges


def _visibility_changes(measured: Mask, core_donors: int) -> Ints:
    """The columns of `measured` (candidates, frames) on which a possible core donor appears or vanishes."""
    if measured[:core_donors].all():
        return np.empty(0, int)
    # Once enough candidates are measured throughout, no looser one can be a core donor.
    contenders = int(np.searchsorted(np.cumsum(measured.all(1)), core_donors)) + 1
    changed = measured[:contenders, 1:] != measured[:contenders, :-1]
    return np.flatnonzero(changed.any(0)) + 1


def _error_sums(markers: BodyMarkers, errors: Floats, bounds: Ints) -> Floats:
    """(starts, stops, candidates): the sum of each candidate's errors between every two of the `bounds`."""
    finite_errors = np.where(np.isinf(errors), _UNKNOWN_ERROR * markers.body_size, errors)
    running = np.zeros((len(bounds), len(errors)))
    running[1:] = np.add.reduceat(finite_errors, bounds[:-1], axis=1, dtype=float).cumsum(1).T
    return running - running[:, None]


def _leading_true_count(flags: Mask) -> int:
    return int(np.cumprod(flags).sum())
