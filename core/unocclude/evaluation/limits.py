"""Limits on the expected error: which fills are accepted without the user looking at them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from unocclude.data.errors import UnoccludeError
from unocclude.data.fills import Fill, FillResult, Unfilled
from unocclude.data.reading import MILLIMETRES
from unocclude.data.take import Kind, Take

# A fill's worst frame may be expected this many times the limit off. Set by hand; docs/figures.md gives what passes.
_PEAK_ALLOWANCE = 2

# The limit that is offered to the user. Set by hand, as errors that few would see.
_USUAL_DEGREES = 2.0
_USUAL_SHARE_OF_SIZE = 0.003  # of the performer's size: about 5 mm on a person
_USUAL_SHARE_OF_SPREAD = 0.1  # of the mean standard deviation, in a take of scalar series alone

_NUMBER_AND_UNIT = re.compile(r"(?P<number>\d+\.?\d*|\.\d+) *(?P<unit>mm|cm|m|in|deg|°|)")


@dataclass(frozen=True)
class Limit:
    """The largest expected error that is acceptable."""

    length: float = math.inf  # in the take's units; also for scalar series
    degrees: float = math.inf  # for rotations

    @classmethod
    def usual(cls, take: Take) -> Limit:
        """A round limit that suits this take: about 5 mm on a person, and 2 degrees."""
        if all(track.kind is Kind.SERIES for track in take.tracks):
            length = _USUAL_SHARE_OF_SPREAD * sum(track.spread for track in take.tracks) / len(take.tracks)
        else:
            length = _USUAL_SHARE_OF_SIZE * take.size
        return cls(_nearest_round_number(length), _USUAL_DEGREES)

    @classmethod
    def parse(cls, words: Sequence[str], take: Take) -> Limit:
        """From words such as "5mm" and "2deg". A bare number counts for both, in the take's units and in degrees.

        >>> take = Take(tracks=(), rate=100, units="cm")
        >>> Limit.parse(["5mm", "2deg"], take)
        Limit(length=0.5, degrees=2.0)
        >>> Limit.parse(["3"], take)
        Limit(length=3.0, degrees=3.0)
        """
        length = degrees = math.inf
        for word in words:
            match = _NUMBER_AND_UNIT.fullmatch(word.strip())
            if not match:
                raise UnoccludeError(f"a limit is a number, optionally with mm, cm, m, in or deg, not {word!r}")
            value = float(match["number"])
            unit = match["unit"]
            if not unit:
                length = degrees = value
            elif unit not in MILLIMETRES:
                degrees = value
            elif take.units in MILLIMETRES:
                length = value * MILLIMETRES[unit] / MILLIMETRES[take.units]
            else:
                raise UnoccludeError(f"{take.name} has no known unit of length to convert {word} to")
        return cls(length, degrees)

    def reason_too_long(self, take: Take, fill: Fill) -> str:
        """Why this fill is not accepted, or "" if it is. A fill without an expected error never is."""
        limit = self.degrees if take[fill.gap.track].kind is Kind.ROTATION else self.length
        if fill.expected_error is None or fill.peak_error is None:
            return "it has no expected error"
        if fill.expected_error > limit:
            return "its expected error is over the limit"
        if fill.peak_error > _PEAK_ALLOWANCE * limit:
            return "its worst frame is expected far over the limit"
        return ""

    def allows(self, take: Take, fill: Fill) -> bool:
        return not self.reason_too_long(take, fill)

    def apply(self, take: Take, result: FillResult) -> FillResult:
        """The result with its rejected fills moved to the front of `unfilled`, the worst first."""
        accepted = tuple(fill for fill in result.fills if self.allows(take, fill))
        rejected = [fill for fill in result.fills if not self.allows(take, fill)]
        rejected.sort(key=lambda fill: -(fill.peak_error or 0))
        unfilled = [
            Unfilled(fill.gap, self.reason_too_long(take, fill), fill.expected_error, fill.peak_error)
            for fill in rejected
        ]
        return FillResult(accepted, (*unfilled, *result.unfilled))


def _nearest_round_number(value: float) -> float:
    """The nearest number that is 1, 2 or 5 times a power of ten, and at least 0.00001."""
    power_of_ten = 10.0 ** math.floor(math.log10(max(value, 1e-5)))
    round_numbers = [factor * power_of_ten for factor in (1, 2, 5, 10)]
    return min(round_numbers, key=lambda number: abs(number - value))
