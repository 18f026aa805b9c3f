"""The rules that hold for every method, kept in one place around `Method.run`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from unocclude.arrays import frozen
from unocclude.errors import UnoccludeError
from unocclude.fills import Fill, FillResult, Unfilled
from unocclude.gaps import Gap
from unocclude.methods.base import Method, Outcome
from unocclude.methods.options import parsed
from unocclude.progress import Progress
from unocclude.take import Take


def run_method(
    method: Method, take: Take, gaps: Iterable[Gap] | None, options: Mapping[str, object], progress: Progress
) -> FillResult:
    """One outcome for each gap, in their order. A gap may be a part of a longer stretch of missing frames.

    None stands for all gaps. Unlabelled fragments then stay open, since filling them would invent markers.
    """
    skipped = {track.name for track in take.tracks if track.is_fragment} if gaps is None else set()
    values = parsed(method.name, method.options, options)
    holes = {gap: _hole_around(take, gap) for gap in map(Gap._make, take.gaps() if gaps is None else gaps)}
    outcomes: dict[Gap, Outcome] = {}
    fillable = []
    for hole in dict.fromkeys(holes.values()):
        track = take[hole.track]
        if track.kind not in method.kinds:
            outcomes[hole] = Unfilled(hole, f"{method.title} does not apply to a {track.kind} track")
        elif hole.length == take.frames:
            outcomes[hole] = Unfilled(hole, "never seen in this take")
        elif hole.track in skipped:
            outcomes[hole] = Unfilled(hole, "an unlabelled fragment, filled only when chosen by itself")
        else:
            fillable.append(hole)
    if fillable:
        run = _without_first_frame if take.has_calibration_frame else _plainly
        outcomes.update((made.gap, made) for made in run(method, take, fillable, method.options(**values), progress))

    fills, unfilled = [], []
    for gap, hole in holes.items():
        outcome = outcomes[hole]
        if isinstance(outcome, Unfilled):
            unfilled.append(Unfilled(gap, outcome.reason))
        elif not np.isfinite(outcome.values).all():
            unfilled.append(Unfilled(gap, f"{method.title} found no stable answer"))
        else:
            part = outcome.cut(gap.start, gap.stop)
            fills.append(replace(part, values=frozen(part.values.copy()), method=method.name, options=values))
    return FillResult(tuple(fills), tuple(unfilled))


def _hole_around(take: Take, gap: Gap) -> Gap:
    take.require(gap)
    holes = take[gap.track].gaps_within(gap.start, gap.stop)
    if not holes or holes[0].start > gap.start or holes[0].stop < gap.stop:
        raise UnoccludeError(f"{gap.track} is not missing on all of frames {gap.start} to {gap.stop}; mark them first")
    return holes[0]


def _plainly(method: Method, take: Take, gaps: Sequence[Gap], options: object, progress: Progress) -> Iterable[Outcome]:
    return method.run(take, gaps, options, progress)


def _without_first_frame(
    method: Method, take: Take, gaps: Sequence[Gap], options: object, progress: Progress
) -> Iterator[Outcome]:
    """Run on the motion alone, since a T-pose is no neighbour. A gap in the T-pose itself copies the next frame."""
    moved = {}
    for gap in gaps:
        if gap.stop == 1:
            yield Fill(gap, take[gap.track].values[1:2], note="holds the nearest sample")
        elif gap.length == take.frames - 1 and gap.start == 1:
            yield Unfilled(gap, "seen only in the calibration pose")
        else:
            moved[Gap(gap.track, max(0, gap.start - 1), gap.stop - 1)] = gap
    for outcome in method.run(take.window(1, take.frames), list(moved), options, progress) if moved else ():
        gap = moved[outcome.gap]
        if isinstance(outcome, Fill):
            rows = np.maximum(0, np.arange(outcome.gap.length - gap.length, outcome.gap.length))
            outcome = outcome.resampled(rows)
        yield replace(outcome, gap=gap)
