"""Labelling by elimination: a marker that was not found, and a lasting point that rides where it should be.

On another performer, a thigh marker may be a hand's breadth from where the references have it. It still moves with the
thigh.
"""

import numpy as np

from unocclude.labelling.assignment import UNLABELLED, Assignment
from unocclude.labelling.scoring import RANK_WEIGHTS
from unocclude.labelling.shape import Shape, Statistics, evidence
from unocclude.numerics.arrays import Floats, length, spaced_indices

# All set by hand, on the public takes of docs/figures.md.
_LEAST_SECONDS = 0.3  # of a fragment: ghosts are briefer, and a brief point keeps its distance to anything
_LOOKS = 24
_LEAST_SIGHTINGS = 4  # of a partner, for it to count
_DISPLACEMENT_MM = 80
_LEAST_SCORE = 2.0


def label_leftovers(assignment: Assignment, shape: Shape) -> bool:
    """The best fits first. Returns whether any fragment was labelled."""
    is_lasting = assignment.fragments.lengths >= _LEAST_SECONDS * assignment.rate
    leftovers = np.flatnonzero(is_lasting & (assignment.labels == UNLABELLED))
    table = {fragment: _scores(assignment, shape, fragment) for fragment in leftovers.tolist()}
    fits = [(fragment, marker) for fragment in table for (marker,) in np.argwhere(table[fragment] >= _LEAST_SCORE)]
    for fragment, marker in sorted(fits, key=lambda fit: -table[fit[0]][fit[1]]):
        if assignment.labels[fragment] == UNLABELLED and assignment.is_free(fragment, marker):
            assignment.label(fragment, marker)
    return bool((assignment.labels[leftovers] != UNLABELLED).any())


def _scores(assignment: Assignment, shape: Shape, fragment: int) -> Floats:
    """(markers,): how well the fragment rides where each marker should be."""
    span = assignment.fragments.spans[fragment]
    looks = spaced_indices(span.length, _LOOKS)
    path = assignment.fragments.paths[fragment][looks]
    to_markers = Statistics.of(length(assignment.points[span.start + looks] - path[:, None]))
    sightings, mean, variance = (values[shape.partners] for values in to_markers)
    counts = (sightings >= _LEAST_SIGHTINGS) & ~np.isnan(shape.distances)
    fits = evidence((mean - shape.distances) ** 2, shape.deviations + _DISPLACEMENT_MM, shape.distances)
    fits += shape.steadiness(slice(None), np.sqrt(variance))
    scores: Floats = (RANK_WEIGHTS[counts.cumsum(1) - 1] * np.where(counts, fits, 0)).sum(1)
    return scores
