"""The tracks that tell most about one."""

import numpy as np

from unocclude.data.take import Kind, Take
from unocclude.filling.bodies import bodies
from unocclude.filling.spacing import spacing


def closest(take: Take, track: int) -> list[int]:
    """Best first: a marker's steadiest on its body, the joints fewest bones away, or the series nearest in the file."""
    if take.tracks[track].kind is Kind.MARKER:
        pairs, body = spacing(take), np.array(bodies(take).of(track))
        looseness = pairs.looseness[pairs.markers.index(track), np.searchsorted(pairs.markers, body)]
        ranked: list[int] = body[np.argsort(looseness, kind="stable")[: np.isfinite(looseness).sum()]].tolist()
        return ranked
    others = _relatives(take, track) or sorted(range(len(take.tracks)), key=lambda other: abs(other - track))
    tracks = take.tracks
    return [
        other for other in others if other != track and tracks[other].kind is not Kind.MARKER and tracks[other].moves
    ]


def chain(take: Take, joint: int) -> list[int]:
    """A skeleton's joints from the root down to this one."""
    assert take.skeleton is not None
    joints = [joint]
    while (parent := take.skeleton.joints[joints[-1]].parent) >= 0:
        joints.append(parent)
    return joints[::-1]


def _relatives(take: Take, track: int) -> list[int]:
    """A skeleton's tracks, those fewest bones away from this one first. Empty for other takes."""
    if take.skeleton is None:
        return []
    joints = take.skeleton.joints
    apart = dict(zip(chain(take, take.skeleton.joint_of(track))[::-1], range(len(joints)), strict=False))
    for index, joint in enumerate(joints):
        apart.setdefault(index, apart.get(joint.parent, len(joints)) + 1)
    nearest = (joints[index] for index in sorted(apart, key=lambda index: apart[index]))
    return [by.track for joint in nearest for by in (joint.rotation, joint.position) if by]
