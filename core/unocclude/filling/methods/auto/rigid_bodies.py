"""A rigid body's rotation from the markers on it, as far as they are seen while its own rotation is missing."""

from dataclasses import replace

import numpy as np
import scipy

from unocclude.data.errors import listed
from unocclude.data.fills import Fill
from unocclude.data.take import Kind, Take
from unocclude.data.vectors import from_vectors
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, frozen, length, mean_present, present, spaced_indices
from unocclude.numerics.rigid import kabsch

# All of these are set by hand.
_JUDGED_FRAMES = 200
_LEAST_SIGHTINGS = 5  # together with the body
_MOST_SLIP = 0.15  # of a marker on the body, as a share of its distance from the body's position
_MOST_MARKERS = 8
_FURTHEST = 4  # times as far from the body's position as its nearest marker but one
_GUESS_WEIGHT = 1e-6  # beside the markers: it only settles the turn about the line through two of them


def turned_with_markers(take: Take, fill: Fill, position: int) -> Fill:
    """Auto's fill of a rigid body's rotation, corrected. `position` is the index of the body's position track.

    Three markers give the rotation, and two all but the turn about their line. Between such frames the correction is
    interpolated.
    """
    track = take[fill.gap.track]
    markers, offsets, slip = _markers_on(take, take.index(track.name), position)
    if len(markers) < 2 or fill.errors is None:
        return fill
    points = take.block(markers, fill.gap.frames)
    counts = present(points).sum(1)
    rows = np.flatnonzero(counts >= 2)
    if not len(rows):
        return fill

    guesses = rotations.quaternions(fill.values, track.axes)
    turns = np.empty((len(rows), 4))
    widths = np.empty(len(rows))
    is_seen = present(points[rows])
    for seen in np.unique(is_seen, axis=0):
        alike = (is_seen == seen).all(1)
        turns[alike], widths[alike] = _fitted_turns(offsets[seen], points[rows[alike]][:, seen], guesses[rows[alike]])

    at_rows = rotations.log(rotations.multiply(turns, rotations.inverse(guesses[rows])))
    frames = np.arange(fill.gap.length)
    known = np.r_[-1, rows, fill.gap.length]  # it is zero beside the gap
    corrections = np.column_stack([np.interp(frames, known, np.r_[0, channel, 0]) for channel in at_rows.T])
    corrected = rotations.multiply(rotations.exp(corrections), guesses)

    errors = np.array(fill.errors)
    by_markers = np.degrees(slip / np.maximum(widths, 1e-9))
    errors[rows] = np.where(counts[rows] > 2, np.minimum(by_markers, errors[rows] + by_markers / 2), errors[rows])
    used = [take.tracks[markers[column]].name for column in np.flatnonzero(present(points).any(0))]
    values = from_vectors(track, track.gaps_within(fill.gap.start, fill.gap.stop)[0], corrected)
    return replace(fill, values=values, errors=frozen(errors), note=f"from {listed(used, 3)}")


def _fitted_turns(offsets: Floats, points: Floats, guesses: Floats) -> tuple[Floats, float]:
    """Quaternions (frames, 4) that turn the `offsets` (markers, 3) onto the `points` (frames, markers, 3).

    The axes of the `guesses` (frames, 4) take part as three faint markers. Also returns how far the offsets are from
    lying on a line.
    """
    centred = offsets - offsets.mean(0)
    extent, width, *_ = np.linalg.svd(centred, compute_uv=False)
    reference = np.vstack([centred, extent * np.eye(3)])
    moving = np.hstack([points - points.mean(1, keepdims=True), extent * rotations.matrices(guesses).mT])
    matrices, _ = kabsch(reference, moving, np.r_[np.ones(len(offsets)), np.full(3, _GUESS_WEIGHT)])
    return scipy.spatial.transform.Rotation.from_matrix(matrices.mT).as_quat(), width


def _markers_on(take: Take, rotation: int, position: int) -> tuple[list[int], Floats, float]:
    """The markers that stay put on the body, their offsets (markers, 3) in its frame, and their mean slip there."""
    turning = take.tracks[rotation]
    origin = take.tracks[position]
    others = [index for index in take.of_kind(Kind.MARKER) if index != position]
    frames = np.flatnonzero(turning.captured & origin.captured)
    if not others or len(origin.axes) != 3 or not len(frames):
        return [], np.empty((0, 3)), 0.0
    frames = frames[spaced_indices(len(frames), _JUDGED_FRAMES)]
    matrices = rotations.euler_matrices(turning.values[frames], turning.axes)
    local = (take.block(others, frames) - origin.values[frames, None]) @ matrices
    offsets = mean_present(local)
    slips = mean_present(length(local - offsets))
    distances = length(offsets)
    on_it = np.flatnonzero((present(local).sum(0) >= _LEAST_SIGHTINGS) & (slips < _MOST_SLIP * distances))
    on_it = on_it[np.argsort(distances[on_it])][:_MOST_MARKERS]
    if len(on_it) < 2:
        return [], np.empty((0, 3)), 0.0
    on_it = on_it[distances[on_it] <= _FURTHEST * distances[on_it[1]]]
    on_it = on_it[slips[on_it] <= 3 * np.sort(slips[on_it])[min(2, len(on_it) - 1)] + 1e-12]
    return [others[index] for index in on_it], offsets[on_it], float(slips[on_it].mean())
