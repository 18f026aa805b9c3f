"""The fields in which the values of a pin are typed. They lie over the curves, beside the frame that they are for."""

from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QFrame, QLineEdit, QWidget

from unocclude.data.fills import Fill
from unocclude.data.take import LARGEST, Kind
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import label, row
from unocclude_app.state.entries import State
from unocclude_app.state.pins import pin
from unocclude_app.views.time_axis import TimeAxis

_FIELD_LETTERS = 11
_CLEARANCE = 14  # pixels between the pinned frame and the fields


class PinEditor(QFrame):
    """Enter pins the channel that has the cursor and any other that was typed in. Esc, or a click beside, pins none."""

    def __init__(self, view: TimeAxis, fill: Fill, frame: int, channel: int) -> None:
        """It opens at once, beside the playhead, with the cursor in this channel's field."""
        super().__init__(view, Qt.WindowType.Popup)
        self._document = document = view.document
        self._gap = fill.gap
        self._frame = frame
        self._values = fill.values[frame - fill.gap.start]
        self.setObjectName("pin-editor")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

        take = document.take
        track = take[fill.gap.track]
        items: list[QWidget] = [label(f"Pin frame {take.first_frame + frame}")]
        self.fields: list[QLineEdit] = []
        for axis, value in zip(track.axes, self._values, strict=True):
            field = QLineEdit(f"{value:.6g}")
            field.setAccessibleName(f"Pinned value of {axis}")
            field.setFixedWidth(_FIELD_LETTERS * self.fontMetrics().horizontalAdvance("0"))
            field.returnPressed.connect(partial(self._pin, len(self.fields)))
            self.fields.append(field)
            if track.kind is not Kind.SERIES:
                letter = label(axis)
                letter.setStyleSheet(f"color: {theme.CHANNEL_COLOURS.get(axis, theme.TEXT)}")
                items.append(letter)
            items.append(field)
        self.setLayout(row(*items, label(take.unit_of(track.name), "dim"), margins=(8, 4)))
        for signal in (document.restructuring, document.take_changed, document.selection_changed):
            signal.connect(self.close)
        self._show_beside_playhead(view)
        self.fields[channel].setFocus(Qt.FocusReason.TabFocusReason)  # which selects its text

    def _show_beside_playhead(self, view: TimeAxis) -> None:
        """Right of it if there is room."""
        self.adjustSize()
        left = round(view.playhead_x) + _CLEARANCE
        if left + self.width() > view.width():
            left -= 2 * _CLEARANCE + self.width()
        left = max(0, min(left, view.width() - self.width()))
        self.move(view.mapToGlobal(QPoint(left, (view.height() - self.height()) // 2)))
        self.show()

    def _pin(self, current: int) -> None:
        pins = {current: float(self._values[current])}
        for channel, field in enumerate(self.fields):
            if not field.isModified():
                continue
            value = _number(field.text())
            if value is None:
                self._document.tell(f"Nothing was pinned: “{field.text()}” is not a number that a sample can have")
                field.setStyleSheet(f"border: 1px solid {theme.STATES[State.MISSING]}")
                field.setFocus()
                field.selectAll()
                return
            pins[channel] = value
        self.close()
        pin(self._document, self._gap, self._frame, pins)


def _number(text: str) -> float | None:
    """With a decimal point or a decimal comma."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return None
    return value if abs(value) < LARGEST else None
