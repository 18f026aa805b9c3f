"""Dialogs about a take's rate, units and up axis: correcting what was assumed, resampling, and converting."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QWidget

from unocclude.data.errors import UnoccludeError, counted
from unocclude.data.reading import MILLIMETRES, SETTINGS, UNITS, UP_AXES, USUAL_LIKELIHOOD, Reading
from unocclude.data.take import Kind, Take
from unocclude_app.dialogs.questions import form_dialog
from unocclude_app.shell.widgets import choice_box, label, named

_Fields = dict[str, QComboBox | QDoubleSpinBox]

_EMPTY_ROWS = {"skip": "Layout, to be skipped", "missing": "Frames on which all is missing"}
_USUAL_RATES = ("24", "25", "30", "50", "60", "100", "120", "240")


def ask_settings(parent: QWidget, take: Take, then: Callable[[Reading], object]) -> None:
    """`then` gets a reading that states just what the user has changed, if anything."""
    fields = _settings_fields(take)
    shown = _values(fields)

    def done() -> None:
        if changed := {name: value for name, value in _values(fields).items() if value != shown[name]}:
            then(Reading(**changed))

    rows: dict[str, QWidget] = {"": label("These say what the file's numbers mean. No number is converted.", "dim")}
    for name, field in fields.items():
        is_assumed = name in take.assumed and name in SETTINGS
        rows[field.accessibleName() + (" (assumed)" if is_assumed else "")] = field
    form_dialog(parent, "Take settings", rows, done)


def ask_rate(parent: QWidget, take: Take, work_left: str, then: Callable[[float], object]) -> None:
    """To resample to. `work_left` names the gaps and suspects that are still to repair, if any."""
    box = choice_box(_USUAL_RATES)
    box.setEditable(True)
    box.setCurrentText(f"{take.rate:.7g}")
    if typing := box.lineEdit():
        typing.selectAll()

    def rate() -> float:
        try:
            return float(Reading(rate=float(box.currentText().replace(",", "."))).settings["rate"])
        except ValueError:
            raise UnoccludeError("a rate is a number of frames a second") from None

    def check() -> str:
        now = f"It has {counted(take.frames, 'frame')} at {take.rate:.7g} Hz"
        if box.currentText() == f"{take.rate:.7g}":
            return f"{now}."
        filtering = "\nMotion too fast for the new rate is filtered out first." if rate() < take.rate else ""
        return f"{now}, and will have about {round(take.frames * rate() / take.rate):,}.{filtering}"

    fields: dict[str, QWidget] = {"Frames a second": box}
    if work_left:
        advice = "Repair first: a fill is closer at the full rate, and the filter smears a spike out of sight."
        fields[""] = label(f"The take still has {work_left}.\n{advice}")
    form_dialog(parent, "Resample", fields, lambda: then(rate()), check=check, accept="Resample")


def ask_conversion(parent: QWidget, take: Take, then: Callable[[str, str], object]) -> None:
    """`then` gets the units and the up axis to convert to."""
    has_known_units = take.units in MILLIMETRES
    units = choice_box(list(MILLIMETRES) if has_known_units else [take.units], take.units)
    units.setEnabled(has_known_units)
    up = choice_box(UP_AXES, take.up)
    present = f"The take is in {'inches' if take.units == 'in' else take.units or 'unknown units'}, with {take.up} up."
    hint = label(f"{present} Its numbers are converted.\nIf that is not what it is in, use Take settings first.", "dim")
    fields = {"": hint, "Convert lengths to": units, "Turn it so that up is": up}
    form_dialog(parent, "Convert", fields, lambda: then(units.currentText(), up.currentText()), accept="Convert")


def _settings_fields(take: Take) -> _Fields:
    """By their names in `Reading`: those that apply to this take."""
    reading = take.source.reading if take.source else Reading()
    rate = QDoubleSpinBox(decimals=5, minimum=1e-5, maximum=1e5, value=take.rate, suffix=" Hz")
    fields: _Fields = {"rate": named(rate, "Frame rate")}
    if any(track.kind is not Kind.SERIES for track in take.tracks):
        units = {unit: unit for unit in UNITS}
        fields["units"] = choice_box(units if take.units else {"": "Unknown"} | units, take.units, "Lengths are in")
        fields["up"] = choice_box(UP_AXES, take.up, "Up axis")
    if "likelihood" in take.assumed or "scores" in take.assumed:
        usual = USUAL_LIKELIHOOD if "likelihood" in take.assumed else 0
        likelihood = usual if reading.likelihood is None else reading.likelihood
        box = QDoubleSpinBox(decimals=3, maximum=1, singleStep=0.05, value=likelihood)
        fields["likelihood"] = named(box, "Missing under a likelihood of")
    if "empty_rows" in take.assumed:
        fields["empty_rows"] = choice_box(_EMPTY_ROWS, reading.empty_rows or "skip", "Empty rows are")
    return fields


def _values(fields: _Fields) -> dict[str, Any]:
    return {name: box.currentData() if isinstance(box, QComboBox) else box.value() for name, box in fields.items()}
