"""A built-in take, generated on demand: a person walks, turns and waves, and the cameras lose sight of parts."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from unocclude.data.edits import mark
from unocclude.data.gaps import Gap
from unocclude.data.skeleton import Joint, JointTrack, Skeleton
from unocclude.data.take import Kind, Take, Track
from unocclude.demo import body, motion
from unocclude.io.formats import FORMATS, decode
from unocclude.numerics.progress import Progress

_BLACKOUT = (10.4, 10.6)
# (start in seconds, seconds): the joints and the markers that vanish at about that time
_OCCLUSIONS: Mapping[tuple[float, float], tuple[str, str]] = {
    (0.9, 0.45): ("LeftForeArm LeftHand", "LWRA LWRB LFIN"),
    (1.9, 0.01): ("Head", "RFHD"),
    (2.8, 0.55): ("RightUpLeg RightLeg RightFoot", "RKNE RSHN RANK"),
    (3.9, 0.8): ("Spine Chest", "STRN CLAV"),
    (5.1, 0.12): ("LeftFoot LeftToeBase", "LHEE LMT5"),
    (7.1, 0.5): ("RightForeArm RightHand", "RFRM RWRB RFIN"),
    (8.3, 0.9): ("Neck", "LFWT"),
    (9.5, 0.35): ("LeftUpLeg LeftLeg", "LTHI LKNE"),
    (11.2, 0.3): ("LeftArm", "LELB LUPA"),
}


def demo_take(*, markers: bool = False) -> Take:
    """The demo as a BVH skeleton, or as C3D markers, with clustered occlusions and one black-out. Always the same."""
    take, rng = complete_demo(markers=markers), np.random.default_rng(1)
    gaps = [Gap(track.name, *(round(edge * take.rate) for edge in _BLACKOUT)) for track in take.tracks]
    for (start, seconds), names in _OCCLUSIONS.items():
        for name in names[markers].split():
            first = round((start + seconds * rng.uniform(-0.15, 0.15)) * take.rate)
            gaps.append(Gap(name, first, first + max(1, round(seconds * rng.uniform(0.8, 1.2) * take.rate))))
    entry = FORMATS["c3d" if markers else "bvh"]
    return decode(entry, entry.write(mark(take, gaps), Progress()).data, Progress(), name=take.name)


def complete_demo(*, markers: bool = False) -> Take:
    """The demo before anything is hidden."""
    rng = np.random.default_rng(0)
    hips, angles = motion.perform(rng)
    names = list(body.JOINTS)
    tracks = [Track.measured("Hips position", Kind.POSITION, "XYZ", hips)]
    joints = []
    for name, (parent, offset) in body.JOINTS.items():
        rotation, position = JointTrack(len(tracks), motion.ORDER), None if parent else JointTrack(0, "XYZ")
        tips = (body.TIPS[name],) if name in body.TIPS else ()
        joints.append(Joint(name, names.index(parent) if parent else -1, offset, rotation, position, tips))
        tracks.append(Track.measured(name, Kind.ROTATION, motion.ORDER, angles[name]))
    take = Take(tuple(tracks), motion.RATE, "cm", name="demo", skeleton=Skeleton(tuple(joints)))
    if not markers:
        return take
    places, turns = take.pose()
    worn = []
    for name, (joint, offset) in body.MARKERS.items():
        at = names.index(joint)
        path = 10 * (places[:, at] + turns[:, at] @ np.array(offset)) + rng.normal(0, 0.15, (take.frames, 3))
        worn.append(Track.measured(name, Kind.MARKER, "XYZ", path))
    return replace(take, tracks=tuple(worn), units="mm", first_frame=1, name="demo-markers", skeleton=None)
