"""Keeping a body whole: filled markers are moved, within their expected errors, until its rigid distances hold.

Each filled sample is tethered to its marker's steadiest partners: its distance to each should lie in the range that
was measured. This module sets up that problem on knots, a subset of the frames; `numerics/tethers.py` solves it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from unocclude.body.distances import Distances
from unocclude.numerics.arrays import Floats, Ints, length
from unocclude.numerics.smoothing import gaussian_smooth
from unocclude.numerics.tethers import Tethers, solve_moves
from unocclude.runtime.progress import Progress

# How a correction varies over time. All set by hand.
_KNOTS_PER_SECOND = 40
_CORRECTION_SECONDS = 0.08  # the time over which it changes
_FADE_SECONDS = 0.03  # the time over which it fades out towards a sample that is not moved
_SMOOTHED_LEEWAY = 0.01  # of the body's size: a leeway that exceeds this anywhere is smoothed
_LEEWAY_SECONDS = 0.04  # by a Gaussian with this deviation

# The rest were tuned on samples hidden in nine public takes. A hidden pose is often one in which a distance takes a
# new value, so stiffer tethers or more partners made good fills worse. Lengths are shares of the body's size.
_PARTNERS = 5  # how many partners a sample is tethered to

# A tether's give, which is how far a distance may leave its range at little cost, is the sum of three terms.
_LEAST_GIVE = 0.001
_GIVE_PER_RANGE = 1.8  # times the width of the range
_GIVE_IF_UNSEEN = 0.05  # times the distance, for a pair that was hardly ever seen together

# A sample that breaks a rigid distance is further off than its expected error says.
_RIGID_GIVE = 0.012  # a pair with less give is rigid
_BREAKING_EXCESS = 0.006  # its distance is broken if it is out of range by more
_ERROR_PER_EXCESS = 2  # the sample's error is then raised to this many times the excess beyond that (set by hand)
_SMALL_ERROR = 0.006  # unless it is this large already, which is leeway enough

_MOST_LEEWAY = 0.12  # a larger expected error does not let a sample move more freely
_NOTICEABLE_MOVE = 0.3  # of the give: a section with no larger move to make is left as it is

Movable = tuple[int, slice]  # a section: a marker's row in the body's arrays, and frames on which it may be moved


class _Knots(NamedTuple):
    """The samples on which corrections are solved for: those of the free sections on every `step`th frame."""

    step: int
    offsets: list[Ints]  # for each section, its knots as frames from its start
    samples: Ints  # (knots,): the index of each in the flattened (markers, frames)
    sections: Ints  # (knots,): the section that each belongs to, ascending


def restore_distances(
    points: Floats,
    errors: Floats,
    free: Sequence[Movable],
    pairs: Distances,
    size: float,
    rate: float,
    progress: Progress,
) -> list[Floats]:
    """Move the free sections of `points` in place, so that the body's rigid distances hold. Returns each one's move.

    `points` (markers, frames, d) are the body's positions, NaN where a marker has none. `errors` (markers, frames) are
    the expected ones: zero where measured, and infinite where there is no position. Both are in the take's units.
    `free` is in order of marker and then time. A section that ends beside a position still meets it afterwards.
    """
    knots = _place_knots(free, points.shape[1], rate)
    flat_points = points.reshape(-1, points.shape[2])
    tethers = _tethers(errors, knots.samples, pairs, size)
    knot_points = flat_points.take(knots.samples[tethers.first], axis=0)
    distances = length(knot_points - flat_points.take(tethers.second, axis=0))
    excess = np.maximum(tethers.shortest - distances, distances - tethers.longest)  # negative within the range
    implied_errors = _errors_implied_by_breaks(errors, knots.samples, tethers, excess, size)

    # One tether alone would move its knot by excess * error² / (error² + give²).
    variances = np.maximum(errors.take(knots.samples), implied_errors)[tethers.first] ** 2
    noticeable = excess * variances > _NOTICEABLE_MOVE * tethers.give * (variances + tethers.give**2)
    strained = np.unique(knots.sections[tethers.first[noticeable]]).tolist()
    moves: list[Floats] = [np.zeros(points[section].shape) for section in free]
    if not strained:
        return moves

    leeways = {}
    first_knots = np.searchsorted(knots.sections, np.arange(len(free) + 1))
    for index in progress.part(0, 0.1).each(strained):
        implied_on_knots = implied_errors[first_knots[index] : first_knots[index + 1]]
        implied_on_frames = np.interp(np.arange(len(moves[index])), knots.offsets[index], implied_on_knots)
        leeways[index] = _leeway(errors, free[index], implied_on_frames, size, rate)

    knot_moves = _solve(flat_points, knots, tethers, leeways, rate, progress.part(0.1, 1))
    for index, leeway in leeways.items():
        frames_in_knots = (np.arange(len(leeway)) - knots.offsets[index][0]) / knots.step
        for axis, coefficients in enumerate(knot_moves[index].T):  # of a quadratic B-spline
            spline = scipy.ndimage.map_coordinates(
                coefficients, frames_in_knots[None], order=2, mode="nearest", prefilter=False
            )
            moves[index][:, axis] = leeway * spline
        points[free[index]] += moves[index]
    return moves


def _place_knots(free: Sequence[Movable], frames: int, rate: float) -> _Knots:
    """The knots of these sections, in a body with this many frames. All markers have theirs on the same frames."""
    step = max(1, round(rate / _KNOTS_PER_SECOND))
    offsets: list[Ints] = [np.arange(-span.start % step, span.stop - span.start, step) for _, span in free]
    samples = [marker * frames + span.start + knots for (marker, span), knots in zip(free, offsets, strict=True)]
    sections = np.repeat(np.arange(len(free)), [len(section_offsets) for section_offsets in offsets])
    return _Knots(step, offsets, np.concatenate(samples), sections)


def _tethers(errors: Floats, samples: Ints, pairs: Distances, size: float) -> Tethers:
    """A tether from each of `samples` to each of its marker's partners that has a position on the same frame.

    `samples` index the flattened `errors` (markers, frames), and so does the result's `second`. Its `first` indexes
    `samples`.
    """
    is_copy = np.tril(pairs.copies(size), -1).any(1)  # of an earlier marker; it would displace a real partner
    looseness = np.where(is_copy, np.inf, pairs.looseness)
    markers, frames = np.divmod(samples, errors.shape[1])
    partners = np.argsort(looseness, axis=1, kind="stable")[markers, :_PARTNERS]  # (samples, partners)
    knot, rank = np.nonzero(np.isfinite(looseness[markers[:, None], partners] + errors[partners, frames[:, None]]))
    pair = (markers[knot], partners[knot, rank])

    shortest, longest = pairs.shortest[pair], pairs.longest[pair]
    range_width = longest - shortest + pairs.unseen_deviation[pair]
    # A distance that was seen in few of the take's poses may be different in the rest.
    unseen_share = 1 - pairs.count[pair] / np.maximum(pairs.count.diagonal().max(), 1)
    give = _LEAST_GIVE * size + _GIVE_PER_RANGE * range_width + _GIVE_IF_UNSEEN * pairs.mean[pair] * unseen_share**2
    return Tethers(knot, partners[knot, rank] * errors.shape[1] + frames[knot], shortest, longest, give)


def _errors_implied_by_breaks(errors: Floats, samples: Ints, tethers: Tethers, excess: Floats, size: float) -> Floats:
    """For each of `samples`, how far off it must be to break a rigid distance as it does; mostly zero.

    `excess` is how far each tether's distance is out of its range. A distance to a measured sample does not count,
    since it may as well be that one which is mislabelled.
    """
    is_evidence = (tethers.give < _RIGID_GIVE * size) & (errors.take(tethers.second) > 0)
    implied = np.zeros(len(samples))
    breakage = excess[is_evidence] - _BREAKING_EXCESS * size
    np.maximum.at(implied, tethers.first[is_evidence], _ERROR_PER_EXCESS * breakage)
    implied *= errors.take(samples) < _SMALL_ERROR * size
    return implied


def _leeway(errors: Floats, section: Movable, implied_errors: Floats, size: float, rate: float) -> Floats:
    """How freely each frame of the section moves, as a standard deviation (frames,) in the take's units.

    It is the frame's error, smoothed, and faded out towards each end beyond which the marker has a position.
    """
    leeway = np.minimum(np.maximum(errors[section], implied_errors), _MOST_LEEWAY * size)
    if leeway.max() > _SMOOTHED_LEEWAY * size:
        leeway = np.exp(gaussian_smooth(np.log(leeway + 1e-9 * size), _LEEWAY_SECONDS * rate))

    frames_from_edge = np.arange(1, len(leeway) + 1)
    fade_in = 1 - np.exp(-((frames_from_edge / (_FADE_SECONDS * rate)) ** 2))
    marker, span = section
    if span.start > 0 and np.isfinite(errors[marker, span.start - 1]):
        leeway = leeway * fade_in
    if span.stop < errors.shape[1] and np.isfinite(errors[marker, span.stop]):
        leeway = leeway * fade_in[::-1]
    return leeway


def _solve(
    flat_points: Floats, knots: _Knots, tethers: Tethers, leeways: dict[int, Floats], rate: float, progress: Progress
) -> dict[int, Floats]:
    """For each section in `leeways`, whose keys ascend: how its knots move (knots, d), in units of their leeway."""
    is_moving = np.isin(knots.sections, list(leeways))
    tethers = tethers.where(is_moving[tethers.first])

    # The solver is given only the samples that take part, so the tethers' ends are renumbered as rows of those.
    samples, rows = np.unique(np.r_[knots.samples[is_moving], tethers.second], return_inverse=True)
    knot_rows, partner_rows = np.split(rows, [is_moving.sum()])
    place_among_moving = np.cumsum(is_moving) - 1
    tethers = tethers._replace(first=knot_rows[place_among_moving[tethers.first]], second=partner_rows)

    deviations = np.zeros(len(samples))  # zero holds a sample in place
    deviations[knot_rows] = np.concatenate([leeway[knots.offsets[index]] for index, leeway in leeways.items()])
    smoothness = np.zeros(len(samples) - 1)  # the weight on the difference between a row's move and the next row's
    next_is_same_section = np.diff(knots.sections[is_moving]) == 0
    smoothness[knot_rows[:-1]] = next_is_same_section * (_CORRECTION_SECONDS * rate / knots.step) ** 2

    moves = solve_moves(flat_points[samples], deviations, tethers, smoothness, progress)[knot_rows]
    knot_counts = [len(knots.offsets[index]) for index in leeways]
    return dict(zip(leeways, np.split(moves, np.cumsum(knot_counts)[:-1]), strict=True))
