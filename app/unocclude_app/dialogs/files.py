"""Choosing files and folders. Every name that is written to under a dialog comes from `choose_file_to_write`.

The desktop's own dialogs differ. GNOME's adds no suffix, keeps the old one when another format is chosen, may report
no format at all, and matches patterns by case. So none is trusted with more than the typed name.
"""

import os
from collections.abc import Callable, Collection, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QWidget

from unocclude.io.files import INPUT_SUFFIXES
from unocclude.io.formats import INPUT_FORMATS
from unocclude.io.projects import SUFFIX
from unocclude_app.dialogs import questions

Kinds = Mapping[str, tuple[str, ...]]  # the suffixes of each kind of file, by its title

PROJECT_FILES = {"Unocclude project": (SUFFIX,)}


def choose_takes(
    parent: QWidget, title: str, folder: Path, then: Callable[[list[Path]], object], *, several: bool = False
) -> None:
    """Takes or projects to read."""
    kinds = {"Takes and projects": INPUT_SUFFIXES} | {each.title: each.suffixes for each in INPUT_FORMATS}
    dialog = _dialog(parent, title, folder, then)
    dialog.setNameFilters([*_filters(kinds | PROJECT_FILES), "All files (*)"])
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles if several else QFileDialog.FileMode.ExistingFile)
    dialog.open()


def choose_folder(parent: QWidget, title: str, start: Path, then: Callable[[Path], object]) -> None:
    dialog = _dialog(parent, title, start, lambda paths: then(paths[0]))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.open()


def choose_file_to_write(
    parent: QWidget, title: str, offered: Path, kinds: Kinds, then: Callable[[Path], object], also: Collection[str] = ()
) -> None:
    """`then` gets the final path: one that is free, or whose file the user has agreed to replace.

    The path ends in a suffix of the `kinds`, or in one that may `also` be typed.
    """
    filters = _filters(kinds)
    known = {*also, *(suffix for suffixes in kinds.values() for suffix in suffixes)}
    chosen = next((each for each in filters if offered.suffix.lower() in filters[each]), next(iter(filters)))

    def follow_filter(name: str) -> None:
        nonlocal chosen
        # Qt's own dialog reports only the title, and the desktop's the whole filter.
        chosen = next((each for each in filters if name in (each, each.rpartition(" (")[0])), chosen)

    def confirm(typed: list[Path]) -> None:
        path = _with_suffix(typed[0], offered.suffix.lower(), filters[chosen], known)
        if not os.path.lexists(path):
            then(path)
            return
        answers = {
            "Choose another name…": lambda: choose_file_to_write(parent, title, path, kinds, then, also),
            "Replace": lambda: then(path),
        }
        questions.ask(parent, f"{path.name} already exists in {path.parent}.", answers)

    dialog = _dialog(parent, title, offered.parent, confirm)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
    dialog.setNameFilters(list(filters))
    dialog.selectNameFilter(chosen)
    dialog.selectFile(offered.name)
    dialog.filterSelected.connect(follow_filter)
    dialog.open()


def _with_suffix(typed: Path, offered: str, chosen: tuple[str, ...], known: Collection[str]) -> Path:
    """A typed suffix says the format. One that is left over from the offered name gives way to the chosen format's."""
    suffix = typed.suffix.lower()
    if suffix not in known:  # none, or a part of the name, as in "walk.v2"
        return typed.parent / (typed.name.removesuffix(".") + chosen[0])
    return typed.with_suffix(chosen[0]) if suffix == offered and suffix not in chosen else typed


def _filters(kinds: Kinds) -> dict[str, tuple[str, ...]]:
    """The same suffixes, by Qt's filter for each kind. It matches them in lower and upper case."""
    return {
        f"{title} ({' '.join(f'*{suffix} *{suffix.upper()}' for suffix in suffixes)})": suffixes
        for title, suffixes in kinds.items()
    }


def _dialog(parent: QWidget, title: str, folder: Path, then: Callable[[list[Path]], object]) -> QFileDialog:
    dialog = QFileDialog(parent, title, str(folder))
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setOption(QFileDialog.Option.HideNameFilterDetails)

    def pass_on() -> None:
        if names := dialog.selectedFiles():
            then([Path(name) for name in names])

    dialog.accepted.connect(pass_on)
    return dialog
