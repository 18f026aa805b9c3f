"""C3D: binary points and analog data, as specified at c3d.org."""

from unocclude.io.formats.base import Format
from unocclude.io.formats.c3d.reader import read
from unocclude.io.formats.c3d.writer import patch, write

FORMAT = Format("c3d", "C3D markers", (".c3d",), read, patch, write, "analog data, events, residuals and model outputs")
