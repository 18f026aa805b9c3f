"""Detects jumps, and the spikes, pops, flips and wraps that they make up.

A step is the difference between a track's vectors on consecutive frames. A jump is a step that does not fit the steps
around it. An excursion is a jump away and a jump back.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unocclude.cleaning.suspects.fault_sizes import WRAP_DEGREES, format_distance, min_fault_size, to_user_unit
from unocclude.cleaning.suspects.suspect import Suspect, UnconfirmedSuspect
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take, Track
from unocclude.data.vectors import to_vectors, turns_freely
from unocclude.numerics.arrays import Floats, Ints, length

# What counts as a jump. Set by hand.
_CANDIDATE_SHARE = 0.5  # a step is examined if it differs from an adjacent one by this share of the smallest jump
_VELOCITY_RADIUS = 3  # the expected step is the median of this many steps on either side
_NOISE_RADIUS = 24  # the noise is the median acceleration over this many steps on either side
_NOISE_FACTOR = 4.0  # a jump exceeds this many times the noise

# What counts as an excursion or a wrap. Set by hand.
_MAX_SPIKE_SECONDS = 0.05  # the longest spike or pop
_MAX_SPIKE_FRAMES = 3  # the same at low rates
_RETURN_SHARE = 0.5  # a track is back once less than this share of the first jump is left
_MAX_FLIP_SECONDS = 5.0  # the longest flip
_MIN_FLIP = 2 * np.sin(np.radians(70) / 4)  # the distance between the quaternions of rotations 70 degrees apart
_MAX_WRAP_MOTION = 0.3  # quaternion distance, about 34 degrees: how far a joint may really turn during a wrap

_SINE_OF_HALF_TURN = 0.5**0.5  # sin(180° / 4): half the distance between quaternions that are furthest apart


@dataclass(frozen=True)
class Jumps:
    """A track's jumps, in order of time. Offsets and thresholds are in the units of its vectors."""

    frames: Ints  # (jumps,): the frame on which each jump lands
    offsets: Floats  # (jumps, dimensions): from where the track was expected on that frame to where it is
    thresholds: Floats  # (jumps,): the length that each offset had to exceed


def find_jumps(take: Take, track: Track, strictness: float) -> Jumps:
    """The steps that differ from the local median step by more than the track's noise explains."""
    first_frame = int(take.has_calibration_frame)
    steps = np.diff(to_vectors(track)[first_frame:], axis=0)
    min_jump = strictness * min_fault_size(take, track)

    # Step i lies between accelerations i and i + 1.
    accelerations = length(np.diff(steps, axis=0, prepend=np.nan, append=np.nan))
    candidates = np.flatnonzero(np.fmax(accelerations[:-1], accelerations[1:]) > _CANDIDATE_SHARE * min_jump)

    expected_steps = _local_medians(steps, candidates, _VELOCITY_RADIUS, _VELOCITY_RADIUS)
    noise = _local_medians(accelerations, candidates, _NOISE_RADIUS, _NOISE_RADIUS + 1)
    offsets = steps[candidates] - expected_steps
    thresholds = np.maximum(min_jump, strictness * _NOISE_FACTOR * noise)
    is_jump = length(offsets) > thresholds
    return Jumps(first_frame + 1 + candidates[is_jump], offsets[is_jump], thresholds[is_jump])


