"""Performers and props, by steady distances or by ST2C's spatial affinity."""

import numpy as np

from unocclude.data.errors import UnoccludeError
from unocclude.data.take import Kind, Take
from unocclude.filling.performers import Groups, named_groups, performer_groups
from unocclude.numerics.arrays import mean_present, spaced
from unocclude.numerics.clustering import spectral_clusters, subspace_affinity
from unocclude.numerics.progress import Progress
from unocclude.numerics.rigid import pairwise_distances
from unocclude.numerics.st2c import st2c

GROUPINGS = ("steadiness", "st2c")


def find_groups(take: Take, method: str, progress: Progress) -> Groups:
    markers = [index for index in take.of_kind(Kind.MARKER) if not take.tracks[index].is_absent]
    if method == "steadiness":
        groups = performer_groups(take)
        shown = [index for group in groups.members for index in group if index in markers][:400]
        if not shown:
            return groups
        mean, wobble = pairwise_distances(take.block(shown, spaced(take.frames, 100)))
        return Groups(groups.members, groups.names, np.exp(-(wobble + 0.03 * mean) / (0.05 * take.size)))
    if not 2 <= len(markers) <= 400:
        raise UnoccludeError(f"ST2C groups from 2 to 400 markers, and {take.name} has {len(markers)}")
    points = take.block(markers, spaced(take.frames, 120))
    affinity = subspace_affinity(st2c(points - mean_present(points.reshape(-1, points.shape[2])), progress).spatial)
    labels = spectral_clusters(affinity, 6)
    groups = named_groups(
        take, sorted([markers[at] for at in np.flatnonzero(labels == label)] for label in set(labels))
    )
    order = [markers.index(index) for group in groups.members for index in group]
    return Groups(groups.members, groups.names, affinity[np.ix_(order, order)])
