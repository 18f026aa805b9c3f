"""TRC: Motion Analysis' table of markers. Read loosely; written strictly, as OpenSim wants it."""

from unocclude.io.formats.format import Format
from unocclude.io.formats.trc.opensim import objection
from unocclude.io.formats.trc.reader import is_trc, read
from unocclude.io.formats.trc.writer import patch, write

__all__ = ["FORMAT", "is_trc", "patch", "read"]

FORMAT = Format("trc", "TRC markers", (".trc",), read, patch, write, objection=objection)
