"""Detects tracks that stand still when they should not. A tracker that loses sight holds its value, or writes zeros.

A step is the distance between consecutive samples: `steps[i]` leads from frame i to frame i + 1.
"""

from collections.abc import Iterator

import numpy as np

from unocclude.body.groups import bodies
from unocclude.cleaning.suspects.fault_sizes import min_fault_size
from unocclude.cleaning.suspects.suspect import Suspect
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Status, Take, Track
from unocclude.data.vectors import distance, to_vectors
from unocclude.numerics.arrays import Floats, Mask, length, present, runs

# All numbers in this file are set by hand.
_MIN_HOLD_SECONDS = 0.02  # shorter repeats are a converter's doubled frames
_MIN_HOLD_STEPS = 2  # the same limit at low rates
_MIN_MOVING_STEPS = 4  # with fewer steps that are not zero, a track is taken to rest
_ROUNDING_FACTOR = 3  # steps of up to this many times the smallest one may be the rounding of the file's numbers

# Markers.
_MARKER_CONTEXT_SECONDS = 0.5  # how much motion is examined on either side of a still span
_MIN_MARKER_CONTEXT_STEPS = 10  # the same at low rates
_MAX_CHANCE = 1e-6  # a run of equal samples that is likelier than this is put down to rounding

# Joints.
_JOINT_CONTEXT_SECONDS = 0.05  # how much motion is examined on either side of a still span
_MIN_JOINT_CONTEXT_STEPS = 3  # the same at low rates
_MIN_JUMP = 0.004  # quaternion distance (about half a degree), or share of the performer's size
_JUMP_FACTOR = 2.0  # a jump is over this many times the largest step beyond it
_ABRUPT_STOP_SHARE = 0.4  # a stop is abrupt if its last step is over this share of the largest one before it,
_ABRUPT_STOP_SPEED = 60  # and the joint moved by over this many of the smallest jumps a second


def find_holds(take: Take, track: Track, strictness: float) -> Iterator[Suspect]:
    """The track's frozen and zeroed spans. Scalar series have none, and nor do tracks that rest or never move."""
    if track.kind is Kind.MARKER:
        yield from _marker_holds(take, track, strictness)
    elif track.kind is not Kind.SERIES:
        yield from _joint_holds(take, track, strictness)


def _is_long_enough(step_count: int, rate: float) -> bool:
    return step_count >= max(_MIN_HOLD_STEPS, _MIN_HOLD_SECONDS * rate)


def _marker_holds(take: Take, track: Track, strictness: float) -> Iterator[Suspect]:
    """A measured marker always has noise, so a long run of equal samples is a fault, unless rounding explains it."""
    steps = length(np.diff(track.values, axis=0))
    context = max(_MIN_MARKER_CONTEXT_STEPS, round(_MARKER_CONTEXT_SECONDS * take.rate))
    for start, stop in runs(steps == 0):
        if not _is_long_enough(stop - start, take.rate) or track.status[start + 1] == Status.FILLED:
            continue
        nearby_steps = _steps_beside(steps, start, stop, context)
        moving_steps = nearby_steps[nearby_steps > 0]
        if len(moving_steps) < _MIN_MOVING_STEPS:
            continue
        # By Laplace's rule of succession.
        chance_of_zero_step = ((nearby_steps == 0).sum() + 1) / ((~np.isnan(nearby_steps)).sum() + 2)
        if chance_of_zero_step ** (stop - start) >= _MAX_CHANCE**strictness:
            continue
        is_abrupt = (_steps_beside(steps, start, stop, 1) > _ROUNDING_FACTOR * moving_steps.min()).any()
        # One of the equal samples was measured: the first, unless the hold leads up to the marker's first sighting.
        is_leading = start == 0 and stop < len(steps) and steps[stop] < _ROUNDING_FACTOR * np.median(moving_steps)
        span = Gap(track.name, start, stop).shifted(0 if is_leading else 1)
        # At a take's end or a gap no jump catches up. The evidence is then a marker that moves right beside its hold.
        is_cut_short = _has_open_end(track, span) and (nearby_steps != 0).all()
        size = _hold_size(take, track, span)
        if is_abrupt or (is_cut_short and size > min_fault_size(take, track)):
            yield Suspect("frozen", span, "stands exactly still", size=size)


