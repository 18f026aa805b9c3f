"""Infers sticks: lines between markers that keep their distance, drawn so that a cloud of markers looks like a body."""

import numpy as np

from unocclude.data.take import Kind, Take
from unocclude.filling.performers import performers
from unocclude.numerics.arrays import Floats, Mask, spaced_indices
from unocclude.numerics.rigid import pairwise_distances, spanning_tree

# All numbers in this file are set by hand. Sticks are only drawn: no fill depends on them.
_MAX_MARKERS = 600  # later markers get no sticks
_SAMPLED_FRAMES = 200  # spread over the take
_MANY_MARKERS = 150  # time grows with the square of their number, so from this many on,
_SAMPLED_FRAMES_IF_MANY = 40  # only these frames are sampled
_MIN_SHARED_FRAMES = 3  # a pair that is seen together on fewer gets no stick

# The sticks of the spanning tree. Lengths are shares of the performer's size.
_MAX_LENGTH = 0.5
_MAX_LENGTH_BETWEEN_PERFORMERS = 0.15
_MAX_DEVIATION = 0.02  # a stick's length may deviate by this,
_MAX_RELATIVE_DEVIATION = 0.06  # plus this share of that length
_LENGTH_WEIGHT = 0.04  # a stick costs its deviation plus this share of its length

# The further sticks within rigid clusters.
_MAX_RIGID_LENGTH = 0.2  # share of the performer's size
_MAX_RIGID_RELATIVE_DEVIATION = 0.03  # share of the stick's length
_MAX_STICKS_PER_MARKER = 4  # a marker with so many gets no further one


def infer_sticks(take: Take) -> list[tuple[int, int]]:
    """Sorted pairs of indices into `take.points()`: a tree over each body, and more sticks within rigid clusters.

    >>> from unocclude.data.take import Track
    >>> path = np.outer(np.arange(10), [5.0, 0, 0])
    >>> markers = [Track.measured(f"M{n}", Kind.MARKER, "XYZ", path + [0, 100 * n, 0]) for n in range(5)]
    >>> infer_sticks(Take(tuple(markers), rate=100))
    [(0, 1), (1, 2), (2, 3), (3, 4)]
    """
    markers = take.of_kind(Kind.MARKER)[:_MAX_MARKERS]
    if len(markers) < 2:
        return []
    frames = spaced_indices(take.frames, _SAMPLED_FRAMES if len(markers) < _MANY_MARKERS else _SAMPLED_FRAMES_IF_MANY)
    lengths, deviations = pairwise_distances(take.block(markers, frames), least=min(len(frames), _MIN_SHARED_FRAMES))
    cost = _stick_costs(take, markers, lengths, deviations)
    tree = {(min(pair), max(pair)) for pair in spanning_tree(cost)}
    is_rigid = (deviations < _MAX_RIGID_RELATIVE_DEVIATION * lengths) & (lengths < _MAX_RIGID_LENGTH * take.size)
    return sorted(_with_rigid_sticks(tree, is_rigid, cost))


def _stick_costs(take: Take, markers: list[int], lengths: Floats, deviations: Floats) -> Floats:
    """(markers, markers): low for short, steady pairs, and infinite for those that the tree may not join."""
    performer_by_track: dict[int, int] = {}
    for performer, tracks in enumerate(performers(take)):
        performer_by_track |= dict.fromkeys(tracks, performer)
    performer_by_marker = np.array([performer_by_track[index] for index in markers])
    joins_performers = performer_by_marker[:, None] != performer_by_marker

    is_steady = deviations < _MAX_DEVIATION * take.size + _MAX_RELATIVE_DEVIATION * lengths
    is_short = lengths < _MAX_LENGTH * take.size + 1e-9
    cost: Floats = np.where(is_steady & is_short, deviations + _LENGTH_WEIGHT * lengths, np.inf)
    cost[joins_performers & (lengths > _MAX_LENGTH_BETWEEN_PERFORMERS * take.size)] = np.inf
    cost[[take.tracks[index].is_fragment for index in markers]] = np.inf
    symmetric: Floats = np.maximum(cost, cost.T)
    return symmetric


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
