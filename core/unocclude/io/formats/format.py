"""What a file format is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from unocclude.data.reading import Reading
from unocclude.data.take import Source, Take
from unocclude.io.formats.changes import Changes
from unocclude.runtime.progress import Progress


@dataclass(frozen=True)
class Encoded:
    """A file's bytes, and what the user should know about them, in whole sentences."""

    data: bytes
    notes: tuple[str, ...] = ()
    losses: tuple[str, ...] = ()  # what the take or its source has, and these bytes lack
    objection: str = ""  # why a strict program would refuse these bytes, which a strict file would avoid


class CannotPatch(Exception):
    """The source's layout cannot express a change, so a new file must be written. The text says why."""


@dataclass(frozen=True)
class Format:
    """`patch` makes a take's changes in the bytes that it was read from; `write` makes a new file.

    A format that is only written has neither `read` nor `patch`.
    """

    name: str
    title: str  # what people call the format, and then a word for what it holds
    suffixes: tuple[str, ...]
    read: Callable[[bytes, Reading, Progress], Take] | None
    patch: Callable[[Changes, Progress], Encoded] | None
    write: Callable[[Take, Progress], Encoded]
    extras: Callable[[Source], Sequence[str]] = lambda source: ()  # what the file holds beside its take: "7 events"
    caveats: Callable[[Take], Sequence[str]] = lambda take: ()  # notes on any file of it, patched or new
    objection: Callable[[bytes], str] = lambda data: ""  # why a strict program would refuse a patched file: a clause
    made_strict: Callable[[Take], Take] = lambda take: take  # without what such a program would refuse in a new file
    holds_markers: bool = True  # and so a skeleton's joints as points, where it holds no skeleton
    holds_skeleton: bool = False  # no such format has a word for a missing joint
    is_scene: bool = False  # of an animation program: performers share it, and a joint holds its pose through gaps

    @property
    def short_title(self) -> str:
        """The format's name alone, such as "BVH" or "glTF"."""
        return self.title.split()[0]

    @property
    def exports(self) -> bool:
        return self.holds_markers or self.holds_skeleton
