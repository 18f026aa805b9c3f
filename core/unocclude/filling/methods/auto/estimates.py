"""One estimator's result for a section, and the merging of several by their expected errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from unocclude.data.take import Kind
from unocclude.filling.methods.auto.draft import Draft, Provenance, Section
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, length
from unocclude.numerics.merging import PartialPaths, merge_paths

_ERROR_FLOOR = 1e-3  # of the largest error; added to every error, so that no weight is infinite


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
    """All of a section's estimates made into one. Every array has a row for each of its frames."""

    values: Floats
    errors: Floats  # the weighted mean of the estimates': they share their evidence, so together they are no surer
    disagreement: Floats  # the estimates' mean distance from `values`
    effective_count: Floats  # of the estimates, given their weights: 1 where one outweighs all others
    provenances: list[Provenance]  # by falling weight


def merge_estimates(draft: Draft, estimates: Mapping[Section, Sequence[Estimate]]) -> dict[Section, MergedEstimate]:
    """Merge each section's estimates, which together must cover it. On each frame, the surest weigh most.

    The sections are all of markers, or of one track. They are laid end to end, and merged in one go.
    """
    if not estimates:
        return {}
    lengths = [section.length for section in estimates]
    offsets = np.cumsum([0, *lengths[:-1]])
    starts = []
    for (section, group), offset in zip(estimates.items(), offsets.tolist(), strict=True):
        starts += [offset + estimate.start - section.start for estimate in group]
    samples = PartialPaths.of(starts, [path for group in estimates.values() for path in _comparable_paths(group)])
    errors = np.concatenate([estimate.errors for group in estimates.values() for estimate in group])

    path, weights = _weighted_path(draft, list(estimates), samples, errors)

    def sum_by_frame(amounts: Floats) -> Floats:
        return np.bincount(samples.frames, amounts).astype(float)

    shares = weights / sum_by_frame(weights)[samples.frames]
    mean_errors = sum_by_frame(shares * errors)
    effective_count = 1 / sum_by_frame(shares**2)
    flatter_shares = np.sqrt(shares)  # so that a minority which disagrees still raises the error
    distances = length(samples.values - path[samples.frames])
    disagreement = sum_by_frame(flatter_shares * distances) / sum_by_frame(flatter_shares)

    merged = {}
    total_shares = iter(np.bincount(samples.sources, shares).tolist())
    for (section, group), offset in zip(estimates.items(), offsets.tolist(), strict=True):
        ranked = sorted(zip(group, total_shares, strict=False), key=lambda pair: -pair[1])
        provenances = [estimate.provenance for estimate, _ in ranked]
        rows = slice(offset, offset + section.length)
        merged[section] = MergedEstimate(
            path[rows], mean_errors[rows], disagreement[rows], effective_count[rows], provenances
        )
    return merged


def _weighted_path(
    draft: Draft, sections: list[Section], samples: PartialPaths, errors: Floats
) -> tuple[Floats, Floats]:
    """The sections' merged paths end to end, and the weight that each sample had in them, by its expected error."""
    tuning = draft.tuning
    lengths = [section.length for section in sections]
    offsets = np.cumsum([0, *lengths[:-1]])
    largest_errors, least_errors = np.full((2, sum(lengths)), [[0], [np.inf]])
    np.maximum.at(largest_errors, samples.frames, errors)
    np.minimum.at(least_errors, samples.frames, errors)
    floors = _ERROR_FLOOR * np.maximum.reduceat(largest_errors, offsets).repeat(lengths)[samples.frames] + 1e-100
    weights = (floors / (errors + floors)) ** tuning.weight_exponent
    if draft.take.tracks[sections[0].track].kind is Kind.MARKER:
        peak_errors = np.maximum.reduceat(least_errors, offsets) / draft.size_of(sections[0].track)
        memory_seconds = np.interp(peak_errors, tuning.memory_errors, tuning.memory_seconds)
    else:
        memory_seconds = np.full(len(lengths), tuning.joint_memory_seconds)
    return merge_paths(samples, weights, lengths, (memory_seconds * draft.rate).tolist()), weights


def _comparable_paths(estimates: Sequence[Estimate]) -> list[Floats]:
    """The estimates' values. Quaternions take the sign of the longest estimate, which covers the others."""
    if estimates[0].values.shape[1] != 4:
        return [estimate.values for estimate in estimates]
    longest = max(estimates, key=lambda estimate: len(estimate.errors))
    reference = rotations.continuous(longest.values)
    return [rotations.aligned(estimate.values, reference[estimate.rows_from(longest.start)]) for estimate in estimates]
