"""Gives unlabelled fragments to their markers. docs/labelling.md describes the method."""

import numpy as np

from unocclude.data.edits import Edit
from unocclude.data.edits.labels import Move, labelling_edit
from unocclude.data.errors import UnoccludeError, counted, listed
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.labelling.assignment import UNLABELLED, Assignment
from unocclude.labelling.fragments import fragments_of
from unocclude.labelling.leftovers import label_leftovers
from unocclude.labelling.marker_set import MarkerSet
from unocclude.labelling.matching import Leads
from unocclude.labelling.overlaps import without_overlaps
from unocclude.labelling.repeats import joining_moves
from unocclude.labelling.results import MARGIN_PER_LOG_ODDS, Label, Labelling
from unocclude.labelling.search import grow, revise
from unocclude.labelling.seeding import grow_from_seeds
from unocclude.labelling.whole_markers import rename_whole_markers
from unocclude.runtime.progress import Progress

_ROUNDS = 3  # at most, of labelling by elimination and checking whole markers


def label_take(take: Take, progress: Progress) -> tuple[Labelling, Edit]:
    """With the help of `take.references`. The edit leads to the labelled take. Raises if there are no names to give."""
    if not take.has_3d_markers:
        raise UnoccludeError(f"{take.name} has no 3D markers to label")
    joins = joining_moves(take)
    joined = labelling_edit(take, "", joins).apply(take)
    progress.check()
    markers = MarkerSet.of(joined)
    progress.check()
    if not markers.names:
        reasons = "".join(f" {note}" for note in markers.notes)
        raise UnoccludeError(f"{take.name} has no marker names; give a reference take that has them.{reasons}"[:-1])

    labels = [Label(*move.fragment, move.marker, 1.0) for move in joins]
    unlabelled = []
    notes = list(markers.notes)
    assignment = Assignment(joined, markers, _unlabelled_fragments(joined, markers))
    progress.check()
    if len(assignment.fragments):
        assignment, leads = _solve(assignment, progress)
        sureness = 1 / (1 + np.exp(-leads.margins.clip(-50, 50) / MARGIN_PER_LOG_ODDS))
        under_fills = []
        for fragment, (span, marker) in enumerate(zip(assignment.fragments.spans, assignment.labels, strict=True)):
            name = markers.names[marker]
            if marker == UNLABELLED:
                unlabelled.append(span)
            elif _is_filled(joined, span._replace(track=name)):
                unlabelled.append(span)
                under_fills.append(name)
            else:
                rival = leads.runners_up[fragment]
                runner_up = "" if rival == UNLABELLED else markers.names[rival]
                labels.append(Label(*span, name, float(sureness[fragment]), runner_up))
        if len(unlabelled) == len(assignment.fragments) and not any(track.is_labelled for track in take.tracks):
            notes.append("No performer like the references' was found. Are the marker set and the units right?")
        if under_fills:
            notes.append(
                f"Left unlabelled: {counted(len(under_fills), 'fragment')} of "
                f"{listed(sorted(set(under_fills)), 4)}, where the gap is filled. Revert those fills and label again."
            )

    progress.check()
    labels.sort(key=lambda label: (label.sureness, label.start - label.stop))
    moves = [Move(Gap(label.track, label.start, label.stop), label.marker) for label in labels]
    edit = labelling_edit(take, f"Label {counted(len(moves), 'fragment')}", moves, markers.names)
    return Labelling(edit.apply(take), tuple(labels), tuple(unlabelled), tuple(notes)), edit


def _is_filled(take: Take, span: Gap) -> bool:
    return any(track.name == span.track and track.fills_within(span.start, span.stop) for track in take.tracks)


def _unlabelled_fragments(take: Take, markers: MarkerSet) -> list[Gap]:
    tracks = [track for track in take.tracks if track.kind is Kind.MARKER and track.name not in markers.names]
    return [span for track in tracks if not track.mount for span in fragments_of(track, take.rate, markers.to_mm)]


def _solve(assignment: Assignment, progress: Progress) -> tuple[Assignment, Leads]:
    """The finished assignment, whose fragments may have been cut further, and the lead of each."""
    progress.check()
    shape = grow(assignment, progress)
    progress.report(0.2)
    grow_from_seeds(assignment, shape, progress)
    progress.report(0.5)
    revise(assignment, progress)
    for _ in range(_ROUNDS):
        before = assignment.labels.copy()
        shape = assignment.learn_shape()
        progress.check()
        if label_leftovers(assignment, shape):
            grow(assignment, progress)
        progress.check()
        of_markers = rename_whole_markers(assignment)
        if (assignment.labels == before).all():
            break
    progress.report(0.7)
    assignment = without_overlaps(assignment)
    progress.check()
    grow(assignment, progress)
    progress.report(0.9)
    own = revise(assignment, progress)
    labels = assignment.labels
    marker_is_less_sure = of_markers.margins[labels] < own.margins
    margins = np.where(marker_is_less_sure, of_markers.margins[labels], own.margins)
    return assignment, Leads(margins, np.where(marker_is_less_sure, of_markers.runners_up[labels], own.runners_up))
