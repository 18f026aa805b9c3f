"""CSV, TSV and plain text tables. Which exporter wrote one is told from its header, not its extension."""

from functools import partial

from unocclude.data.reading import Reading
from unocclude.data.take import Source, Take
from unocclude.io.formats import trc
from unocclude.io.formats.changes import Changes
from unocclude.io.formats.csv import patching, reader
from unocclude.io.formats.csv.writer import write
from unocclude.io.formats.format import Encoded, Format
from unocclude.runtime.progress import Progress


def _read(data: bytes, reading: Reading, progress: Progress) -> Take:
    """A TRC file that a spreadsheet saved as a table is still read, and patched, as a TRC file."""
    return (trc.read if trc.is_trc(data) else reader.read)(data, reading, progress)


def _patch(changes: Changes, progress: Progress) -> Encoded:
    return (trc.patch if trc.is_trc(changes.source.data) else patching.patch)(changes, progress)


def _extras(source: Source) -> list[str]:
    return [] if trc.is_trc(source.data) else reader.extras(source)


CSV = Format("csv", "CSV table", (".csv",), _read, _patch, partial(write, separator=","), _extras)
TSV = Format("tsv", "TSV table", (".tsv",), _read, _patch, partial(write, separator="\t"), _extras)
TXT = Format("txt", "Text table", (".txt",), _read, _patch, partial(write, separator="\t"), _extras)
TABLES = (CSV, TSV, TXT)
