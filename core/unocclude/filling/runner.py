"""The rules that hold for every method, kept in one place around `Method.run`."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from unocclude.data.errors import UnoccludeError
from unocclude.data.fills import Fill, FillResult, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.filling.bodies import bodies, out_of_view
from unocclude.filling.method import Method, Outcome
from unocclude.filling.options import parsed
from unocclude.filling.scope import NEVER_SEEN, Scope
from unocclude.filling.whole import kept_whole
from unocclude.numerics.arrays import Mask, frozen, runs
from unocclude.numerics.progress import Cancelled, Progress

_log = logging.getLogger(__name__)


def run_method(
    method: Method, take: Take, gaps: Iterable[Gap] | None, options: Mapping[str, object], progress: Progress
) -> FillResult:
    """One outcome for each gap, in their order. A gap may be a part of a longer stretch of missing frames.

    None stands for all gaps. Those that are no work to do then stay open, as `Scope` says.
    """
    if gaps is None:
        return run_in_scope(method, take, Scope(), options, progress)
    values = parsed(method.name, method.options, options)
    holes = {gap: _hole_around(take, gap) for gap in map(Gap._make, gaps)}
    refusals = {gap: _refusal(method, take, hole) for gap, hole in holes.items()}
    fillable = {gap: hole for gap, hole in holes.items() if not refusals[gap]}
    outcomes = _Run(method, method.options(**values), take).outcomes(fillable, progress) if fillable else {}

    fills, unfilled = [], []
    for gap in holes:
        outcome = outcomes.get(gap) or Unfilled(gap, refusals[gap])
        if isinstance(outcome, Unfilled):
            unfilled.append(Unfilled(gap, outcome.reason))
        else:
            part = outcome if outcome.gap == gap else outcome.cut(gap.start, gap.stop)
            fills.append(replace(part, values=frozen(part.values.copy()), method=method.name, options=values))
    return FillResult(tuple(fills), tuple(unfilled))


def run_in_scope(
    method: Method, take: Take, scope: Scope, options: Mapping[str, object], progress: Progress
) -> FillResult:
    """Outcomes for all of a take's missing samples, by track and then by time."""
    wanted, left = scope.divide(take)
    result = run_method(method, take, wanted, options, progress)
    unfilled = sorted([*result.unfilled, *left], key=lambda each: (take.index(each.gap.track), each.gap.start))
    return FillResult(result.fills, tuple(unfilled))


def _hole_around(take: Take, gap: Gap) -> Gap:
    take.require(gap)
    holes = take[gap.track].gaps_within(gap.start, gap.stop)
    if not holes or holes[0].start > gap.start or holes[0].stop < gap.stop:
        raise UnoccludeError(f"{gap.track} is not missing on all of frames {gap.start} to {gap.stop}; mark them first")
    return holes[0]


def _refusal(method: Method, take: Take, hole: Gap) -> str:
    """Why the method need not even try, or nothing."""
    if (kind := take[hole.track].kind) not in method.kinds:
        return f"{method.title} does not apply to a {kind} track"
    if hole.length == take.frames:
        return NEVER_SEEN
    if hole.start == 1 and hole.stop == take.frames and take.has_calibration_frame:
        return "seen only in the calibration pose"
    return ""


