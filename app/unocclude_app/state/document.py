"""The open take and all that the views share. Views watch it and ask it for changes; only the GUI thread touches it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from unocclude.analysis.segments import Segment
from unocclude.body.groups import bodies
from unocclude.body.groups.naming import Groups
from unocclude.cleaning.suspects import Suspect
from unocclude.data.edits import Edit
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.marks import Dismissal, Marks
from unocclude.data.project import Project
from unocclude.data.take import Take
from unocclude.evaluation.quality import relative_error
from unocclude.runtime.progress import Progress
from unocclude.solving import Solution
from unocclude.workflows.overview import Overview
from unocclude_app.state.entries import OPEN, Entries, Entry, State
from unocclude_app.state.history import EditStep, ValueStep, done_edits
from unocclude_app.state.picking import Picker
from unocclude_app.state.previews import Preview
from unocclude_app.state.recent import recent_files
from unocclude_app.state.selection import Selection
from unocclude_app.state.timeline import Timeline
from unocclude_app.state.track_view import TrackView
from unocclude_app.state.uncommitted import Part, Uncommitted

_LOOP_MARGIN_SECONDS = 0.4  # played before and after the selection


@dataclass(frozen=True, eq=False)
class Opened:
    """A take with what the views need to show it, prepared off the GUI thread."""

    project: Project
    title: str
    overview: Overview

    @classmethod
    def of(cls, project: Project, title: str, progress: Progress) -> Opened:
        return cls(project, title, Overview.of(project.take, progress))


class Document(QObject):
    """Only it emits these signals."""

    opened = Signal()
    restructuring = Signal()  # before `restructured`: work on the take's present tracks and frames is void
    restructured = Signal()  # on opening, and when an edit changes the tracks, the frames, the rate or the axes
    take_changed = Signal(list)  # with the spans near which earlier fills would now come out otherwise
    entries_changed = Signal()  # with the take, by suspects being found or dismissed, or in their order
    selection_changed = Signal()
    previews_changed = Signal()
    marks_changed = Signal()  # or the highlights
    solved = Signal()  # or the solution was dropped
    framed = Signal(bool)  # views should bring the selection into sight; if true, the 3D view also moves in on it
    told = Signal(str)
    noted = Signal(list)

    overview: Overview  # there is none until a take is opened

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.opening: Opened | None = None  # late results tell by it whether another take has been opened
        self.project_path: Path | None = None
        self.take = Take((), rate=1.0)  # a stand-in, until one is opened
        self.timeline = Timeline(self)
        self.track_view = TrackView(self)
        self.picker = Picker(self)
        self.history = QUndoStack(self)
        self.entries = Entries()
        self.selection = Selection()
        self.uncommitted = Uncommitted(self.take, self.entries)
        self.worst_first = False  # the order in which gaps are visited; otherwise by time
        self.marks = Marks()
        self.highlights: Sequence[Segment] = ()
        self.solution: Solution | None = None  # of this take, or of an earlier state of its samples
        self._restructuring: EditStep | None = None  # the previewed one, which the take has and the history not yet
        self._suspects: Sequence[Suspect] = ()

    @property
    def is_open(self) -> bool:
        return self.opening is not None

    @property
    def title(self) -> str:
        return self.opening.title if self.opening else ""

    @property
    def work(self) -> object:
        """It stays equal for as long as a project would hold the same."""
        return self.opening and (self.opening, self.project.edits, self.marks)

    @property
    def has_unsaved_work(self) -> bool:
        return self._restructuring is not None or not self.history.isClean()

    @property
    def project(self) -> Project:
        previewed = (self._restructuring.edit,) if self._restructuring else ()
        return Project(self.take, done_edits(self.history) + previewed, self.marks)

    @property
    def folder(self) -> Path:
        """Where file dialogs start."""
        source = self.take.source if self.is_open else None
        paths = [self.project_path, source.path if source else None, *recent_files()]
        return next((path.parent for path in paths if path and path.parent.is_dir()), Path.cwd())

    def has_structure_of(self, take: Take) -> bool:
        """Whether that is a state of the open take that differs from it at most in its samples."""
        return _structure(take) == _structure(self.take)

    def tell(self, line: str) -> None:
        """In the status bar."""
        self.told.emit(line)

    def note(self, sentences: Iterable[str]) -> None:
        """About a file that was read or written. They stay until the user dismisses them."""
        self.noted.emit(list(sentences))

    # Opening and editing

    def open(self, opened: Opened) -> None:
        self.restructuring.emit()
        self.opening = opened
        self.project_path = None
        self.marks = opened.project.marks
        self._restructuring = None
        self._start_structure(opened.project.take, opened.overview, references=())
        self.uncommitted = Uncommitted(self.take, self.entries)
        first = min(self.entries.values(), key=lambda entry: (not entry.needs_work, entry.gap.start), default=None)
        self.selection = Selection(track=first.gap.track if first else self.take.tracks[0].name)
        self.timeline.playhead = max(
            self.overview.first_motion_frame, self.overview.extent.entrance, self.timeline.frame_range[0]
        )
        self.history.clear()
        for edit in opened.project.edits:
            self.history.push(EditStep(edit, self._apply, is_done=True))
        self.history.setClean()
        self.set_worst_first(False)
        self.opened.emit()
        self.restructured.emit()
        self.solved.emit()
        self.previews_changed.emit()

    def push(self, edit: Edit, overview: Overview | None = None) -> None:
        """Make an edit, as one step of the history. An edit of structure brings the new take's overview along."""
        if not edit.is_empty:
            self._push_step(EditStep(edit, self._apply, overview))
            self.told.emit(edit.label)

    def _push_step(self, step: QUndoCommand) -> None:
        self._commit_structure()
        self.history.push(step)

    def set_references(self, references: Sequence[Take]) -> None:
        """The take carries them through every edit."""
        self.take = replace(self.take, references=tuple(references))
        self.entries = Entries()
        self._list_entries()
        self.take_changed.emit([Gap("", 0, self.take.frames)])
        self.entries_changed.emit()

    def mark_saved(self) -> None:
        """What was written has the previewed structure in it."""
        self._commit_structure()
        self.history.setClean()

    def _apply(self, edit: Edit, overview: Overview | None) -> Overview | None:
        self._discard_structure()  # the history has moved from under it
        old_overview = self.overview if edit.restructuring else None
        if edit.restructuring:
            self._restructure(edit.apply(self.take), overview)
        else:
            self._patch(edit)
        self.take_changed.emit([patch.span for patch in edit.patches] if edit.changes_captured_samples else [])
        self.entries_changed.emit()
        self.previews_changed.emit()
        return old_overview

    def _patch(self, edit: Edit) -> None:
        self.take = edit.apply(self.take)
        if edit.changes_captured_samples:
            loose = {self.take.tracks[body[0]].name for body in self.overview.bodies.members if len(body) == 1}
            if any(patch.span.track in loose for patch in edit.patches):  # it may now be on a body
                self.overview = replace(self.overview, bodies=bodies(self.take))
        self._list_entries()

    def _restructure(self, take: Take, overview: Overview | None) -> None:
        """The playhead stays on its moment, and the curves on their track, as far as those are still there."""
        self.restructuring.emit()
        old = self.take
        view = self.timeline.view
        playhead = take.derivation.from_source(old.derivation.to_source(self.timeline.playhead))
        self._start_structure(take, overview or Overview.of(take, Progress()), old.references)
        still_meant = self.uncommitted.parts if _frames_and_axes(old) == _frames_and_axes(take) else ()
        self.uncommitted = Uncommitted(self.take, self.entries, still_meant)
        self.selection = Selection(track=_same_track(old, self.selection.track, take))
        self.timeline.playhead = min(max(round(playhead), 0), take.frames - 1)
        if (take.frames, take.first_frame) == (old.frames, old.first_frame):
            self.timeline.view = view
        self.restructured.emit()
        self.solved.emit()

    def _start_structure(self, take: Take, overview: Overview, references: tuple[Take, ...]) -> None:
        """Drop all that refers to the last take's tracks and frames. It emits nothing: the caller does, once done."""
        self.take = take if take.references == references else replace(take, references=references)
        self.overview = overview
        self.entries = Entries.of(self.take, overview.bodies)
        self.highlights = ()
        self.solution = None
        self._suspects = ()
        self.timeline.reset(take.frames, take.rate, self.marks.frame_range(take))

    # Marks and findings

    @property
    def segments(self) -> list[Segment]:
        return [Segment(*segment) for segment in self.marks.segments_of(self.take)] if self.is_open else []

    @property
    def selected_segment(self) -> Segment | None:
        if not self.selection.region:
            return None
        span = self.selection.region[0]
        return next((each for each in self.segments if (each.start, each.stop) == (span.start, span.stop)), None)

    def label_segments(self, why: str, segments: Sequence[Segment]) -> None:
        self.highlights = ()
        self.change_marks(why, self.marks.with_segments(self.take, segments))

    def change_marks(self, why: str, marks: Marks) -> None:
        """As one step of the history, with this label."""
        self._push_step(ValueStep(why, self._set_marks, self.marks, marks))

    def highlight(self, segments: Sequence[Segment]) -> None:
        self.highlights = segments
        self.marks_changed.emit()

    def regroup(self, groups: Groups) -> None:
        self.overview = replace(self.overview, groups=groups)
        self.track_view.regroup()

    def show_solution(self, solution: Solution | None) -> None:
        if solution is not self.solution:
            self.solution = solution
            self.solved.emit()

    def show_suspects(self, suspects: Sequence[Suspect]) -> None:
        self._suspects = suspects
        self._list_entries()
        self.entries_changed.emit()

    def _set_marks(self, marks: Marks) -> None:
        self.marks = marks
        self.timeline.set_frame_range(marks.frame_range(self.take))
        self.show_suspects(self._suspects)
        self.marks_changed.emit()

    def _list_entries(self) -> None:
        suspects = self._suspects
        if dismissed := set(self.marks.dismissed):
            suspects = [each for each in suspects if Dismissal.of(self.take, each.kind, each.gap) not in dismissed]
        last = self.entries if self.entries.rows else None
        self.entries = Entries.of(self.take, self.overview.bodies, suspects, last)
        self.selection = replace(self.selection, entries=self.entries.at(self.selection.gaps))
        self.uncommitted = replace(self.uncommitted, take=self.take, entries=self.entries)

    # The selection

    def selected(self, *states: State) -> Sequence[Entry]:
        """The selected entries in these states, or in any."""
        return self.selection.in_states(states) if states else self.selection.entries

    @property
    def has_work_selected(self) -> bool:
        return bool(self.selected(*OPEN, State.SUSPECT))

    def select(
        self, gaps: Iterable[Gap] = (), *, track: str = "", region: Iterable[Gap] = (), more_tracks: Iterable[str] = ()
    ) -> None:
        """Without `track`, the curves keep theirs if it is among the gaps', or else take the first gap's."""
        chosen = self.entries.at(gaps)
        if not track:
            stays = not chosen or any(entry.gap.track == self.selection.track for entry in chosen)
            track = self.selection.track if stays else chosen[0].gap.track
        others = tuple(name for name in dict.fromkeys(more_tracks) if name != track)
        self.selection = Selection(chosen, track, tuple(region), others)
        self.timeline.looped_frames = self.selected_frames(_LOOP_MARGIN_SECONDS)
        self.selection_changed.emit()

    def show_selection(self, *, close_up: bool = False) -> None:
        """Have the views scroll and turn to it. `visiting.frame_selection` also sets the visible frames."""
        self.framed.emit(close_up)

    def set_worst_first(self, worst_first: bool) -> None:
        if worst_first != self.worst_first:
            self.worst_first = worst_first
            self.entries_changed.emit()

    def selected_frames(self, margin_seconds: float = 0) -> tuple[int, int] | None:
        return self.selection.frames(round(margin_seconds * self.take.rate), self.take.frames)

    # What is previewed

    @property
    def previews(self) -> tuple[Preview, ...]:
        return self.uncommitted.previews

    @property
    def selected_parts(self) -> list[Part]:
        """What Commit takes: the previews of the selected gaps and suspects, or with none selected the newest edit."""
        return self.uncommitted.at(self.selection.chosen) if self.has_work_selected else self.uncommitted.newest

    def fill_of(self, entry: Entry) -> Fill | None:
        """The committed fill, or else the one that Commit would take."""
        if entry.is_open and self.previews:
            return self.previews[0].fills.get(entry.gap)
        return entry.fill

    def doubt_of(self, fill: Fill | None, *, peak: bool = True) -> float | None:
        return relative_error(self.take, fill, self.overview.size, peak=peak) if fill else None

    def propose(self, tool: str, parts: Sequence[Part]) -> None:
        """Preview these, in place of the tool's earlier ones. An edit of structure comes first."""
        if self.uncommitted.of_tool(tool) == list(parts):
            return
        if self.uncommitted.structure and self.uncommitted.structure.tool == tool:
            self._discard_structure()
        if parts and (edit := parts[0].edit) and edit.restructuring:
            self._commit_structure()
            step = EditStep(edit, self._apply, parts[0].overview)
            step.redo()
            self._restructuring = step
        self._show_parts([*parts, *(part for part in self.uncommitted.parts if part.tool != tool)])

    def shape(self, label: str, part: Part, spans: Sequence[Gap], drag: object = None) -> None:
        """Propose what the user has shaped by hand on these spans, as a step of the history."""
        earlier = self.uncommitted.of_tool(part.tool)
        self._push_step(ValueStep(label, partial(self.propose, part.tool), earlier, [part], spans, drag))

    def compare(self, previews: Sequence[Preview], *, is_test: bool) -> None:
        if (tuple(previews), is_test) != (self.uncommitted.compared, self.uncommitted.is_test):
            self.uncommitted = replace(self.uncommitted, compared=tuple(previews), is_test=is_test)
            self.previews_changed.emit()

    def commit(self, parts: Sequence[Part]) -> None:
        """As one step of the history, along with the parts that they build on."""
        parts = self.uncommitted.with_bases(parts)
        edit = self.uncommitted.edit_of(parts)
        self._remove([part for part in parts if not part.restructures])
        if any(part.restructures for part in parts):
            self._commit_structure(along_with=edit)
        else:
            self.push(edit)

    def discard(self, parts: Sequence[Part]) -> None:
        """Those with an edit. Fills are discarded where they are made, by `FillPreviews`."""
        if any(part.restructures for part in parts):
            self._discard_structure()
        self._remove(parts)

    def _commit_structure(self, along_with: Edit | None = None) -> None:
        if step := self._take_out_structure():
            if along_with and not along_with.is_empty and (change := step.edit.restructuring):
                self._apply(along_with, None)
                step.edit = Edit.of_structure(along_with.label, change.before, self.take)
                step.setText(along_with.label)
            step.is_done = True
            self.history.push(step)
            self.tell(step.text())

    def _discard_structure(self) -> None:
        if step := self._take_out_structure():
            step.undo()

    def _take_out_structure(self) -> EditStep | None:
        step, self._restructuring = self._restructuring, None
        self._remove([part for part in self.uncommitted.parts if part.restructures])
        return step

    def _remove(self, parts: Sequence[Part]) -> None:
        if edits := {part.edit for part in parts if part.edit}:
            self._show_parts([part for part in self.uncommitted.parts if part.edit not in edits])

    def _show_parts(self, parts: Sequence[Part]) -> None:
        self.uncommitted = replace(self.uncommitted, parts=tuple(parts))
        self.previews_changed.emit()


def _frames_and_axes(take: Take) -> object:
    return take.source, take.derivation, take.frames, take.rate, take.units, take.up


def _structure(take: Take) -> object:
    return _frames_and_axes(take), [track.name for track in take.tracks]


def _same_track(old: Take, name: str, new: Take) -> str:
    """Its name in the new take. If it was deleted, that of the track which has moved up into its place."""
    index = old.index(name)
    if len(new.tracks) != len(old.tracks) and any(track.name == name for track in new.tracks):
        return name
    return new.tracks[min(index, len(new.tracks) - 1)].name
