"""Samples that are present but look like gaps. BVH has no word for missing, so exporters hold a pose or write zeros."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from unocclude.arrays import Floats, length, runs
from unocclude.gaps import Gap
from unocclude.methods.signals import encode
from unocclude.progress import Progress
from unocclude.take import Kind, Status, Take, Track

_LOOK_SECONDS = 0.05  # how far beside a still stretch the track's pace is judged
_JUMP = 2.0  # a step this many times the pace beside it is a jump
_HOLD_SECONDS = 0.02  # shorter repeats are a converter's doubled frames


@dataclass(frozen=True)
class Suspect:
    kind: str  # "frozen" or "zeroed"
    gap: Gap
    reason: str


def find_suspects(take: Take, progress: Progress) -> list[Suspect]:
    """Stretches in which a moving joint holds its value or drops to zero. Joints that rest or never move have none."""
    joints = [track for track in take.tracks if track.kind in (Kind.ROTATION, Kind.POSITION)]
    return [suspect for track in progress.each(joints) for suspect in _of_track(take, track)]


def _of_track(take: Take, track: Track) -> Iterator[Suspect]:
    first = int(take.has_calibration_frame)
    values = np.where(track.status[:, None] == Status.MEASURED, track.values, np.nan)[first:]
    steps = np.where(np.isnan(np.diff(values[:, 0])), np.nan, length(np.diff(encode(track)[first:], axis=0)))
    moving = steps[steps > 0]
    if len(moving) < 4:
        return
    # About half a degree: smaller jumps are rounding, and would not show.
    least = max(3 * float(moving.min()), 0.004 * (1.0 if track.kind is Kind.ROTATION else take.size))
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
