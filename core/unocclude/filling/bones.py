"""DynaMMo's `keep_bones` option: filled markers are moved to keep their distances to their rigid neighbours."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from unocclude.data.edits import commit
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.filling.method import window_around
from unocclude.numerics.arrays import Floats, fill_linear, length, spaced_indices
from unocclude.numerics.rigid import distances_to
from unocclude.runtime.progress import Progress

# All set by hand.
_CONTEXT_SECONDS = 2  # distances are measured over this much time on either side of a gap
_MOST_FRAMES = 200  # on at most this many frames
_LEAST_SIGHTINGS = 5  # of which a neighbour must share this many with the marker
_RIGID_DEVIATION = 0.005  # of the take's size: a distance that varies by less is a bone
_MOST_BONES = 3  # to a marker; three distances fix a point
_ITERATIONS = 30


def keep_bone_lengths(take: Take, fills: Sequence[Fill], progress: Progress) -> Iterator[Fill]:
    """The same fills, in order, with each marker moved to keep its distances to its steadiest neighbours.

    A distance changes evenly from what it is before the gap to what it is after, so the fill still meets both edges.
    Other kinds of track, and markers with no rigid neighbour, are left as they are.
    """
    filled = commit(take, fills)
    for fill in progress.each(fills):
        track = take[fill.gap.track]
        window, inside = window_around(take, fill.gap, _CONTEXT_SECONDS)
        neighbours = _rigid_neighbours(take, filled, fill.gap, window) if track.kind is Kind.MARKER else []
        if not neighbours:
            yield fill
            continue
        neighbour_points = filled.block(neighbours, window)
        bone_lengths = fill_linear(length(neighbour_points - track.values[window, None]))
        yield replace(fill, values=_at_distances(fill.values, neighbour_points[inside], bone_lengths[inside]))


def _rigid_neighbours(take: Take, filled: Take, gap: Gap, window: slice) -> list[int]:
    """The markers that are steadiest to the gap's in `window`, of those that `filled` has on all of the gap."""
    markers = np.array(take.of_kind(Kind.MARKER))
    frames = window.start + spaced_indices(window.stop - window.start, _MOST_FRAMES)
    mean, deviation = distances_to(take[gap.track].values[frames], take.block(markers, frames), least=_LEAST_SIGHTINGS)
    is_rigid = (deviation < _RIGID_DEVIATION * take.size) & (mean > 0)  # the marker itself is at no distance
    steadiest_first = np.argsort(deviation)
    rigid = markers[steadiest_first[is_rigid[steadiest_first]]].tolist()
    return [marker for marker in rigid if filled.tracks[marker].seen[gap.frames].all()][:_MOST_BONES]


def _at_distances(path: Floats, neighbours: Floats, distances: Floats) -> Floats:
    """`path` (frames, d) moved towards lying at `distances` (frames, bones) from `neighbours` (frames, bones, d).

    Each iteration takes the mean of the moves that would put one distance right.
    """
    path = path.copy()
    for _ in range(_ITERATIONS):
        bones = path[:, None] - neighbours
        growth = distances / np.maximum(length(bones), 1e-12) - 1
        path += (bones * growth[..., None]).mean(1)
    return path
