"""Steps that do not fit the steps around them, and the spikes, pops, flips and wraps that they make up."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unocclude.cleaning.suspects.suspect import Suspect, spelled, visible
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take, Track
from unocclude.data.vectors import to_vectors, turns_freely
from unocclude.numerics.arrays import Floats, Ints, length

_AROUND, _ROUGHNESS_STEPS = 3, 24
_OVER_ROUGHNESS = 4.0
_SPIKE_SECONDS, _FLIP_SECONDS = 0.05, 5.0
_FLIP = 2 * np.sin(np.radians(70) / 4)  # between two quaternions 70 degrees apart


@dataclass(frozen=True)
class Jumps:
    """On each of `frames`, the track arrives `offsets` away from where its pace would have taken it."""

    frames: Ints
    offsets: Floats
    bars: Floats  # what each had to exceed

    @classmethod
    def of(cls, take: Take, track: Track, strictness: float) -> Jumps:
        first = int(take.has_calibration_frame)
        steps, least = np.diff(to_vectors(track)[first:], axis=0), strictness * visible(take, track)
        changes = length(np.diff(steps, axis=0, prepend=np.nan, append=np.nan))
        at = np.flatnonzero(np.fmax(changes[:-1], changes[1:]) > 0.5 * least)
        padded = np.pad(steps, ((_AROUND, _AROUND), (0, 0)), constant_values=np.nan)
        offsets = steps[at] - _median(padded[at[:, None] + np.arange(2 * _AROUND + 1)])
        beside = np.pad(changes, _ROUGHNESS_STEPS, constant_values=np.nan)[
            at[:, None] + np.arange(2 * _ROUGHNESS_STEPS + 2)
        ]
        bars = np.maximum(least, strictness * _OVER_ROUGHNESS * _median(beside))
        found = length(offsets) > bars
        return cls(first + 1 + at[found], offsets[found], bars[found])


def _median(windows: Floats) -> Floats:
    """Along the second axis, ignoring NaN."""
    ordered, count = np.sort(windows, axis=1), (~np.isnan(windows)).sum(1, keepdims=True)
    low, high = (
        np.take_along_axis(ordered, np.maximum(middle, 0), axis=1) for middle in ((count - 1) // 2, count // 2)
    )
    median: Floats = (low + high)[:, 0] / 2
    return median


def excursions(take: Take, track: Track, jumps: Jumps) -> Iterator[tuple[Suspect, float]]:
    """A jump away and a jump back; each with how many times over the bar it is."""
    sizes, brief, done = length(jumps.offsets), max(3, round(_SPIKE_SECONDS * take.rate)), 0
    for out in range(len(sizes)):
        start, flipped = int(jumps.frames[out]), turns_freely(track) and sizes[out] > _FLIP
        last = int(
            np.searchsorted(jumps.frames, start + (round(_FLIP_SECONDS * take.rate) if flipped else brief), "right")
        )
        if start < done or last <= out + 1:
            continue
        if flipped:
            returns = np.flatnonzero(sizes[out + 1 : last] > _FLIP)
        else:
            returns = np.flatnonzero(length(np.cumsum(jumps.offsets[out:last], axis=0))[1:] < 0.5 * sizes[out])
        if len(returns) and track.seen[start : jumps.frames[out + 1 + returns[0]]].all():
            done = int(jumps.frames[out + 1 + returns[0]])
            kind = "flip" if flipped else "pop" if track.kind in (Kind.ROTATION, Kind.POSITION) else "spike"
            size = 2 * np.arcsin(min(sizes[out] / 2, 0.71)) if flipped else sizes[out]
            reason = f"{'flips' if flipped else 'jumps'} by {spelled(take, track, float(size))} and back"
            yield Suspect(kind, Gap(track.name, start, done), reason), float(sizes[out] / jumps.bars[out])
            done += 1


def wraps(track: Track) -> Iterator[Suspect]:
    """Where the Euler angles leap but the joint does not."""
    if track.kind is Kind.ROTATION:
        leaps = np.flatnonzero(abs(np.diff(track.values, axis=0)).max(1) > 300)
        for frame in leaps.tolist():
            if length(np.diff(to_vectors(track, slice(frame, frame + 2)), axis=0))[0] < 0.3:
                yield Suspect(
                    "wrap", Gap(track.name, frame + 1, frame + 2), "an angle leaps by 360°, which is no motion"
                )
