"""A form made from a method's declared options."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDoubleSpinBox,
    QFormLayout,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QSizePolicy,
    QWidget,
)

from unocclude.filling.options import Option, declared
from unocclude_app.dialogs import questions
from unocclude_app.shell.widgets import label, menu_text, named, tip


class OptionsForm(QWidget):
    edited = Signal(object)  # the values that differ from the defaults

    def __init__(self, options: type, values: Mapping[str, object], tracks: Callable[[], Sequence[str]]) -> None:
        super().__init__()
        self._declared, self._values, self._tracks = declared(options), dict(values), tracks
        self.fields: dict[str, QWidget] = {}
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(3)
        for name, option in self._declared.items():
            field, caption = named(self._field(name, option), option.label), label(option.label)
            for widget in (field, caption):
                widget.setToolTip(tip(option.help))
            form.addRow(caption, field)
            self.fields[name] = field

    def _set(self, name: str, value: object) -> None:
        self._values[name] = value
        self.edited.emit({key: value for key, value in self._values.items() if value != self._declared[key].default})

    def _field(self, name: str, option: Option) -> QWidget:
        value = self._values.get(name, option.default)
        if isinstance(value, bool):
            box = QCheckBox()
            box.setChecked(value)
            box.toggled.connect(lambda on: self._set(name, on))
            return box
        if isinstance(value, str):
            choice = QComboBox()
            choice.addItems(option.choices)
            choice.setCurrentText(value)
            choice.currentTextChanged.connect(lambda text: self._set(name, text))
            return choice
        if isinstance(value, tuple):
            picker = TrackPicker(option, value, self._tracks)
            picker.picked.connect(lambda names: self._set(name, names))
            return picker
        kind, number = type(option.default), QDoubleSpinBox()
        number.setDecimals(0 if kind is int else 2)
        number.setRange(option.least, option.most)
        number.setSingleStep(0.01 if option.most <= 1 else 1)
        number.setSuffix(f" {option.unit}".rstrip())
        number.setValue(kind(value))
        number.valueChanged.connect(lambda amount: self._set(name, kind(amount)))
        return number


class TrackPicker(QPushButton):
    """Shows the chosen tracks, and opens a list to tick them in."""

    picked = Signal(object)

    def __init__(self, option: Option, chosen: tuple[str, ...], tracks: Callable[[], Sequence[str]]) -> None:
        super().__init__()
        self._option, self._tracks = option, tracks
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.clicked.connect(self._ask)
        self._show(chosen)

    def _show(self, chosen: tuple[str, ...]) -> None:
        self._chosen = chosen
        self.setText(menu_text(", ".join(chosen)) or "Automatic…")

    def _ask(self) -> QDialog:
        names = named(QListWidget(), self._option.label)
        items = [QListWidgetItem(name, names) for name in self._tracks()]
        for item in items:
            item.setCheckState(Qt.CheckState.Checked if item.text() in self._chosen else Qt.CheckState.Unchecked)

        def keep_one(ticked: QListWidgetItem) -> None:
            if self._option.most == 1 and ticked.checkState() == Qt.CheckState.Checked:
                for item in items:
                    if item is not ticked:
                        item.setCheckState(Qt.CheckState.Unchecked)

        def done() -> None:
            self._show(tuple(item.text() for item in items if item.checkState() == Qt.CheckState.Checked))
            self.picked.emit(self._chosen)

        names.itemChanged.connect(keep_one)
        fields = {"": label(self._option.help, "dim", wrap=True), "Tracks": names}
        return questions.form_dialog(self.window(), self._option.label, fields, done)