class _Run:
    """One method with its options, on one take."""

    def __init__(self, method: Method, options: object, take: Take) -> None:
        self._method, self._options, self._take = method, options, take
        self._first = int(take.has_calibration_frame)  # a T-pose is no neighbour
        self._away: dict[int, Mask] = {}

    def outcomes(self, holes: Mapping[Gap, Gap], progress: Progress) -> dict[Gap, Outcome]:
        """For each gap, given with the hole that it lies in, an outcome that covers it."""
        found: dict[Gap, Outcome] = {}
        jobs: dict[range, dict[Gap, list[Gap]]] = defaultdict(lambda: defaultdict(list))
        for gap, hole in holes.items():
            if hole.stop == self._first:
                found[gap] = Fill(gap, self._take[gap.track].values[1:2], note="holds the nearest sample")
                continue
            frames = self._frames_for(gap, hole)
            asked = gap if self._method.takes_parts else hole
            start = max(asked.start, frames.start)
            jobs[frames][Gap(gap.track, start, min(max(asked.stop, start + 1), frames.stop))].append(gap)

        for (frames, served), part in progress.part(0, 0.97).split(list(jobs.items())):
            for outcome in self._on_frames(frames, list(served), part):
                for gap in served[outcome.gap]:
                    found[gap] = _from_frame_zero(outcome) if gap.start < self._first else outcome
        if not self._method.takes_parts and not getattr(self._options, "raw", False):
            found |= self._whole_out_of_view(found, progress.part(0.97, 1))
        return found

    def _out_of_view(self, name: str) -> Mask:
        index = self._take.index(name)
        if index not in self._away:
            body = bodies(self._take).of(index)
            self._away |= dict.fromkeys(body, out_of_view(self._take, body))
        return self._away[index]

    def _frames_for(self, gap: Gap, hole: Gap) -> range:
        """The frames that the method is shown. What lies beyond an absence of the performer is no neighbour."""
        everything = range(self._first, self._take.frames)
        if self._method.takes_parts or gap == hole:
            return everything
        for start, stop in runs(~self._out_of_view(gap.track)):
            visit = range(max(start, self._first), stop)
            if start <= gap.start and gap.stop <= stop and self._take[gap.track].seen[visit.start : stop].any():
                return visit
        return everything

    def _on_frames(self, frames: range, gaps: Sequence[Gap], progress: Progress) -> Iterator[Outcome]:
        take = self._take if len(frames) == self._take.frames else self._take.window(frames.start, frames.stop)
        for outcome in self._guarded(take, [gap.shifted(-frames.start) for gap in gaps], progress):
            gap = outcome.gap.shifted(frames.start)
            if isinstance(outcome, Fill) and not np.isfinite(outcome.values).all():
                yield Unfilled(gap, f"{self._method.title} found no stable answer")
            else:
                yield replace(outcome, gap=gap) if frames.start else outcome

    def _guarded(self, take: Take, gaps: Sequence[Gap], progress: Progress) -> Iterator[Outcome]:
        """A failure costs only the gap that it is on: the others are tried again, in halves."""
        waiting = dict.fromkeys(gaps)
        try:
            for outcome in self._method.run(take, gaps, self._options, progress):
                del waiting[outcome.gap]
                yield outcome
        except (Cancelled, UnoccludeError, MemoryError):
            raise
        except Exception as error:
            _log.info("%s failed", self._method.title, exc_info=True)
            left = list(waiting)
            if len(gaps) == 1:
                yield from (Unfilled(gap, f"{self._method.title} failed on this gap: {error!r}") for gap in left)
                return
            for half in filter(None, (left[: len(left) // 2], left[len(left) // 2 :])):
                yield from self._guarded(take, half, progress.part(1, 1))

    def _whole_out_of_view(self, found: Mapping[Gap, Outcome], progress: Progress) -> dict[Gap, Outcome]:
        """Where nothing is seen, nothing holds a method's markers together. Those fills are made whole."""
        adrift = {
            gap: outcome
            for gap, outcome in found.items()
            if isinstance(outcome, Fill) and self._out_of_view(gap.track)[gap.frames].any()
        }
        fills = list(dict.fromkeys(adrift.values()))
        whole = dict(zip(fills, kept_whole(self._take, fills, progress), strict=True))
        return {gap: whole[fill] for gap, fill in adrift.items()}


def _from_frame_zero(outcome: Outcome) -> Outcome:
    """A gap in the calibration pose copies the next frame."""
    if isinstance(outcome, Unfilled):
        return outcome
    longer = outcome.resampled(np.r_[0, : outcome.gap.length])
    return replace(longer, gap=outcome.gap._replace(start=0))
