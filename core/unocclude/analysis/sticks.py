"""Lines between markers that keep their distance, so that any cloud of markers looks like a body."""

import numpy as np

from unocclude.data.take import Kind, Take
from unocclude.filling.performers import performers
from unocclude.numerics.arrays import spaced
from unocclude.numerics.rigid import pairwise_distances, spanning_tree

_MOST_MARKERS = 600
_MOST_STICKS_EACH = 4


def infer_sticks(take: Take) -> list[tuple[int, int]]:
    """Pairs of indices into `take.points()`: a tree over each body, and more where markers form rigid clusters."""
    markers = take.of_kind(Kind.MARKER)[:_MOST_MARKERS]
    if len(markers) < 2:
        return []
    frames = spaced(take.frames, 200 if len(markers) < 150 else 40)
    mean, wobble = pairwise_distances(take.block(markers, frames), least=min(len(frames), 3))
    size = take.size
    cost = np.where((wobble < 0.02 * size + 0.06 * mean) & (mean < 0.5 * size + 1e-9), wobble + 0.04 * mean, np.inf)
    owner = {index: number for number, group in enumerate(performers(take)) for index in group}
    owners = np.array([owner[index] for index in markers])
    cost[(owners[:, None] != owners) & (mean > 0.15 * size)] = np.inf
    sticks = {(min(pair), max(pair)) for pair in spanning_tree(cost)}
    count = np.bincount(np.array(list(sticks), int).ravel(), minlength=len(markers))
    firsts, seconds = np.nonzero(np.triu((wobble < 0.03 * mean) & (mean < 0.2 * size), 1))
    for at in np.argsort(cost[firsts, seconds]):
        pair = (int(firsts[at]), int(seconds[at]))
        if pair not in sticks and count[list(pair)].max() < _MOST_STICKS_EACH:
            sticks.add(pair)
            count[list(pair)] += 1
    return sorted(sticks)
