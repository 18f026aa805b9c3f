"""The open take and all that the views share. Views watch it and ask it for changes; only the GUI thread touches it."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from unocclude.analysis.segments import Segment
from unocclude.cleaning.suspects import Suspect
from unocclude.data.edits import Edit
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.reading import Reading
from unocclude.data.take import Take
from unocclude.evaluation.quality import doubt
from unocclude.filling.bodies import bodies
from unocclude.filling.performers import Groups
from unocclude.io.formats import restated
from unocclude.io.project import Project
from unocclude.solving import Solution
from unocclude.workflows.overview import Overview
from unocclude_app.shell.theme import PREVIEW
from unocclude_app.state.entries import Entries, Entry, State
from unocclude_app.state.previews import Preview
from unocclude_app.state.timeline import Timeline


@dataclass(frozen=True)
class Opened:
    """A take with what the views need to show it, prepared off the GUI thread."""

    project: Project
    title: str
    overview: Overview

    @classmethod
    def of(cls, project: Project, title: str) -> Opened:
        return cls(project, title, Overview.of(project.take))


@dataclass(frozen=True)
class Selection:
    gaps: tuple[Gap, ...] = ()  # of entries
    track: str = ""  # the one that the curves and the trail show
    region: tuple[Gap, ...] = ()  # a dragged range of frames on some tracks, whatever they hold

    @cached_property
    def chosen(self) -> frozenset[Gap]:
        return frozenset(self.gaps)


class Document(QObject):
    opened = Signal()
    restructured = Signal()  # on opening, and when an edit changes the tracks, the frames, the rate or the axes
    take_changing = Signal()  # work on the old take can stop, and leave the processor to the views
    take_changed = Signal()
    selection_changed = Signal()
    previews_changed = Signal()
    framed = Signal()  # views should bring the selection into sight
    restated = Signal()  # its rate, units or up axis
    work_changed = Signal()  # anything that a project holds, or whether it is saved
    marks_changed = Signal()  # or the highlights
    regrouped = Signal()
    solved = Signal()  # or the solution was dropped
    entries_changed = Signal()  # with the take, or by suspects being found or dismissed
    pin_asked = Signal(object, int, int, float)  # a gap, a frame, a channel and a value
    order_changed = Signal()
    told = Signal(str)  # a line for the user

    take: Take
    overview: Overview

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.title = ""
        self.timeline, self.history = Timeline(self), QUndoStack(self)
        self.entries = Entries()
        self.selection = Selection()
        self.previews: tuple[Preview, ...] = ()  # the first is the one that Commit takes
        self.proposal: Edit | None = None  # while there is one, it is shown in place of the methods' fills
        self._of_methods: tuple[Preview, ...] = ()
        self.worst_first = False  # the order in which gaps are visited; otherwise by time
        self.marks: Mapping[str, Any] = {}
        self.highlights: Sequence[Segment] = ()
        self.solution: Solution | None = None  # of this take, or of an earlier state of it
        self.openings = self.revision = 0  # count the takes opened, and every change to the work
        self.basis = 0  # counts the changes after which earlier previews no longer hold
        self._answered: Selection | None = None
        self._answers: dict[tuple[State, ...], list[Entry]] = {}
        self._suspects: Sequence[Suspect] = ()

    @property
    def is_open(self) -> bool:
        return bool(self.title)

    def open(self, opened: Opened) -> None:
        self.take, self.title, self.overview, self._suspects = (
            opened.project.take,
            opened.title,
            opened.overview,
            (),
        )
        self.entries, self.previews = Entries.of(self.take, self.overview.bodies), ()
        self.proposal, self._of_methods = None, ()
        self.show_solution(None)
        self.basis += 1
        first = min(self.entries.values(), key=lambda entry: (not entry.needs_work, entry.gap.start), default=None)
        self.selection = Selection(track=first.gap.track if first else self.take.tracks[0].name)
        self.timeline.reset(self.take.frames, self.take.rate)
        self.timeline.playhead = max(self.overview.first, self.overview.entrance)
        self.marks, self.highlights = opened.project.marks, ()
        self.openings, self.revision = self.openings + 1, self.revision + 1
        self.history.clear()
        for edit in opened.project.edits:
            self.history.push(_Step(self, edit, done=True))
        self.history.setClean()
        self.set_worst_first(False)
        self.opened.emit()
        self.restructured.emit()

    @property
    def project(self) -> Project:
        steps = (self.history.command(index) for index in range(self.history.index()))
        return Project(self.take, tuple(step.edit for step in steps if isinstance(step, _Step)), self.marks)

    @property
    def segments(self) -> list[Segment]:
        return [Segment(*entry) for entry in self.marks.get("segments", ())]

    @property
    def selected_segment(self) -> Segment | None:
        frames = [span[1:] for span in self.selection.region[:1]]
        return next((segment for segment in self.segments if segment[:2] in frames), None)

    def label_segments(self, why: str, segments: Sequence[Segment]) -> None:
        self.highlights = ()
        self.change_marks(why, segments=[list(segment) for segment in segments])

    def change_marks(self, why: str, **changed: object) -> None:
        self.history.push(_Switch(why, self._set_marks, self.marks, {**self.marks, **changed}))

    def _set_marks(self, marks: Mapping[str, Any]) -> None:
        self.marks, self.revision = marks, self.revision + 1
        self.suspect(self._suspects)
        self.marks_changed.emit()
        self.work_changed.emit()

    def highlight(self, stretches: Sequence[Segment]) -> None:
        self.highlights = stretches
        self.marks_changed.emit()

    def regroup(self, groups: Groups) -> None:
        self.overview = replace(self.overview, groups=groups)
        self.regrouped.emit()

    def show_solution(self, solution: Solution | None) -> None:
        if solution is not self.solution:
            self.solution = solution
            self.solved.emit()

    @property
    def just_extended(self) -> bool:
        """Whether the last thing done was to add frames for a forecast."""
        last = self.history.command(self.history.index() - 1)
        return isinstance(last, _Step) and last.edit.growth > 0

    def mark_saved(self) -> None:
        self.history.setClean()
        self.work_changed.emit()

    def restate(self, reading: Reading) -> None:
        old, new = (replace(take, tracks=()) for take in (self.take, restated(self.take, reading)))
        self.history.push(_Switch("Change take settings", self._relabel, old, new))

    def _relabel(self, like: Take) -> None:
        self.take = replace(like, tracks=self.take.tracks)
        self.timeline.rate = like.rate
        self.show_solution(None)
        self.basis += 1
        self._announce()
        self.restated.emit()
        self.restructured.emit()

    def _announce(self) -> None:
        self.revision += 1
        self.take_changed.emit()
        self.entries_changed.emit()
        self.work_changed.emit()

    def push(self, edit: Edit) -> None:
        if edit.patches or edit.growth:
            self.history.push(_Step(self, edit))
            self.told.emit(edit.label)

    def apply(self, edit: Edit) -> None:
        """For the undo stack alone; all others `push`."""
        self.take_changing.emit()
        self.take = edit.apply(self.take)
        self.basis += not edit.only_fills_gaps
        if self._changes_a_stray(edit):
            self.overview = replace(self.overview, bodies=bodies(self.take))
        if edit.growth:
            self.show_solution(None)
            self.selection = Selection(track=self.selection.track)
            self.timeline.resize(self.take.frames)
        self._list_entries()
        self._announce()

    def _changes_a_stray(self, edit: Edit) -> bool:
        """Whether it gives samples to a track that is on no body, or takes them from one. It may now be on one."""
        strays = {self.take.tracks[body[0]].name for body in self.overview.bodies.members if len(body) == 1}
        return not edit.only_fills_gaps and any(patch.span.track in strays for patch in edit.patches)

    def suspect(self, suspects: Sequence[Suspect]) -> None:
        self._suspects = suspects
        self._list_entries()
        self.entries_changed.emit()

    def _list_entries(self) -> None:
        dismissed = {tuple(entry) for entry in self.marks.get("dismissed", ())}
        standing = (each for each in self._suspects if (each.kind, *each.gap) not in dismissed)
        self.entries = Entries.of(self.take, self.overview.bodies, standing, self.entries)
        self.selection = replace(self.selection, gaps=tuple(gap for gap in self.selection.gaps if gap in self.entries))

    def selected(self, *states: State) -> list[Entry]:
        """Views ask often, and there may be thousands, so the answers are kept until the selection changes."""
        if self._answered is not self.selection:
            self._answered, self._answers = self.selection, {(): [self.entries[gap] for gap in self.selection.gaps]}
        if states not in self._answers:
            self._answers[states] = [entry for entry in self._answers[()] if entry.state in states]
        return self._answers[states]

    def select(self, gaps: Iterable[Gap] = (), *, track: str = "", region: Iterable[Gap] = ()) -> None:
        """Without `track`, the curves keep theirs if it is among the gaps', or else take the first gap's."""
        chosen = tuple(gap for gap in dict.fromkeys(gaps) if gap in self.entries)
        if not track:
            stays = not chosen or any(gap.track == self.selection.track for gap in chosen)
            track = self.selection.track if stays else chosen[0].track
        self.selection = Selection(chosen, track, tuple(region))
        self.timeline.stretch = self._selected_frames(0.4)
        self.selection_changed.emit()

    def fill_of(self, entry: Entry) -> Fill | None:
        """The committed fill, or else the one that Commit would take."""
        return entry.fill or (self.previews[0].fills.get(entry.gap) if self.previews and entry.is_open else None)

    def doubt_of(self, entry: Entry, *, peak: bool = True) -> float | None:
        fill = self.fill_of(entry)
        return doubt(self.take, fill, self.overview.size, peak=peak) if fill else None

    def set_worst_first(self, worst_first: bool) -> None:
        if worst_first != self.worst_first:
            self.worst_first = worst_first
            self.order_changed.emit()

    def select_next(self, way: int, after: Entry | None = None) -> bool:
        """Go to the next (1) or previous (-1) gap that needs work, and round the end."""

        def place(entry: Entry) -> tuple[float, int, int]:
            return -(self.doubt_of(entry) or 0) if self.worst_first else 0, entry.gap.start, entry.row

        if not self.entries.need_work:
            return False
        order = self.entries.by_time
        at_start = self.timeline.playhead in (self.overview.first, self.overview.entrance)
        if self.worst_first:
            order = sorted((entry for entry in order if entry.needs_work), key=place)
        here = (-math.inf if self.worst_first else 0, 0 if at_start else self.timeline.playhead, -1)
        after = self.entries[self.selection.gaps[-1]] if self.selection.gaps else after
        here = place(after) if after else here
        at = (bisect_right if way > 0 else bisect_left)(order, here, key=place)
        self.select([next(entry.gap for entry in (order[at:] + order[:at])[::way] if entry.needs_work)])
        self.frame_selection()
        return True

    def frame_selection(self) -> None:
        """Bring the selection, or else the whole take, into sight in every view. A fill shows its worst frame."""
        inner, outer = self._selected_frames(0), self._selected_frames(0.6)
        if inner and outer:
            margin = 0.5 * (inner[1] - inner[0])
            self.timeline.show(min(outer[0], inner[0] - margin), max(outer[1], inner[1] + margin))
            fill = self.fill_of(self.selected()[0]) if len(self.selection.gaps) == 1 else None
            if fill and fill.errors is not None:
                self.timeline.seek(fill.gap.start + int(fill.errors.argmax()))
            else:
                self.timeline.seek((inner[0] + inner[1]) // 2)
        else:
            self.timeline.show_all()
        self.framed.emit()

    def show_previews(self, previews: Iterable[Preview]) -> None:
        self._of_methods = tuple(previews)
        if self.proposal is None:
            self.previews = self._of_methods
            self.previews_changed.emit()

    def propose(self, edit: Edit | None) -> None:
        if edit is not self.proposal:
            self.proposal, self.previews = edit, (Preview.of_edit(edit, PREVIEW),) if edit else self._of_methods
            self.previews_changed.emit()

    def _selected_frames(self, margin_seconds: float) -> tuple[int, int] | None:
        spans, margin = self.selection.gaps or self.selection.region, round(margin_seconds * self.take.rate)
        if not spans:
            return None
        start, stop = min(span.start for span in spans), max(span.stop for span in spans)
        return max(0, start - margin), min(self.take.frames, stop + margin)


class _Step(QUndoCommand):
    """An edit that is `done` came with the project, so pushing it changes nothing."""

    def __init__(self, document: Document, edit: Edit, *, done: bool = False) -> None:
        super().__init__(edit.label)
        self._document, self.edit, self._done = document, edit, done

    def redo(self) -> None:
        if not self._done:
            self._document.apply(self.edit)
        self._done = False

    def undo(self) -> None:
        self._document.apply(self.edit.inverse())


class _Switch(QUndoCommand):
    """From one value to another, by this setter."""

    def __init__(self, label: str, setter: Callable[[Any], None], old: object, new: object) -> None:
        super().__init__(label)
        self._setter, self._old, self._new = setter, old, new

    def redo(self) -> None:
        self._setter(self._new)

    def undo(self) -> None:
        self._setter(self._old)
