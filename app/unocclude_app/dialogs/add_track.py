"""Adding empty tracks, or a virtual marker."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import count

from PySide6.QtWidgets import QDoubleSpinBox, QWidget

from unocclude.data.edits import Edit
from unocclude.data.edits.tracks import add_empty_edit, add_virtual_edit
from unocclude.data.errors import UnoccludeError, counted
from unocclude.data.take import Kind, Take
from unocclude.filling.informative_tracks import informative_tracks
from unocclude_app.dialogs.forms import Build, edit_form, text_field
from unocclude_app.dialogs.questions import form_dialog
from unocclude_app.shell.widgets import choice_box, label, panel, row

_NAMES_WIDTH = 420  # pixels
_FARTHEST_OFFSET = 2  # sizes of the take
_OFFSET_TITLES = ("From the first towards the second", "Across that, towards the third", "Out of their plane")


def ask_empty_track(parent: QWidget, take: Take, then: Callable[[Build], object]) -> None:
    name = text_field(_unused_name(take, "Marker"))
    hint = "It has no samples until you give it a fragment or swap some in."

    def builder() -> Build:
        return partial(add_empty_edit, name=name.text())

    edit_form(parent, "Add empty track", {"Name": name}, take, builder, then, lambda _: hint)


def ask_names(parent: QWidget, take: Take, then: Callable[[list[str]], object]) -> None:
    """Of markers that the take lacks."""
    field = text_field("")
    field.setPlaceholderText("LFHD, RFHD, LBHD, RBHD")
    field.setMinimumWidth(_NAMES_WIDTH)

    def names() -> list[str]:
        return list(dict.fromkeys(filter(None, map(str.strip, re.split(r"[,;\t\n]", field.text())))))

    def check() -> str:
        if not names():
            raise UnoccludeError("type or paste names, with commas between them")
        for name in names():
            add_empty_edit(take, name)
        return f"{counted(len(names()), 'name')}."

    form_dialog(parent, "Add names", {"Names": field}, lambda: then(names()), check=check, accept="Add")


def ask_virtual_marker(parent: QWidget, take: Take, selected: Sequence[str], then: Callable[[Build], object]) -> None:
    """The `selected` tracks are offered as carriers."""
    real = [track.name for track in take.tracks if track.kind is Kind.MARKER and track.seen.any() and not track.mount]
    name = text_field(_unused_name(take, "Virtual"))
    suggested = _suggested_carriers(take, selected, real)
    carriers = [choice_box(real, carrier, f"Carrier {number}") for number, carrier in enumerate(suggested, 1)]
    offsets = [_offset_field(take) for _ in _OFFSET_TITLES]

    def builder() -> Build:
        names = [box.currentText() for box in carriers]
        return partial(add_virtual_edit, name=name.text(), carriers=names, offset=[box.value() for box in offsets])

    def say(edit: Edit) -> str:
        marker = edit.apply(take).tracks[-1]
        return f"All three are there on {marker.seen.mean():.0%} of the frames. It follows their fills."

    fields: dict[str, QWidget] = {"Name": name, "Rides on": panel(row(*carriers))}
    fields[""] = label("It lies in the middle of the three, moved by:", "dim")
    fields |= dict(zip(_OFFSET_TITLES, offsets, strict=True))
    edit_form(parent, "Add virtual marker", fields, take, builder, then, say)


def _suggested_carriers(take: Take, selected: Sequence[str], real: list[str]) -> list[str]:
    """Three names: the selected markers, and then those that move most like the first of them."""
    chosen = [name for name in selected if name in real] or real[:1]
    if not chosen:
        return ["", "", ""]
    neighbours = [take.tracks[index].name for index in informative_tracks(take, take.index(chosen[0]))]
    ranked = [name for name in dict.fromkeys([*chosen, *neighbours, *real]) if name in real]
    return (ranked + ranked[:1] * 2)[:3]


def _offset_field(take: Take) -> QDoubleSpinBox:
    field = QDoubleSpinBox(decimals=4 if take.units == "m" else 1, suffix=f" {take.units}".rstrip())
    field.setRange(-_FARTHEST_OFFSET * take.size, _FARTHEST_OFFSET * take.size)
    field.setSingleStep(0.01 if take.units == "m" else 1)
    return field


def _unused_name(take: Take, stem: str) -> str:
    taken = {track.name for track in take.tracks}
    return next(name for number in count(1) if (name := f"{stem}{number}") not in taken)
