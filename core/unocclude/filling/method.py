"""What a fill method is."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from unocclude.data.fills import Fill, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.numerics.progress import Progress

Outcome = Fill | Unfilled
_Options = TypeVar("_Options")
Run = Callable[[Take, Sequence[Gap], _Options, Progress], Iterable[Outcome]]


@dataclass(frozen=True)
class NoOptions:
    pass


@dataclass(frozen=True)
class Method:
    """A pure function from a take and some of its gaps to one outcome for each.

    `run` is handed only whole gaps, on tracks of its `kinds` that are seen somewhere, in a take with no calibration
    frame. It reports progress several times a second, which is also how it is cancelled.

    A method that `takes_parts` is handed just the frames that were asked for, and always the whole take. It is then
    its own business to keep a body whole where that is out of view.
    """

    name: str
    title: str
    summary: str  # what it does, and when to use it
    run: Run[Any]
    options: type = NoOptions
    kinds: frozenset[Kind] = frozenset(Kind)
    takes_parts: bool = False


def gap_by_gap(fill_one: Callable[[Take, Gap, _Options], Outcome]) -> Run[_Options]:
    """The `run` of a method that fills each gap by itself."""

    def run(take: Take, gaps: Sequence[Gap], options: _Options, progress: Progress) -> Iterator[Outcome]:
        return (fill_one(take, gap, options) for gap in progress.each(gaps))

    return run


def around(take: Take, gap: Gap, seconds: float) -> tuple[slice, slice]:
    """The gap with a margin on both sides, and where the gap lies within that window."""
    margin = max(4, round(seconds * take.rate))
    start, stop = max(0, gap.start - margin), min(take.frames, gap.stop + margin)
    return slice(start, stop), slice(gap.start - start, gap.stop - start)


def edge_frames(take: Take, gap: Gap) -> list[int]:
    """The frames just before and after a gap; only one of them at an end of the take."""
    return [frame for frame in (gap.start - 1, gap.stop) if 0 <= frame < take.frames]
