"""Renaming one track, or many by a pattern."""

from collections.abc import Callable

from PySide6.QtWidgets import QHeaderView, QPushButton, QTreeWidget, QTreeWidgetItem, QWidget

from unocclude.data.edits.tracks import new_names, renamable_names, rename_edit
from unocclude.data.errors import UnoccludeError, counted
from unocclude.data.take import Take
from unocclude_app.dialogs.forms import text_field
from unocclude_app.dialogs.questions import form_dialog
from unocclude_app.shell.widgets import label, named, row

Rename = Callable[[dict[str, str]], object]  # is given the new names, by old name
_PREVIEW_SIZE = (420, 220)


def ask_name(parent: QWidget, take: Take, track: str, then: Rename) -> None:
    """Of a track that drives a joint, it is the joint that is renamed."""
    joint = next((joint for joint in take.joints if take.index(track) in joint.tracks), None)
    old = joint.name if joint else track
    field = text_field(old)

    def check() -> str:
        rename_edit(take, {old: field.text()})
        return ""

    title = "Rename joint" if joint else "Rename track"
    form_dialog(parent, title, {"Name": field}, lambda: then({old: field.text()}), check=check, accept="Rename")


def ask_pattern(parent: QWidget, take: Take, then: Rename) -> None:
    """The list shows every name that would change, as the user types."""
    names = renamable_names(take)
    pattern = text_field("*")
    replacement = text_field("*")
    preview = named(QTreeWidget(), "New names")
    preview.setHeaderLabels(["Name", "Becomes"])
    preview.setRootIsDecorated(False)
    preview.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
    preview.setMinimumSize(*_PREVIEW_SIZE)

    def changed_names() -> dict[str, str]:
        return {old: new for old, new in new_names(names, pattern.text(), replacement.text()).items() if new != old}

    def check() -> str:
        changed = changed_names()
        preview.clear()
        preview.addTopLevelItems([QTreeWidgetItem([old, new]) for old, new in changed.items()])
        if not changed:
            fits = new_names(names, pattern.text(), "")
            raise UnoccludeError("no name would change" if fits else f"no name fits {pattern.text()!r}")
        rename_edit(take, changed)
        return f"{counted(len(changed), 'name')} of {len(names):,} will change."

    def preset(title: str, old: str, new: str, selected: int) -> QPushButton:
        def fill_in() -> None:
            pattern.setText(old)
            replacement.setText(new)
            replacement.setFocus()
            replacement.setSelection(0, selected)

        button = QPushButton(title, autoDefault=False)
        button.clicked.connect(fill_in)
        return button

    prefix = next((name.rpartition(":")[0] for name in names if ":" in name), "")
    presets = [preset("Add a prefix", "*", "Subject:*", len("Subject"))]
    if prefix:
        presets.append(preset("Change the prefix", f"{prefix}:*", f"{prefix}:*", len(prefix)))
        presets.append(preset("Remove the prefix", f"{prefix}:*", "*", 0))
    hint = QWidget()
    hint.setLayout(row(label("A star stands for any text.", "dim"), None, *presets))
    fields = {"Names like": pattern, "Become": replacement, "": hint, " ": preview}
    form_dialog(parent, "Rename many", fields, lambda: then(changed_names()), check=check, accept="Rename")
