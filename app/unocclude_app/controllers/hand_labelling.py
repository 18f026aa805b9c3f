"""Labelling by hand: pick a name and click its point. Unlabel and Split do the reverse."""

from PySide6.QtCore import Signal

from unocclude.data.edits import Edit
from unocclude.data.edits.tracks import add_empty_edit
from unocclude.data.errors import UnoccludeError, counted
from unocclude.data.take import Take
from unocclude.labelling.by_hand import (
    fragment_at,
    naming_edit,
    next_missing_name,
    runner_up_edit,
    split_edit,
    unlabel_edit,
)
from unocclude.labelling.marker_set import marker_names
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.controllers.labelling import Labeller
from unocclude_app.dialogs.add_track import ask_names
from unocclude_app.shell.action_registry import Condition
from unocclude_app.shell.widgets import key_name
from unocclude_app.state.picking import PickRequest


class HandLabelling(Controller):
    started = Signal()

    def __init__(self, context: Context, labeller: Labeller) -> None:
        super().__init__(context)
        document = self.document
        self._review = labeller.review
        self.wanted_name = ""  # the name that the next click in the 3D view gives
        self._request: PickRequest | None = None
        add = self.registry.add
        self.by_hand_action = add(
            "Label by &hand",
            self.toggle,
            keys="Ctrl+Shift+L",
            help="Pick a name and click its point in the 3D view; then on to the next missing name",
            when=self.registry.has_markers,
        )
        self.add_names_action = add(
            "Add &names…", self.add_names, help="Type names that the take lacks", when=self.registry.has_markers
        )
        self.unlabel_action = add(
            "&Unlabel",
            self.unlabel,
            keys="Ctrl+U",
            help="Take the name from the dragged range, or else from the selected marker's fragment at the playhead",
            when=self.registry.marker_is_selected,
        )
        self.runner_up_action = add(
            "Take the &runner-up",
            self.take_runner_up,
            keys="R",
            help="Give the selected doubtful fragments the name that fits next best, and go on",
            when=Condition(
                lambda: (doubt := self._review.current) and doubt.runner_up, "Select a doubtful label that has one."
            ),
        )
        self.split_action = add(
            "S&plit fragment",
            lambda: self._push(split_edit(document.take, document.selection.track, document.timeline.playhead)),
            keys="Ctrl+Shift+U",
            help="From the playhead on, the selected fragment is another, unlabelled point",
            when=self.registry.marker_is_selected,
        )
        document.restructuring.connect(self._withdraw_request)  # which would else be cancelled
        document.opened.connect(self._stop)
        document.restructured.connect(lambda: self.ask_for_point(self.wanted_name))

    @property
    def names(self) -> list[str]:
        """The take's, and then those that only its references have."""
        return marker_names(self.document.take)

    def ask_for_point(self, name: str) -> None:
        """The next click in the 3D view is for this name; with none, clicks select again."""
        document = self.document
        self.wanted_name = name
        self._withdraw_request()
        if name:
            tracks = {track.name for track in document.take.tracks}
            self._request = PickRequest(
                f"Click {name}", tracks, lambda _: self._stop(), self._stop, clicked=self._name_point
            )
            document.picker.start(self._request)

    def toggle(self) -> None:
        if self.wanted_name:
            self._stop()
        elif not self.names:
            self.add_names()
        else:
            self._go_on()
            self.started.emit()

    def add_names(self) -> None:
        def add(names: list[str]) -> None:
            def build(take: Take, _: object) -> Edit:
                after = take
                for name in names:
                    after = add_empty_edit(after, name).apply(after)
                return Edit.of_structure(f"Add {counted(len(names), 'name')}", take, after)

            def start() -> None:
                self.ask_for_point(names[0])
                self.started.emit()

            self.restructure("Adding names", build, start)

        ask_names(self.window, self.document.take, add)

    def unlabel(self) -> None:
        document = self.document
        take = document.take
        doubt = self._review.current
        spans = doubt.spans if doubt else document.selection.region
        self._push(
            unlabel_edit(take, spans or [fragment_at(take, document.selection.track, document.timeline.playhead)])
        )
        if doubt:
            self._review.visit_next()

    def take_runner_up(self) -> None:
        if doubt := self._review.current:
            self._push(runner_up_edit(self.document.take, doubt))
            self._review.visit_next()

    def _push(self, edit: Edit) -> None:
        if edit.is_empty:
            self.document.tell("There is nothing to change here.")
        self.document.push(edit)

    def _stop(self) -> None:
        self.ask_for_point("")

    def _withdraw_request(self) -> None:
        self.document.picker.withdraw(self._request)

    def _name_point(self, track: str) -> None:
        document = self.document
        name = self.wanted_name
        try:
            edit = naming_edit(document.take, track, document.timeline.playhead, name, self.names)
        except UnoccludeError as error:
            document.tell(str(error))
            return
        document.push(edit)
        document.select(track=name)
        self._go_on(after=name)

    def _go_on(self, after: str = "") -> None:
        document = self.document
        name = next_missing_name(document.take, self.names, document.timeline.playhead, after)
        self.ask_for_point(name)
        if not name:
            key = key_name("Ctrl+L")
            document.tell(f"Every name has a point on this frame. Label ({key}) does the rest of the take.")