def _has_open_end(track: Track, span: Gap) -> bool:
    """Whether the span touches a gap or an end of the take."""
    return not all(0 <= frame < len(track.seen) and track.seen[frame] for frame in (span.start - 1, span.stop))


def _hold_size(take: Take, track: Track, span: Gap) -> float:
    """The jump at either end of the span. At a take's end or a gap, also how far the track moves in as long a time."""
    reach = span.length + 1 if _has_open_end(track, span) else 1
    nearby = track.values[max(int(take.has_calibration_frame), span.start - reach) : span.stop + reach]
    nearby = nearby[present(nearby)]
    return float(distance(track, nearby, np.broadcast_to(track.values[span.start], nearby.shape)).max(initial=0))


def _steps_beside(steps: Floats, start: int, stop: int, count: int) -> Floats:
    """Up to `count` steps on either side of `steps[start:stop]`."""
    return np.concatenate([steps[max(0, start - count) : start], steps[stop : stop + count]])


def _joint_holds(take: Take, track: Track, strictness: float) -> Iterator[Suspect]:
    """A solved joint may rest exactly, so only a still span with an abrupt boundary is a fault."""
    first_frame = int(take.has_calibration_frame)  # the arrays below start at this frame
    values = np.where(track.status[:, None] != Status.FILLED, track.values, np.nan)[first_frame:]
    is_captured = present(values)
    steps = length(np.diff(to_vectors(track)[first_frame:], axis=0))
    steps[~(is_captured[:-1] & is_captured[1:])] = np.nan
    moving_steps = steps[steps > 0]
    if len(moving_steps) < _MIN_MOVING_STEPS:
        return
    scale = 1.0 if track.kind is Kind.ROTATION else bodies(take).size_of(take.index(track.name))
    min_jump = max(_ROUNDING_FACTOR * float(moving_steps.min()), _MIN_JUMP * strictness * scale)
    context = max(_MIN_JOINT_CONTEXT_STEPS, round(_JOINT_CONTEXT_SECONDS * take.rate))

    def ends(start: int, stop: int) -> tuple[Floats, Floats, Mask]:
        """Each (2,), at the ends of these frames: the step across, the largest one beyond, and whether it is a jump."""
        outwards = np.array([[start - 1], [stop - 1]]) + np.outer([-1, 1], np.arange(context + 1))
        sizes = np.where((outwards >= 0) & (outwards < len(steps)), steps.take(outwards, mode="clip"), np.nan)
        across, beyond = sizes[:, 0], np.fmax.reduce(sizes[:, 1:], axis=1)
        return across, beyond, (beyond > 0) & (across > np.maximum(min_jump, _JUMP_FACTOR * beyond))

    is_zero = (values == 0).all(axis=1)
    for start, stop in runs(is_zero):
        span = Gap(track.name, start, stop).shifted(first_frame)
        across, beyond, is_jump = ends(start, stop)
        is_unknown = np.isnan(across + beyond)
        if span.stop > 1 and is_jump.any() and (is_jump | is_unknown).all():  # frame 0 alone may be a rest pose
            yield Suspect("zeroed", span, "drops to zero while moving", size=_hold_size(take, track, span))

    for start, stop in runs((steps == 0) & ~is_zero[1:]):
        if not _is_long_enough(stop - start, take.rate):
            continue
        # After lost tracking a joint jumps to catch up. A joint that was at rest or at its limit moves off gently.
        (step_in, step_out), (before, after), (_, is_lost) = ends(start, stop + 1)
        if np.isnan(step_out + after):  # held until a gap or the take's end: the only evidence is a stop at full speed
            is_lost = step_in > _ABRUPT_STOP_SHARE * before and before * take.rate > _ABRUPT_STOP_SPEED * min_jump
        if is_lost and before > 0 and not np.isnan(step_in):
            span = Gap(track.name, start + 1, stop + 1).shifted(first_frame)
            yield Suspect("frozen", span, "holds its value while moving", size=_hold_size(take, track, span))
