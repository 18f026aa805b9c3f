"""The Labels dock: the doubtful labels, and the names to give by hand."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QShowEvent
from PySide6.QtWidgets import QHeaderView, QListWidget, QTreeWidgetItem, QWidget

from unocclude.data.wording import frame_range
from unocclude.labelling.results import Doubt
from unocclude_app.shell import theme
from unocclude_app.shell.controllers import Controllers
from unocclude_app.shell.widgets import ActionButton, column, flat_list, key_name, label, named, row
from unocclude_app.state.document import Document
from unocclude_app.state.entries import State


class LabelsPanel(QWidget):
    needed = Signal()  # it has something to show

    def __init__(self, document: Document, controllers: Controllers) -> None:
        super().__init__()
        self._document = document
        self._review = controllers.labeller.review
        self._by_hand = by_hand = controllers.hand_labelling
        self._listed_doubts: list[Doubt] = []
        self._listed_names: list[str] = []

        self.summary = label(wrap=True)
        self.hint = label(role="dim", wrap=True)
        self.doubts = flat_list("Doubtful labels", "Doubtful", "Frames", "Sure", "Or else")
        self.doubts.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.doubts.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.names = named(QListWidget(), "Names")
        self.names.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.commit = ActionButton(controllers.filling.commit_action, primary=True)
        self.discard = ActionButton(controllers.filling.discard_action)
        self.by_hand = ActionButton(by_hand.by_hand_action)
        self.setLayout(
            column(
                row(ActionButton(controllers.labeller.label_action), self.by_hand),
                self.summary,
                self.doubts,
                self.hint,
                row(self.commit, self.discard, ActionButton(by_hand.unlabel_action)),
                self.names,
                row(ActionButton(by_hand.add_names_action), ActionButton(by_hand.split_action)),
                margins=(8, 6),
            )
        )

        self.doubts.clicked.connect(lambda index: self._review.visit(self._listed_doubts[index.row()]))
        self.names.itemClicked.connect(lambda item: by_hand.ask_for_point(item.text()))
        self._review.changed.connect(self._refresh)
        controllers.labeller.answered.connect(self._show_answer)
        by_hand.started.connect(self.needed)
        document.opened.connect(self.summary.clear)
        document.take_changed.connect(self.summary.clear)
        document.previews_changed.connect(self._refresh)
        document.picker.changed.connect(self._refresh, Qt.ConnectionType.QueuedConnection)
        document.timeline.playhead_moved.connect(self._colour_names)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _show_answer(self, text: str) -> None:
        self.summary.setText(text)
        self.needed.emit()
        self._refresh()

    def _refresh(self) -> None:
        document = self._document
        if not (self.isVisible() and document.is_open):
            return
        self._list_doubts()
        self._list_names()
        self.summary.setVisible(bool(self.summary.text()))
        self.hint.setText(self._hint())
        is_previewing = bool(document.uncommitted.newest)
        self.commit.set_text("Commit" if is_previewing else "Accept")
        self.commit.setVisible(is_previewing or bool(self._review.current))
        self.discard.setVisible(is_previewing)
        self.by_hand.set_text("Stop" if self._by_hand.wanted_name else "")

    def _hint(self) -> str:
        enter = key_name("Enter")
        if self._by_hand.wanted_name:
            return f"Click {self._by_hand.wanted_name} in the 3D view, or pick another name. Esc stops."
        if self._document.uncommitted.newest:
            return f"This is a preview. {enter} commits it, and Esc discards it."
        if self._review.doubts:
            unlabel = key_name("Ctrl+U")
            return (
                f"Z shows the next. {enter} accepts it, R gives it the other name, and {unlabel} takes its name away."
            )
        return "Orange names are missing on this frame. Pick one, and click its point in the 3D view."

    def _list_doubts(self) -> None:
        take = self._document.take
        if self._listed_doubts != self._review.doubts:
            self._listed_doubts = self._review.doubts
            self.doubts.clear()
            for doubt in self._listed_doubts:
                more = f" +{len(doubt.spans) - 1:,}" if len(doubt.spans) > 1 else ""
                frames = frame_range(take, doubt.spans[0]) + more
                cells = [doubt.marker, frames, f"{doubt.sureness:.0%}", doubt.runner_up or "a ghost"]
                self.doubts.addTopLevelItem(QTreeWidgetItem(cells))
        self.doubts.setVisible(bool(self._listed_doubts))
        current = self._review.current
        number = self._listed_doubts.index(current) if current else -1
        self.doubts.setCurrentIndex(self.doubts.model().index(number, 0))

    def _list_names(self) -> None:
        names = self._by_hand.names
        if names != self._listed_names:
            self._listed_names = names
            self.names.clear()
            self.names.addItems(names)
        wanted = self._by_hand.wanted_name
        self.names.setCurrentRow(names.index(wanted) if wanted in names else -1)
        self._colour_names()

    def _colour_names(self) -> None:
        if not self.isVisible():
            return
        frame = self._document.timeline.playhead
        seen = {track.name for track in self._document.take.tracks if track.seen[frame]}
        for number, name in enumerate(self._listed_names):
            self.names.item(number).setForeground(QColor(theme.TEXT if name in seen else theme.STATES[State.MISSING]))
