"""The files that were opened or written last."""

import os
from pathlib import Path

from PySide6.QtCore import QSettings

_KEY = "recent"
_EXPORT_KEY = "last export"
_MOST = 8


def recent_files() -> list[Path]:
    """The latest first."""
    return [Path(line) for line in str(QSettings().value(_KEY, "")).splitlines()]


def remember_file(path: Path) -> None:
    paths = list(dict.fromkeys([path.absolute(), *recent_files()]))[:_MOST]
    QSettings().setValue(_KEY, "\n".join(map(str, paths)))


def last_export() -> Path | None:
    """None if there has been none, or its folder is gone."""
    text = str(QSettings().value(_EXPORT_KEY, ""))
    return Path(text) if text and os.path.isdir(Path(text).parent) else None  # noqa: PTH112, as Path.is_dir can raise


def remember_export(path: Path) -> None:
    QSettings().setValue(_EXPORT_KEY, str(path.absolute()))
