"""The demo's legs: feet that stay planted between steps, and inverse kinematics that reaches them.

Lengths are in centimetres, angles in degrees, and rotations are quaternions (frames, 4). All numbers are set by hand.
"""

from typing import NamedTuple

import numpy as np

from unocclude.demo.body import ANKLE_HEIGHT, ANKLE_TO_BALL, HIP_HALF_WIDTH, JOINTS, SHIN_LENGTH, THIGH_LENGTH
from unocclude.demo.curves import RATE, from_euler, rotate, smoothstep
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, length
from unocclude.numerics.smoothing import gaussian_smooth

# A foot's gait cycle runs from 0, at its heel strike, to 1.
_TOE_OFF = 0.6  # the foot is on the floor until here
_MID_STANCE = 0.27  # the hips pass its footprint here
# The foot's pitch through the cycle. Positive is heel up.
_FOOT_PITCHES = {0: -14, 0.1: 0, 0.33: 0, 0.5: 16, 0.66: 52, 0.85: 6, 0.97: -14, 1: -14}

_FOOTPRINT_SIDEWAYS = 0.9 * HIP_HALF_WIDTH  # from the path of the hips
_FOOTPRINT_BEHIND = 2  # the hips, at mid-stance
_TOE_OUT_ANGLE = 6
_FOOT_CLEARANCE = 4  # extra height at the middle of the swing
_BALL = (0, -ANKLE_HEIGHT, ANKLE_TO_BALL)  # the two points on which a foot rolls, from its ankle
_HEEL = (0, -ANKLE_HEIGHT, -5)

# Deviations of the Gaussians that round off corners
_PITCH_SMOOTHING_SECONDS = 0.025
_ANKLE_SMOOTHING_SECONDS = 0.012
_TOE_SMOOTHING_SECONDS = 0.03

_MAX_LEG_SPAN = THIGH_LENGTH + SHIN_LENGTH - 0.2  # from hip to ankle: just short of a straight knee
_SPAN_LIMIT_SHARPNESS = 1.5  # per cm, of the soft limit at that span, which keeps the knee from snapping straight
_KNEE_FOLLOWS_FOOT = 0.7  # the share of the foot's yaw from the pelvis by which the thigh twists


class Walk(NamedTuple):
    """Where the performer goes."""

    path: Floats  # (frames, 3): the point on the floor under the hips
    heading: Floats  # (frames,): the direction faced, about Y
    pace: Floats  # (frames,): 0 when standing, and about 1 when walking
    strides: Floats  # (frames,): gait cycles so far. The left heel strikes at each whole number.


def leg_rotations(side: str, walk: Walk, hips_path: Floats, pelvis_rotation: Floats) -> dict[str, Floats]:
    """The rotations of the "Left" or "Right" leg's joints relative to their parents, by joint name."""
    ankle_path, foot_rotation, toe_rotation = _foot_motion(side, walk)
    hip_offset = np.array(JOINTS[side + "UpLeg"].offset, float)
    hip_to_ankle = ankle_path - hips_path - rotate(pelvis_rotation, hip_offset)
    thigh_rotation, knee_rotation = _two_bone_ik(hip_to_ankle, pelvis_rotation, foot_rotation)
    shin_rotation = rotations.multiply(thigh_rotation, knee_rotation)
    return {
        side + "UpLeg": rotations.multiply(rotations.inverse(pelvis_rotation), thigh_rotation),
        side + "Leg": knee_rotation,
        side + "Foot": rotations.multiply(rotations.inverse(shin_rotation), foot_rotation),
        side + "ToeBase": toe_rotation,
    }


