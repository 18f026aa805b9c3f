"""Detects old straight fills: gaps that another program bridged with a line, and saved as if measured.

A sample's bend is its distance from the middle of two samples shortly before and after it. Real motion bends.
"""

from collections.abc import Iterator

import numpy as np

from unocclude.body.misfit import Neighbours
from unocclude.cleaning.suspects.suspect import Suspect, UnconfirmedSuspect
from unocclude.data.gaps import Gap
from unocclude.data.take import Track
from unocclude.numerics.arrays import Floats, length, mean_present, runs

# All set by hand, on faults planted in CMU and Vicon takes and on raw takes.
_BEND_SECONDS = 0.03  # before and after; long enough for motion to outweigh the rounding of a file's numbers
_STRAIGHT_SHARE = 0.05  # a sample is straight if it bends by less than this share of the track's median
_MIN_STRAIGHT_SECONDS = 0.04  # for so long
_MIN_STRAIGHT_FRAMES = 3  # the same at low rates
_MIN_LINE_SECONDS = 0.15  # a shorter line is as good as any other fill
_TOLERANCE_FACTOR = 2  # a line goes on, also beyond gaps, while samples are within this many of the largest bends
_MIN_ERROR = 0.006  # share of the body part's size, about 10 mm, by which some distance must be off,
_MIN_MISFIT = 3.0  # and in tolerances
_CERTAIN_CONTRAST = 30  # no prediction is needed if the steadiest neighbours bend this many times as much
_SEVERITY_IN_DOUBT = 2.0  # otherwise: low enough to be put to Auto


def find_lines(neighbours: Neighbours, strictness: float) -> Iterator[UnconfirmedSuspect]:
    """The spans on which this marker moves along a line at a steady speed, and so leaves its place on the body."""
    take = neighbours.take
    track = take.tracks[neighbours.marker]
    lag = max(1, round(_BEND_SECONDS * take.rate))
    bends = _bends(track.values, lag)
    if track.is_absent or np.isnan(bends).all():
        return
    largest_bend = _STRAIGHT_SHARE * float(np.nanmedian(bends))
    searched_until = 0
    for first, last in runs((bends < largest_bend) & track.captured[lag:-lag]):
        if last - first < max(_MIN_STRAIGHT_FRAMES, _MIN_STRAIGHT_SECONDS * take.rate) or first + lag < searched_until:
            continue
        if (track.values[first + lag] == track.values[last + lag - 1]).all():  # a hold
            continue
        tolerance = _TOLERANCE_FACTOR * largest_bend
        stop = _end_of_line(track.values, first, last + 2 * lag, tolerance)
        reversed_span = (take.frames - last - 2 * lag, take.frames - first)
        start = take.frames - _end_of_line(track.values[::-1], *reversed_span, tolerance)
        searched_until = stop
        if stop - start < _MIN_LINE_SECONDS * take.rate:
            continue
        span = _without_measured_ends(track, start, stop)
        errors = neighbours.errors(np.arange(span.start, span.stop))
        limits = strictness * np.maximum(_MIN_ERROR * neighbours.size, _MIN_MISFIT * neighbours.tolerances)
        if not (errors > limits).any():
            continue
        neighbour_bends = [
            float(mean_present(_bends(take.tracks[index].values[start:stop], lag))) for index in neighbours.rigid_tracks
        ]
        is_certain = np.fmin.reduce([np.nan, *neighbour_bends]) > _CERTAIN_CONTRAST * bends[first:last].mean()
        size = float(np.nanmax(errors[errors > limits]))
        suspect = Suspect("line", span, "runs dead straight, like an old fill", size=size)
        yield UnconfirmedSuspect(suspect, np.inf if is_certain else _SEVERITY_IN_DOUBT)


def _bends(values: Floats, lag: int) -> Floats:
    """(frames - 2 * lag,), for the frames from `lag` on."""
    return length(values[lag:-lag] - (values[: -2 * lag] + values[2 * lag :]) / 2)


def _end_of_line(values: Floats, start: int, stop: int, tolerance: float) -> int:
    """The frame after the last sample that continues the line from frame `start` to frame `stop - 1`."""
    velocity = (values[stop - 1] - values[start]) / (stop - 1 - start)
    steps_on = np.arange(1, len(values) - stop + 1)
    misses = length(values[stop:] - values[stop - 1] - steps_on[:, None] * velocity)
    is_still_on_line = ~np.logical_or.accumulate(misses > tolerance)
    return stop + int(steps_on[is_still_on_line & ~np.isnan(misses)].max(initial=0))


def _without_measured_ends(track: Track, start: int, stop: int) -> Gap:
    """A fill runs from one measured sample to another, and those are right. At a gap, the line's end is unknown."""
    if start > 0 and track.seen[start - 1 : start + 2].all():
        start += 1
    if stop < len(track.seen) and track.seen[stop - 2 : stop + 1].all():
        stop -= 1
    return Gap(track.name, start, stop)
