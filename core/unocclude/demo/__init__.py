"""A built-in take, generated on demand: a person walks, turns and waves, and the cameras lose sight of parts.

The demo imitates no recording: every number in this package is set by hand to look plausible.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from unocclude.data.edits import mark
from unocclude.data.gaps import Gap
from unocclude.data.skeleton import Joint, JointTrack, Skeleton
from unocclude.data.take import Kind, Take, Track
from unocclude.demo import body, curves, motion
from unocclude.io.formats import FORMATS, decode
from unocclude.runtime.progress import Progress


class _Occlusion(NamedTuple):
    """Tracks that vanish at about the same time. Names are separated by spaces."""

    start: float  # seconds
    duration: float  # seconds
    joints: str  # hidden in the skeleton demo
    markers: str  # hidden in the marker demo


_OCCLUSIONS = (
    _Occlusion(0.9, 0.45, "LeftForeArm LeftHand", "LWRA LWRB LFIN"),
    _Occlusion(1.9, 0.01, "Head", "RFHD"),
    _Occlusion(2.8, 0.55, "RightUpLeg RightLeg RightFoot", "RKNE RSHN RANK"),
    _Occlusion(3.9, 0.8, "Spine Chest", "STRN CLAV"),
    _Occlusion(5.1, 0.12, "LeftFoot LeftToeBase", "LHEE LMT5"),
    _Occlusion(7.1, 0.5, "RightForeArm RightHand", "RFRM RWRB RFIN"),
    _Occlusion(8.3, 0.9, "Neck", "LFWT"),
    _Occlusion(9.5, 0.35, "LeftUpLeg LeftLeg", "LTHI LKNE"),
    _Occlusion(11.2, 0.3, "LeftArm", "LELB LUPA"),
)
_START_SHIFTS = (-0.15, 0.15)  # each track's gap starts early or late by a share of the duration in this range,
_DURATION_FACTORS = (0.8, 1.2)  # and lasts a multiple of it in this one
_BLACKOUT_SECONDS = (10.4, 10.6)  # start and stop of the gap in every track
_MARKER_NOISE_MM = 0.15  # standard deviation on each axis
_MM_PER_CM = 10


def demo_take(*, markers: bool = False) -> Take:
    """Twelve seconds of walking and waving, with clustered occlusions and one black-out. It is always the same.

    The take is a BVH skeleton in centimetres, or with `markers`, C3D markers in millimetres.

    >>> import unocclude
    >>> take = unocclude.demo_take(markers=True)
    >>> take.frames, take.rate, take.units
    (1440, 120.0, 'mm')
    >>> take["LKNE"].values.shape
    (1440, 3)
    >>> [gap.track for gap in take.gaps()].count("LKNE")
    2
    """
    take = complete_demo(markers=markers)
    occluded = mark(take, _gaps(take, markers=markers))
    # Written and read back, it has a source file's bytes like any take that was opened.
    file_format = FORMATS["c3d" if markers else "bvh"]
    file_bytes = file_format.write(occluded, Progress()).data
    return decode(file_format, file_bytes, Progress(), name=take.name)


def complete_demo(*, markers: bool = False) -> Take:
    """The demo before anything is hidden: the truth for `demo_take`.

    >>> complete_demo(markers=True).gaps()
    []
    """
    rng = np.random.default_rng(0)
    skeleton_take = _skeleton_take(rng)
    return _marker_take(skeleton_take, rng) if markers else skeleton_take


def _skeleton_take(rng: np.random.Generator) -> Take:
    hips_path, euler_angles = motion.animate(rng)
    joint_names = list(body.JOINTS)
    tracks = [Track.measured("Hips position", Kind.POSITION, "XYZ", hips_path)]
    joints = []
    for name, (parent_name, offset) in body.JOINTS.items():
        parent = joint_names.index(parent_name) if parent_name else -1
        rotation_track = JointTrack(len(tracks), motion.EULER_ORDER)
        position_track = None if parent_name else JointTrack(0, "XYZ")
        tips = (body.TIPS[name],) if name in body.TIPS else ()
        joints.append(Joint(name, parent, offset, rotation_track, position_track, tips))
        tracks.append(Track.measured(name, Kind.ROTATION, motion.EULER_ORDER, euler_angles[name]))
    return Take(tuple(tracks), curves.RATE, "cm", name="demo", skeleton=Skeleton(tuple(joints)))


def _marker_take(skeleton_take: Take, rng: np.random.Generator) -> Take:
    """Markers fixed to the skeleton's bones, with measurement noise."""
    joint_names = list(body.JOINTS)
    joint_positions, joint_rotations = skeleton_take.pose()
    tracks = []
    for name, (joint_name, offset) in body.MARKERS.items():
        joint = joint_names.index(joint_name)
        path_cm = joint_positions[:, joint] + joint_rotations[:, joint] @ np.array(offset)
        noise = rng.normal(0, _MARKER_NOISE_MM, path_cm.shape)
        tracks.append(Track.measured(name, Kind.MARKER, "XYZ", _MM_PER_CM * path_cm + noise))
    return replace(skeleton_take, tracks=tuple(tracks), units="mm", first_frame=1, name="demo-markers", skeleton=None)


def _gaps(take: Take, *, markers: bool) -> list[Gap]:
    rng = np.random.default_rng(1)
    blackout = [round(seconds * take.rate) for seconds in _BLACKOUT_SECONDS]
    gaps = [Gap(track.name, *blackout) for track in take.tracks]
    for occlusion in _OCCLUSIONS:
        track_names = occlusion.markers if markers else occlusion.joints
        for name in track_names.split():
            start_seconds = occlusion.start + occlusion.duration * rng.uniform(*_START_SHIFTS)
            duration = occlusion.duration * rng.uniform(*_DURATION_FACTORS)
            start = round(start_seconds * take.rate)
            gaps.append(Gap(name, start, start + max(1, round(duration * take.rate))))
    return gaps
