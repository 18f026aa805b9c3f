"""C3D: binary points and analog data, as specified at c3d.org."""

from unocclude.io.formats.c3d.patching import patch
from unocclude.io.formats.c3d.reader import extras, read
from unocclude.io.formats.c3d.writer import write
from unocclude.io.formats.format import Format

FORMAT = Format("c3d", "C3D markers", (".c3d",), read, patch, write, extras)
