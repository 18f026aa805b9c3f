"""The outcome of repairing one take, in plain values that can pass between processes and be stored as JSON."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from unocclude.data.fills import Fill, Unfilled
from unocclude.data.take import Take
from unocclude.data.wording import amount, frame_range
from unocclude.evaluation.limits import Limit
from unocclude.evaluation.quality import relative_error
from unocclude.filling.scope import NO_WORK
from unocclude.workflows.batch.heatmap import heatmap_png
from unocclude.workflows.repair import Repair


class DoubtfulGap(NamedTuple):
    """A gap that the user should look at. Done-records store it as a list, in this order."""

    track: str
    start: int
    stop: int
    frame_range: str  # as the user sees it
    verdict: str  # why it is still open, or how far off its fill may be


@dataclass(frozen=True)
class Summary:
    """Done-records store these fields under these names."""

    source: str  # the input's path, or the take's name
    output: str  # the output's path
    error: str = ""  # empty unless the repair failed. If a method failed on some gaps, the rest was still written
    lost_gaps: list[dict[str, Any]] = field(default_factory=list)  # those gaps, as JSON
    report: dict[str, Any] = field(default_factory=dict)  # from `Repair.report`
    # The gaps left open, longest first; and then the fills beyond the usual limit on error, worst first.
    doubtful: list[DoubtfulGap] = field(default_factory=list)
    left_open: int = 0  # how many of those are open
    doubt: float = 0.0  # of the worst fill: see `evaluation.quality.doubt`
    heatmaps: list[str] = field(default_factory=list)  # before and after, as PNG in base 64
    skipped: bool = False  # whether this is from the done-record of an earlier run

    @classmethod
    def of(cls, source: str, output: Path, repair: Repair, remarks: list[str]) -> Summary:
        take = repair.take
        out_of_scope = [unfilled for unfilled in repair.result.unfilled if unfilled.reason in NO_WORK]
        left_open = [unfilled for unfilled in repair.result.unfilled if unfilled.reason not in NO_WORK]
        doubtful_fills = _doubtful_fills(repair)
        doubts = [relative_error(take, fill) or 0.0 for fill in doubtful_fills or repair.result.fills]
        heatmap_before = heatmap_png(take, out_of_scope, doubtful=())
        heatmap_after = heatmap_png(repair.repaired, out_of_scope, doubtful=[fill.gap for fill in doubtful_fills])
        return cls(
            source,
            str(output),
            error=f"{source}: {repair.failure}" if repair.failure else "",
            lost_gaps=[gap._asdict() for gap in repair.failure.gaps] if repair.failure else [],
            report=repair.report(output, remarks),
            doubtful=_doubtful_gaps(take, left_open, doubtful_fills),
            left_open=len(left_open),
            doubt=max(doubts, default=0.0),
            heatmaps=[heatmap_before, heatmap_after],
        )

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Summary:
        """The inverse of `vars`, after a trip through JSON. Raises `TypeError` if the fields are not a summary's."""
        summary = cls(**stored)
        return replace(summary, doubtful=[DoubtfulGap(*row) for row in summary.doubtful])

    @property
    def name(self) -> str:
        """The output's file name."""
        return Path(self.output).name

    @property
    def rank(self) -> tuple[bool, bool, bool, float, str]:
        """A key that sorts worst first: failures, takes with open gaps, and then by the most doubtful fill."""
        return not self.error, not self.left_open, not self.doubtful, -self.doubt, self.name

    @property
    def verdict(self) -> str:
        """The outcome in a line: any error, and counts such as "12 filled, 2 doubtful, 1 open"."""
        counts = {
            "filled": len(self.report.get("fills", ())),
            "doubtful": len(self.doubtful) - self.left_open,
            "open": self.left_open,
        }
        phrases = [f"{count:,} {outcome}" for outcome, count in counts.items() if count]
        error = self.error.removeprefix(f"{self.source}: ")
        return "; ".join(filter(None, [error, ", ".join(phrases)])) or "No gaps"


def _doubtful_fills(repair: Repair) -> list[Fill]:
    """The fills whose expected error is beyond the usual limit, worst first."""
    take = repair.take
    limit = Limit.usual(take)
    fills = [fill for fill in repair.result.fills if fill.errors is not None and not limit.allows(take, fill)]
    return sorted(fills, key=lambda fill: -(relative_error(take, fill) or 0))


def _doubtful_gaps(take: Take, left_open: list[Unfilled], doubtful_fills: list[Fill]) -> list[DoubtfulGap]:
    verdicts = {}
    for unfilled in sorted(left_open, key=lambda unfilled: -unfilled.gap.length):
        verdicts[unfilled.gap] = f"open: {unfilled.reason}"
    for fill in doubtful_fills:
        peak_error = amount(fill.peak_error, take.unit_of(fill.gap.track))
        verdicts[fill.gap] = f"± {peak_error} at worst"
    return [DoubtfulGap(*gap, frame_range(take, gap), verdict) for gap, verdict in verdicts.items()]