def _local_medians(values: Floats, centres: Ints, before: int, after: int) -> Floats:
    """For each centre, the median along time of `values[centre - before : centre + after + 1]`, ignoring NaN.

    np.nanmedian warns of empty windows, and is slower: 0.43 ms against 0.06 ms on 200 windows of 50 values.
    """
    padding = [(before, after)] + [(0, 0)] * (values.ndim - 1)
    padded = np.pad(values, padding, constant_values=np.nan)
    windows = np.sort(padded[centres[:, None] + np.arange(before + after + 1)], axis=1)  # NaN sorts last
    counts = (~np.isnan(windows)).sum(axis=1, keepdims=True)
    lower_middle = np.take_along_axis(windows, np.maximum((counts - 1) // 2, 0), axis=1)
    upper_middle = np.take_along_axis(windows, counts // 2, axis=1)
    medians: Floats = (lower_middle + upper_middle)[:, 0] / 2
    return medians


def find_excursions(take: Take, track: Track, jumps: Jumps) -> Iterator[UnconfirmedSuspect]:
    """The spikes, pops and flips that this track's jumps make up, in order of time."""
    sizes = length(jumps.offsets)
    last_return = -1  # the jump back, on this frame, cannot also be a jump away
    for departure, size in enumerate(sizes.tolist()):
        start = int(jumps.frames[departure])
        if start <= last_return:
            continue
        is_flip = turns_freely(track) and size > _MIN_FLIP
        find_return = _end_of_flip if is_flip else _end_of_spike
        stop = find_return(jumps, departure, take.rate)
        if stop is None or not track.seen[start:stop].all():
            continue
        last_return = stop
        span = Gap(track.name, start, stop)
        suspect = _flip_suspect(take, span, size) if is_flip else _spike_suspect(take, span, size)
        yield UnconfirmedSuspect(suspect, size / float(jumps.thresholds[departure]))


def is_brief(span: Gap, rate: float) -> bool:
    """Whether a fault on this span is short enough to be a spike."""
    return span.length <= max(_MAX_SPIKE_FRAMES, round(_MAX_SPIKE_SECONDS * rate))


def _later_jumps(jumps: Jumps, departure: int, frame_count: int) -> range:
    """The indices of the jumps that follow the one at index `departure` within so many frames."""
    last_frame = jumps.frames[departure] + frame_count
    return range(departure + 1, int(np.searchsorted(jumps.frames, last_frame, side="right")))


def _end_of_flip(jumps: Jumps, departure: int, rate: float) -> int | None:
    """The frame of the next jump that is also large enough for a flip, if one comes in time."""
    for index in _later_jumps(jumps, departure, round(_MAX_FLIP_SECONDS * rate)):
        if length(jumps.offsets[index]) > _MIN_FLIP:
            return int(jumps.frames[index])
    return None


def _end_of_spike(jumps: Jumps, departure: int, rate: float) -> int | None:
    """The frame on which later jumps have mostly undone the one at index `departure`, if they do so in time."""
    remaining_offset = jumps.offsets[departure]
    tolerance = _RETURN_SHARE * length(remaining_offset)
    for index in _later_jumps(jumps, departure, max(_MAX_SPIKE_FRAMES, round(_MAX_SPIKE_SECONDS * rate))):
        remaining_offset = remaining_offset + jumps.offsets[index]
        if length(remaining_offset) < tolerance:
            return int(jumps.frames[index])
    return None


def _flip_suspect(take: Take, span: Gap, size: float) -> Suspect:
    # Only for small rotations is the angle proportional to the chord between two quaternions. To the arc it always is.
    arc = float(2 * np.arcsin(min(size / 2, _SINE_OF_HALF_TURN)))
    track = take[span.track]
    return Suspect(
        "flip", span, f"flips by {format_distance(take, track, arc)} and back", size=to_user_unit(track, arc)
    )


def _spike_suspect(take: Take, span: Gap, size: float) -> Suspect:
    track = take[span.track]
    kind = "pop" if track.kind in (Kind.ROTATION, Kind.POSITION) else "spike"
    return Suspect(
        kind, span, f"jumps by {format_distance(take, track, size)} and back", size=to_user_unit(track, size)
    )


def find_wraps(track: Track) -> Iterator[Suspect]:
    """One suspect for all the frames on which an Euler angle leaps by a full turn while the joint hardly moves.

    It lies on the first of them. Its size is 0, since the pose is right.
    """
    if track.kind is not Kind.ROTATION:
        return
    largest_angle_steps = abs(np.diff(track.values, axis=0)).max(axis=1)
    frames = []
    for frame in np.flatnonzero(largest_angle_steps > WRAP_DEGREES).tolist():
        before, after = to_vectors(track, slice(frame, frame + 2))
        if length(after - before) < _MAX_WRAP_MOTION:
            frames.append(frame + 1)
    if frames:
        how_often = f" {len(frames):,} times from here on" if len(frames) > 1 else ""
        reason = f"an angle leaps by 360°{how_often}, which is no motion"
        yield Suspect("wrap", Gap(track.name, frames[0], frames[0] + 1), reason)
