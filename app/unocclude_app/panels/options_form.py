"""The form for a method's options. Its fields are made from the options' declarations."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QDoubleSpinBox,
    QFormLayout,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QSizePolicy,
    QWidget,
)
from shiboken6 import isValid

from unocclude.filling.options import Option, declared_options
from unocclude_app.dialogs import questions
from unocclude_app.shell.widgets import choice_box, label, menu_text, named, tip
from unocclude_app.state.picking import Picker, PickRequest

_DECIMALS = 2  # of an option that is not a whole number
_FRACTION_STEP = 0.01  # of the arrows, for an option that goes no higher than 1


class OptionsForm(QWidget):
    """A field for each option of the dataclass `options`, in `fields` under the option's name.

    `values` holds those that differ from their defaults. `tracks` gives the names that an option may choose among.
    """

    edited = Signal(object)  # all values that differ from their defaults, by name

    def __init__(self, options: type, values: Mapping[str, object], tracks: Callable[[], Sequence[str]]) -> None:
        super().__init__()
        self._options = declared_options(options)
        self._values = dict(values)
        self._track_names = tracks
        self.fields: dict[str, QWidget] = {}

        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(3)
        for name, option in self._options.items():
            field = named(self._make_field(name, option), option.label, option.help)
            field.setFocusPolicy(Qt.FocusPolicy.StrongFocus)  # and not by the wheel
            field.installEventFilter(self)
            caption = label(option.label)
            caption.setToolTip(tip(option.help))
            form.addRow(caption, field)
            self.fields[name] = field

    def eventFilter(self, field: QObject, event: QEvent) -> bool:
        """The wheel scrolls the form. It changes only a field that was clicked."""
        if event.type() == QEvent.Type.Wheel and isinstance(field, QWidget) and not field.hasFocus():
            event.ignore()
            return True
        return False

    def _set_value(self, name: str, value: object) -> None:
        self._values[name] = value
        changed = {key: current for key, current in self._values.items() if current != self._options[key].default}
        self.edited.emit(changed)

    def _make_field(self, name: str, option: Option) -> QWidget:
        """The kind of widget follows from the type of the value."""
        value = self._values.get(name, option.default)
        pass_on = partial(self._set_value, name)
        if isinstance(value, bool):
            check_box = QCheckBox()
            check_box.setChecked(value)
            check_box.toggled.connect(pass_on)
            return check_box
        if isinstance(value, str):
            combo_box = choice_box(option.choices, value)
            combo_box.currentTextChanged.connect(pass_on)
            return combo_box
        if isinstance(value, tuple):
            picker = TrackPicker(option, value, self._track_names)
            picker.picked.connect(pass_on)
            return picker
        number_type = type(option.default)  # int or float
        spin_box = QDoubleSpinBox(decimals=0 if number_type is int else _DECIMALS, suffix=f" {option.unit}".rstrip())
        spin_box.setRange(option.least, option.most)
        spin_box.setSingleStep(_FRACTION_STEP if option.most <= 1 else 1)
        spin_box.setValue(number_type(value))
        spin_box.valueChanged.connect(lambda number: pass_on(number_type(number)))
        return spin_box


class TrackPicker(QPushButton):
    """A button that shows the chosen tracks, which are picked in the 3D view. Scalar series come from a list."""

    picked = Signal(object)  # a tuple of track names

    def __init__(self, option: Option, chosen: tuple[str, ...], track_names: Callable[[], Sequence[str]]) -> None:
        super().__init__()
        self._option = option
        self._request: PickRequest | None = None
        self._track_names = track_names
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.clicked.connect(self._ask)
        self._chosen = chosen
        self._choose(chosen)

    def _choose(self, chosen: tuple[str, ...]) -> None:
        self.setText(menu_text(", ".join(chosen)) or "Automatic…")
        if chosen != self._chosen:
            self._chosen = chosen
            self.picked.emit(chosen)

    def _ask(self) -> None:
        """A second click accepts, as Enter does."""
        picker = self.window().findChild(Picker)
        names = self._track_names()
        if picker is None or not picker.in_view.issuperset(names):
            self._open_dialog()
        elif picker.is_active and picker.request is self._request:
            picker.finish()
        else:
            self._pick_in_view(picker, names)

    def _pick_in_view(self, picker: Picker, names: Sequence[str]) -> None:
        def end(chosen: tuple[str, ...]) -> None:
            if isValid(self):  # the form goes when another method is chosen
                self.destroyed.disconnect(picker.cancel)
                self._choose(chosen)

        most = 1 if self._option.most == 1 else None
        prompt = f"Click the {self._option.label.lower()}, or none for automatic"
        self._request = PickRequest(prompt, names, end, lambda: end(self._chosen), most)
        picker.start(self._request, self._chosen)
        self.destroyed.connect(picker.cancel)
        self.setText("Click in the 3D view, then Enter")

    def _open_dialog(self) -> None:
        track_list = named(QListWidget(), self._option.label)
        items = [QListWidgetItem(name, track_list) for name in self._track_names()]
        for item in items:
            item.setCheckState(Qt.CheckState.Checked if item.text() in self._chosen else Qt.CheckState.Unchecked)

        def untick_others(changed: QListWidgetItem) -> None:
            if _is_ticked(changed):
                for item in items:
                    if item is not changed:
                        item.setCheckState(Qt.CheckState.Unchecked)

        def accept() -> None:
            self._choose(tuple(item.text() for item in items if _is_ticked(item)))

        if self._option.most == 1:
            track_list.itemChanged.connect(untick_others)
        fields = {"": label(self._option.help, "dim", wrap=True), "Tracks": track_list}
        questions.form_dialog(self.window(), self._option.label, fields, accept)


def _is_ticked(item: QListWidgetItem) -> bool:
    return item.checkState() == Qt.CheckState.Checked