def _foot_motion(side: str, walk: Walk) -> tuple[Floats, Floats, Floats]:
    """A foot lands beside where the hips will pass, rolls from heel to ball, and swings to its next footprint.

    Returns the ankle's path (frames, 3), the foot's rotation in the world, and the toes' relative to the foot.
    """
    outwards = 1 if side == "Left" else -1
    strides = walk.strides if side == "Left" else walk.strides + 0.5
    stride_number, cycle = np.divmod(strides, 1)
    swing_fraction = np.clip((cycle - _TOE_OFF) / (1 - _TOE_OFF), 0, 1)
    travelled = smoothstep(swing_fraction)  # of the way from this footprint to the next

    # The frames on which the hips pass this stride's footprint, and the next one's.
    this_stance = np.searchsorted(strides, stride_number + _MID_STANCE).clip(0, len(strides) - 1)
    next_stance = np.searchsorted(strides, stride_number + 1 + _MID_STANCE).clip(0, len(strides) - 1)
    footprint_offset = np.array([outwards * _FOOTPRINT_SIDEWAYS, 0, -_FOOTPRINT_BEHIND])
    footprints = walk.path + rotate(from_euler("Y", walk.heading), footprint_offset)
    floor_point = footprints[this_stance] + travelled[:, None] * (footprints[next_stance] - footprints[this_stance])
    heading = walk.heading[this_stance] + travelled * (walk.heading[next_stance] - walk.heading[this_stance])

    yaw_rotation = from_euler("Y", heading + _TOE_OUT_ANGLE * outwards)
    pitch = np.interp(cycle, list(_FOOT_PITCHES), list(_FOOT_PITCHES.values()))
    pitch = gaussian_smooth(pitch, _PITCH_SMOOTHING_SECONDS * RATE) * walk.pace
    foot_rotation = rotations.multiply(yaw_rotation, from_euler("X", pitch))

    # The pivot stays where it would be if the foot were flat, and the ankle turns about it.
    pivot = np.where(pitch[:, None] > 0, _BALL, _HEEL)
    pivot_on_floor = floor_point + rotate(yaw_rotation, pivot * [1, 0, 1])
    ankle_path = pivot_on_floor - rotate(foot_rotation, pivot)
    ankle_path[:, 1] += _FOOT_CLEARANCE * walk.pace * np.sin(np.pi * swing_fraction) ** 2

    # The toes stay flat as the heel rises, and straighten during the swing.
    toe_pitch = -np.maximum(pitch, 0) * (1 - travelled)
    toe_rotation = from_euler("X", gaussian_smooth(toe_pitch, _TOE_SMOOTHING_SECONDS * RATE))
    return gaussian_smooth(ankle_path, _ANKLE_SMOOTHING_SECONDS * RATE), foot_rotation, toe_rotation


def _two_bone_ik(hip_to_ankle: Floats, pelvis_rotation: Floats, foot_rotation: Floats) -> tuple[Floats, Floats]:
    """Returns the thigh's rotation in the world, and the knee's relative to it. The knee points over the toes."""
    # A softplus keeps the span below its limit.
    slack = np.logaddexp(0, _SPAN_LIMIT_SHARPNESS * (_MAX_LEG_SPAN - length(hip_to_ankle))) / _SPAN_LIMIT_SHARPNESS
    span = _MAX_LEG_SPAN - slack

    # The triangle of hip, knee and ankle, in radians, by the laws of cosines and sines.
    knee_cosine = (THIGH_LENGTH**2 + SHIN_LENGTH**2 - span**2) / (2 * THIGH_LENGTH * SHIN_LENGTH)
    knee_flexion = np.pi - np.arccos(knee_cosine)
    angle_at_hip = np.arcsin(SHIN_LENGTH * np.sin(knee_flexion) / span)

    foot_x_axis = rotate(rotations.inverse(pelvis_rotation), rotate(foot_rotation, np.array([1.0, 0, 0])))
    foot_yaw = np.degrees(np.arctan2(-foot_x_axis[:, 2], foot_x_axis[:, 0]))
    twist = rotations.multiply(pelvis_rotation, from_euler("Y", foot_yaw * _KNEE_FOLLOWS_FOOT))

    x, y, z = rotate(rotations.inverse(twist), hip_to_ankle).T
    hip_abduction = np.degrees(np.arctan2(x, -y))
    hip_flexion = np.degrees(np.arctan2(z, np.hypot(x, y)) + angle_at_hip)
    thigh_rotation = rotations.multiply(twist, from_euler("ZX", hip_abduction, -hip_flexion))
    return thigh_rotation, from_euler("X", np.degrees(knee_flexion))
