"""What a fill method is, and small helpers for writing one."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from unocclude.data.fills import Fill, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.runtime.progress import Progress

Outcome = Fill | Unfilled
_Options = TypeVar("_Options")
Run = Callable[[Take, Sequence[Gap], _Options, Progress], Iterable[Outcome]]

_LEAST_MARGIN_FRAMES = 4  # as many as `stitched` measures the slope at a gap's edge on


@dataclass(frozen=True)
class NoOptions:
    """The options of a method that has none."""


@dataclass(frozen=True)
class Method:
    """A way to fill gaps: a pure function, and what the user is told about it.

    `run(take, gaps, options, progress)` gives one outcome for each gap, in any order. It reports progress several
    times a second, which is also how it is cancelled. The runner hands it only tracks of its `kinds` that are seen
    somewhere, in a take with no calibration frame.

    Most methods are handed whole gaps, even if only some of their frames were asked for, in a take that may be cut
    down to the frames on which the performer is in view. Where they fill out of view, the runner restores the body's
    rigid distances afterwards. A method that `fills_partial_gaps` is handed just the frames asked for, in a take
    that is not cut down, and must keep those distances itself.
    """

    name: str  # in Python and on the command line
    title: str  # in the window and in messages
    summary: str  # what it does, and when to use it
    run: Run[Any]
    options: type = NoOptions  # a dataclass whose fields are declared with `option`
    kinds: frozenset[Kind] = frozenset(Kind)
    fills_partial_gaps: bool = False
    uses_references: bool = False  # then it is also handed the markers that only `take.references` saw


def gap_by_gap(fill_one: Callable[[Take, Gap, _Options], Outcome]) -> Run[_Options]:
    """The `run` of a method that fills each gap by itself, with `fill_one(take, gap, options)`."""

    def run(take: Take, gaps: Sequence[Gap], options: _Options, progress: Progress) -> Iterator[Outcome]:
        return (fill_one(take, gap, options) for gap in progress.each(gaps))

    return run


def window_around(take: Take, gap: Gap, seconds: float) -> tuple[slice, slice]:
    """The take's frames from `seconds` before the gap to as long after it, and the gap's rows within that window.

    The margin is at least four frames, as far as the take has them.

    >>> from unocclude.data.take import Track
    >>> take = Take((Track.measured("knee", Kind.SERIES, "X", [[0.0]] * 100),), rate=100)
    >>> window_around(take, Gap("knee", 50, 95), 0.1)
    (slice(40, 100, None), slice(10, 55, None))
    """
    margin = max(_LEAST_MARGIN_FRAMES, round(seconds * take.rate))
    start = max(0, gap.start - margin)
    stop = min(take.frames, gap.stop + margin)
    return slice(start, stop), slice(gap.start - start, gap.stop - start)


def edge_frames(take: Take, gap: Gap) -> list[int]:
    """The frames just before and just after a gap, as far as the take has them.

    >>> from unocclude.data.take import Track
    >>> take = Take((Track.measured("knee", Kind.SERIES, "X", [[0.0]] * 100),), rate=100)
    >>> edge_frames(take, Gap("knee", 50, 60))
    [49, 60]
    >>> edge_frames(take, Gap("knee", 0, 60))
    [60]
    """
    return [frame for frame in (gap.start - 1, gap.stop) if 0 <= frame < take.frames]
