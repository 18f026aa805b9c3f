"""The report on a batch: a self-contained HTML page, with a section for each take."""

from collections.abc import Sequence
from html import escape
from pathlib import Path

from unocclude.data.errors import counted
from unocclude.io.atomic import write_atomically
from unocclude.workflows.batch.heatmap import COLOURS
from unocclude.workflows.batch.summary import DoubtfulGap, Summary

DEFAULT_REPORT_NAME = "unocclude-report.html"
_GAPS_SHOWN = 5  # for each take, set by hand; the rest are folded away
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; background: #171a1f; color: #d5dbe3; margin: 2em auto; max-width: 1010px }
section { background: #21252c; border-radius: 6px; padding: 12px 16px; margin: 12px 0 }
h2 { font-size: 1.1em; margin: 0 } p { margin: 4px 0 }
figure { margin: 6px 0; flex: 1 } div { display: flex } figure + figure { margin-left: 16px }
img { width: 100%; height: 120px; image-rendering: pixelated } td { padding-right: 1.5em; min-width: 9em }
figcaption, summary, .dim { color: #97a1af } .failed { color: #f06a2c }
"""


def write_report(summaries: Sequence[Summary], path: Path) -> None:
    """Write the page, with the takes that most need a look at the top."""
    failed_count = sum(1 for summary in summaries if summary.error)
    doubtful_count = sum(1 for summary in summaries if summary.doubtful)
    legend = " ".join(f'<span style="color:#{colour}">■</span> {name}' for name, colour in COLOURS.items())
    worst_first = sorted(summaries, key=lambda summary: summary.rank)
    lines = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>Unocclude report</title><style>{_STYLE}</style>',
        f"<h1>{counted(len(summaries), 'take')}: {doubtful_count:,} to look at, {failed_count:,} failed</h1>",
        '<p class="dim">Worst first. Doubtful: expected to be off by over 2°, or about 5 mm on a person.</p>',
        f'<p class="dim">Tracks run down and time runs across. {legend}</p>',
        *map(_section, worst_first),
    ]
    write_atomically(path, "\n".join(lines).encode("utf-8", "replace"))


def _section(summary: Summary) -> str:
    verdict_class = "failed" if summary.error else ""
    figures = map(_figure, ("Before", "After"), summary.heatmaps)
    warnings = summary.report.get("warnings", ())
    folded = summary.doubtful[_GAPS_SHOWN:]
    elements = [
        f"<h2>{escape(summary.name)}</h2>",
        f'<p class="{verdict_class}">{escape(summary.verdict)}</p>',
        f"<div>{''.join(figures)}</div>",
        _gap_table(summary.doubtful[:_GAPS_SHOWN]),
        f"<details><summary>{len(folded):,} more</summary>{_gap_table(folded)}</details>" if folded else "",
        *(f'<p class="dim">{escape(warning)}</p>' for warning in warnings),
    ]
    return f"<section>{''.join(elements)}</section>"


def _figure(caption: str, png_base64: str) -> str:
    image = f'<img alt="Gaps {caption.lower()}" src="data:image/png;base64,{escape(png_base64)}">'
    return f"<figure><figcaption>{caption}</figcaption>{image}</figure>"


def _gap_table(gaps: Sequence[DoubtfulGap]) -> str:
    rows = [f"<tr><td>{escape(gap.track)}<td>{escape(gap.frame_range)}<td>{escape(gap.verdict)}" for gap in gaps]
    return f"<table>{''.join(rows)}</table>"
