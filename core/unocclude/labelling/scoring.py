"""How well a fragment fits a marker: by its distances to the marker's partners, and by continuing the marker's path.

A score is a log-likelihood ratio, of being that marker over being a stray point. So a ghost scores under 0.
"""

import numpy as np

from unocclude.labelling.assignment import UNLABELLED, Assignment
from unocclude.labelling.shape import PARTNERS, Shape, evidence, heights
from unocclude.numerics.arrays import Floats, Ints, Mask, length, mean_present, present

# All set by hand, on the public takes of docs/figures.md.
_SECONDS_PER_LOOK = 0.1
_MOST_LOOKS = 12  # frames of a fragment that are judged
_FRAMES_TRIED_PER_LOOK = 4  # of which the one with the most labelled points is judged
_LOOKS_EXPONENT = 0.25  # looks at one fragment are far from independent: their mean counts as looks to this power

# The weight of each visible partner, the steadiest first. Three fix a point, and the others mostly repeat them.
RANK_WEIGHTS = np.r_[0.7, 0.7, 0.7, 0.6, 0.5, 0.4, 0.35, 0.3, 0.25, 0.2, np.full(PARTNERS - 10, 0.08)].astype("f4")

# A marker may be off all its distances at once: put on elsewhere, or in a pose that was never seen. A ghost beside it
# looks the same, but is brief.
_DISPLACEMENT_MM = 35
_DISPLACEMENT_COST = 0.5
_GHOST_COST = 6.0  # more, for the briefest fragments
_GHOST_SECONDS = 0.2

_PRESUMPTION = 2.5  # for the label that a piece came with. With no other evidence, it just keeps that

CONTINUITY_SECONDS = 0.2  # across a longer gap, a path says too little about where it goes on
_PATH_NOISE_MM = 5.0
_SPEED_ERROR = 150  # mm/s
_ACCELERATION = 10_000  # mm/s²
_STRAY_DISTANCE_MM = 90  # about how near the nearest other point is
_WORST_CONTINUITY = -3.0  # the marker's own last samples may be wrong
_BEST_CONTINUITY = 6.0

# A marker is plainly elsewhere if its steadiest partners are all this far from their distances, or itself twice as far.
_SCREENING_PARTNERS = 4
_FAR_MM = 180
_FAR_DEVIATIONS = 2
_FRAGMENTS_AT_ONCE = 200


def scores(assignment: Assignment, shape: Shape, fragments: Ints) -> Floats:
    """(fragments, markers); minus infinity for a marker that is ruled out.

    An unlabelled fragment is scored for the markers that are free. A labelled one is scored as if it changed places.
    """
    result = np.empty((len(fragments), len(shape.partners)), np.float32)
    for first in range(0, len(fragments), _FRAGMENTS_AT_ONCE):
        batch = fragments[first : first + _FRAGMENTS_AT_ONCE]
        is_labelled = assignment.labels[batch, None] != UNLABELLED
        is_candidate = ~assignment.is_ruled_out[batch] & (is_labelled | (assignment.occupants[batch] == 0))
        continuity = _continuity(assignment, batch, -1) + _continuity(assignment, batch, 1)
        result[first : first + len(batch)] = fit(assignment, shape, batch, is_candidate) + continuity
    result += _PRESUMPTION * (assignment.presumed[fragments, None] == np.arange(result.shape[1]))
    return result


def fit(assignment: Assignment, shape: Shape, fragments: Ints, is_candidate: Mask) -> Floats:
    """(fragments, markers): the part of the scores that comes from distances, where `is_candidate`."""
    looks, rows, frames = _looks(assignment, fragments)
    positions = assignment.fragments.at(fragments[rows], frames)
    poses = assignment.points[frames]
    distances = length(poses - positions[:, None])  # (looks, markers)
    has_partner, is_far = _screened(shape, distances)
    first_looks = np.cumsum(looks) - looks
    is_ever_near = np.logical_or.reduceat(has_partner & ~is_far, first_looks)
    is_candidate = is_candidate & (is_ever_near | ~np.logical_or.reduceat(is_far, first_looks))

    look, marker = np.nonzero(is_candidate[rows] & has_partner)
    own = assignment.labels[fragments[rows[look]]]

    def exchanged(partners: Ints) -> Ints:
        """Where a partner is the fragment itself, the point that would take its name."""
        across = (-1,) + (1,) * (partners.ndim - 1)
        return np.where(partners == own.reshape(across), marker.reshape(across), partners)

    errors = distances[look[:, None], exchanged(shape.partners[marker])] - shape.distances[marker]
    is_visible = ~np.isnan(errors)
    weights = RANK_WEIGHTS[is_visible.cumsum(1) - 1] * is_visible
    in_place, displaced = (
        (weights * np.nan_to_num(evidence(errors**2, shape.deviations[marker] + extra, shape.distances[marker]))).sum(1)
        for extra in (0, _DISPLACEMENT_MM)
    )
    seconds = assignment.fragments.lengths[fragments[rows[look]]] / assignment.rate
    total = np.maximum(in_place, displaced - _DISPLACEMENT_COST - _GHOST_COST * np.exp(-seconds / _GHOST_SECONDS))
    fits = np.flatnonzero(total > 0)
    corners = poses[look[fits, None, None], exchanged(shape.planes[marker])[fits]]
    total[fits] += shape.against_mirror_image(marker[fits], heights(positions[look[fits], None], corners))

    # A look counts by how many partners it saw.
    pair = rows[look] * is_candidate.shape[1] + marker
    worth = weights.sum(1) / RANK_WEIGHTS.sum()
    summed_worth = np.bincount(pair, worth, is_candidate.size)
    mean = np.bincount(pair, worth * total, is_candidate.size) / (summed_worth + 1e-9)
    combined = mean * summed_worth.clip(min=1) ** _LOOKS_EXPONENT
    return np.where(is_candidate, combined.reshape(is_candidate.shape), -np.inf)


