"""The dialog that corrects what was assumed about a file."""

from collections.abc import Callable, Mapping

from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QWidget

from unocclude.data.reading import UNITS, UP_AXES, USUAL_LIKELIHOOD, Reading
from unocclude.data.take import Kind, Take
from unocclude_app.dialogs import questions
from unocclude_app.shell.widgets import label, named

_COLUMNS = {"series": "Scalar series", "2d": "2D points", "3d": "3D points"}
_EMPTY_ROWS = {"skip": "Layout, to be skipped", "missing": "Frames on which all is missing"}


def ask_settings(parent: QWidget, take: Take, then: Callable[[Reading], object]) -> None:
    """`then` gets the take's reading with the user's changes, if there are any."""
    reading = take.source.reading if take.source else Reading()
    channels = {1: "series", 2: "2d", 3: "3d"}[len(take.tracks[0].axes)]
    offered: dict[str, tuple[str, QComboBox | QDoubleSpinBox]] = {
        "rate": ("Frame rate", _number(take.rate, 1e-5, 1e5, 5, " Hz"))
    }
    if any(track.kind is not Kind.SERIES for track in take.tracks):
        units = {"": "Unknown"} if not take.units else {}
        offered["units"] = "Lengths are in", _choice(units | dict(zip(UNITS, UNITS, strict=True)), take.units)
        offered["up"] = "Up axis", _choice(dict(zip(UP_AXES, UP_AXES, strict=True)), take.up)
    if "likelihood" in take.assumed:
        least = USUAL_LIKELIHOOD if reading.likelihood is None else reading.likelihood
        offered["likelihood"] = "Missing under a likelihood of", _number(least, 0, 1, 3, "")
    if "columns" in take.assumed:
        offered["columns"] = "Columns are", _choice(_COLUMNS, channels)
    if "empty_rows" in take.assumed:
        offered["empty_rows"] = "Empty rows are", _choice(_EMPTY_ROWS, reading.empty_rows or "skip")

    def values() -> dict[str, object]:
        return {
            name: box.currentData() if isinstance(box, QComboBox) else box.value() for name, (_, box) in offered.items()
        }

    def done() -> None:
        if changed := {name: value for name, value in values().items() if value != shown[name]}:
            then(Reading(**{**vars(reading), **changed}))

    shown = values()
    fields: dict[str, QWidget] = {"": label("These say what the file's numbers mean. No number is converted.", "dim")}
    fields |= {
        title + " (assumed)" * (name in take.assumed and name in ("rate", "units", "up")): named(box, title)
        for name, (title, box) in offered.items()
    }
    questions.form_dialog(parent, "Take settings", fields, done)


def _number(value: float, least: float, most: float, decimals: int, suffix: str) -> QDoubleSpinBox:
    box = QDoubleSpinBox(decimals=decimals, suffix=suffix)
    box.setRange(least, most)
    box.setSingleStep(0.05 if most == 1 else 1)
    box.setValue(value)
    return box


def _choice(titles: Mapping[str, str], current: str) -> QComboBox:
    box = QComboBox()
    for value, title in titles.items():
        box.addItem(title, value)
    box.setCurrentIndex(list(titles).index(current))
    return box
