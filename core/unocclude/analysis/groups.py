"""Groups a take's markers into performers and props, by steady distances or by ST2C's spatial affinity."""

import numpy as np

from unocclude.data.errors import UnoccludeError
from unocclude.data.take import Kind, Take
from unocclude.filling.performers import Groups, named_groups, performer_groups
from unocclude.numerics.arrays import mean_present, spaced_indices
from unocclude.numerics.clustering import spectral_clusters, subspace_affinity
from unocclude.numerics.progress import Progress
from unocclude.numerics.rigid import pairwise_distances
from unocclude.numerics.st2c import st2c

GROUPINGS = ("steadiness", "st2c")

# All numbers in this file are set by hand.
_MAX_MARKERS = 400  # in an affinity matrix

# The affinity that illustrates groups by steadiness. It does not decide them.
_STEADINESS_FRAMES = 100  # spread over the take
_DISTANCE_WEIGHT = 0.03  # a pair costs its distance's deviation plus this share of its mean, as in `linked_groups`
_AFFINITY_DECAY = 0.05  # the cost at which the affinity falls to 1/e, as a share of the performer's size

# Groups by ST2C.
_ST2C_FRAMES = 120  # spread over the take; its time grows with their cube
_MAX_ST2C_GROUPS = 6


def find_groups(take: Take, method: str, progress: Progress) -> Groups:
    """The take's performers and props, with the affinity between their markers. `method` is one of `GROUPINGS`."""
    markers = [index for index in take.of_kind(Kind.MARKER) if not take.tracks[index].is_absent]
    if method == "steadiness":
        return _groups_by_steadiness(take, markers)
    return _groups_by_st2c(take, markers, progress)


def _groups_by_steadiness(take: Take, markers: list[int]) -> Groups:
    groups = performer_groups(take)
    shown_markers = [index for index in _in_group_order(groups) if index in markers][:_MAX_MARKERS]
    if not shown_markers:
        return groups
    mean, deviation = pairwise_distances(take.block(shown_markers, spaced_indices(take.frames, _STEADINESS_FRAMES)))
    cost = deviation + _DISTANCE_WEIGHT * mean
    return Groups(groups.members, groups.names, np.exp(-cost / (_AFFINITY_DECAY * take.size)))


def _groups_by_st2c(take: Take, markers: list[int], progress: Progress) -> Groups:
    if not 2 <= len(markers) <= _MAX_MARKERS:
        raise UnoccludeError(f"ST2C groups from 2 to {_MAX_MARKERS} markers, and {take.name} has {len(markers)}")
    points = take.block(markers, spaced_indices(take.frames, _ST2C_FRAMES))
    centre = mean_present(points.reshape(-1, points.shape[2]))
    affinity = subspace_affinity(st2c(points - centre, progress).spatial)
    clusters = spectral_clusters(affinity, _MAX_ST2C_GROUPS)
    members = [np.array(markers)[clusters == cluster].tolist() for cluster in np.unique(clusters)]
    groups = named_groups(take, sorted(members))
    order = [markers.index(index) for index in _in_group_order(groups)]
    return Groups(groups.members, groups.names, affinity[np.ix_(order, order)])


def _in_group_order(groups: Groups) -> list[int]:
    """The track indices of the first group, then of the second, and so on."""
    return [index for members in groups.members for index in members]
