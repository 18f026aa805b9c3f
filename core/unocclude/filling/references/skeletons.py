"""Whether a reference has the take's skeleton, so that its joints' rotations mean the same."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from unocclude.body.names import bare_name
from unocclude.data.edits.space import converted_track
from unocclude.data.skeleton import Joint
from unocclude.data.take import Take, Track
from unocclude.data.vectors import distance, turns_freely
from unocclude.numerics.arrays import length, spaced_indices
from unocclude.numerics.posture import upright

# All set by hand.
_SAME_BONES = 0.02  # the most by which the joints' offsets may differ in all, as a share of their total length
_SAME_DEGREES = 0.01  # what rounding in another file may change
_PROBE_FRAMES = 3
_PROBE_JOINTS = 6


@dataclass(frozen=True)
class SkeletonMatch:
    """How a reference's skeleton maps onto the take's."""

    tracks: Mapping[int, int]  # from the take's track to the reference's
    scale: float  # the take's units in one of the reference's
    up: tuple[str, str]  # the axis of the reference that is turned into an axis of the take, and that axis

    def converted(self, reference: Take, track: int) -> Track:
        """The reference's counterpart of this track of the take, in the take's units and axes."""
        turn = upright(self.up[1]).T @ upright(self.up[0])
        return converted_track(reference.tracks[self.tracks[track]], self.scale, turn)


def match_skeleton(take: Take, reference: Take) -> SkeletonMatch | str:
    """The match, or why there is none. Every joint of the take must be in the reference, with the same bone."""
    if reference.skeleton is None:
        return "it has no skeleton"
    joints = take.joints
    others = reference.joints
    by_name = {bare_name(joint.name): joint for joint in others} | {joint.name: joint for joint in others}
    pairs = [
        (joint, other) for joint in joints if (other := by_name.get(joint.name) or by_name.get(bare_name(joint.name)))
    ]
    if len(pairs) < len(joints):
        return "its joints have other names"

    bones = np.array([(joint.offset, other.offset) for joint, other in pairs if joint.parent >= 0]).reshape(-1, 2, 3)
    own_length, other_length = length(bones).sum(0)
    scale = float(own_length / other_length) if own_length and other_length else 1.0
    # A BVH file does not state its up axis, so one that was guessed otherwise may be the same.
    for up in ((take.up, take.up), (reference.up, take.up)):
        turned = scale * bones[:, 1] @ upright(up[0]).T @ upright(up[1])
        if length(turned - bones[:, 0]).sum() <= _SAME_BONES * own_length:
            return SkeletonMatch(_paired_tracks(pairs), scale, up)
    return "its skeleton has other proportions or another rest pose"


def shares_poses(take: Take, reference: Take, match: SkeletonMatch) -> bool:
    """Whether the reference holds frames of the take itself."""
    moving = [track for track in match.tracks if turns_freely(take.tracks[track]) and take.tracks[track].moves]
    probes = [moving[row] for row in spaced_indices(len(moving), _PROBE_JOINTS)]
    counterparts = {track: match.converted(reference, track) for track in probes}
    for frame in spaced_indices(take.frames, _PROBE_FRAMES + 1)[1:]:  # frame 0 may be a calibration pose in both
        equal_count = np.zeros(reference.frames, int)
        for track, other in counterparts.items():
            own = take.tracks[track]
            if own.captured[frame] and own.axes == other.axes:
                equal_count += distance(own, own.values[[frame]], other.held) < _SAME_DEGREES
        if (2 * equal_count > len(probes)).any():
            return True
    return False


def _paired_tracks(pairs: list[tuple[Joint, Joint]]) -> dict[int, int]:
    tracks = {}
    for joint, other in pairs:
        for own_driver, other_driver in ((joint.rotation, other.rotation), (joint.position, other.position)):
            if own_driver and other_driver:
                tracks[own_driver.track] = other_driver.track
    return tracks
