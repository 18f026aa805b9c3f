"""Renaming one track, or many by a pattern."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QHeaderView, QPushButton, QTreeWidgetItem, QWidget

from unocclude.data.edits import Edit
from unocclude.data.edits.tracks import new_names, renamable_names, rename_edit
from unocclude.data.errors import UnoccludeError, counted
from unocclude.data.take import Take
from unocclude_app.dialogs.forms import Build, edit_form, text_field
from unocclude_app.shell.widgets import flat_list, label, panel, push_button, row

_PREVIEW_SIZE = (420, 220)


def ask_name(parent: QWidget, take: Take, track: str, then: Callable[[Build], object]) -> None:
    """Of a track that drives a joint, it is the joint that is renamed."""
    joint = next((joint for joint in take.joints if take.index(track) in joint.tracks), None)
    old = joint.name if joint else track
    field = text_field(old)
    title = "Rename joint" if joint else "Rename track"
    edit_form(parent, title, {"Name": field}, take, lambda: partial(rename_edit, names={old: field.text()}), then)


def ask_pattern(parent: QWidget, take: Take, then: Callable[[Build], object]) -> None:
    """The list shows every name that would change, as the user types."""
    names = renamable_names(take)
    pattern = text_field("*")
    replacement = text_field("*")
    preview = flat_list("New names", "Name", "Becomes")
    preview.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
    preview.setMinimumSize(*_PREVIEW_SIZE)

    def builder() -> Build:
        changed = {old: new for old, new in new_names(names, pattern.text(), replacement.text()).items() if new != old}
        preview.clear()
        preview.addTopLevelItems([QTreeWidgetItem([old, new]) for old, new in changed.items()])
        if not changed:
            fits = new_names(names, pattern.text(), "")
            raise UnoccludeError("no name would change" if fits else f"no name fits {pattern.text()!r}")
        return partial(rename_edit, names=changed)

    def say(edit: Edit) -> str:
        return f"{counted(preview.topLevelItemCount(), 'name')} of {len(names):,} will change."

    def preset(title: str, old: str, new: str, selected: int) -> QPushButton:
        def fill_in() -> None:
            pattern.setText(old)
            replacement.setText(new)
            replacement.setFocus()
            replacement.setSelection(0, selected)

        return push_button(title, fill_in)

    prefix = next((name.rpartition(":")[0] for name in names if ":" in name), "")
    presets = [preset("Add a prefix", "*", "Subject:*", len("Subject"))]
    if prefix:
        presets.append(preset("Change the prefix", f"{prefix}:*", f"{prefix}:*", len(prefix)))
        presets.append(preset("Remove the prefix", f"{prefix}:*", "*", 0))
    hint = panel(row(label("A star stands for any text.", "dim"), None, *presets))
    fields = {"Names like": pattern, "Become": replacement, "": hint, " ": preview}
    edit_form(parent, "Rename many", fields, take, builder, then, say)
