"""The demo's animation: walk, turn, stop, wave with the right hand, and walk on.

Lengths are in centimetres, angles in degrees, and rotations are quaternions (frames, 4) relative to the parent joint.
Each angle of the trunk and arms is a weighted sum of the curves in `_Rhythms`, so its coefficients are amplitudes in
degrees. They, and all the other numbers, are set by hand.
"""

from typing import NamedTuple

import numpy as np

from unocclude.demo.body import ANKLE_HEIGHT, JOINTS, SHIN_LENGTH, THIGH_LENGTH
from unocclude.demo.curves import RATE, TIME, WITHOUT_MARGINS, from_euler, ramp, slow_noise
from unocclude.demo.legs import Walk, leg_rotations
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats

EULER_ORDER = "ZXY"

# When each action starts and ends, in seconds
_FIRST_TURN = (2.4, 4.8)
_SLOWING_DOWN = (5.0, 6.2)
_RAISING_ARM = (5.9, 6.7)
_LOWERING_ARM = (8.2, 9.1)
_SETTING_OFF = (8.8, 10.0)
_SECOND_TURN = (9.4, 11.8)

_START_HEADING = -70
_FIRST_TURN_ANGLE = 100
_SECOND_TURN_ANGLE = 60
_WALKING_SPEED = 105.0  # cm a second
_STRIDE_SECONDS = 1.1
_WAVE_HERTZ = 1.9

_STANDING_HIPS_HEIGHT = ANKLE_HEIGHT + THIGH_LENGTH + SHIN_LENGTH + 4.2  # the hip joints are 5 lower: soft knees
_WALKING_HIPS_DROP = 3.2
_HIPS_BOUNCE = 1.7  # amplitude, twice a stride
_BOUNCE_LAG = 0.03  # strides from a heel strike to the lowest point
_HIPS_SWAY = 1.8  # amplitude from side to side

# The neck and the head look into a turn, by the angle that the body will turn in this time.
_NECK_LEAD_SECONDS = 0.2
_HEAD_LEAD_SECONDS = 0.15

# Standard deviations of the slow noise
_SPEED_NOISE = 0.05  # relative
_CADENCE_NOISE = 0.04  # relative
_SWAY_NOISE = 0.5
_ANGLE_NOISE = 0.8  # about each axis of the joints of the trunk and arms


class _Rhythms(NamedTuple):
    """The curves (frames,) that drive the trunk and arms. Each stays within about -1 and 1."""

    stride: Floats  # 1 with the left leg forward, -1 with the right; 0 when standing
    sway: Floats  # 1 with the weight on the left leg, -1 on the right; 0 when standing
    arm_raised: Floats  # 1 while the right arm is up, and otherwise 0
    wave: Floats  # to and fro while it is up


def animate(rng: np.random.Generator) -> tuple[Floats, dict[str, Floats]]:
    """Returns the hips' path (frames, 3), and each joint's Euler angles (frames, 3) in `EULER_ORDER`, by name."""
    walk = _walk(rng)
    rhythms = _rhythms(walk)
    hips_path = _hips_path(walk, rhythms, rng)

    quaternions = _trunk_rotations(walk, rhythms)
    for side in ("Left", "Right"):
        quaternions |= _arm_rotations(side, walk, rhythms)
    quaternions = {name: _with_noise(rotation, rng) for name, rotation in quaternions.items()}
    # The legs come after the noise, so that the feet stay planted.
    for side in ("Left", "Right"):
        quaternions |= leg_rotations(side, walk, hips_path, quaternions["Hips"])

    euler_angles = {
        name: rotations.euler_path(quaternions[name][WITHOUT_MARGINS], EULER_ORDER, np.zeros(3)) for name in JOINTS
    }
    return hips_path[WITHOUT_MARGINS], euler_angles


def _walk(rng: np.random.Generator) -> Walk:
    walking = 1 - ramp(*_SLOWING_DOWN) + ramp(*_SETTING_OFF)
    pace = walking * (1 + slow_noise(rng, _SPEED_NOISE))
    heading = _FIRST_TURN_ANGLE * ramp(*_FIRST_TURN) + _SECOND_TURN_ANGLE * ramp(*_SECOND_TURN) + _START_HEADING
    path = np.cumsum(_WALKING_SPEED * pace[:, None] * _forward(heading), axis=0) / RATE
    path -= path.mean(0)
    strides = np.cumsum(1 + slow_noise(rng, _CADENCE_NOISE)) / (RATE * _STRIDE_SECONDS)
    return Walk(path, heading, pace, strides)


