"""Running a method. The rules that hold for every method are kept here, around `Method.run`.

A requested gap may be only some of a run of missing frames. The whole run is called its *full gap*.
"""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from unocclude.body.groups import bodies, out_of_view
from unocclude.data.errors import UnoccludeError, counted
from unocclude.data.fills import Fill, FillResult, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.filling.drift import with_rigid_distances
from unocclude.filling.method import Method, Outcome
from unocclude.filling.options import parse_options
from unocclude.filling.references.verdicts import placeable_markers
from unocclude.filling.scope import NEVER_SEEN, Scope
from unocclude.numerics.arrays import Mask, frozen, runs
from unocclude.runtime.progress import Cancelled, Progress

_log = logging.getLogger(__name__)


class MethodFailure(Exception):
    """A programming error stopped a method on some gaps. That is our fault, and so this is no `UnoccludeError`.

    `result` holds the outcomes of all other gaps, `gaps` are those that were lost, and `__cause__` is the first error.
    """

    def __init__(self, message: str, result: FillResult, gaps: Sequence[Gap]) -> None:
        super().__init__(message, result, gaps)  # all three, so that it can be pickled
        self.result = result
        self.gaps = tuple(gaps)

    def __str__(self) -> str:
        return str(self.args[0])


def run_method(
    method: Method,
    take: Take,
    gaps: Iterable[Gap] | None,
    options: Mapping[str, object],
    progress: Progress,
    left_open: Sequence[Unfilled] = (),
) -> FillResult:
    """Fill these gaps with the method. Each comes back once, in order, as a fill or with the reason why it stays open.

    A gap may be only some of a run of missing frames. None stands for all gaps that are in the default `Scope`.
    `options` holds values or text by name, and those that it leaves out take their defaults.
    `left_open` are other gaps, which are only sorted in among the unfilled ones.

    Raises UnoccludeError if an option is wrong, or if a gap's frames are not all missing.
    Raises MethodFailure, which holds the other fills, if the method has a bug.
    """
    if gaps is None:
        gaps, left_open = Scope().divide(take)
    return _MethodRun(method, options, take).result(gaps, left_open, progress)


def _full_gap(take: Take, gap: Gap) -> Gap:
    """The whole run of missing frames that this gap lies in."""
    take.require(gap)
    touching = take[gap.track].gaps_within(gap.start, gap.stop)
    if not touching or touching[0].start > gap.start or touching[0].stop < gap.stop:
        raise UnoccludeError(f"{gap.track} is not missing on all of frames {gap.start} to {gap.stop}; mark them first")
    return touching[0]


def _refusal(method: Method, take: Take, full_gap: Gap) -> str:
    """Why the method cannot possibly fill this gap; or an empty string, if it is worth trying."""
    kind = take[full_gap.track].kind
    if kind not in method.kinds:
        return f"{method.title} does not apply to a {kind} track"
    if method.uses_references and take.index(full_gap.track) in placeable_markers(take):
        return ""
    if full_gap.length == take.frames:
        return NEVER_SEEN
    if full_gap.start == 1 and full_gap.stop == take.frames and take.has_calibration_frame:
        return "seen only in the calibration pose"
    return ""


