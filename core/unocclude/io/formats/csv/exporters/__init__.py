"""Tables with the fixed header of one program. Each module's function gives None for another program's file."""

from unocclude.io.formats.csv.delimited import DelimitedText
from unocclude.io.formats.csv.exporters.captury import captury
from unocclude.io.formats.csv.exporters.deeplabcut import deeplabcut
from unocclude.io.formats.csv.exporters.motive import motive
from unocclude.io.formats.csv.exporters.nexus import nexus
from unocclude.io.formats.csv.exporters.qualisys import qualisys
from unocclude.io.formats.csv.layout import CsvLayout


def exporters_layout(text: DelimitedText) -> CsvLayout | None:
    """The layout of a file with the fixed header of an exporter; None for a plain table."""
    return motive(text) or captury(text) or nexus(text) or qualisys(text) or deeplabcut(text)
