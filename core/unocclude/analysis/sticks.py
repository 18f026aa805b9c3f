"""Infers sticks: lines between markers that keep their distance, drawn so that a cloud of markers looks like a body."""

import numpy as np

from unocclude.body.distances import Distances, looseness
from unocclude.body.groups import bodies
from unocclude.data.take import Take
from unocclude.numerics.arrays import Floats, Mask
from unocclude.numerics.clustering import spanning_tree

# All numbers in this file are set by hand. Sticks are only drawn: no fill depends on them.

# The sticks of the spanning tree. Lengths are shares of the performer's size.
_MAX_LENGTH = 0.5
_MAX_LENGTH_BETWEEN_PERFORMERS = 0.15
_MAX_DEVIATION = 0.02  # a stick's length may deviate by this,
_MAX_RELATIVE_DEVIATION = 0.06  # plus this share of that length

# The further sticks within rigid clusters.
_MAX_RIGID_LENGTH = 0.2  # share of the performer's size
_MAX_RIGID_RELATIVE_DEVIATION = 0.03  # share of the stick's length
_MAX_STICKS_PER_MARKER = 4  # a marker with so many gets no further one


def infer_sticks(take: Take) -> list[tuple[int, int]]:
    """Sorted pairs of indices into `take.points()`: a tree over each body, and more sticks within rigid clusters.

    >>> from unocclude.data.take import Kind, Track
    >>> path = np.outer(np.arange(10), [5.0, 0, 0])
    >>> markers = [Track.measured(f"M{n}", Kind.MARKER, "XYZ", path + [0, 100 * n, 0]) for n in range(5)]
    >>> infer_sticks(Take(tuple(markers), rate=100))
    [(0, 1), (1, 2), (2, 3), (3, 4)]
    """
    pairs = bodies(take).pairs
    if pairs is None:
        return []
    sizes = bodies(take).sizes[pairs.markers]
    size = np.minimum.outer(sizes, sizes)
    cost = _stick_costs(take, pairs, size)
    tree = {(min(pair), max(pair)) for pair in spanning_tree(cost)}
    is_rigid = (pairs.deviation < _MAX_RIGID_RELATIVE_DEVIATION * pairs.mean) & (pairs.mean < _MAX_RIGID_LENGTH * size)
    return sorted(_with_rigid_sticks(tree, is_rigid, cost))


def _stick_costs(take: Take, pairs: Distances, size: Floats) -> Floats:
    """(markers, markers): low for short, steady pairs, and infinite for those that the tree may not join."""
    performer_of = np.empty(len(take.tracks), int)
    for number, tracks in enumerate(bodies(take).performers):
        performer_of[tracks] = number
    is_within_performer = performer_of[pairs.markers, None] == performer_of[pairs.markers]
    deviation = pairs.deviation if take.frames > 1 else np.zeros(size.shape)

    is_steady = deviation < _MAX_DEVIATION * size + _MAX_RELATIVE_DEVIATION * pairs.mean
    is_short = pairs.mean <= size * np.where(is_within_performer, _MAX_LENGTH, _MAX_LENGTH_BETWEEN_PERFORMERS)
    is_marker = np.array([not take.tracks[index].is_fragment for index in pairs.markers])
    return np.where(is_steady & is_short & is_marker & is_marker[:, None], looseness(pairs.mean, deviation), np.inf)


def _with_rigid_sticks(tree: set[tuple[int, int]], is_rigid: Mask, cost: Floats) -> set[tuple[int, int]]:
    """The tree and the rigid pairs, which are added cheapest first while both markers have room for another stick."""
    sticks = set(tree)
    stick_counts = np.bincount(np.array(list(tree), int).ravel(), minlength=len(cost))
    can_be_joined = np.asarray(np.isfinite(cost).any(axis=1))
    is_candidate = np.triu(is_rigid, 1) & can_be_joined & can_be_joined[:, None]
    candidates = np.argwhere(is_candidate)[np.argsort(cost[is_candidate])]
    for first, second in candidates.tolist():
        if (first, second) not in sticks and stick_counts[[first, second]].max() < _MAX_STICKS_PER_MARKER:
            sticks.add((first, second))
            stick_counts[[first, second]] += 1
    return sticks
