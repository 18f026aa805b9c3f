"""The demo's time axis, and the curves and rotations over it that its animation is built from."""

import numpy as np

from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats

RATE = 120.0  # frames a second
_DURATION_SECONDS = 12
_MARGIN_SECONDS = 2  # animated beyond both ends, so that every step has a footprint to come from and one to go to

TIME = np.arange(-_MARGIN_SECONDS * RATE, (_DURATION_SECONDS + _MARGIN_SECONDS) * RATE) / RATE  # (frames,), seconds
WITHOUT_MARGINS = slice(int(_MARGIN_SECONDS * RATE), -int(_MARGIN_SECONDS * RATE))

# Slow noise is a sum of sine waves, with random frequencies in this range.
_NOISE_WAVES = 5
_NOISE_HERTZ = (0.1, 0.9)


def smoothstep(fraction: Floats) -> Floats:
    """The cubic that goes from 0 to 1 as `fraction` does, and is level at both ends."""
    return fraction**2 * (3 - 2 * fraction)


def ramp(start: float, stop: float) -> Floats:
    """(frames,): 0 until `start` seconds, and rising smoothly to 1 at `stop`."""
    return smoothstep(np.clip((TIME - start) / (stop - start), 0, 1))


def slow_noise(rng: np.random.Generator, deviation: float) -> Floats:
    """Smooth noise (frames,) with this standard deviation, so that no two steps are alike."""
    frequencies = rng.uniform(*_NOISE_HERTZ, _NOISE_WAVES)
    phases = rng.uniform(0, 1, _NOISE_WAVES)
    waves = np.sin(2 * np.pi * (TIME[:, None] * frequencies + phases))
    noise: Floats = deviation * waves.sum(1) / np.sqrt(_NOISE_WAVES / 2)  # each wave's variance is 1/2
    return noise


def from_euler(axes: str, *angles: Floats | float) -> Floats:
    """Quaternions (frames, 4), from an angle in degrees for each of `axes`: a curve (frames,) or a constant."""
    curves = [np.zeros_like(TIME) + angle for angle in angles]
    return rotations.quaternions(np.stack(curves, axis=1), axes)


def rotate(quaternions: Floats, vectors: Floats) -> Floats:
    """Vectors (frames, 3), or one vector (3,), turned by quaternions (frames, 4)."""
    return (rotations.matrices(quaternions) @ vectors[..., None])[..., 0]
