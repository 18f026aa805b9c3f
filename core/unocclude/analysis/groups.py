"""Groups a take's markers into performers, props and scenery, by steady distances or by ST2C's spatial affinity."""

from collections import Counter

import numpy as np

from unocclude.body.names import subject
from unocclude.data.errors import UnoccludeError, counted
from unocclude.data.take import Kind, Take, Track
from unocclude.filling.performers import LEAST_BODY_MARKERS, SCENERY, Groups, named_groups, performers
from unocclude.numerics.arrays import Floats, Ints, length, mean_present, spaced_indices
from unocclude.numerics.clustering import spectral_clusters, subspace_affinity, with_cluster_count
from unocclude.numerics.rigid import pairwise_distances
from unocclude.papers.st2c import st2c
from unocclude.runtime.progress import Progress

GROUPINGS = ("steadiness", "st2c")

# All numbers in this file are set by hand.
_MAX_MARKERS = 400  # in an affinity matrix

# Scenery. A marker's reach is the distance from its median place that it keeps within on most frames.
_REACH_FRAMES = 2000  # at most, spread over those on which it is seen
_REACH_PERCENTILE = 75  # so that a tracker's jumps do not count
_STILL_REACH_OF_SIZE = 0.003  # 5 mm beside an adult: room for a tracker's jitter
_MOVING_REACH_OF_SIZE = 0.02  # 35 mm beside an adult

# Groups by steadiness.
_STEADINESS_FRAMES = 100  # spread over the take
_DISTANCE_WEIGHT = 0.03  # a pair costs its distance's deviation plus this share of its mean, as in `linked_groups`
_AFFINITY_DECAY = 0.05  # the cost at which the affinity falls to 1/e, as a share of the performer's size

# Groups by ST2C.
_ST2C_FRAMES = 120  # spread over the take; its time grows with their cube


def find_groups(take: Take, method: str, progress: Progress, count: int | None = None) -> Groups:
    """The take's performers, props and scenery, with the affinity between their markers.

    `method` is one of `GROUPINGS`. `count` is the number of performers and props that the moving markers make, if the
    user knows it. Neither changes the fills, which go by `performers`.
    """
    markers = [index for index in take.of_kind(Kind.MARKER) if not take.tracks[index].is_absent]
    moving, others, scenery = _steady_groups(take)
    moving_markers = sorted(set(markers) - set(scenery))
    if count is not None and not 1 <= count <= len(moving_markers):
        moving_count = counted(len(moving_markers), "moving marker")
        raise UnoccludeError(f"{take.name} has {moving_count}, which cannot make {counted(count, 'group')}")

    if method == "st2c":
        # The affinity's own eigenvalues cannot count performers: a limb stands out in them as much as a body does.
        body_count = max(1, sum(len(group) >= LEAST_BODY_MARKERS for group in moving))
        affinity = _st2c_affinity(take, moving_markers, progress)
        count = min(count or body_count, len(moving_markers))
        moving = _members(moving_markers, spectral_clusters(affinity, most=count, least=count))
        groups = _named(take, moving, scenery)
        order = [moving_markers.index(index) for index in _in_group_order(groups) if index in moving_markers]
        return Groups(groups.members, groups.names, affinity[np.ix_(order, order)])

    if count is not None:
        label_of = {index: label for label, group in enumerate(moving) for index in group}
        labels = np.array([label_of[index] for index in moving_markers])
        moving = _members(moving_markers, with_cluster_count(labels, _link_costs(take, moving_markers), count))
    groups = _named(take, moving + others, scenery)
    shown_markers = [index for index in _in_group_order(groups) if index in markers][:_MAX_MARKERS]
    if not shown_markers:
        return groups
    affinity = np.exp(-_link_costs(take, shown_markers) / (_AFFINITY_DECAY * take.size))
    return Groups(groups.members, groups.names, affinity)


