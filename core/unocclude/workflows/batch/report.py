"""The report on a batch: one HTML file that needs no other."""

from collections.abc import Sequence
from html import escape
from pathlib import Path

from unocclude.data.errors import counted
from unocclude.io.atomic import write_atomically
from unocclude.workflows.batch.summary import COLOURS, Summary

USUAL_NAME = "unocclude-report.html"
_SHOWN = 5  # gaps of a take; the rest are folded away
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; background: #171a1f; color: #d5dbe3; margin: 2em auto; max-width: 1010px }
section { background: #21252c; border-radius: 6px; padding: 12px 16px; margin: 12px 0 }
h2 { font-size: 1.1em; margin: 0 } p { margin: 4px 0 }
figure { margin: 6px 0; flex: 1 } div { display: flex } figure + figure { margin-left: 16px }
img { width: 100%; height: 120px; image-rendering: pixelated } td { padding-right: 1.5em; min-width: 9em }
figcaption, summary, .dim { color: #97a1af } .failed { color: #f06a2c }
"""


def write_report(summaries: Sequence[Summary], path: Path) -> None:
    failed, doubtful = sum(bool(each.error) for each in summaries), sum(bool(each.doubtful) for each in summaries)
    legend = " ".join(f'<span style="color:#{colour}">■</span> {name}' for name, colour in COLOURS.items())
    page = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>Unocclude report</title><style>{_STYLE}</style>',
        f"<h1>{counted(len(summaries), 'take')}: {doubtful:,} to look at, {failed:,} failed</h1>",
        '<p class="dim">Worst first. Doubtful: expected to be off by over 2°, or about 5 mm on a person.</p>',
        f'<p class="dim">Tracks run down and time runs across. {legend}</p>',
        *map(_section, sorted(summaries, key=lambda each: each.rank)),
    ]
    write_atomically(path, "\n".join(page).encode("utf-8", "replace"))


def _section(summary: Summary) -> str:
    pictures = "".join(
        f"<figure><figcaption>{when}</figcaption>"
        f'<img alt="Gaps {when.lower()}" src="data:image/png;base64,{escape(png)}"></figure>'
        for when, png in zip(("Before", "After"), summary.heatmaps, strict=False)
    )
    rows = [f"<tr><td>{escape(gap[0])}<td>{escape(gap[3])}<td>{escape(gap[4])}" for gap in summary.doubtful]
    more = f"<details><summary>{len(rows) - _SHOWN:,} more</summary><table>{''.join(rows[_SHOWN:])}</table></details>"
    parts = [
        f'<h2>{escape(summary.name)}</h2><p class="{"failed" * bool(summary.error)}">{escape(summary.verdict)}</p>',
        f"<div>{pictures}</div><table>{''.join(rows[:_SHOWN])}</table>{more * (len(rows) > _SHOWN)}",
        *(f'<p class="dim">{escape(note)}</p>' for note in summary.report.get("warnings", ())),
    ]
    return f"<section>{''.join(parts)}</section>"
