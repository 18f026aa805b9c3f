"""Ranking the other tracks by how much they tell about one."""

import numpy as np

from unocclude.body.distances import marker_distances
from unocclude.body.groups import bodies
from unocclude.data.skeleton import Skeleton
from unocclude.data.take import Kind, Take


def informative_tracks(take: Take, track: int) -> list[int]:
    """The indices of the tracks that tell most about the one with this index, best first.

    For a marker, they are the markers of its body, by the steadiness of their distance to it. For a joint, they are
    the skeleton's tracks, by the number of bones between. Otherwise they are the nearest in the file. Tracks that
    never change are left out of the last two.

    >>> from unocclude.data.take import Track
    >>> series = [Track.measured(name, Kind.SERIES, "X", [[0.0], [1.0]]) for name in "abcd"]
    >>> informative_tracks(Take(tuple(series), rate=100), 2)
    [1, 3, 0]
    """
    tracks = take.tracks
    if tracks[track].kind is Kind.MARKER:
        return _steadiest_markers(take, track)
    if take.skeleton and track in take.joint_tracks:
        ranked = _tracks_by_bones_between(take.skeleton, track)
    else:
        outside_skeleton = (other for other in range(len(tracks)) if other not in take.joint_tracks)
        ranked = sorted(outside_skeleton, key=lambda other: abs(other - track))
    return [
        other for other in ranked if other != track and tracks[other].kind is not Kind.MARKER and tracks[other].moves
    ]


def _steadiest_markers(take: Take, marker: int) -> list[int]:
    """The other markers of this one's body that are seen together with it, the steadiest first."""
    pairs = marker_distances(take)
    body = np.array(bodies(take).of(marker))
    looseness = pairs.looseness[pairs.markers.index(marker), np.searchsorted(pairs.markers, body)]
    order = np.argsort(looseness, kind="stable")[: np.isfinite(looseness).sum()]
    ranked: list[int] = body[order].tolist()
    return ranked


def _tracks_by_bones_between(skeleton: Skeleton, track: int) -> list[int]:
    """All of the skeleton's tracks, those fewest bones away from this one first."""
    joints = skeleton.joints
    up_to_root = reversed(skeleton.from_root(skeleton.joint_of(track)))
    bones_between = {joint: bones for bones, joint in enumerate(up_to_root)}
    for index, joint in enumerate(joints):  # parents come before their children
        if index not in bones_between:
            # Another performer's root has no parent, and is further than any joint of this one.
            bones_between[index] = bones_between.get(joint.parent, len(joints)) + 1
    return [track for index in sorted(bones_between, key=bones_between.__getitem__) for track in joints[index].tracks]
