"""What a method proposes. None of it changes a take until it is committed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from unocclude.data.gaps import Gap
from unocclude.numerics.arrays import Floats, Frames


@dataclass(frozen=True, eq=False)
class Fill:
    """Values (frames, channels) for one gap, and how they were made.

    `errors` is each frame's expected distance or angle from the truth, where the method estimates it.
    """

    gap: Gap
    values: Floats = field(repr=False)
    method: str = ""
    options: Mapping[str, object] = field(default_factory=dict)
    note: str = ""
    errors: Floats | None = field(default=None, repr=False)
    pins: tuple[tuple[int, int], ...] = ()  # the frames and channels that the user has set by hand
    hypotheses: Floats | None = field(default=None, repr=False)  # (alternatives, frames, channels)
    space: str = field(default="", repr=False)  # `Take.space_of` its track; empty if unknown, and once it is committed

    @cached_property
    def expected_error(self) -> float | None:
        """The expected mean error over the gap, in the take's units or in degrees."""
        return None if self.errors is None else float(self.errors.mean())

    @cached_property
    def peak_error(self) -> float | None:
        """The largest expected error of any of its frames."""
        return None if self.errors is None else float(self.errors.max())

    def cut(self, start: int, stop: int) -> Fill:
        """The part of this fill on these frames of the take."""
        rows = slice(start - self.gap.start, stop - self.gap.start)
        return replace(self.resampled(rows), gap=Gap(self.gap.track, start, stop))

    def shifted(self, frames: int) -> Fill:
        """The same fill, this many frames later."""
        return replace(self, gap=self.gap.shifted(frames))

    def renamed(self, track: str) -> Fill:
        """The same fill on the track with this name."""
        return replace(self, gap=self.gap._replace(track=track))

    def resampled(self, rows: Frames) -> Fill:
        """This fill with only these of its rows, which may repeat. The caller gives it the gap that fits them."""
        errors = None if self.errors is None else self.errors[rows]
        hypotheses = None if self.hypotheses is None else self.hypotheses[:, rows]
        return replace(self, values=self.values[rows], errors=errors, hypotheses=hypotheses)


@dataclass(frozen=True)
class Unfilled:
    """A gap that stays open, and why."""

    gap: Gap
    reason: str
    expected_error: float | None = None  # of a fill that was turned down for it
    peak_error: float | None = None


@dataclass(frozen=True)
class FillResult:
    """Every gap that was asked for is in exactly one of the two."""

    fills: tuple[Fill, ...] = ()
    unfilled: tuple[Unfilled, ...] = ()
    notes: tuple[str, ...] = ()  # from `fill`: a sentence on each reference that was not used whole
