"""Tracks that stand still when they should not. Trackers that lose sight hold the last value, or write zeros."""

from collections.abc import Iterator

import numpy as np

from unocclude.cleaning.suspects.suspect import Suspect
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Status, Take, Track
from unocclude.data.vectors import to_vectors
from unocclude.numerics.arrays import Floats, length, runs

_LOOK_SECONDS = 0.05  # how far beside a still stretch the track's pace is judged
_JUMP = 2.0  # a step this many times the pace beside it is a jump
_HOLD_SECONDS = 0.02  # shorter repeats are a converter's doubled frames
_CHANCE = 1e-6


def holds(take: Take, track: Track, strictness: float) -> Iterator[Suspect]:
    """Tracks that rest, or never move, have none."""
    if track.kind is Kind.MARKER:
        return _of_marker(take, track, strictness)
    return iter(()) if track.kind is Kind.SERIES else _of_joint(take, track, strictness)


def _of_marker(take: Take, track: Track, strictness: float) -> Iterator[Suspect]:
    """A measured marker always trembles, so a long run of equal samples is no chance, unless its numbers are coarse."""
    steps, reach = length(np.diff(track.values, axis=0)), max(10, round(0.5 * take.rate))
    still = steps == 0
    for start, stop in runs(still):
        if stop - start >= max(2, _HOLD_SECONDS * take.rate) and track.status[start + 1] != Status.FILLED:
            beside = np.r_[steps[max(0, start - reach) : start], steps[stop : stop + reach]]
            moving, edges = beside[beside > 0], np.r_[steps[max(0, start - 1) : start], steps[stop : stop + 1]]
            by_chance = (((beside == 0).sum() + 1) / ((beside >= 0).sum() + 2)) ** (stop - start)
            if len(moving) >= 4 and by_chance < _CHANCE**strictness and (edges > 3 * moving.min()).any():
                yield Suspect("frozen", Gap(track.name, start + 1, stop + 1), "stands exactly still")


def _of_joint(take: Take, track: Track, strictness: float) -> Iterator[Suspect]:
    first = int(take.has_calibration_frame)
    values = np.where(track.status[:, None] != Status.FILLED, track.values, np.nan)[first:]
    steps = np.where(np.isnan(np.diff(values[:, 0])), np.nan, length(np.diff(to_vectors(track)[first:], axis=0)))
    moving = steps[steps > 0]
    if len(moving) < 4:
        return
    # About half a degree: smaller jumps are rounding, and would not show.
    least = max(3 * float(moving.min()), 0.004 * strictness * (1.0 if track.kind is Kind.ROTATION else take.size))
    look = max(3, round(_LOOK_SECONDS * take.rate))
    zero = (values == 0).all(1)
    for start, stop in runs(zero):
        sides = [side for side in _abrupt(steps, start, stop, look) if side]
        if first + stop > 1 and sides and all(step > max(least, _JUMP * pace) and pace > 0 for step, pace in sides):
            yield Suspect("zeroed", Gap(track.name, first + start, first + stop), "drops to zero while moving")
    for start, stop in runs((steps == 0) & ~zero[1:]):
        entering, leaving = _abrupt(steps, start, stop + 1, look)
        if stop - start >= max(2, _HOLD_SECONDS * take.rate) and _is_hold(entering, leaving, least, take.rate):
            yield Suspect(
                "frozen", Gap(track.name, first + start + 1, first + stop + 1), "holds its value while moving"
            )


_Side = tuple[float, float] | None


def _abrupt(steps: Floats, start: int, stop: int, look: int) -> tuple[_Side, _Side]:
    """For each side of frames `start` to `stop`: the step across the edge, and the largest step beyond it."""

    def side(outward: Floats) -> _Side:
        beyond = outward[1:][~np.isnan(outward[1:])]
        return (float(outward[0]), float(beyond.max())) if len(beyond) and not np.isnan(outward[0]) else None

    return side(steps[max(0, start - look - 1) : start][::-1]), side(steps[stop - 1 : stop + look])


def _is_hold(entering: _Side, leaving: _Side, least: float, rate: float) -> bool:
    """Lost tracking stops a joint dead, and it jumps to catch up. A joint at rest or at its limit moves off gently."""
    if entering is None or entering[1] == 0:
        return False
    if leaving is None:  # held to the end: only a stop at full speed tells
        return entering[0] > 0.4 * entering[1] and entering[1] * rate > 60 * least
    return leaving[0] > max(least, _JUMP * leaving[1]) and leaving[1] > 0
