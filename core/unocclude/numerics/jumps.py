"""Finds jumps: steps of a path, from one frame to the next, that do not fit the steps around them."""

from dataclasses import dataclass

import numpy as np

from unocclude.numerics.arrays import Floats, Ints, length
from unocclude.numerics.robust import quantiles

# All set by hand.
_CANDIDATE_SHARE = 0.5  # a step is examined if it differs from an adjacent one by this share of the smallest jump
_VELOCITY_RADIUS = 3  # the expected step is the median of this many steps on either side
_NOISE_RADIUS = 24  # the noise is the median acceleration over this many steps on either side
_SPIKE_SECONDS = 0.05
_SPIKE_FRAMES = 3  # the same at low rates


@dataclass(frozen=True)
class Jumps:
    """A path's jumps, in order of time. Offsets and thresholds are in its units."""

    frames: Ints  # (jumps,): the frame on which each jump lands
    offsets: Floats  # (jumps, dimensions): from where the path was expected on that frame to where it is
    thresholds: Floats  # (jumps,): the length that each offset had to exceed


def find_jumps(path: Floats, smallest: float, noise_factor: float) -> Jumps:
    """The steps of `path` (frames, dimensions) that are off the local median step by more than `smallest`,
    and by more than `noise_factor` times the local noise.

    >>> path = np.c_[np.arange(20.0)]
    >>> path[8:] += 5
    >>> jumps = find_jumps(path, smallest=1, noise_factor=4)
    >>> jumps.frames.tolist(), jumps.offsets.tolist()
    ([8], [[5.0]])
    """
    steps = np.diff(path, axis=0)
    # Step i lies between accelerations i and i + 1.
    accelerations = length(np.diff(steps, axis=0, prepend=np.nan, append=np.nan))
    sharpest = np.fmax(accelerations[:-1], accelerations[1:])
    candidates = np.flatnonzero(sharpest > _CANDIDATE_SHARE * smallest)

    offsets = steps[candidates] - _local_medians(steps, candidates, _VELOCITY_RADIUS, _VELOCITY_RADIUS)
    noise = _local_medians(accelerations, candidates, _NOISE_RADIUS, _NOISE_RADIUS + 1)
    thresholds = np.fmax(smallest, noise_factor * noise)
    is_jump = length(offsets) > thresholds
    return Jumps(1 + candidates[is_jump], offsets[is_jump], thresholds[is_jump])


def _local_medians(values: Floats, centres: Ints, before: int, after: int) -> Floats:
    """For each centre, the median along time of `values[centre - before : centre + after + 1]`, ignoring NaN."""
    padding = [(before, after)] + [(0, 0)] * (values.ndim - 1)
    padded = np.pad(values, padding, constant_values=np.nan)
    return quantiles(padded[centres[:, None] + np.arange(before + after + 1)], 0.5, axis=1)


def longest_spike(rate: float) -> int:
    """The most frames between a jump away and the jump back, for those to be a spike."""
    return max(_SPIKE_FRAMES, round(_SPIKE_SECONDS * rate))
