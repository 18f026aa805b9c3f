"""Tables whose columns the user checks and corrects."""

from pathlib import Path

from unocclude.data.errors import FileError, counted, in_words, listed
from unocclude.data.reading import Reading
from unocclude.data.take import Kind, Take
from unocclude.io.files import format_of, read_bytes
from unocclude.io.formats.csv import TABLES
from unocclude.io.formats.csv.preview import TablePreview, preview_table
from unocclude.runtime.progress import Progress

_NOUNS = {Kind.MARKER: "point", Kind.ROTATION: "rotation", Kind.SERIES: "series"}


def is_from_table(take: Take) -> bool:
    return take.source is not None and take.source.format in (table.name for table in TABLES)


def has_doubtful_columns(take: Take) -> bool:
    """Whether reading its table took a guess that the user has not settled."""
    return not {"roles", "decimal"}.isdisjoint(take.assumed)


def preview_file(path: Path, reading: Reading, progress: Progress) -> TablePreview | None:
    """A preview of a table whose columns' roles are the user's to state. None for any other file."""
    try:
        return preview_table(read_bytes(path), reading, progress) if format_of(path) in TABLES else None
    except FileError:
        return None


def outcome(take: Take) -> str:
    """What a table opens as, in a sentence."""
    kinds = []
    for kind, noun in _NOUNS.items():
        if names := [take.tracks[index].name for index in take.of_kind(kind)]:
            count = f"{len(names):,} series" if kind is Kind.SERIES else counted(len(names), noun)
            kinds.append(f"{count} ({listed(names, 3)})")
    rate = f"{take.rate:g} Hz" + (" (assumed)" if "rate" in take.assumed else "")
    gaps = counted(len(take.gaps()), "gap")
    return f"It opens as {in_words(kinds)}, over {counted(take.frames, 'frame')} at {rate}, with {gaps}."
