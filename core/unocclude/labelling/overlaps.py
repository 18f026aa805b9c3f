"""Cutting the fragments that fit a marker but overlap its samples, as when a tracker saw it twice for a moment."""

import numpy as np

from unocclude.data.gaps import Gap
from unocclude.labelling.assignment import UNLABELLED, Assignment
from unocclude.labelling.scoring import fit
from unocclude.numerics.arrays import present, runs

_LEAST_SCORE = 5.0  # for the marker, for the fragment to be cut to its gaps. Set by hand
_LEAST_FREE_SHARE = 0.3  # of the fragment's frames that lie in those gaps. Set by hand


def without_overlaps(assignment: Assignment) -> Assignment:
    """The same labels, with each such fragment cut where its marker's samples begin and end."""
    shape = assignment.learn_shape()
    is_missing = ~present(assignment.points)
    labels: dict[Gap, int] = {}
    for fragment, span in enumerate(assignment.fragments.spans):
        pieces = [(0, span.length)]
        if assignment.labels[fragment] == UNLABELLED:
            free_shares = is_missing[span.frames].mean(0)
            is_candidate = (free_shares >= _LEAST_FREE_SHARE) & (free_shares < 1)
            if is_candidate.any():
                (scores,) = fit(assignment, shape, np.array([fragment]), is_candidate[None])
                if scores.max() >= _LEAST_SCORE:
                    is_free = is_missing[span.frames, scores.argmax()]
                    pieces = runs(is_free) + runs(~is_free)
        labels |= {Gap(span.track, *piece).shifted(span.start): assignment.labels[fragment] for piece in pieces}

    result = Assignment(assignment.take, assignment.markers, list(labels))
    result.slack = assignment.slack
    for fragment, label in enumerate(labels.values()):
        if label != UNLABELLED:
            result.label(fragment, label)
    return result
