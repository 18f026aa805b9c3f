"""What a file format is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from unocclude.data.reading import Reading
from unocclude.data.take import Source, Take
from unocclude.io.formats.changes import Changes
from unocclude.numerics.progress import Progress


@dataclass(frozen=True)
class Encoded:
    """A file's bytes, and what the user should know about them, in whole sentences."""

    data: bytes
    notes: tuple[str, ...] = ()
    losses: tuple[str, ...] = ()  # what the take or its source has, and these bytes lack
    objection: str = ""  # why a strict program would refuse these bytes, which a new file of the format would avoid


class CannotPatch(Exception):
    """The source's layout cannot express a change, so a new file must be written. The text says why."""


@dataclass(frozen=True)
class Format:
    """`patch` makes a take's changes in the bytes that it was read from; `write` makes a new file."""

    name: str
    title: str
    suffixes: tuple[str, ...]
    read: Callable[[bytes, Reading, Progress], Take]
    patch: Callable[[Changes, Progress], Encoded]
    write: Callable[[Take, Progress], Encoded]
    extras: Callable[[Source], Sequence[str]] = lambda source: ()  # what the file holds beside its take: "7 events"
    caveats: Callable[[Take], Sequence[str]] = lambda take: ()  # notes on any file of it, patched or new
    objection: Callable[[bytes], str] = lambda data: ""  # why a strict program would refuse a patched file: a clause
