"""The files that were opened or written last."""

from pathlib import Path

from PySide6.QtCore import QSettings

_KEY = "recent"
_MOST = 8


def recent_files() -> list[Path]:
    """The latest first."""
    return [Path(line) for line in str(QSettings().value(_KEY, "")).splitlines()]


def remember_file(path: Path) -> None:
    paths = list(dict.fromkeys([path.absolute(), *recent_files()]))[:_MOST]
    QSettings().setValue(_KEY, "\n".join(map(str, paths)))