class _MethodRun:
    """One method, with its options, on one take."""

    def __init__(self, method: Method, options: Mapping[str, object], take: Take) -> None:
        self._method = method
        self._option_values = parse_options(method.name, method.options, options)
        self._options = method.options(**self._option_values)
        self._take = take
        self._motion_start = int(take.has_calibration_frame)  # a T-pose is nothing to interpolate from
        self._out_of_view_by_track: dict[int, Mask] = {}
        self._first_error: Exception | None = None

    def result(self, gaps: Iterable[Gap], left_open: Sequence[Unfilled], progress: Progress) -> FillResult:
        take = self._take
        full_gaps = {gap: _full_gap(take, gap) for gap in map(Gap._make, gaps)}
        refusals = {gap: _refusal(self._method, take, full_gap) for gap, full_gap in full_gaps.items()}
        outcomes = self._outcomes({gap: full_gap for gap, full_gap in full_gaps.items() if not refusals[gap]}, progress)

        fills = []
        unfilled = []
        lost = []
        for gap in full_gaps:
            outcome = Unfilled(gap, refusals[gap]) if refusals[gap] else outcomes.get(gap)
            if outcome is None:
                lost.append(gap)
            elif isinstance(outcome, Unfilled):
                unfilled.append(Unfilled(gap, outcome.reason))
            else:
                fill = outcome if outcome.gap == gap else outcome.cut(gap.start, gap.stop)
                fill = replace(fill, values=frozen(fill.values.copy()), space=take.space_of(gap.track))
                fills.append(replace(fill, method=self._method.name, options=self._option_values))
        if left_open:
            unfilled = sorted([*unfilled, *left_open], key=lambda left: (take.index(left.gap.track), left.gap.start))
        result = FillResult(tuple(fills), tuple(unfilled))
        if error := self._first_error:
            message = f"{self._method.title} failed on {counted(len(lost), 'gap')}, by a bug in Unocclude: {error!r}"
            _log.error(message, exc_info=error)
            raise MethodFailure(message, result, lost) from error
        return result

    def _outcomes(self, full_gaps: Mapping[Gap, Gap], progress: Progress) -> dict[Gap, Outcome]:
        """For each requested gap, given with its full gap: an outcome that covers it, and may cover more."""
        outcomes: dict[Gap, Outcome] = {}
        # The method is called once for each range of frames. Each gap that it is given serves one or more requests.
        calls: dict[range, dict[Gap, list[Gap]]] = defaultdict(lambda: defaultdict(list))
        for gap, full_gap in full_gaps.items():
            if full_gap.stop == self._motion_start:  # only the calibration frame is missing
                outcomes[gap] = Fill(gap, self._take[gap.track].values[1:2], note="holds the nearest sample")
                continue
            frames = self._frames_to_show(gap, full_gap)
            method_gap = _clipped(gap if self._method.fills_partial_gaps else full_gap, frames)
            calls[frames][method_gap].append(gap)

        for (frames, requests), call_progress in progress.part(0, 0.97).split(list(calls.items())):
            for outcome in self._run_on_frames(frames, list(requests), call_progress):
                for gap in requests[outcome.gap]:
                    includes_calibration = gap.start < self._motion_start
                    outcomes[gap] = _extended_to_frame_zero(outcome) if includes_calibration else outcome

        is_raw = getattr(self._options, "raw", False)
        if outcomes and not self._method.fills_partial_gaps and not is_raw:
            outcomes |= self._corrected_out_of_view(outcomes, progress.part(0.97, 1))
        return outcomes

    def _out_of_view(self, name: str) -> Mask:
        """The frames on which the body of the track with this name is out of view."""
        track = self._take.index(name)
        if track not in self._out_of_view_by_track:
            body = bodies(self._take).of(track)
            self._out_of_view_by_track |= dict.fromkeys(body, out_of_view(self._take, body))
        return self._out_of_view_by_track[track]

    def _frames_to_show(self, gap: Gap, full_gap: Gap) -> range:
        """The frames that the method is shown for this gap: usually all but a calibration frame.

        A gap that was cut where the performer leaves the view gets only that time in view, so that it is not
        interpolated towards where the performer returns.
        """
        all_motion = range(self._motion_start, self._take.frames)
        if self._method.fills_partial_gaps or gap == full_gap:
            return all_motion
        seen = self._take[gap.track].seen
        for start, stop in runs(~self._out_of_view(gap.track)):
            in_view = range(max(start, self._motion_start), stop)
            if start <= gap.start and gap.stop <= stop and seen[in_view.start : in_view.stop].any():
                return in_view
        return all_motion

    def _run_on_frames(self, frames: range, gaps: Sequence[Gap], progress: Progress) -> Iterator[Outcome]:
        """Run the method on the take cut down to `frames`. Gaps and outcomes count frames as the whole take does."""
        take = self._take if len(frames) == self._take.frames else self._take.window(frames.start, frames.stop)
        shifted_gaps = [gap.shifted(-frames.start) for gap in gaps]
        for outcome in self._run_with_retries(take, shifted_gaps, progress):
            gap = outcome.gap.shifted(frames.start)
            if isinstance(outcome, Fill) and not np.isfinite(outcome.values).all():
                yield Unfilled(gap, f"{self._method.title} found no stable answer")
            else:
                yield replace(outcome, gap=gap) if frames.start else outcome

    def _run_with_retries(self, take: Take, gaps: Sequence[Gap], progress: Progress) -> Iterator[Outcome]:
        """Run the method. If it fails, the gaps left are retried in halves, so that only the one at fault is lost."""
        pending = dict.fromkeys(gaps)
        try:
            for outcome in self._method.run(take, gaps, self._options, progress):
                del pending[outcome.gap]
                yield outcome
            if pending:
                raise LookupError(f"no outcome for {next(iter(pending))}")
        except (Cancelled, UnoccludeError, MemoryError):
            raise
        except Exception as error:  # `result` raises it, once the other gaps are filled
            self._first_error = self._first_error or error
            remaining = list(pending)
            middle = len(remaining) // 2
            for half in (remaining[:middle], remaining[middle:]):
                if half and len(gaps) > 1:
                    yield from self._run_with_retries(take, half, progress.part(1, 1))

    def _corrected_out_of_view(self, outcomes: Mapping[Gap, Outcome], progress: Progress) -> dict[Gap, Outcome]:
        """The fills that reach out of view, where nothing holds the markers together, with rigid distances restored."""
        out_of_view_fills = {
            gap: outcome
            for gap, outcome in outcomes.items()
            if isinstance(outcome, Fill) and self._out_of_view(gap.track)[gap.frames].any()
        }
        distinct = list(dict.fromkeys(out_of_view_fills.values()))  # several requests may share a fill
        corrected = dict(zip(distinct, with_rigid_distances(self._take, distinct, progress), strict=True))
        return {gap: corrected[fill] for gap, fill in out_of_view_fills.items()}


def _clipped(gap: Gap, frames: range) -> Gap:
    """The gap within these frames. One that ends before them becomes their first frame."""
    start = max(gap.start, frames.start)
    stop = min(max(gap.stop, start + 1), frames.stop)
    return Gap(gap.track, start, stop)


def _extended_to_frame_zero(outcome: Outcome) -> Outcome:
    """An outcome that starts on frame 1, with its first sample repeated on the calibration frame."""
    if isinstance(outcome, Unfilled):
        return outcome
    extended = outcome.resampled(np.r_[0, : outcome.gap.length])
    return replace(extended, gap=outcome.gap._replace(start=0))