def first_groups(take: Take) -> Groups:
    """The groups that a take opens with: those of `find_groups` by steadiness, without their affinity."""
    moving, others, scenery = _steady_groups(take)
    return _named(take, moving + others, scenery)


def subjects_note(take: Take, groups: Groups) -> str:
    """A sentence if groups mix markers whose names give them to different subjects; otherwise an empty string."""
    misplaced = 0
    for members in groups.members:
        counts = Counter(name for index in members if (name := subject(take.tracks[index].name)))
        misplaced += counts.total() - max(counts.values(), default=0)
    if not misplaced:
        return ""
    return f"By their names, these groups put {counted(misplaced, 'marker')} with the wrong subject."


def _steady_groups(take: Take) -> tuple[list[list[int]], list[list[int]], list[int]]:
    """The groups of markers that move, the groups without markers, and the markers that are scenery."""
    markers = {index for index in take.of_kind(Kind.MARKER) if not take.tracks[index].is_absent}
    found = performers(take)
    moving, scenery = _part_scenery(take, [group for group in found if not markers.isdisjoint(group)])
    return moving, [group for group in found if markers.isdisjoint(group)], scenery


def _part_scenery(take: Take, groups: list[list[int]]) -> tuple[list[list[int]], list[int]]:
    """The groups that move or are a named subject, and the markers of those that stand still while others move."""
    reaches = [np.array([_reach(take.tracks[index]) for index in group]) / take.size for group in groups]
    if not any(np.median(reach) > _MOVING_REACH_OF_SIZE for reach in reaches):  # a static trial
        return groups, []
    moving = []
    scenery = []
    for group, reach in zip(groups, reaches, strict=True):
        stands_still = np.median(reach) < _STILL_REACH_OF_SIZE and reach.max() < _MOVING_REACH_OF_SIZE
        if stands_still and not _has_subject(take, group):
            scenery += group
        else:
            moving.append(group)
    return moving, sorted(scenery)


def _reach(marker: Track) -> float:
    """How far the marker goes from its median place, in the take's units."""
    seen_frames = np.flatnonzero(marker.seen)
    path = marker.values[seen_frames[:: 1 + len(seen_frames) // _REACH_FRAMES]]
    return float(np.percentile(length(path - np.median(path, axis=0)), _REACH_PERCENTILE)) if len(path) else 0.0


def _has_subject(take: Take, group: list[int]) -> bool:
    return any(subject(take.tracks[index].name) for index in group)


def _link_costs(take: Take, markers: list[int]) -> Floats:
    """(markers, markers), in the take's units: low for a pair that keeps a short and steady distance."""
    mean, deviation = pairwise_distances(take.block(markers, spaced_indices(take.frames, _STEADINESS_FRAMES)))
    return deviation + _DISTANCE_WEIGHT * mean


def _st2c_affinity(take: Take, markers: list[int], progress: Progress) -> Floats:
    if not 2 <= len(markers) <= _MAX_MARKERS:
        raise UnoccludeError(f"ST2C groups from 2 to {_MAX_MARKERS} markers, and {take.name} has {len(markers)}")
    points = take.block(markers, spaced_indices(take.frames, _ST2C_FRAMES))
    centre = mean_present(points.reshape(-1, points.shape[2]))
    return subspace_affinity(st2c(points - centre, progress).spatial)


def _members(markers: list[int], labels: Ints) -> list[list[int]]:
    return [np.array(markers)[labels == label].tolist() for label in np.unique(labels)]


def _named(take: Take, found: list[list[int]], scenery: list[int]) -> Groups:
    """These groups in the file's order, and then the scenery if there is any."""
    groups = named_groups(take, sorted(found))
    return Groups([*groups.members, scenery], [*groups.names, SCENERY]) if scenery else groups


def _in_group_order(groups: Groups) -> list[int]:
    """The track indices of the first group, then of the second, and so on."""
    return [index for members in groups.members for index in members]
