"""CSV, TSV and plain text tables. Which exporter wrote one is told from its header, not its extension."""

from functools import partial

from unocclude.io.formats.format import Format
from unocclude.io.formats.sheets.reader import extras, read
from unocclude.io.formats.sheets.writer import patch, write

CSV = Format("csv", "CSV table", (".csv",), read, patch, partial(write, separator=","), extras)
TSV = Format("tsv", "TSV table", (".tsv",), read, patch, partial(write, separator="\t"), extras)
TXT = Format("txt", "Text table", (".txt",), read, patch, partial(write, separator="\t"), extras)
