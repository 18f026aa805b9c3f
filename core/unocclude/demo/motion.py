"""The demo's performance: walk, turn, stop, wave, and walk on. Feet are planted and the legs solved to reach them."""

import numpy as np

from unocclude.demo.body import ANKLE_HEIGHT, FOOT, HIP_WIDTH, JOINTS, SHIN, THIGH
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, length
from unocclude.numerics.smoothing import smoothed

RATE, SECONDS, ORDER = 120.0, 12, "ZXY"
_STRIDE_SECONDS, _STANCE, _SPEED = 1.1, 0.6, 105.0
_LEAD = 2  # seconds simulated beyond both ends, so that every step has a place to come from and go to
_TIME = np.arange(-_LEAD * RATE, (SECONDS + _LEAD) * RATE) / RATE


def perform(rng: np.random.Generator) -> tuple[Floats, dict[str, Floats]]:
    """The hips' path, and each joint's Euler angles in `ORDER`."""
    pace = (1 - _ease(5.0, 6.2) + _ease(8.8, 10.0)) * (1 + _wander(rng, 0.05))
    heading = 100 * _ease(2.4, 4.8) + 60 * _ease(9.4, 11.8) - 70
    forward = np.stack([np.sin(np.radians(heading)), 0 * heading, np.cos(np.radians(heading))], axis=1)
    path = np.cumsum(_SPEED * pace[:, None] * forward, axis=0) / RATE
    path -= path.mean(0)
    phase = np.cumsum(1 + _wander(rng, 0.04)) / (RATE * _STRIDE_SECONDS)
    swing, sway = pace * np.cos(2 * np.pi * phase), pace * np.sin(2 * np.pi * phase)
    waving = _ease(5.9, 6.7) - _ease(8.2, 9.1)
    wave = waving * np.sin(2 * np.pi * 1.9 * _TIME)

    hips = path + np.cross([0, 1, 0], forward) * (1.8 * sway + _wander(rng, 0.5))[:, None]
    hips[:, 1] = ANKLE_HEIGHT + THIGH + SHIN + 4.2 - pace * (3.2 + 1.7 * np.cos(4 * np.pi * (phase - 0.03)))
    turns = {
        "Hips": _turn("YXZ", heading - 5 * swing, 2 * pace, 2.5 * sway),
        "Spine": _turn("YXZ", 4 * swing, 2 * pace, -2 * sway - 2 * waving),
        "Chest": _turn("YXZ", 5 * swing - 6 * waving, 1, -sway + 0.6 * wave),
        "Neck": _turn("YX", -3 * swing + 0.2 * np.gradient(heading) * RATE, 4 - 3 * waving),
        "Head": _turn("YXZ", 0.15 * np.gradient(heading) * RATE - 8 * waving, -3, 5 * waving),
    }
    for side, sign, raised in (("Left", 1, 0 * waving), ("Right", -1, waving)):
        reach = -sign * swing * (1 - raised)
        turns[side + "Shoulder"] = _turn("ZY", sign * (12 * raised - 4), -sign * 2 * reach)
        turns[side + "Arm"] = _turn("XZX", 3 - 20 * reach - 12 * raised, sign * (68 * raised - 77), -80 * raised)
        turns[side + "ForeArm"] = _turn("Y", -sign * (18 + 8 * pace + 11 * reach + 62 * raised + 22 * raised * wave))
        turns[side + "Hand"] = _turn("YZ", -sign * (4 * reach + 14 * raised * wave), -sign * 8 * (1 - raised))
    for name in list(turns):
        drift = np.radians(np.stack([_wander(rng, 0.8) for _ in range(3)], axis=1))
        turns[name] = rotations.multiply(turns[name], rotations.exp(drift))
    for side, sign, lag in (("Left", 1, 0.0), ("Right", -1, 0.5)):
        ankle, foot, toes = _footsteps(path, heading, pace, phase + lag, sign)
        turns |= _leg(side, hips, turns["Hips"], ankle, foot) | {side + "ToeBase": toes}

    kept = slice(int(_LEAD * RATE), -int(_LEAD * RATE))
    return hips[kept], {name: rotations.euler_path(turns[name][kept], ORDER, np.zeros(3)) for name in JOINTS}


