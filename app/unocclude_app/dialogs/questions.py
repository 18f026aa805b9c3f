"""Messages, questions and forms. None blocks: each takes what to do with the answer."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QMessageBox,
    QWidget,
)

from unocclude.data.errors import UnoccludeError
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import label

Then = Callable[[], object]


class Dialog(QDialog):
    """With a button that accepts it and one that cancels it, which the caller lays out. It is deleted when closed."""

    def __init__(self, parent: QWidget, title: str, accept: str = "OK") -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.accept_button = self.buttons.addButton(accept, QDialogButtonBox.ButtonRole.AcceptRole)
        self.accept_button.setDefault(True)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.verdict = label()  # for the caller to lay out, if it will `say` anything

    def say(self, verdict: str, colour: str, *, may_accept: bool) -> None:
        self.verdict.setText(verdict)
        self.verdict.setStyleSheet(f"color: {colour}")
        self.accept_button.setEnabled(may_accept)

    def accept(self) -> None:
        if self.accept_button.isEnabled():
            super().accept()


def tell(parent: QWidget, text: str, *, problem: bool = True) -> None:
    box = _message_box(parent, QMessageBox.Icon.Warning if problem else QMessageBox.Icon.NoIcon, text)
    box.addButton(QMessageBox.StandardButton.Ok)
    box.open()


def ask(
    parent: QWidget, text: str, answers: Mapping[str, Then], cancel: str = "Cancel", declined: Then = lambda: None
) -> None:
    """A button for each answer, the first the default, and one to decline."""
    box = _message_box(parent, QMessageBox.Icon.Question, text)
    buttons = [box.addButton(title, QMessageBox.ButtonRole.AcceptRole) for title in answers]
    box.setEscapeButton(box.addButton(cancel, QMessageBox.ButtonRole.RejectRole))
    box.setDefaultButton(buttons[0])
    then: dict[object, Then] = dict(zip(buttons, answers.values(), strict=True))
    box.finished.connect(lambda: then.get(box.clickedButton(), declined)())
    box.open()


def form_dialog(
    parent: QWidget,
    title: str,
    fields: Mapping[str, QWidget],
    then: Then,
    *,
    check: Callable[[], str] | None = None,
    accept: str = "OK",
) -> QDialog:
    """A row for each field; one with a blank title spans the form.

    `check` is called whenever a field changes, and its answer is shown. While it raises an `UnoccludeError`, that is
    shown instead, and the form cannot be accepted.
    """
    dialog = Dialog(parent, title, accept)
    form = QFormLayout(dialog)
    for name, field in fields.items():
        if name.strip():
            field.setAccessibleName(field.accessibleName() or name)
            form.addRow(name, field)
        else:
            form.addRow(field)
    if check:
        form.addRow(dialog.verdict)
        _keep_checking(dialog, check)
    form.addRow(dialog.buttons)
    dialog.accepted.connect(then)
    dialog.open()
    return dialog


def _keep_checking(dialog: Dialog, check: Callable[[], str]) -> None:
    def update() -> None:
        try:
            dialog.say(check(), theme.DIM, may_accept=True)
        except UnoccludeError as error:
            dialog.say(f"{str(error)[:1].upper()}{str(error)[1:]}.", theme.WARNING, may_accept=False)

    for line in dialog.findChildren(QLineEdit):
        line.textChanged.connect(update)
    for box in dialog.findChildren(QComboBox):
        box.currentTextChanged.connect(update)
    for number in dialog.findChildren(QDoubleSpinBox):
        number.valueChanged.connect(update)
    update()


def _message_box(parent: QWidget, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(icon, "Unocclude", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box
