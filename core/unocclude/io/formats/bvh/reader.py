"""From a BVH file's bytes to a take."""

import math
import re
from dataclasses import replace

from unocclude.data.errors import FormatError
from unocclude.data.reading import Reading
from unocclude.data.take import Kind, Source, Take
from unocclude.io.formats.bvh.hierarchy import Hierarchy
from unocclude.io.formats.markers import partly_missing, warn_of_partial
from unocclude.io.formats.sentinels import FULL_TURN, Sentinels
from unocclude.io.formats.text_tables.cells import BLANKS, filled_rows, line_end, loose_number
from unocclude.io.formats.text_tables.encoding import Text
from unocclude.io.formats.text_tables.table import Table
from unocclude.io.formats.up_axis import guess_up
from unocclude.io.limits import require_size
from unocclude.runtime.progress import Progress


class BvhLayout:
    def __init__(self, data: bytes, progress: Progress) -> None:
        text = Text.decode(data)
        hierarchy = self.hierarchy = Hierarchy(text.lines)
        declared = loose_number(hierarchy.frame_count.text) if hierarchy.frame_count else math.nan
        table = Table(text, filled_rows(text.lines, hierarchy.first_row), BLANKS, warnings=text.warnings)
        table = _one_row_a_frame(table, hierarchy.width, declared, progress)
        if table.rows:
            ends_early = len(table.rows) < declared and not line_end(table.line(-1))
            if ends_early or len(table.cells(-1)) < hierarchy.width:
                table = table.without_last_row()
        require_size(len(table.rows), len(hierarchy.track_columns), hierarchy.width)
        table.warn_of_count(declared)
        self.table = table


def read(data: bytes, reading: Reading, progress: Progress) -> Take:
    layout = BvhLayout(data, progress.part(0, 0.2))
    hierarchy = layout.hierarchy
    warnings = layout.table.warnings
    values = layout.table.numbers(range(hierarchy.width), progress.part(0.2, 1))
    sentinels = Sentinels()
    take = hierarchy.take(
        lambda kind, columns: sentinels.blanked(values[:, columns], above=FULL_TURN if kind is Kind.ROTATION else 0)
    )
    warnings += sentinels.warnings
    warn_of_partial(sum(partly_missing(values[:, columns]) for columns in hierarchy.track_columns), warnings)
    if hierarchy.has_scales:
        warnings.append("Its scale channels are kept in the file, but not shown or applied.")
    guess = guess_up(replace(take, rate=reading.rate or take.rate, units=reading.units or take.units))
    warnings += () if reading.up else guess.warnings
    return replace(take, up=guess.axis, warnings=tuple(warnings))


def extras(source: Source) -> list[str]:
    return ["its scale channels"] if Hierarchy(Text.decode(source.data).lines).has_scales else []


def _one_row_a_frame(table: Table, width: int, declared: float, progress: Progress) -> Table:
    """Where frames wrap over lines and their total is as declared, the lines are regrouped."""
    lines = table.text.lines
    rows = table.rows
    counts: list[int] = []
    for start in progress.each(range(0, len(rows), 500)):
        counts += (len(lines[row].split()) for row in rows[start : start + 500])
    last = len(rows) - 1  # which may be short because it was cut off
    odd = next((frame for frame, count in enumerate(counts) if count > width or (count < width and frame < last)), None)
    if odd is None or not width:
        return table
    if sum(counts) != declared * width:
        raise FormatError(f"line {rows[odd] + 1} has {counts[odd]} values, but the hierarchy has {width} channels")
    frames = re.findall(rf"\s*(?:\S+(?:\s+|\Z)){{{width}}}", "".join(lines[rows[0] : rows[-1] + 1]))
    regrouped = lines[: rows[0]] + frames + lines[rows[-1] + 1 :]
    return replace(table, text=replace(table.text, lines=regrouped), rows=list(range(rows[0], rows[0] + len(frames))))
