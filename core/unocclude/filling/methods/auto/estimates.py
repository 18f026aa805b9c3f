"""One estimator's result for a stretch, and the merging of several by their expected errors."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from unocclude.data.take import Kind
from unocclude.filling.methods.auto.draft import Draft, Provenance, Stretch
from unocclude.numerics import merging, rotations
from unocclude.numerics.arrays import Floats, length

# Tuned by hand on samples hidden in public takes.
# An estimate's weight is its error to minus this power. Independent ones would have 2; these share their evidence.
_WEIGHT_EXPONENT = 3.5
_ERROR_FLOOR = 1e-3  # of the largest error; added to every error, so that no weight is infinite
# The time over which an estimate's error changes. For a marker it is interpolated by the size of the error:
# skin shakes quickly and by millimetres, while a limb strays slowly and far.
_JOINT_CORRELATION_SECONDS = 0.05
_MARKER_CORRELATION_SECONDS = (0.025, 0.15)
_MARKER_CORRELATION_ERRORS = (0.003, 0.04)  # the errors that go with those times, as shares of the body's size


@dataclass(frozen=True)
class Estimate:
    """One estimator's result, from frame `start` on."""

    start: int
    values: Floats  # (frames, channels), like those of the draft
    errors: Floats  # (frames,), expected
    donors: tuple[int, ...] = ()  # tracks, best first
    note: str = ""  # how it was made, if it has no donors

    @property
    def provenance(self) -> Provenance:
        return Provenance(self.donors, self.note)

    def rows_from(self, first_frame: int) -> slice:
        """Its rows in an array that begins on this frame."""
        return slice(self.start - first_frame, self.start - first_frame + len(self.errors))


@dataclass(frozen=True)
class MergedEstimate:
    """All of a stretch's estimates made into one. Every array has a row for each of its frames."""

    values: Floats
    errors: Floats  # the weighted mean of the estimates': they share their evidence, so together they are no surer
    disagreement: Floats  # the estimates' mean distance from `values`
    effective_count: Floats  # of the estimates, given their weights: 1 where one outweighs all others
    provenances: list[Provenance]  # by falling weight


def merge_estimates(draft: Draft, estimates: Mapping[Stretch, Sequence[Estimate]]) -> dict[Stretch, MergedEstimate]:
    """Merge each stretch's estimates, which together must cover it. On each frame, the surest weigh most."""
    merged = {}
    by_channel_count = defaultdict(list)  # stretches with equally many channels are solved together
    for stretch, (first, *others) in estimates.items():
        if others:
            by_channel_count[first.values.shape[1]].append(stretch)
        else:
            merged[stretch] = _from_single(first)
    for stretches in by_channel_count.values():
        problems = [_merging_problem(draft, stretch, estimates[stretch]) for stretch in stretches]
        for stretch, problem, path in zip(stretches, problems, merging.merge_paths(problems), strict=True):
            merged[stretch] = _with_statistics(path, problem.paths, estimates[stretch])
    return merged


def _from_single(estimate: Estimate) -> MergedEstimate:
    return MergedEstimate(
        estimate.values,
        estimate.errors,
        disagreement=np.zeros(len(estimate.errors)),
        effective_count=np.ones(len(estimate.errors)),
        provenances=[estimate.provenance],
    )


def _merging_problem(draft: Draft, stretch: Stretch, estimates: Sequence[Estimate]) -> merging.PathsToMerge:
    """The estimates as paths with weights, on frames counted from the stretch's start."""
    floor = _ERROR_FLOOR * max(float(estimate.errors.max()) for estimate in estimates) + 1e-100
    weighted_paths = []
    for estimate, path in zip(estimates, _comparable_paths(estimates), strict=True):
        weights = (floor / (estimate.errors + floor)) ** _WEIGHT_EXPONENT
        weighted_paths.append(merging.WeightedPath(estimate.start - stretch.start, path, weights))
    return merging.PathsToMerge(
        stretch.length, weighted_paths, _correlation_seconds(draft, stretch, estimates) * draft.rate
    )


def _comparable_paths(estimates: Sequence[Estimate]) -> list[Floats]:
    """The estimates' values. Quaternions take the sign of the longest estimate, which covers the others."""
    if estimates[0].values.shape[1] != 4:
        return [estimate.values for estimate in estimates]
    longest = max(estimates, key=lambda estimate: len(estimate.errors))
    reference = rotations.continuous(longest.values)
    return [rotations.aligned(estimate.values, reference[estimate.rows_from(longest.start)]) for estimate in estimates]


def _correlation_seconds(draft: Draft, stretch: Stretch, estimates: Sequence[Estimate]) -> float:
    """The time over which the estimates' errors change."""
    if draft.take.tracks[stretch.track].kind is not Kind.MARKER:
        return _JOINT_CORRELATION_SECONDS
    least_errors = np.full(stretch.length, np.inf)
    for estimate in estimates:
        rows = estimate.rows_from(stretch.start)
        least_errors[rows] = np.minimum(least_errors[rows], estimate.errors)
    peak_error = least_errors.max() / draft.take.size
    return float(np.interp(peak_error, _MARKER_CORRELATION_ERRORS, _MARKER_CORRELATION_SECONDS))


def _with_statistics(
    path: Floats, weighted_paths: Sequence[merging.WeightedPath], estimates: Sequence[Estimate]
) -> MergedEstimate:
    """The merged path (frames, channels), with its error and how well the estimates agree with it."""
    weights, errors, distances = np.zeros((3, len(estimates), len(path)))
    for number, (start, values, path_weights) in enumerate(weighted_paths):
        rows = slice(start, start + len(path_weights))
        weights[number, rows] = path_weights
        errors[number, rows] = estimates[number].errors
        distances[number, rows] = length(values - path[rows])
    weights /= weights.sum(0)
    heaviest_first = np.argsort(-weights.sum(1), kind="stable").tolist()
    flatter_weights = np.sqrt(weights)  # so that a minority which disagrees still raises the error
    return MergedEstimate(
        path,
        errors=(weights * errors).sum(0),
        disagreement=(flatter_weights * distances).sum(0) / flatter_weights.sum(0),
        effective_count=1 / (weights**2).sum(0),
        provenances=[estimates[number].provenance for number in heaviest_first],
    )