def _footsteps(path: Floats, heading: Floats, pace: Floats, phase: Floats, sign: int) -> tuple[Floats, Floats, Floats]:
    """The ankle's path, the foot's world rotation and the toes' own. A foot lands beside where the hips will pass."""
    step, within = np.divmod(phase, 1)
    landing, next_landing = (np.searchsorted(phase, step + ahead + 0.27).clip(0, len(phase) - 1) for ahead in (0, 1))
    flight = np.clip((within - _STANCE) / (1 - _STANCE), 0, 1)
    carried = _smoothstep(flight)
    beside = path + _apply(_turn("Y", heading), np.array([sign * HIP_WIDTH * 0.9, 0, -2]))
    ground = beside[landing] + carried[:, None] * (beside[next_landing] - beside[landing])
    yaw = _turn("Y", heading[landing] + carried * (heading[next_landing] - heading[landing]) + 6 * sign)
    pitch = np.interp(within, [0, 0.1, 0.33, 0.5, 0.66, 0.85, 0.97, 1], [-14, 0, 0, 16, 52, 6, -14, -14])
    pitch = smoothed(pitch, 0.025 * RATE) * pace
    foot = rotations.multiply(yaw, _turn("X", pitch))
    pivot = np.where(pitch[:, None] > 0, [0, -ANKLE_HEIGHT, FOOT], [0, -ANKLE_HEIGHT, -5])  # the ball, or the heel
    ankle = ground + _apply(yaw, pivot * [1, 0, 1]) - _apply(foot, pivot)
    ankle[:, 1] += 4 * pace * np.sin(np.pi * flight) ** 2
    return smoothed(ankle, 0.012 * RATE), foot, _turn("X", smoothed(-np.maximum(pitch, 0) * (1 - carried), 0.03 * RATE))


def _leg(side: str, hips: Floats, pelvis: Floats, ankle: Floats, foot: Floats) -> dict[str, Floats]:
    """Two-bone inverse kinematics, with the knee over the toes."""
    reach = ankle - hips - _apply(pelvis, np.array(JOINTS[side + "UpLeg"][1], float))
    slack = np.logaddexp(0, 1.5 * (THIGH + SHIN - 0.2 - length(reach))) / 1.5  # the knee never snaps straight
    span = THIGH + SHIN - 0.2 - slack
    bend = np.pi - np.arccos((THIGH**2 + SHIN**2 - span**2) / (2 * THIGH * SHIN))
    lift = np.arcsin(SHIN * np.sin(bend) / span)
    facing = _apply(rotations.inverse(pelvis), _apply(foot, np.array([1.0, 0, 0])))
    twist = rotations.multiply(pelvis, _turn("Y", np.degrees(np.arctan2(-facing[:, 2], facing[:, 0])) * 0.7))
    x, y, z = _apply(rotations.inverse(twist), reach).T
    aim = _turn("ZX", np.degrees(np.arctan2(x, -y)), -np.degrees(np.arctan2(z, np.hypot(x, y)) + lift))
    thigh, knee = rotations.multiply(twist, aim), _turn("X", np.degrees(bend))
    return {
        side + "UpLeg": rotations.multiply(rotations.inverse(pelvis), thigh),
        side + "Leg": knee,
        side + "Foot": rotations.multiply(rotations.inverse(rotations.multiply(thigh, knee)), foot),
    }


def _turn(axes: str, *angles: Floats | float) -> Floats:
    return rotations.quaternions(np.stack([angle + 0 * _TIME for angle in angles], axis=1), axes)


def _apply(turns: Floats, vectors: Floats) -> Floats:
    return (rotations.matrices(turns) @ vectors[..., None])[..., 0]


def _smoothstep(share: Floats) -> Floats:
    return share**2 * (3 - 2 * share)


def _ease(start: float, stop: float) -> Floats:
    return _smoothstep(np.clip((_TIME - start) / (stop - start), 0, 1))


def _wander(rng: np.random.Generator, size: float) -> Floats:
    """Slow noise: nobody takes the same step twice."""
    rates, offsets = rng.uniform(0.1, 0.9, 5), rng.uniform(0, 1, 5)
    noise: Floats = size * np.sin(2 * np.pi * (_TIME[:, None] * rates + offsets)).sum(1) / np.sqrt(2.5)
    return noise