def _forward(heading: Floats) -> Floats:
    """Unit vectors (frames, 3) along the floor."""
    radians = np.radians(heading)
    return np.stack([np.sin(radians), np.zeros_like(radians), np.cos(radians)], axis=1)


def _rhythms(walk: Walk) -> _Rhythms:
    arm_raised = ramp(*_RAISING_ARM) - ramp(*_LOWERING_ARM)
    return _Rhythms(
        stride=walk.pace * np.cos(2 * np.pi * walk.strides),
        sway=walk.pace * np.sin(2 * np.pi * walk.strides),
        arm_raised=arm_raised,
        wave=arm_raised * np.sin(2 * np.pi * _WAVE_HERTZ * TIME),
    )


def _hips_path(walk: Walk, rhythms: _Rhythms, rng: np.random.Generator) -> Floats:
    leftward = np.cross([0, 1, 0], _forward(walk.heading))
    sideways_shift = _HIPS_SWAY * rhythms.sway + slow_noise(rng, _SWAY_NOISE)
    bounce = _HIPS_BOUNCE * np.cos(4 * np.pi * (walk.strides - _BOUNCE_LAG))
    path: Floats = walk.path + leftward * sideways_shift[:, None]
    path[:, 1] = _STANDING_HIPS_HEIGHT - walk.pace * (_WALKING_HIPS_DROP + bounce)
    return path


def _trunk_rotations(walk: Walk, rhythms: _Rhythms) -> dict[str, Floats]:
    """The pelvis turns and tilts with each step, and the spine turns back against it."""
    stride, sway, arm_raised, wave = rhythms
    turn_per_frame = np.gradient(walk.heading)
    neck_lead = _NECK_LEAD_SECONDS * turn_per_frame * RATE
    head_lead = _HEAD_LEAD_SECONDS * turn_per_frame * RATE
    return {
        "Hips": _trunk_rotation(yaw=walk.heading - 5 * stride, pitch=2 * walk.pace, roll=2.5 * sway),
        "Spine": _trunk_rotation(yaw=4 * stride, pitch=2 * walk.pace, roll=-2 * sway - 2 * arm_raised),
        "Chest": _trunk_rotation(yaw=5 * stride - 6 * arm_raised, pitch=1, roll=-sway + 0.6 * wave),
        "Neck": _trunk_rotation(yaw=-3 * stride + neck_lead, pitch=4 - 3 * arm_raised, roll=0),
        "Head": _trunk_rotation(yaw=head_lead - 8 * arm_raised, pitch=-3, roll=5 * arm_raised),
    }


def _trunk_rotation(*, yaw: Floats | float, pitch: Floats | float, roll: Floats | float) -> Floats:
    return from_euler("YXZ", yaw, pitch, roll)


def _arm_rotations(side: str, walk: Walk, rhythms: _Rhythms) -> dict[str, Floats]:
    """An arm swings against the leg on its side, unless it is raised to wave."""
    sign = 1 if side == "Left" else -1
    raised = rhythms.arm_raised if side == "Right" else np.zeros_like(TIME)
    forward_swing = -sign * rhythms.stride * (1 - raised)

    shoulder_elevation = 12 * raised - 4
    shoulder_protraction = 2 * forward_swing
    arm_extension = 3 - 20 * forward_swing - 12 * raised
    arm_elevation = 68 * raised - 77  # from the T-pose
    arm_twist = -80 * raised
    elbow_flexion = 18 + 8 * walk.pace + 11 * forward_swing + 62 * raised + 22 * raised * rhythms.wave
    wrist_deviation = 4 * forward_swing + 14 * raised * rhythms.wave
    wrist_flexion = 8 * (1 - raised)
    return {
        side + "Shoulder": from_euler("ZY", sign * shoulder_elevation, -sign * shoulder_protraction),
        side + "Arm": from_euler("XZX", arm_extension, sign * arm_elevation, arm_twist),
        side + "ForeArm": from_euler("Y", -sign * elbow_flexion),
        side + "Hand": from_euler("YZ", -sign * wrist_deviation, -sign * wrist_flexion),
    }


def _with_noise(quaternions: Floats, rng: np.random.Generator) -> Floats:
    noise = np.stack([slow_noise(rng, _ANGLE_NOISE) for _ in range(3)], axis=1)
    return rotations.multiply(quaternions, rotations.exp(np.radians(noise)))
