"""Small forms, and the fields that forms share."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QSlider, QSpinBox, QWidget

from unocclude.data.edits import Edit
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude_app.dialogs.questions import form_dialog
from unocclude_app.shell.widgets import choice_box, label, named, panel, row

Build = Callable[[Take], Edit]

_SLIDER_STEPS = 10
_SLIDER_WIDTH = 200
_TEXT_WIDTH = 260


def text_field(text: str) -> QLineEdit:
    """Its text is selected, so that typing replaces it."""
    field = QLineEdit(text)
    field.setMinimumWidth(_TEXT_WIDTH)
    field.selectAll()
    return field


def edit_form(
    parent: QWidget,
    title: str,
    fields: Mapping[str, QWidget],
    take: Take,
    builder: Callable[[], Build],
    then: Callable[[Build], object],
    say: Callable[[Edit], str] = lambda edit: "",
) -> None:
    """A form whose fields make an edit. It is tried on the take as the user types, and `say` tells what it comes to.

    `builder` reads the fields, so that what it returns can run in a worker. The title's first word names the button.
    """
    accept = title.split()[0]
    form_dialog(parent, title, fields, lambda: then(builder()), check=lambda: say(builder()(take)), accept=accept)


def ask_span(parent: QWidget, title: str, take: Take, guess: Gap, then: Callable[[Gap], object]) -> None:
    """A track and a range of its frames, by the file's own numbers."""
    track = choice_box((each.name for each in take.tracks), guess.track)
    frame_field = partial(QSpinBox, minimum=take.first_frame, maximum=take.first_frame + take.frames - 1)
    first = frame_field(value=take.first_frame + guess.start)
    last = frame_field(value=take.first_frame + guess.stop - 1)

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
    field = panel(row(label("Only glaring", "dim"), slider, label("Subtle too", "dim")))
    form_dialog(parent, "Check for suspects", {"Sensitivity": field}, lambda: then(slider.value() / _SLIDER_STEPS))
