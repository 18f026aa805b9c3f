"""How much expected error is acceptable."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from unocclude.errors import UnoccludeError
from unocclude.fills import Fill, FillResult, Unfilled
from unocclude.reading import MILLIMETRES
from unocclude.take import Kind, Take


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

    def allows(self, take: Take, fill: Fill) -> bool:
        """A fill that gives no estimate is never allowed."""
        error = fill.expected_error
        return error is not None and error <= (
            self.degrees if take[fill.gap.track].kind is Kind.ROTATION else self.length
        )

    def apply(self, take: Take, result: FillResult) -> FillResult:
        """With the doubtful fills moved to the unfilled, worst first."""
        kept = tuple(fill for fill in result.fills if self.allows(take, fill))
        doubtful = sorted(
            (fill for fill in result.fills if not self.allows(take, fill)), key=lambda f: -(f.expected_error or 0)
        )
        reasons = {True: "its expected error is over the limit", False: "its method gives no expected error"}
        left = (Unfilled(fill.gap, reasons[fill.errors is not None], fill.expected_error) for fill in doubtful)
        return FillResult(kept, (*left, *result.unfilled))
