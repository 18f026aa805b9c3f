"""Every command of the editor: its name, keys and icon, and when it can be used."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QWidget

from unocclude.filling.options import declared
from unocclude.workflows.origins import Demo
from unocclude_app.controllers import cleaning, marking
from unocclude_app.controllers.files import Files
from unocclude_app.controllers.filling import Filling
from unocclude_app.controllers.proposals import Proposals
from unocclude_app.controllers.solving import Solving
from unocclude_app.controllers.suspects import Checking
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import tip
from unocclude_app.state.document import Document
from unocclude_app.state.entries import OPEN, State
from unocclude_app.state.jobs import Jobs

Condition = tuple[Callable[[], object], str]  # a test, and what to say while it fails
_ALWAYS: Condition = (lambda: True, "")


class Actions(QObject):
    def __init__(
        self,
        window: QWidget,
        document: Document,
        filling: Filling,
        proposals: Proposals,
        checking: Checking,
        files: Files,
        jobs: Jobs,
    ) -> None:
        super().__init__(window)
        self._window, self._document = window, document
        self._declared: dict[QAction, tuple[str, Condition]] = {}
        self._usable: dict[QAction, bool] = {}
        self._declare_files(files)
        self._declare_edits(document, filling)
        self._declare_repair(document, filling, proposals)
        self._declare_comparison(filling)
        self._declare_mending(document, checking, proposals, jobs)
        self._declare_time(document)
        for signal in (
            document.opened,
            document.entries_changed,
            document.previews_changed,
            document.marks_changed,
            document.solved,
            filling.changed,
        ):
            signal.connect(self.refresh)
        jobs.changed.connect(self.refresh)
        document.history.indexChanged.connect(self.refresh, Qt.ConnectionType.QueuedConnection)
        self.refresh()

    def add(
        self,
        text: str,
        run: Callable[[], object],
        keys: str = "",
        help: str = "",
        icon: str = "",
        when: Condition | None = None,
    ) -> QAction:
        """`keys` are separated by spaces. Without `when`, the action needs an open take."""
        action = QAction(text, self._window)
        action.setShortcuts([QKeySequence(key) for key in keys.split()])
        if icon:
            action.setIcon(theme.icon(icon))
        action.triggered.connect(lambda: run())
        self._window.addAction(action)
        key = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        described = (help or action.iconText()) + (f" ({key})" if key else "")
        self._declared[action] = (described, when or (lambda: self._document.is_open, "Open a take first."))
        return action

    def toggle(self, text: str, run: Callable[[bool], object], keys: str, help: str, icon: str, *, on: bool) -> QAction:
        action = self.add(text, lambda: None, keys, help, icon)
        action.setCheckable(True)
        action.setChecked(on)
        action.setIconVisibleInMenu(False)
        action.toggled.connect(run)
        return action

    def refresh(self) -> None:
        for action, (help, (test, otherwise)) in self._declared.items():
            if (usable := bool(test())) != self._usable.get(action):
                self._usable[action] = usable
                action.setEnabled(usable)
                action.setToolTip(tip(help if usable else f"{help}\n{otherwise}"))

    def _declare_files(self, files: Files) -> None:
        self.open = self.add("&Open…", files.choose_and_open, "Ctrl+O", "Open a take", "open", _ALWAYS)
        self.demo = self.add("&Demo skeleton", lambda: files.open(Demo.SKELETON), when=_ALWAYS)
        self.demo_markers = self.add("Demo &markers", lambda: files.open(Demo.MARKERS), when=_ALWAYS)
        self.save = self.add(
            "&Save project", files.save, "Ctrl+S", "Keep the take with all its edits, to go on later", "save"
        )
        self.save_as = self.add("Save project &as…", files.choose_and_save, "Ctrl+Shift+S")
        self.settings = self.add("&Take settings…", files.edit_settings, "Ctrl+I", "Correct the rate, units or up axis")
        self.save.setIconText("Save")
        self.export = self.add("&Export…", files.choose_and_export, "Ctrl+E", "Write the repaired take", "export")
        self.quit = self.add("&Quit", self._window.close, "Ctrl+Q", when=_ALWAYS)

    def _declare_edits(self, document: Document, filling: Filling) -> None:
        history, add = document.history, self.add
        self.undo = add("&Undo", lambda: self._travel(-1), "Ctrl+Z", "", "undo", (history.canUndo, "Nothing to undo."))
        self.redo = add(
            "&Redo", lambda: self._travel(1), "Ctrl+Shift+Z Ctrl+Y", "", "redo", (history.canRedo, "Nothing to redo.")
        )
        self.select_all = add("Select &all gaps", filling.select_all, "Ctrl+A")
        self.select_none = add("Select &none", document.select, "Ctrl+Shift+A")
        self.mark = add(
            "&Mark as gap",
            lambda: marking.mark_selection(document, self._window),
            "M",
            "Make a gap of the dragged range or the selected suspects, or of frames that you type in",
            "mark",
        )
        self.mark_suspects = add(
            "Turn &suspects into gaps",
            lambda: marking.mark_suspects(document),
            "Shift+M",
            "Make a gap of every suspected spike, hold or drop to zero, to fill as you like",
            when=(lambda: marking.suspected(document), "Nothing is suspected."),
        )
        self.revert = add(
            "Re&vert fill",
            lambda: marking.revert_fills(document),
            "Del Backspace",
            "Open the selected fills again; other edits stay",
            when=(lambda: document.selected(State.FILLED), "Select a committed fill first."),
        )
        self.restore = add(
            "Restore m&easured",
            lambda: marking.restore_measured(document),
            help="Bring back the samples that the file had here",
            when=(lambda: document.is_open and marking.restorable(document), "Select a gap that you marked."),
        )

    def _declare_repair(self, document: Document, filling: Filling, proposals: Proposals) -> None:
        add = self.add
        waiting: Condition = (lambda: document.entries.need_work, "No gaps are left.")
        self.next = add("&Next gap", lambda: document.select_next(1), "Z", "", "next", waiting)
        self.previous = add("Pre&vious gap", lambda: document.select_next(-1), "Shift+Z", "", "previous", waiting)
        self.preview = add(
            "&Preview",
            lambda: document.select(document.selection.gaps, region=document.selection.region),
            "P",
            "Show the fill, or the remedy",
            when=(lambda: document.selected(*OPEN, State.SUSPECT), "Select a gap first."),
        )
        self.commit = add(
            "&Commit",
            lambda: (proposals if proposals.pending else filling).commit(),
            "Return Enter",
            "Keep the selected gaps' fills and go to the next gap",
            when=(
                lambda: proposals.pending or filling.ready or (filling.working and filling.targets),
                "Preview a fill first.",
            ),
        )
        self.discard = add(
            "&Discard",
            lambda: _discard(document, filling, proposals),
            "Esc",
            "Drop the preview",
            when=(
                lambda: document.previews or filling.working or proposals.pending or document.highlights,
                "Nothing is previewed.",
            ),
        )
        self.denoise = add(
            "&Denoise with ST2C",
            lambda: cleaning.denoise(document, filling, proposals),
            help="Preview ST2C's values in place of the measured ones, in the dragged range or else the whole take",
        )
        self.fill_all = add(
            "Fill &all",
            filling.fill_all,
            "Ctrl+Return Ctrl+Enter",
            "Preview a fill for every gap, except where the performer is out of view",
            when=(
                lambda: document.entries.counts[State.MISSING],
                "No gaps are left.",
            ),
        )

    def _declare_comparison(self, filling: Filling) -> None:
        add = self.add
        self.commit_sure = add(
            "Commit &under",
            filling.commit_sure,
            "U",
            "Commit every previewed fill whose expected error is within the limit, and whose peak is not far over it. "
            "Then visit the rest, worst first",
            when=(
                lambda: next(filling.sure(), None),
                "No previewed fill is within the limit. Use Fill all with Auto first.",
            ),
        )
        self.compare = add(
            "Co&mpare",
            lambda: filling.tick(filling.candidates, not filling.comparing),
            "K",
            "Tick all methods, or none",
        )
        self.compare.setCheckable(True)
        filling.changed.connect(lambda: self.compare.setChecked(filling.comparing))
        self.add_variant = add(
            "Add variant",
            filling.add_variant,
            help="Compare this method with itself under other options",
            when=(lambda: declared(filling.chosen.choice.method.options), "This method has no options."),
        )
        self.remove_variant = add(
            "Remove", filling.remove_variant, when=(lambda: filling.chosen.is_variant, "Choose a variant first.")
        )
        self.commit_best = add(
            "&Best for each gap",
            filling.commit_best,
            "B",
            "For each selected gap, commit the compared fill with the least trial error",
            when=(lambda: filling.is_ranked, "Select gaps, tick methods, and wait for their trials."),
        )
        self.test = add(
            "&Test on good data",
            filling.test_on_good_data,
            "G",
            "Hide the dragged range from the methods, and see each against the truth",
            when=(lambda: not filling.testing and filling.testable, "Drag over measured frames first."),
        )

    def _declare_mending(self, document: Document, checking: Checking, proposals: Proposals, jobs: Jobs) -> None:
        add, window = self.add, self._window
        self.check = add(
            "Chec&k for suspects…", lambda: checking.ask_sensitivity(window), help="Look again, at any sensitivity"
        )
        self.fix_all = add(
            "Fi&x all",
            checking.fix_all,
            "Shift+X",
            "Preview the remedy for every suspect",
            when=(lambda: checking.fixable, "Nothing is suspected."),
        )
        self.dismiss = add(
            "D&ismiss",
            checking.dismiss,
            "X",
            "These samples are right; go on",
            when=(lambda: checking.selected, "Select a suspect first."),
        )
        self.swap = add(
            "S&wap tracks…",
            lambda: cleaning.swap(window, document, proposals),
            "W",
            "Exchange two tracks over the dragged range",
            when=(lambda: document.selection.region, "Drag over frames first."),
        )
        self.give = add(
            "&Give fragment…",
            lambda: cleaning.give_fragment(window, document, proposals, jobs),
            help="Give the selected track's piece at the playhead to the marker whose gap it fits",
            when=(
                lambda: document.is_open and document.take[document.selection.track].kind == "marker",
                "Select a marker first.",
            ),
        )
        self.smooth = add(
            "Smoo&th…",
            lambda: cleaning.smooth(window, document, proposals),
            help="Filter the dragged range, or the whole take",
        )

    def declare_batch(self, show: Callable[[], None]) -> None:
        self.batch = self.add("Bat&ch…", show, "Ctrl+B", "Repair a whole folder of takes", when=_ALWAYS)

    def declare_skeleton(self, solving: Solving, files: Files) -> None:
        document, add = self._document, self.add
        markers: Condition = (lambda: document.is_open and document.take.has_3d_markers, "Open a marker take first.")
        self.solve = add("&Solve skeleton", solving.solve, "Ctrl+K", "Fit a skeleton inside the markers", when=markers)
        self.mapping = add(
            "Marker &mapping…", solving.edit_mapping, help="Say which part wears which marker", when=markers
        )
        self.export_bvh = add(
            "Export &BVH…",
            files.choose_and_export_bvh,
            "Ctrl+Shift+E",
            "Solve, and write a skeleton for each performer",
            when=markers,
        )
        self.solved: Condition = (lambda: document.solution, "Solve the skeleton first.")
        self.hide_skeleton = add("&Hide skeleton", lambda: document.show_solution(None), when=self.solved)

    def _declare_time(self, document: Document) -> None:
        timeline, add = document.timeline, self.add
        self.play = add("&Play or pause", lambda: timeline.play(not timeline.playing), "Space", icon="play")
        timeline.playing_changed.connect(lambda playing: self.play.setIcon(theme.icon("pause" if playing else "play")))
        self.loop = self.toggle(
            "&Loop",
            lambda on: setattr(timeline, "looping", on),
            "L",
            "Repeat the selection, or the take",
            "loop",
            on=True,
        )
        self.steps = [
            add("Next frame", lambda: timeline.step(1), "Right"),
            add("Previous frame", lambda: timeline.step(-1), "Left"),
            add("Ten frames on", lambda: timeline.step(10), "Shift+Right"),
            add("Ten frames back", lambda: timeline.step(-10), "Shift+Left"),
            add("First frame", lambda: timeline.step(-timeline.frames), "Home"),
            add("Last frame", lambda: timeline.step(timeline.frames), "End"),
        ]
        self.frame = add("&Frame selection", document.frame_selection, "F", icon="frame")
        self.show_all = add("Show &whole take", timeline.show_all, "A", icon="fit")

    def _travel(self, way: int) -> None:
        history = self._document.history
        self._document.told.emit(f"Undid: {history.undoText()}" if way < 0 else f"Redid: {history.redoText()}")
        history.setIndex(history.index() + way)


def _discard(document: Document, filling: Filling, proposals: Proposals) -> None:
    (proposals if proposals.pending else filling).discard()
    document.highlight(())
    if document.just_extended:
        document.history.undo()