def _screened(shape: Shape, distances: Floats) -> tuple[Mask, Mask]:
    """Each (looks, markers): whether any of the marker's partners is seen, and whether it is plainly elsewhere.

    This is quick, and spares most of the scoring. `distances` (looks, markers) are from the fragment to each marker.
    """
    is_partner = np.zeros((len(shape.partners),) * 2, np.float32)
    is_partner[shape.partners, np.arange(len(is_partner))[:, None]] = ~np.isnan(shape.distances)
    has_partner = (~np.isnan(distances)).astype(np.float32) @ is_partner > 0
    steadiest = np.s_[:, :_SCREENING_PARTNERS]
    errors = abs(distances[:, shape.partners[steadiest]] - shape.distances[steadiest])
    is_off = errors > _FAR_MM + _FAR_DEVIATIONS * shape.deviations[steadiest]
    is_far = is_off.any(2) & (is_off | np.isnan(errors)).all(2)
    return has_partner, is_far | (distances > _FAR_MM * 2)


def _looks(assignment: Assignment, fragments: Ints) -> tuple[Ints, Ints, Ints]:
    """The number of looks at each fragment; and for each look, its fragment's place in `fragments` and its frame."""
    lengths = assignment.fragments.lengths[fragments]
    looks = np.ceil(lengths / max(1, _SECONDS_PER_LOOK * assignment.rate)).astype(int).clip(max=_MOST_LOOKS)
    rows = np.repeat(np.arange(len(fragments)), looks)
    number = np.arange(len(rows)) - (np.cumsum(looks) - looks)[rows]
    within = (np.arange(_FRAMES_TRIED_PER_LOOK) + 0.5) / _FRAMES_TRIED_PER_LOOK
    shares = (number[:, None] + within) / looks[rows, None]
    tried = assignment.fragments.starts[fragments[rows], None] + (shares * lengths[rows, None]).astype(int)
    return looks, rows, tried[np.arange(len(rows)), assignment.labelled_counts[tried].argmax(1)]


def _continuity(assignment: Assignment, fragments: Ints, outward: int) -> Floats:
    """(fragments, markers): how well each fragment joins the markers' last samples (`outward` -1) or next (1)."""
    ends = assignment.fragments.starts[fragments] if outward < 0 else assignment.fragments.stops[fragments] - 1
    points = assignment.points
    steps = np.arange(1, 2 + round(CONTINUITY_SECONDS * assignment.rate))
    frames = ends[:, None] + outward * steps
    is_seen = present(points[..., :1][frames.clip(0, len(points) - 1)])  # (fragments, steps, markers)
    is_seen &= ((frames >= 0) & (frames < len(points)))[..., None]
    rows, markers = np.nonzero(is_seen.any(1))
    gap = steps[is_seen.argmax(1)[rows, markers]]
    frame = ends[rows] + outward * gap

    position = assignment.fragments.at(fragments, ends)
    own_step = (position - assignment.fragments.at(fragments, ends - outward))[rows]
    marker_position = points[frame, markers]
    marker_step = points[(frame + outward).clip(0, len(points) - 1), markers] - marker_position
    step = mean_present(np.stack([own_step, marker_step]))
    miss = length(position[rows] + gap[:, None] * np.nan_to_num(step) - marker_position)

    seconds = gap / assignment.rate
    deviation = _PATH_NOISE_MM + _SPEED_ERROR * seconds + _ACCELERATION * seconds**2 / 8
    # Student's t in three dimensions, with four degrees of freedom, over the density of stray points.
    ratio = 3 * np.log(_STRAY_DISTANCE_MM / deviation).clip(min=0) - 3.5 * np.log1p((miss / deviation) ** 2 / 4)
    result = np.zeros((len(fragments), points.shape[1]))
    result[rows, markers] = ratio.clip(_WORST_CONTINUITY, _BEST_CONTINUITY)
    return result
