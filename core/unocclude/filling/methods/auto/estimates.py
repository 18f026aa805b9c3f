"""What one estimator says about a stretch, and how several are made into one."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from unocclude.data.take import Kind
from unocclude.filling.methods.auto.draft import Draft, Source, Stretch
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, length
from unocclude.numerics.merging import Opinion, Problem, merged

# Tuned like the numbers of `regression`.
_POWER = 3.5  # of an estimate's weight in its error. Over 2, since the estimates share their evidence
_CHANNEL_MEMORY = 0.05  # seconds
_MARKER_ERRORS, _MARKER_MEMORIES = (0.003, 0.04), (0.025, 0.15)  # shares of the size, and the seconds that go with them


@dataclass(frozen=True)
class Estimate:
    """Values like those of the draft from frame `start` on, and each frame's expected error."""

    start: int
    values: Floats
    errors: Floats
    donors: tuple[int, ...] = ()
    note: str = ""  # how it was made, if it has no donors

    @property
    def source(self) -> Source:
        return Source(self.donors, self.note)


@dataclass(frozen=True)
class Consensus:
    values: Floats
    errors: Floats  # the estimates' own, averaged: they share their evidence, so together they are no surer
    dispute: Floats  # how far the estimates lie from `values`
    voices: Floats  # how many of them had a say, from 1 up
    sources: list[Source]  # those that count most come first


def agree(draft: Draft, estimates: Mapping[Stretch, Sequence[Estimate]]) -> dict[Stretch, Consensus]:
    """Each stretch is covered by its estimates. On each frame, the surest of them count most."""
    agreed, alike = {}, defaultdict(list)
    for stretch, (first, *others) in estimates.items():
        if others:
            alike[first.values.shape[1]].append(stretch)
        else:
            one = np.ones(stretch.length)
            agreed[stretch] = Consensus(first.values, first.errors, 0 * one, one, [first.source])
    for stretches in alike.values():
        problems = [
            Problem(stretch.length, _opinions(stretch, estimates[stretch]), _memory(draft, stretch, estimates[stretch]))
            for stretch in stretches
        ]
        for stretch, problem, path in zip(stretches, problems, merged(problems), strict=True):
            agreed[stretch] = _consensus(path, problem.opinions, estimates[stretch])
    return agreed


def _memory(draft: Draft, stretch: Stretch, estimates: Sequence[Estimate]) -> float:
    """Frames over which the error changes. Skin shakes quickly by millimetres; a limb strays slowly, and far."""
    if draft.take.tracks[stretch.track].kind is not Kind.MARKER:
        return _CHANNEL_MEMORY * draft.rate
    least = np.full(stretch.length, np.inf)
    for estimate in estimates:
        rows = least[estimate.start - stretch.start :][: len(estimate.errors)]
        np.minimum(rows, estimate.errors, out=rows)
    return float(np.interp(least.max() / draft.take.size, _MARKER_ERRORS, _MARKER_MEMORIES)) * draft.rate


def _opinions(stretch: Stretch, estimates: Sequence[Estimate]) -> list[Opinion]:
    floor = 1e-3 * max(float(estimate.errors.max()) for estimate in estimates) + 1e-100
    paths = [estimate.values for estimate in estimates]
    if paths[0].shape[1] == 4:  # quaternions take the sign of the longest estimate, which covers the others
        longest = max(estimates, key=lambda estimate: len(estimate.errors))
        guide = rotations.continuous(longest.values)
        paths = [
            rotations.aligned(each.values, guide[each.start - longest.start :][: len(each.errors)])
            for each in estimates
        ]
    return [
        Opinion(estimate.start - stretch.start, path, (floor / (estimate.errors + floor)) ** _POWER)
        for estimate, path in zip(estimates, paths, strict=True)
    ]


def _consensus(path: Floats, opinions: Sequence[Opinion], estimates: Sequence[Estimate]) -> Consensus:
    weights, errors, apart = np.zeros((3, len(opinions), len(path)))
    for number, ((start, values, own), estimate) in enumerate(zip(opinions, estimates, strict=True)):
        rows = slice(start, start + len(own))
        weights[number, rows], errors[number, rows], apart[number, rows] = (
            own,
            estimate.errors,
            length(values - path[rows]),
        )
    weights /= weights.sum(0)
    sources = [estimates[number].source for number in np.argsort(-weights.sum(1), kind="stable").tolist()]
    listened = np.sqrt(weights)  # a minority that disagrees is news too
    dispute = (listened * apart).sum(0) / listened.sum(0)
    return Consensus(path, (weights * errors).sum(0), dispute, 1 / (weights**2).sum(0), sources)
