"""What became of one take, in plain values that can cross processes and be stored as JSON."""

from __future__ import annotations

import base64
import struct
import zlib
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from unocclude.data.fills import Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Status, Take
from unocclude.data.wording import amount, frame_range
from unocclude.evaluation.limits import Limit
from unocclude.evaluation.quality import doubt
from unocclude.filling.scope import NO_WORK, OUT_OF_VIEW
from unocclude.workflows.repair import Repair

# Where one pixel stands for several samples, the later colour shows.
COLOURS = {
    "Measured": "343e4c",
    "Out of view": "565172",
    "Absent": "5c4038",
    "Filled": "56b4e9",
    "Doubtful": "ffd9f2",
    "Missing": "f06a2c",
}
_WIDTH = 480


@dataclass(frozen=True)
class Summary:
    source: str
    output: str
    error: str = ""
    report: dict[str, Any] = field(default_factory=dict)
    # Worst first: the gaps left open, then the fills beyond the usual limit. Track, start, stop, frames and verdict.
    doubtful: list[list[Any]] = field(default_factory=list)
    left_open: int = 0
    doubt: float = 0.0  # of its worst fill
    heatmaps: list[str] = field(default_factory=list)  # before and after, as PNG in base 64
    skipped: bool = False

    @classmethod
    def of(cls, source: str, done: Repair) -> Summary:
        take, limit = done.take, Limit.usual(done.take)
        no_work = [each for each in done.result.unfilled if each.reason in NO_WORK]
        left = [each for each in done.result.unfilled if each.reason not in NO_WORK]
        fills = [fill for fill in done.result.fills if fill.errors is not None and not limit.allows(take, fill)]
        fills.sort(key=lambda fill: -(doubt(take, fill) or 0))
        verdicts = {each.gap: f"open: {each.reason}" for each in sorted(left, key=lambda each: -each.gap.length)}
        verdicts |= {fill.gap: f"± {amount(fill.peak_error, take.unit_of(fill.gap.track))} at worst" for fill in fills}
        return cls(
            source,
            str(done.output),
            report=done.report(),
            doubtful=[[*gap, frame_range(take, gap), verdict] for gap, verdict in verdicts.items()],
            left_open=len(left),
            doubt=max((doubt(take, fill) or 0.0 for fill in fills or done.result.fills), default=0.0),
            heatmaps=[_heatmap(take, no_work, ()), _heatmap(done.repaired, no_work, [fill.gap for fill in fills])],
        )

    @property
    def name(self) -> str:
        return Path(self.output).name

    @property
    def rank(self) -> tuple[bool, bool, bool, float, str]:
        """Sorts worst first: failures, takes with open gaps, and then by their least sure fill."""
        return not self.error, not self.left_open, not self.doubtful, -self.doubt, self.name

    @property
    def worst(self) -> Gap | None:
        return Gap(*self.doubtful[0][:3]) if self.doubtful else None

    @property
    def verdict(self) -> str:
        counts = {"filled": len(self.report.get("fills", ())), "doubtful": len(self.doubtful) - self.left_open}
        parts = [f"{count:,} {what}" for what, count in (counts | {"open": self.left_open}).items() if count]
        return self.error.removeprefix(f"{self.source}: ") or ", ".join(parts) or "No gaps"


def _heatmap(take: Take, no_work: Collection[Unfilled], doubtful: Collection[Gap]) -> str:
    level = {name: number for number, name in enumerate(COLOURS)}
    cells = np.zeros((len(take.tracks), take.frames), np.uint8)
    for row, track in zip(cells, take.tracks, strict=True):
        row[track.status == Status.FILLED] = level["Filled"]
        row[~track.seen] = level["Missing"]
    for left in no_work:
        bar = cells[take.index(left.gap.track), left.gap.frames]
        bar[bar == level["Missing"]] = level["Out of view" if left.reason == OUT_OF_VIEW else "Absent"]
    for gap in doubtful:
        cells[take.index(gap.track), gap.frames] = level["Doubtful"]
    pixels = np.maximum.reduceat(cells, np.arange(_WIDTH) * take.frames // _WIDTH, axis=1)
    chunks = {
        b"IHDR": struct.pack(">2I5B", _WIDTH, len(pixels), 8, 3, 0, 0, 0),
        b"PLTE": bytes.fromhex("".join(COLOURS.values())),
        b"IDAT": zlib.compress(np.pad(pixels, ((0, 0), (1, 0))).tobytes()),
        b"IEND": b"",
    }
    body = (len(data).to_bytes(4) + kind + data + zlib.crc32(kind + data).to_bytes(4) for kind, data in chunks.items())
    return base64.b64encode(b"\x89PNG\r\n\x1a\n" + b"".join(body)).decode()
