"""Detects the spikes, pops, flips and wraps that jumps make up. An excursion is a jump away and a jump back."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from unocclude.cleaning.suspects.fault_sizes import WRAP_DEGREES, format_distance, min_fault_size, to_user_unit
from unocclude.cleaning.suspects.suspect import Suspect, UnconfirmedSuspect
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take, Track
from unocclude.data.vectors import to_vectors, turns_freely
from unocclude.numerics.arrays import length
from unocclude.numerics.jumps import Jumps, find_jumps, longest_spike

# What counts as a jump, an excursion or a wrap. Set by hand.
_NOISE_FACTOR = 4.0  # a jump exceeds this many times the track's noise
_RETURN_SHARE = 0.5  # a track is back once less than this share of the first jump is left
_MAX_FLIP_SECONDS = 5.0  # the longest flip
_MIN_FLIP = 2 * np.sin(np.radians(70) / 4)  # the distance between the quaternions of rotations 70 degrees apart
_MAX_WRAP_MOTION = 0.3  # quaternion distance, about 34 degrees: how far a joint may really turn during a wrap

_SINE_OF_HALF_TURN = 0.5**0.5  # sin(180° / 4): half the distance between quaternions that are furthest apart


def track_jumps(take: Take, track: Track, strictness: float) -> Jumps:
    """The track's jumps, in the units of its vectors. Leaving a calibration pose is none."""
    first_frame = int(take.has_calibration_frame)
    smallest = strictness * min_fault_size(take, track)
    jumps = find_jumps(to_vectors(track)[first_frame:], smallest, strictness * _NOISE_FACTOR)
    return replace(jumps, frames=jumps.frames + first_frame)


def find_excursions(take: Take, track: Track, jumps: Jumps) -> Iterator[UnconfirmedSuspect]:
    """The spikes, pops and flips that this track's jumps make up, in order of time."""
    sizes = length(jumps.offsets)
    last_return = -1  # the jump back, on this frame, cannot also be a jump away
    for departure, size in enumerate(sizes.tolist()):
        start = int(jumps.frames[departure])
        if start <= last_return:
            continue
        is_flip = turns_freely(track) and size > _MIN_FLIP
        longest = round(_MAX_FLIP_SECONDS * take.rate) if is_flip else longest_spike(take.rate)
        in_time = slice(departure, np.searchsorted(jumps.frames, start + longest, side="right"))
        # A flip ends with the next jump that is as large, and a spike once later jumps have mostly undone it.
        if is_flip:
            is_back = sizes[in_time] > _MIN_FLIP
        else:
            is_back = length(jumps.offsets[in_time].cumsum(axis=0)) < _RETURN_SHARE * size
        returns = jumps.frames[in_time][1:][is_back[1:]]
        if len(returns) and track.seen[start : returns[0]].all():
            last_return = int(returns[0])
            suspect = _suspect(take, Gap(track.name, start, last_return), size, is_flip=is_flip)
            yield UnconfirmedSuspect(suspect, size / float(jumps.thresholds[departure]))


def _suspect(take: Take, span: Gap, size: float, *, is_flip: bool) -> Suspect:
    track = take[span.track]
    kind, verb = "pop" if track.kind in (Kind.ROTATION, Kind.POSITION) else "spike", "jumps"
    if is_flip:
        kind, verb = "flip", "flips"
        # Only a small angle is proportional to the chord between two quaternions. To the arc, any is.
        size = float(2 * np.arcsin(min(size / 2, _SINE_OF_HALF_TURN)))
    reason = f"{verb} by {format_distance(take, track, size)} and back"
    return Suspect(kind, span, reason, size=to_user_unit(track, size))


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
        how_often = f", {len(frames):,} times from here on" if len(frames) > 1 else ""
        reason = f"an angle leaps by 360° while the joint hardly turns{how_often}"
        yield Suspect("wrap", Gap(track.name, frames[0], frames[0] + 1), reason)
