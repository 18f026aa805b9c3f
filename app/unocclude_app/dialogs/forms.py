"""Small forms, and the fields that forms share."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QLineEdit, QSlider, QSpinBox, QWidget

from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude_app.dialogs.questions import form_dialog
from unocclude_app.shell.widgets import label, named, row

_SLIDER_STEPS = 10
_SLIDER_WIDTH = 200
_TEXT_WIDTH = 260


def combo_box(texts: Iterable[str], current: str) -> QComboBox:
    box = QComboBox()
    box.addItems(list(texts))
    box.setCurrentText(current)
    return box


def text_field(text: str) -> QLineEdit:
    """Its text is selected, so that typing replaces it."""
    field = QLineEdit(text)
    field.setMinimumWidth(_TEXT_WIDTH)
    field.selectAll()
    return field


def ask_span(parent: QWidget, title: str, take: Take, guess: Gap, then: Callable[[Gap], object]) -> None:
    """A track and a range of its frames, by the file's own numbers."""
    track = combo_box((each.name for each in take.tracks), guess.track)
    first = _frame_field(take, guess.start)
    last = _frame_field(take, guess.stop - 1)

    def done() -> None:
        earlier, later = sorted(field.value() - take.first_frame for field in (first, last))
        then(Gap(track.currentText(), earlier, later + 1))

    form_dialog(parent, title, {"Track": track, "First frame": first, "Last frame": last}, done)


def ask_sensitivity(parent: QWidget, sensitivity: float, then: Callable[[float], object]) -> None:
    """From 0 to 1."""
    slider = named(QSlider(Qt.Orientation.Horizontal), "Sensitivity")
    slider.setRange(0, _SLIDER_STEPS)
    slider.setPageStep(1)
    slider.setValue(round(_SLIDER_STEPS * sensitivity))
    slider.setMinimumWidth(_SLIDER_WIDTH)
    field = QWidget()
    field.setLayout(row(label("Only glaring", "dim"), slider, label("Subtle too", "dim")))
    form_dialog(parent, "Check for suspects", {"Sensitivity": field}, lambda: then(slider.value() / _SLIDER_STEPS))


def _frame_field(take: Take, frame: int) -> QSpinBox:
    field = QSpinBox()
    field.setRange(take.first_frame, take.first_frame + take.frames - 1)
    field.setValue(take.first_frame + frame)
    return field
