"""The errors we raise. Their text is written for the user."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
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


@contextmanager
def blamed_on(path: str | PathLike[str], kind: type[Exception]) -> Iterator[None]:
    """An error of this kind is raised again as a `FileError` that names the file."""
    try:
        yield
    except kind as error:
        raise FileError(path, error) from error


def counted(number: int, noun: str) -> str:
    """The number with the noun, in the plural where that is due.

    >>> counted(1, "gap"), counted(1200, "gap")
    ('1 gap', '1,200 gaps')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str], most: int) -> str:
    """The first `most` names, and how many are left out.

    >>> listed(["A", "B", "C"], 2)
    'A, B and 1 more'
    """
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most} more" if len(names) > most else shown


def in_words(items: Sequence[str]) -> str:
    """The items as a sentence lists them.

    >>> in_words(["A", "B", "C"])
    'A, B and C'
    """
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
