"""What a skeleton knows beyond its local angles. Heads stay level, and feet planted, in the world."""

import numpy as np

from unocclude.data.skeleton import Joint
from unocclude.data.vectors import turns_freely
from unocclude.filling.closest import chain
from unocclude.filling.methods.auto.draft import Draft
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, Ints

_CONTACT = 0.015  # of the performer's size: a joint this far above the lowest counts a third as planted


def _turns(draft: Draft, joint: Joint, frames: Ints | slice) -> Floats:
    """A joint's own rotation as estimated so far, and its last pose where there is no estimate."""
    if joint.rotation is None:
        return np.array([0.0, 0, 0, 1])
    track, vectors = draft.take.tracks[joint.rotation.track], draft.values(joint.rotation.track)[frames]
    turns = vectors.copy() if turns_freely(track) else rotations.quaternions(np.degrees(2 * vectors), track.axes)
    if (missing := np.isnan(turns[:, 0])).any():
        turns[missing] = rotations.quaternions(track.held[frames][missing], track.axes)
    return turns


def world_clues(draft: Draft, track: int, frames: Ints) -> list[Floats]:
    """Signals (frames, channels) on how this joint's parent and the root lie and move in the world."""
    take = draft.take
    if take.skeleton is None:
        return []
    above = [take.skeleton.joints[index] for index in chain(take, take.skeleton.joint_of(track))[:-1]]
    if not above or above[0].rotation is None:
        return []
    root = parent = _turns(draft, above[0], frames)
    for joint in above[1:]:
        parent = rotations.multiply(parent, _turns(draft, joint, frames))
    up, root_axes = "XYZ".index(take.up[-1]), rotations.matrices(root)
    clues = [
        rotations.matrices(parent)[:, up],
        root_axes[:, up],
        parent,
        rotations.multiply(rotations.inverse(root), parent),
    ]
    if (travel := above[0].position) and travel.axes == "XYZ":
        before, here, after = (draft.gather([travel.track], frames + way)[:, 0] / take.size for way in (-1, 0, 1))
        clues += [((after - before)[:, None] @ root_axes)[:, 0], here[:, up : up + 1]]
    return clues


def footwork(draft: Draft, track: int, frames: slice) -> Floats | None:
    """The path that a root would take if its lowest joints never slid, from the rotations alone."""
    take = draft.take
    if take.skeleton is None or track not in take.skeleton.roots or turns_freely(take.tracks[track]):
        return None
    root, joints = take.skeleton.joint_of(track), take.skeleton.joints
    if (travel := joints[root].position) is None or travel.track != track or travel.axes != "XYZ":
        return None
    count = len(take.tracks[track].values[frames])
    places, turns = {root: np.zeros((count, 3))}, {root: _turns(draft, joints[root], frames)}
    for index, joint in enumerate(joints):
        if joint.parent in places:
            places[index] = places[joint.parent] + rotations.matrices(turns[joint.parent]) @ np.array(joint.offset)
            turns[index] = rotations.multiply(turns[joint.parent], _turns(draft, joint, frames))
    points = np.stack(list(places.values()), axis=1)
    height = points[..., "XYZ".index(take.up[-1])] * (-1 if take.up[0] == "-" else 1)
    planted = np.exp((height.min(1, keepdims=True) - height) / (_CONTACT * take.size))
    planted = planted[1:] + planted[:-1]
    steps = -np.einsum("tj,tjd->td", planted / planted.sum(1, keepdims=True), np.diff(points, axis=0))
    return np.vstack([np.zeros(3), np.cumsum(steps, axis=0)])
