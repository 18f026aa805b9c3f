"""The open take and all that the views share. Views watch it and ask it for changes; only the GUI thread touches it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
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
from unocclude_app.state.entries import Entries, Entry, State
from unocclude_app.state.history import EditStep, ValueStep, done_edits
from unocclude_app.state.picking import Picker
from unocclude_app.state.previews import Preview
from unocclude_app.state.recent import recent_files
from unocclude_app.state.selection import Selection
from unocclude_app.state.timeline import Timeline
from unocclude_app.state.track_view import TrackView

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
    pin_asked = Signal(object, int, int, float)  # a gap, a frame, a channel and a value
    pin_finished = Signal()  # the drag, or the typed value, that the last `pin_asked` were of
    trial_dropped = Signal()
    told = Signal(str)
    noted = Signal(list)

    take: Take
    overview: Overview

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.opening: Opened | None = None  # late results tell by it whether another take has been opened
        self.project_path: Path | None = None
        self.timeline = Timeline(self)
        self.track_view = TrackView(self)
        self.picker = Picker(self)
        self.history = QUndoStack(self)
        self.entries = Entries()
        self.selection = Selection()
        self.previews: tuple[Preview, ...] = ()  # the first is the one that Commit takes
        self.proposal: Edit | None = None  # while there is one, it is shown in place of the methods' fills
        self.trial: Edit | None = None  # an edit of structure that is previewed: the take has it, the history not yet
        self.worst_first = False  # the order in which gaps are visited; otherwise by time
        self.marks = Marks()
        self.highlights: Sequence[Segment] = ()
        self.solution: Solution | None = None  # of this take, or of an earlier state of its samples
        self._trial_preview: Preview | None = None
        self._usual_preview: Preview | None = None
        self._overview_before_trial: Overview | None = None
        self._previews_of_methods: tuple[Preview, ...] = ()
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
        return self.trial is not None or not self.history.isClean()

    @property
    def project(self) -> Project:
        return Project(self.take, done_edits(self.history) + ((self.trial,) if self.trial else ()), self.marks)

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
        self.trial = None
        self._start_structure(opened.project.take, opened.overview, references=())
        first = min(self.entries.values(), key=lambda entry: (not entry.needs_work, entry.gap.start), default=None)
        self.selection = Selection(track=first.gap.track if first else self.take.tracks[0].name)
        self.timeline.playhead = max(
            self.overview.first_motion_frame, self.overview.entrance, self.timeline.frame_range[0]
        )
        self.history.clear()
        for edit in opened.project.edits:
            self.history.push(EditStep(edit, self._apply, is_done=True))
        self.history.setClean()
        self.set_worst_first(False)
        self.opened.emit()
        self.restructured.emit()
        self.solved.emit()

    def push(self, edit: Edit, overview: Overview | None = None) -> None:
        """Make an edit, as one step of the history. An edit of structure brings the new take's overview along."""
        if not edit.is_empty:
            self.push_step(EditStep(edit, self._apply, overview))
            self.told.emit(edit.label)

    def push_step(self, step: QUndoCommand) -> None:
        self.keep_trial()
        self.history.push(step)

    def try_out(self, edit: Edit, overview: Overview | None, changed: Preview) -> None:
        """Preview an edit of structure, with its `changed` samples coloured.

        Another edit on top of it commits it, and undoing drops it.
        """
        self._overview_before_trial = self._apply(edit, overview)
        self.trial = edit
        self._trial_preview = changed
        self.show_previews(())

    def keep_trial(self) -> None:
        if edit := self.trial:
            self.trial = None
            self.history.push(EditStep(edit, self._apply, self._overview_before_trial, is_done=True))
            self.show_previews(self._previews_of_methods)
            self.told.emit(edit.label)

    def drop_trial(self) -> None:
        if edit := self.trial:
            self.trial = None
            self._apply(edit.inverse(), self._overview_before_trial)
            self.trial_dropped.emit()

    def set_references(self, references: Sequence[Take]) -> None:
        """The take carries them through every edit."""
        self.take = replace(self.take, references=tuple(references))
        self.entries = Entries()
        self._list_entries()
        self.take_changed.emit([Gap("", 0, self.take.frames)])
        self.entries_changed.emit()

    def mark_saved(self) -> None:
        """What was written has the trial in it."""
        self.keep_trial()
        self.history.setClean()

    def _apply(self, edit: Edit, overview: Overview | None) -> Overview | None:
        self.drop_trial()
        old_overview = self.overview if edit.restructuring else None
        if edit.restructuring:
            self._restructure(edit.apply(self.take), overview)
        else:
            self._patch(edit)
        self.take_changed.emit([patch.span for patch in edit.patches] if edit.changes_captured_samples else [])
        self.entries_changed.emit()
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
        self.previews = ()
        self.proposal = None
        self.highlights = ()
        self.solution = None
        self._previews_of_methods = ()
        self._usual_preview = None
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
        self.push_step(ValueStep(why, self._set_marks, self.marks, marks))

    def highlight(self, stretches: Sequence[Segment]) -> None:
        self.highlights = stretches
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

    # The selection

    def selected(self, *states: State) -> Sequence[Entry]:
        """The selected entries in these states, or in any."""
        return self.selection.in_states(states) if states else self.selection.entries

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
        self.timeline.stretch = self.selected_frames(_LOOP_MARGIN_SECONDS)
        self.selection_changed.emit()

    def show_selection(self, *, close_up: bool = False) -> None:
        """Have the views scroll and turn to it. `framing.frame_selection` also sets the visible frames."""
        self.framed.emit(close_up)

    def set_worst_first(self, worst_first: bool) -> None:
        if worst_first != self.worst_first:
            self.worst_first = worst_first
            self.entries_changed.emit()

    def selected_frames(self, margin_seconds: float = 0) -> tuple[int, int] | None:
        return self.selection.frames(round(margin_seconds * self.take.rate), self.take.frames)

    # Previews

    def fill_of(self, entry: Entry) -> Fill | None:
        """The committed fill, or else the one that Commit would take."""
        if entry.is_open and self.previews:
            return self.previews[0].fills.get(entry.gap)
        return entry.fill

    def doubt_of(self, entry: Entry, *, peak: bool = True) -> float | None:
        fill = self.fill_of(entry)
        return relative_error(self.take, fill, self.overview.size, peak=peak) if fill else None

    def usual_doubt_of(self, entry: Entry) -> float | None:
        """That of Fill all's fill, which stands in while a method that expects no error is tried on the gap."""
        fill = self._usual_preview.outcomes.get(entry.gap) if self._usual_preview else None
        return relative_error(self.take, fill, self.overview.size, peak=True) if isinstance(fill, Fill) else None

    def show_previews(self, previews: Iterable[Preview], usual: Preview | None = None) -> None:
        """Of the fill methods. `usual` is that of Fill all's method, shown or not."""
        self._usual_preview = usual or self._usual_preview
        self._previews_of_methods = tuple(previews)
        if self.proposal is None:
            self.previews = self._unproposed_previews
            self.previews_changed.emit()

    @property
    def shows_only_trial(self) -> bool:
        return self.trial is not None and not self._previews_of_methods and self.proposal is None

    @property
    def _unproposed_previews(self) -> tuple[Preview, ...]:
        if self.trial and self._trial_preview and not self._previews_of_methods:
            return (self._trial_preview,)
        return self._previews_of_methods

    def propose(self, edit: Edit | None) -> None:
        """Show this edit in place of the methods' fills, or with None those again."""
        if edit is not self.proposal:
            self.proposal = edit
            self.previews = (Preview.of_edit(edit),) if edit else self._unproposed_previews
            self.previews_changed.emit()


def _structure(take: Take) -> object:
    names = [track.name for track in take.tracks]
    return take.source, take.derivation, take.frames, take.rate, take.units, take.up, names


def _same_track(old: Take, name: str, new: Take) -> str:
    """Its name in the new take. If it was deleted, that of the track which has moved up into its place."""
    index = old.index(name)
    if len(new.tracks) != len(old.tracks) and any(track.name == name for track in new.tracks):
        return name
    return new.tracks[min(index, len(new.tracks) - 1)].name
