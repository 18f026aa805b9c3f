"""How much expected error is acceptable."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from unocclude.data.errors import UnoccludeError
from unocclude.data.fills import Fill, FillResult, Unfilled
from unocclude.data.reading import MILLIMETRES
from unocclude.data.take import Kind, Take

PEAK_ALLOWANCE = 2  # times the limit; docs/figures.md gives what it lets through


@dataclass(frozen=True)
class Limit:
    length: float = math.inf  # in the take's units; also for scalar series
    degrees: float = math.inf

    @classmethod
    def usual(cls, take: Take) -> Limit:
        """A round limit that few would see: about 5 mm on a person, and 2 degrees."""
        series = [take.tracks[index].spread for index in take.of_kind(Kind.SERIES)]
        wanted = 0.1 * sum(series) / len(series) if len(series) == len(take.tracks) else 0.003 * take.size
        power = 10.0 ** math.floor(math.log10(max(wanted, 1e-5)))
        return cls(min((step * power for step in (1, 2, 5, 10)), key=lambda length: abs(length - wanted)), 2.0)

    @classmethod
    def parse(cls, words: Sequence[str], take: Take) -> Limit:
        """From words such as "5mm" and "2deg". A bare number counts for both, in the take's units and in degrees."""
        limits = {"length": math.inf, "degrees": math.inf}
        for word in words:
            match = re.fullmatch(r"(\d+\.?\d*|\.\d+) *(mm|cm|m|in|deg|°|)", word.strip())
            if not match:
                raise UnoccludeError(f"a limit is a number, optionally with mm, cm, m, in or deg, not {word!r}")
            value, unit = float(match[1]), match[2]
            if unit in MILLIMETRES:
                if take.units not in MILLIMETRES:
                    raise UnoccludeError(f"{take.name} has no known unit of length to convert {word} to")
                limits["length"] = value * MILLIMETRES[unit] / MILLIMETRES[take.units]
            else:
                limits |= dict.fromkeys(["degrees"] if unit else limits, value)
        return cls(**limits)

    def objection(self, take: Take, fill: Fill) -> str:
        """Why this fill is not accepted, or nothing. A fill that gives no estimate never is."""
        limit = self.degrees if take[fill.gap.track].kind is Kind.ROTATION else self.length
        if fill.expected_error is None or fill.peak_error is None:
            return "it has no expected error"
        if fill.expected_error > limit:
            return "its expected error is over the limit"
        return "its worst frame is expected far over the limit" if fill.peak_error > PEAK_ALLOWANCE * limit else ""

    def allows(self, take: Take, fill: Fill) -> bool:
        return not self.objection(take, fill)

    def apply(self, take: Take, result: FillResult) -> FillResult:
        """With the doubtful fills moved to the unfilled, worst first."""
        kept = tuple(fill for fill in result.fills if self.allows(take, fill))
        doubtful = [fill for fill in result.fills if not self.allows(take, fill)]
        doubtful.sort(key=lambda fill: -(fill.peak_error or 0))
        left = (Unfilled(f.gap, self.objection(take, f), f.expected_error, f.peak_error) for f in doubtful)
        return FillResult(kept, (*left, *result.unfilled))
