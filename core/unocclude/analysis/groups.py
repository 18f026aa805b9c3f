"""Groups a take's markers into performers, props and scenery, by steady distances or by ST2C's spatial affinity."""

from collections import Counter
from dataclasses import replace
from itertools import chain

import numpy as np

from unocclude.body.distances import marker_distances
from unocclude.body.groups import LEAST_BODY_MARKERS, bodies, performers
from unocclude.body.groups.naming import Groups, named_groups
from unocclude.body.groups.scenery import scenery_markers
from unocclude.body.names import subject
from unocclude.data.errors import UnoccludeError, counted
from unocclude.data.take import Kind, Take
from unocclude.numerics.arrays import Floats, Ints, mean_present, spaced_indices
from unocclude.numerics.clustering import spectral_clusters, subspace_affinity, with_cluster_count
from unocclude.papers.st2c import st2c
from unocclude.runtime.progress import Progress

GROUPINGS = ("steadiness", "st2c")

# All numbers in this file are set by hand.
_MAX_MARKERS = 400  # in an affinity matrix

_AFFINITY_DECAY = 0.05  # the looseness at which the affinity falls to 1/e, as a share of the performer's size

# Groups by ST2C.
_ST2C_FRAMES = 120  # spread over the take; its time grows with their cube


def find_groups(take: Take, method: str, progress: Progress, count: int | None = None) -> Groups:
    """The take's performers, props and scenery, with the affinity between their markers.

    `method` is one of `GROUPINGS`. `count` is the number of performers and props that the moving markers make, if the
    user knows it. Neither changes the fills, which go by `performers`.
    """
    markers = [index for index in take.of_kind(Kind.MARKER) if not take.tracks[index].is_absent]
    scenery = scenery_markers(take)
    found = [group for group in performers(take) if group[0] not in scenery]
    moving = [group for group in found if not set(group).isdisjoint(markers)]
    others = [group for group in found if group not in moving]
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
        groups = named_groups(take, moving, scenery)
        order = [moving_markers.index(index) for index in chain(*groups.members) if index in moving_markers]
        return replace(groups, affinity=affinity[np.ix_(order, order)])

    if count is not None:
        label_of = {index: label for label, group in enumerate(moving) for index in group}
        labels = np.array([label_of[index] for index in moving_markers])
        costs = marker_distances(take).among(moving_markers).looseness
        moving = _members(moving_markers, with_cluster_count(labels, costs, count))
    groups = named_groups(take, moving + others, scenery)
    shown_markers = [index for index in chain(*groups.members) if index in markers][:_MAX_MARKERS]
    if not shown_markers:
        return groups
    costs = marker_distances(take).among(shown_markers).looseness
    affinity = np.exp(-costs / (_AFFINITY_DECAY * bodies(take).sizes[shown_markers].max())) + np.eye(len(costs))
    return replace(groups, affinity=affinity)


def subjects_note(take: Take, groups: Groups) -> str:
    """A sentence if groups mix markers whose names give them to different subjects; otherwise an empty string."""
    misplaced = 0
    for members in groups.members:
        counts = Counter(name for index in members if (name := subject(take.tracks[index].name)))
        misplaced += counts.total() - max(counts.values(), default=0)
    if not misplaced:
        return ""
    return f"By their names, these groups put {counted(misplaced, 'marker')} with the wrong subject."


def _st2c_affinity(take: Take, markers: list[int], progress: Progress) -> Floats:
    if not 2 <= len(markers) <= _MAX_MARKERS:
        raise UnoccludeError(f"ST2C groups from 2 to {_MAX_MARKERS} markers, and {take.name} has {len(markers)}")
    points = take.block(markers, spaced_indices(take.frames, _ST2C_FRAMES))
    centre = mean_present(points.reshape(-1, points.shape[2]))
    return subspace_affinity(st2c(points - centre, progress).spatial)


def _members(markers: list[int], labels: Ints) -> list[list[int]]:
    return [np.array(markers)[labels == label].tolist() for label in np.unique(labels)]
