"""The errors we raise. Their text is written for the user."""

from collections.abc import Sequence
from os import PathLike


class UnoccludeError(Exception):
    """Something the user can understand and act on."""


class FormatError(UnoccludeError):
    """Bytes that cannot be read, or a take that cannot be written. Loading and saving add the file's name."""


class FileError(UnoccludeError):
    """A file, and what is wrong with it."""

    def __init__(self, path: str | PathLike[str], cause: str | Exception) -> None:
        text = cause.strerror if isinstance(cause, OSError) and cause.strerror else str(cause)
        super().__init__(f"{path}: {text}")


def counted(number: int, noun: str) -> str:
    """'1 gap', '1,200 gaps'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str], most: int) -> str:
    """'A, B, C and 2 more'."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
