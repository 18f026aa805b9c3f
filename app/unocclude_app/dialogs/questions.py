"""Questions to the user. None blocks: each takes what to do with the answer."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QMessageBox,
    QSpinBox,
    QWidget,
)

from unocclude.data.gaps import Gap
from unocclude.data.take import Take

Then = Callable[[], object]


def _box(parent: QWidget, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(icon, "Unocclude", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def tell(parent: QWidget, text: str, *, problem: bool = True) -> None:
    box = _box(parent, QMessageBox.Icon.Warning if problem else QMessageBox.Icon.NoIcon, text)
    box.addButton(QMessageBox.StandardButton.Ok)
    box.open()


def ask(
    parent: QWidget, text: str, answers: Mapping[str, Then], cancel: str = "Cancel", declined: Then = lambda: None
) -> None:
    """A button for each answer, the first the default, and one to decline."""
    box = _box(parent, QMessageBox.Icon.Question, text)
    buttons = {box.addButton(title, QMessageBox.ButtonRole.AcceptRole): then for title, then in answers.items()}
    box.setEscapeButton(box.addButton(cancel, QMessageBox.ButtonRole.RejectRole))
    box.setDefaultButton(next(iter(buttons)))
    box.finished.connect(
        lambda: next((then for button, then in buttons.items() if button is box.clickedButton()), declined)()
    )
    box.open()


def choose_file(
    parent: QWidget,
    title: str,
    start: Path,
    kinds: Mapping[str, tuple[str, ...]],
    then: Callable[[Path], object],
    *,
    saving: bool = False,
) -> None:
    """`kinds` maps titles to extensions. When saving, the dialog asks before replacing a file."""
    filters = {
        f"{name} ({' '.join('*' + suffix for suffix in suffixes)})": suffixes for name, suffixes in kinds.items()
    }
    dialog = QFileDialog(parent, title, str(start.parent if saving else start))
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setNameFilters(list(filters) if saving else [*filters, "All files (*)"])
    if saving:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(start.suffix)
        dialog.selectFile(start.name)
        dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen][0]))
    else:
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.accepted.connect(lambda: then(Path(dialog.selectedFiles()[0])))
    dialog.open()


def form_dialog(parent: QWidget, title: str, fields: Mapping[str, QWidget], then: Then) -> QDialog:
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    form = QFormLayout(dialog)
    for name, field in fields.items():
        form.addRow(name, field) if name else form.addRow(field)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    form.addRow(buttons)
    dialog.accepted.connect(then)
    dialog.open()
    return dialog


def choose_range(parent: QWidget, title: str, take: Take, guess: Gap, then: Callable[[Gap], object]) -> None:
    track, first, last = QComboBox(), QSpinBox(), QSpinBox()
    track.addItems([each.name for each in take.tracks])
    track.setCurrentText(guess.track)
    for box, frame in ((first, guess.start), (last, guess.stop - 1)):
        box.setRange(take.first_frame, take.first_frame + take.frames - 1)
        box.setValue(take.first_frame + frame)

    def done() -> None:
        start, end = sorted(box.value() - take.first_frame for box in (first, last))
        then(Gap(track.currentText(), start, end + 1))

    form_dialog(parent, title, {"Track": track, "First frame": first, "Last frame": last}, done)


def choose_folder(parent: QWidget, title: str, start: Path, then: Callable[[Path], object]) -> None:
    dialog = QFileDialog(parent, title, str(start))
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.accepted.connect(lambda: then(Path(dialog.selectedFiles()[0])))
    dialog.open()
