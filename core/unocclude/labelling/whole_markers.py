"""Checking whole markers against the references.

A marker that was first given the wrong name keeps it, since the take then teaches that mistake. Only the references can
tell, and they tell most once each marker has been followed through the whole take.
"""

import numpy as np

from unocclude.labelling.assignment import UNLABELLED, Assignment
from unocclude.labelling.marker_set import LEAST_SLACK_MM
from unocclude.labelling.matching import NO_POINT, Leads, Matcher
from unocclude.labelling.seeding import LEAST_BODY_MARKERS
from unocclude.labelling.shape import Statistics
from unocclude.numerics.arrays import Mask

# Set by hand.
_STEADIEST = 3  # partners of each marker, from whose distances the slack is measured
_MISPLACED_SHARE = 0.4  # of the median score: a marker under it is not where the references have it,
_MISPLACED_MARGIN = 3.0  # and is doubtful even if no other name fits better
_UNFITTING_MARGIN = 0.0  # of a marker that fits the references no better than a stray point
_KEEPING = 3.0  # the log-likelihood with which the matching starts from the present names


def rename_whole_markers(assignment: Assignment) -> Leads:
    """Exchange the names of markers that came with none, where that fits better. Returns each marker's lead."""
    markers = assignment.markers
    margins = np.full(len(markers.names), np.inf)
    runners_up = np.full(len(markers.names), UNLABELLED)
    has_no_name: Mask = ~assignment.has_named_samples & (markers.reference_pairs.sightings.sum(1) > 0)
    if not has_no_name.any():
        return Leads(margins, runners_up)
    poses = assignment.poses()

    # The slack is about 1 mm if the markers have stayed on since the references, and 10 for another performer.
    shape = markers.reference_shape(assignment.slack)
    errors = (np.take_along_axis(Statistics.of_pairs(poses).mean, shape.partners, 1) - shape.distances)[:, :_STEADIEST]
    if not np.isnan(errors).all():
        assignment.slack = max(LEAST_SLACK_MM, float(np.nanmedian(abs(errors))))

    shape = markers.reference_shape(assignment.slack)
    for body in markers.bodies:
        if len(body) < LEAST_BODY_MARKERS or not has_no_name[body].any() or not len(poses):
            continue
        matcher = Matcher(shape, body, poses[:, body])
        rows = np.arange(len(body))
        as_it_is = matcher.judged(rows)
        refined = matcher.refine(_KEEPING * (2 * np.eye(len(body), dtype=np.float32)[None] - 1))
        match, (leads, rivals) = matcher.polished(max(as_it_is, refined, key=lambda match: match.scores.sum()))
        changed = rows[(match.points != rows) & (match.points != NO_POINT)]
        if has_no_name[body[changed]].all() and has_no_name[body[match.points[changed]]].all():
            _rename(assignment, dict(zip(body[match.points[changed]], body[changed], strict=True)))
        else:
            leads[changed] = 0
        is_misplaced = (match.scores < _MISPLACED_SHARE * np.median(match.scores)) | matcher.is_mirrored(match)
        leads[is_misplaced] = leads[is_misplaced].clip(max=_MISPLACED_MARGIN)
        leads[match.points == NO_POINT] = _UNFITTING_MARGIN
        margins[body] = np.where(has_no_name[body], leads, np.inf)
        runners_up[body] = np.where((rivals == NO_POINT) | (match.points == NO_POINT), UNLABELLED, body[rivals])
    return Leads(margins, runners_up)


def _rename(assignment: Assignment, new_markers: dict[int, int]) -> None:
    """The fragments of a marker whose name goes to another, and which gets none, are unlabelled."""
    old_labels = assignment.labels.copy()
    affected = np.flatnonzero(np.isin(old_labels, [*new_markers, *new_markers.values()])).tolist()
    for fragment in affected:
        assignment.unlabel(fragment)
    for fragment in affected:
        if old_labels[fragment] in new_markers:
            assignment.label(fragment, new_markers[old_labels[fragment]])
