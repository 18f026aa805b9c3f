"""Lines above the 3D view, which stay until dismissed: notes about a file, and offers to trim and to label."""

import re

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QPushButton, QSizePolicy, QWidget

from unocclude.data.errors import counted
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.wording import frame_range
from unocclude_app.controllers.in_out_and_trim import Trimming
from unocclude_app.controllers.labelling import Labeller
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import ActionButton, label, named, row, tool_button
from unocclude_app.state.document import Document, Opened

# The words by which a reader's warning tells of a guess that Take settings, or Table columns, can correct.
_ABOUT_SETTINGS = re.compile(r"\b(Hz|rate|assumed|likelihood|empty|units|up)\b")
_ABOUT_COLUMNS = re.compile(r"\b(no header|column|decimal sign|order alone|fewer rows)\b|^Kept, but(?!.*Motive)")


class Banner(QFrame):
    def __init__(self, *buttons: QWidget) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.text = label(wrap=True)
        self.text.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.dismiss_action = QAction(theme.icon("close"), "Dismiss", self)
        self.dismiss_action.triggered.connect(self.hide)
        self.setLayout(row(self.text, *buttons, tool_button(self.dismiss_action), margins=(8, 2)))
        self.hide()

    def show_notes(self, notes: list[str]) -> None:
        self.text.setText("\n".join(notes))
        self.setVisible(bool(notes))


class Notes(Banner):
    """The document's notes. Take settings and Table columns are offered beside those that they can put right."""

    def __init__(self, document: Document, settings_action: QAction, columns_action: QAction) -> None:
        self.button = tool_button(settings_action)
        self.columns_button = tool_button(columns_action)
        super().__init__(self.columns_button, self.button)
        self._document = document
        document.restructuring.connect(self.hide)  # its notes may name tracks and frames that are going
        document.noted.connect(self.show_notes)

    def show_notes(self, notes: list[str]) -> None:
        warnings = self._document.take.warnings if self._document.is_open else ()
        self.button.setVisible(any(note in warnings and _ABOUT_SETTINGS.search(note) for note in notes))
        self.columns_button.setVisible(any(note in warnings and _ABOUT_COLUMNS.search(note) for note in notes))
        super().show_notes(notes)


class TrimOffer(Banner):
    """Shows while the take begins or ends out of view. Once dismissed, it stays away until another take is opened."""

    def __init__(self, document: Document, trimming: Trimming) -> None:
        self.button = ActionButton(trimming.trim_to_view_action)
        super().__init__(self.button)
        self._document = document
        self._trimming = trimming
        self._dismissed_for: Opened | None = None
        self.dismiss_action.triggered.connect(self._dismiss)
        document.restructured.connect(self._refresh)

    def _dismiss(self) -> None:
        self._dismissed_for = self._document.opening

    def _refresh(self) -> None:
        document = self._document
        in_view = self._trimming.frames_in_view()
        if in_view is None or self._dismissed_for is document.opening or _was_extended(document.take):
            self.hide()
            return
        start, stop = in_view
        counts = {"first": start, "last": document.take.frames - stop}
        ends = " and ".join(f"the {end} {counted(count, 'frame')}" for end, count in counts.items() if count)
        unlabelled = (track.seen for track in document.take.tracks if not track.is_labelled)
        if any(seen[:start].any() or seen[stop:].any() for seen in unlabelled):
            self.show_notes([f"No labelled performer is in view on {ends}."])
        else:
            self.show_notes([f"The performer is out of view on {ends}."])
        self.button.set_text(f"Trim to {frame_range(document.take, Gap('', start, stop))}")


class LabelOffer(Banner):
    def __init__(self, document: Document, labeller: Labeller) -> None:
        self.button = named(QPushButton("Label"), "Label")
        super().__init__(self.button)
        self.button.clicked.connect(labeller.label_instead_of_filling)
        labeller.offered.connect(lambda reason: self.show_notes([reason] if reason else []))
        document.history.indexChanged.connect(self.hide)


def _was_extended(take: Take) -> bool:
    """Frames that were added for a forecast are empty on purpose."""
    return (
        take.source is not None and len(take.derivation.positions(take.frames, take.source.take.frames)) < take.frames
    )
