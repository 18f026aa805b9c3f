"""Merging the estimates of a section by their expected errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from unocclude.data.take import Kind
from unocclude.filling.methods.auto.draft import Draft, Estimate, Section
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, length
from unocclude.numerics.merging import PartialPaths, merge_paths

_ERROR_FLOOR = 1e-3  # of the largest error; added to every error, so that no weight is infinite


@dataclass(frozen=True, kw_only=True)
class MergedEstimate(Estimate):
    """All of a section's estimates made into one, with all their donors and the note of the one that weighs most.

    Its errors are the weighted mean of theirs: they share their evidence, so together they are no surer.
    """

    disagreement: Floats  # (frames,): the estimates' mean distance from `values`
    effective_count: Floats  # (frames,): of the estimates, given their weights; 1 where one outweighs all others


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

    largest_errors, least_errors = np.full((2, sum(lengths)), [[0], [np.inf]])
    np.maximum.at(largest_errors, samples.frames, errors)
    np.minimum.at(least_errors, samples.frames, errors)
    floors = _ERROR_FLOOR * np.maximum.reduceat(largest_errors, offsets).repeat(lengths)[samples.frames] + 1e-100
    weights = (floors / (errors + floors)) ** draft.tuning.weight_exponent
    memories = _memory_seconds(draft, next(iter(estimates)).track, np.maximum.reduceat(least_errors, offsets))
    path = merge_paths(samples, weights, lengths, (memories * draft.rate).tolist())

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
        donors = tuple(donor for estimate, _ in ranked for donor in estimate.donors)
        rows = slice(offset, offset + section.length)
        agreement = {"disagreement": disagreement[rows], "effective_count": effective_count[rows]}
        note = ranked[0][0].note
        merged[section] = MergedEstimate(section.start, path[rows], mean_errors[rows], donors, note, **agreement)
    return merged


def _memory_seconds(draft: Draft, track: int, peak_errors: Floats) -> Floats:
    """(sections,): the time over which the estimates' errors change, given the peak of the surest one's."""
    if draft.take.tracks[track].kind is not Kind.MARKER:
        return np.full(len(peak_errors), draft.tuning.joint_memory_seconds)
    relative_errors: Floats = peak_errors / draft.size_of(track)
    return np.interp(relative_errors, draft.tuning.memory_errors, draft.tuning.memory_seconds)


def _comparable_paths(estimates: Sequence[Estimate]) -> list[Floats]:
    """The estimates' values. Quaternions take the sign of the longest estimate, which covers the others."""
    if estimates[0].values.shape[1] != 4:
        return [estimate.values for estimate in estimates]
    longest = max(estimates, key=lambda estimate: len(estimate.errors))
    reference = rotations.continuous(longest.values)
    return [rotations.aligned(estimate.values, reference[estimate.rows_from(longest.start)]) for estimate in estimates]
