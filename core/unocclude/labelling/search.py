"""Giving fragments to markers, the surest first, and then revising the choices that no longer fit."""

import numpy as np

from unocclude.labelling.assignment import UNLABELLED, Assignment
from unocclude.labelling.matching import Leads
from unocclude.labelling.scoring import CONTINUITY_SECONDS, scores
from unocclude.labelling.shape import Shape
from unocclude.numerics.arrays import Floats, Ints, Mask
from unocclude.runtime.progress import Progress

# All set by hand. A margin is the lead in score over the next best explanation.
_BARS = (10.0, 6.0, 3.0, 1.5, 0.3)  # the margins that are accepted, in turn
GHOST_SCORE = 2.0  # what a fragment must beat to be a marker at all
_RELEARNING_GROWTH = 1.3  # the shape is learnt again when the labelled samples have grown by this factor
_LEAST_RIVAL_LENGTH = 0.25  # as a share of the fragment's
_REVISIONS = 4


def grow(assignment: Assignment, progress: Progress) -> Shape:
    """Label all that can be told from what is labelled. Returns the shape that was last learnt."""
    reach = 1 + round(CONTINUITY_SECONDS * assignment.rate)
    table = np.zeros(assignment.occupants.shape, np.float32)
    shape = assignment.learn_shape()
    learnt_from = assignment.labelled_counts.sum()
    is_stale = np.ones(len(table), bool)
    level = 0
    while level < len(_BARS):
        progress.check()
        if assignment.labelled_counts.sum() > _RELEARNING_GROWTH * learnt_from:
            shape = assignment.learn_shape()
            learnt_from = assignment.labelled_counts.sum()
            is_stale[:] = True
        to_score = np.flatnonzero(is_stale & (assignment.labels == UNLABELLED))
        table[to_score] = scores(assignment, shape, to_score)
        is_stale[:] = False
        accepted = _accept(assignment, table, _BARS[level])
        for fragment in accepted:
            is_stale[assignment.contemporaries(fragment, reach)] = True
        level = 0 if accepted else level + 1
    return shape


def revise(assignment: Assignment, progress: Progress) -> Leads:
    """Exchange or take back labels while that fits better. Returns each fragment's lead; 0 if it is unlabelled."""
    for revision in range(_REVISIONS + 1):
        progress.check()
        shape = assignment.learn_shape()
        margins, rivals = _margins(assignment, shape)
        misfits = np.flatnonzero(margins < 0)
        if not len(misfits) or revision == _REVISIONS:
            break
        is_changed = np.zeros(len(margins), bool)
        for fragment in misfits[np.argsort(margins[misfits])]:
            if not is_changed[fragment]:
                is_changed[_move(assignment, fragment, rivals[fragment], is_changed)] = True
        grow(assignment, progress)
    return Leads(margins, rivals)


def _accept(assignment: Assignment, table: Floats, bar: float) -> list[int]:
    """Label the fragments that lead by the bar, over their other markers and over their marker's other fragments."""
    waiting = np.flatnonzero(assignment.labels == UNLABELLED)
    best = table.argmax(1)
    best_scores = table[np.arange(len(table)), best]
    waiting = waiting[best_scores[waiting] > GHOST_SCORE]
    ranked = np.sort(np.pad(table[waiting], ((0, 0), (0, 1)), constant_values=GHOST_SCORE), axis=1)
    margins = ranked[:, -1] - ranked[:, -2]
    fragments = assignment.fragments
    accepted = []
    for fragment in waiting[np.argsort(-margins, kind="stable")[: (margins >= bar).sum()]].tolist():
        marker = best[fragment]
        if not assignment.is_free(fragment, marker):
            continue
        others = assignment.contemporaries(fragment)
        rivals = others[(best[others] == marker) & (assignment.labels[others] == UNLABELLED) & (others != fragment)]
        # A flicker beside a long fragment does not hold that up.
        rivals = rivals[fragments.lengths[rivals] > _LEAST_RIVAL_LENGTH * fragments.lengths[fragment]]
        if best_scores[fragment] - best_scores[rivals].max(initial=-np.inf) >= bar - _BARS[-1]:
            assignment.label(fragment, marker)
            accepted.append(fragment)
    return accepted


def _margins(assignment: Assignment, shape: Shape) -> tuple[Floats, Ints]:
    """For each fragment, its margin, and the marker that is next best for it, or `UNLABELLED`.

    Another marker's score is reduced by what its present fragments would lose by changing places with this one.
    """
    labels = assignment.labels
    fragments = assignment.fragments
    labelled = np.flatnonzero(labels != UNLABELLED)
    table = np.zeros(assignment.occupants.shape, np.float32)
    table[labelled] = scores(assignment, shape, labelled)
    margins = np.zeros(len(labels))
    rivals = np.full(len(labels), UNLABELLED)
    for fragment in labelled.tolist():
        own = labels[fragment]
        others = assignment.contemporaries(fragment)
        others = others[(labels[others] != UNLABELLED) & (others != fragment)]
        losses = table[others, labels[others]] - np.maximum(table[others, own], GHOST_SCORE)
        losses *= np.sqrt(fragments.lengths[others] / fragments.lengths[fragment]).clip(max=1)
        alternatives = table[fragment] - np.bincount(labels[others], losses.clip(min=-GHOST_SCORE), len(shape.partners))
        alternatives[own] = GHOST_SCORE
        margins[fragment] = table[fragment, own] - alternatives.max()
        if alternatives.argmax() != own:
            rivals[fragment] = alternatives.argmax()
    return margins, rivals


def _move(assignment: Assignment, fragment: int, marker: int, is_changed: Mask) -> list[int]:
    """Give the fragment to this marker, whose fragments lose their names. Returns all that have changed."""
    others = assignment.contemporaries(fragment)
    displaced = others[assignment.labels[others] == marker].tolist() if marker != UNLABELLED else []
    assignment.unlabel(fragment)
    if marker == UNLABELLED or is_changed[displaced].any():
        return [fragment]
    for other in displaced:
        assignment.unlabel(other)
    assignment.label(fragment, marker)
    return [fragment, *displaced]
