"""Filling one body's markers: very short gaps first, then rounds of regression, then the frames out of view.

The first round has only measured donors; later ones also use the estimates so far. Each round ends by moving the
estimates until the distances between markers lie in their measured ranges.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import ceil
from typing import NamedTuple, TypeVar

import numpy as np

from unocclude.filling.methods.auto.donors import PlanSummary, RegressionPlan, plan_regressions
from unocclude.filling.methods.auto.draft import Draft, Stretch
from unocclude.filling.methods.auto.edges import estimate_from_edges, estimate_offset_from_edges
from unocclude.filling.methods.auto.estimates import Estimate, MergedEstimate, merge_estimates
from unocclude.filling.methods.auto.held_pose import estimate_held_pose, with_drift
from unocclude.filling.methods.auto.marker_regression import regress_markers
from unocclude.filling.methods.auto.marker_set import MarkerSet, body_spacing
from unocclude.filling.methods.auto.out_of_view import estimate_out_of_view
from unocclude.filling.methods.auto.short_gaps import estimate_short_gaps, fill_very_short_gaps, is_short
from unocclude.filling.methods.auto.stretch_selection import SelectedStretches
from unocclude.filling.rigid_distances import MovableStretch, Partners, rigid_corrections
from unocclude.numerics.arrays import Floats, length
from unocclude.numerics.merging import smooth_within_errors
from unocclude.runtime.parallel import in_parallel
from unocclude.runtime.progress import Progress

_Item = TypeVar("_Item")

_REGRESSION_BATCH = 12  # regressions at once; more do not fit in the processor's cache
_MERGING_BATCH = 48  # stretches at once

# Holding an estimate against the marker's distances to the others. Set by hand.
_CHECKED_NEIGHBOURS = 40  # markers
_NEIGHBOUR_ERROR_ALLOWANCE = 2  # times a neighbour's expected error, by which its distance may be off
_SMALL_POOL_FRAMES = 60  # a regression is checked only if it had fewer to learn from

# Shares of the body's size, tuned by hand on samples hidden in public marker takes.
_STEADY_PAIR_COST = 0.03  # a marker with two donors that cost less needs no estimate from its edges
_THIRD_ROUND_ERROR = 0.01  # a stretch whose peak error is larger gets a third round
_SMOOTHING_ERROR = 0.01  # a stretch whose peak error is larger is smoothed
_USUAL_ACCELERATION = 30  # per second squared; what that smoothing expects of a marker


def fill_markers(draft: Draft, body_tracks: list[int], stretches: SelectedStretches, progress: Progress) -> None:
    """Estimate these stretches of one body's markers, and write them into the draft."""
    markers = MarkerSet(draft, body_spacing(draft, body_tracks))
    partners = Partners(markers.pairs, markers.body_size)
    remaining = fill_very_short_gaps(draft, stretches.in_view, progress.part(0, 0.05))
    if remaining:
        _RegressionRounds(markers, partners, remaining).run(progress.part(0.05, 0.97))
    for absence, absence_progress in progress.part(0.97, 1).split(stretches.absences):
        for stretch, estimate in zip(absence.stretches, estimate_out_of_view(markers, absence), strict=True):
            draft.write(stretch, estimate.values, estimate.errors, [estimate.provenance])
        if absence.stretches:
            _restore_distances(markers, partners, absence.stretches, absence_progress)


class _Piece(NamedTuple):
    """One of the `Draft.pieces` of the `whole` stretch."""

    whole: Stretch
    stretch: Stretch


class _Job(NamedTuple):
    """A regression to run, on some frames of the `whole` stretch."""

    whole: Stretch
    plan: RegressionPlan


class _Regression(NamedTuple):
    """A job's result."""

    whole: Stretch
    summary: PlanSummary
    estimate: Estimate


class _RegressionRounds:
    """The estimates of one body's stretches, which grow in number from round to round."""

    def __init__(self, markers: MarkerSet, partners: Partners, stretches: list[Stretch]) -> None:
        self._markers = markers
        self._draft = markers.draft
        self._partners = partners
        self._stretches = stretches
        self._estimates: dict[Stretch, list[Estimate]] = {stretch: [] for stretch in stretches}
        self._summaries: dict[Stretch, list[PlanSummary]] = defaultdict(list)
        self._merged: dict[Stretch, MergedEstimate] = {}

    def run(self, progress: Progress) -> None:
        """Two rounds for all stretches, and a third for those that are still uncertain."""
        self._add_regressions(self._stretches, progress.part(0, 0.4))
        self._add_edge_estimates(progress.part(0.4, 0.5))
        self._merge_into_draft(self._stretches, progress.part(0.5, 0.55))

        changed = self._add_regressions(self._stretches, progress.part(0.55, 0.85))
        moves = self._merge_into_draft(changed, progress.part(0.85, 0.9))

        limit = _THIRD_ROUND_ERROR * self._markers.body_size
        uncertain = [stretch for stretch in changed if self._merged[stretch].errors.max() > limit]
        changed = self._add_regressions(uncertain, progress.part(0.9, 0.96))
        if changed:
            moves = self._merge_into_draft(changed, progress.part(0.96, 0.99))

        for stretch, move in zip(progress.part(0.99, 1).each(self._stretches), moves, strict=True):
            self._write_final_errors(stretch, move)

    def _add_regressions(self, stretches: Sequence[Stretch], progress: Progress) -> list[Stretch]:
        """Run every regression that does not repeat an earlier one, and return the stretches that got any."""
        pieces = [_Piece(whole, stretch) for whole in stretches for stretch in self._draft.pieces(whole)]
        pieces.sort(key=lambda piece: piece.stretch.length)  # so that a batch needs little padding
        batches = _batches(pieces, _REGRESSION_BATCH)
        changed = []
        for regressions in in_parallel(lambda batch: self._regress(batch, progress), batches, progress):
            for whole, summary, estimate in regressions:
                self._estimates[whole].append(estimate)
                self._summaries[whole].append(summary)
                changed.append(whole)
        return list(dict.fromkeys(changed))

    def _regress(self, pieces: Sequence[_Piece], progress: Progress) -> list[_Regression]:
        """The new regressions for these pieces. It changes nothing, and so can run in parallel."""
        jobs = []
        for whole, stretch in pieces:
            jobs += [_Job(whole, plan) for plan in plan_regressions(self._markers, stretch, self._summaries[whole])]
        jobs.sort(key=lambda job: job.plan.stretch.length)
        regressions = []
        for batch in _batches(jobs, _REGRESSION_BATCH):
            progress.check()
            estimates = regress_markers(self._markers, [job.plan for job in batch])
            for (whole, plan), estimate in zip(batch, estimates, strict=True):
                if len(plan.pool.frames) < _SMALL_POOL_FRAMES:
                    estimate = _checked_against_distances(self._markers, whole, estimate)
                regressions.append(_Regression(whole, plan.summary, estimate))
        return regressions

    def _add_edge_estimates(self, progress: Progress) -> None:
        """Add estimates from a gap's edges where the gap is short, or its donors are loose or lacking."""
        short = [stretch for stretch in self._stretches if is_short(self._draft, stretch)]
        for stretch, estimate in estimate_short_gaps(self._draft, short, progress.part(0, 0.2)):
            self._estimates[stretch].append(estimate)
        longer = [stretch for stretch in self._stretches if not is_short(self._draft, stretch)]
        loose = [stretch for stretch in longer if not self._has_steady_donors(stretch)]
        results = in_parallel(self._fallback_estimates, loose, progress.part(0.2, 1))
        for stretch, estimates in zip(loose, results, strict=True):
            self._estimates[stretch] += estimates

    def _has_steady_donors(self, stretch: Stretch) -> bool:
        """Whether every frame has a regression with two steady donors."""
        limit = _STEADY_PAIR_COST * self._markers.body_size
        return _is_covered(stretch, [summary for summary in self._summaries[stretch] if summary.pair_cost < limit])

    def _fallback_estimates(self, stretch: Stretch) -> list[Estimate]:
        """For a stretch without steady donors: one from its edges, and a held pose if some frames have no donors."""
        markers = self._markers
        neighbours = [markers.tracks[row] for row in markers.candidates[markers.row_of[stretch.track]]]
        if _is_covered(stretch, self._summaries[stretch]):
            estimates = [estimate_from_edges(self._draft, stretch, neighbours)]
        else:
            from_edges = estimate_offset_from_edges(self._draft, stretch, neighbours)
            if from_edges is None:
                from_edges = estimate_from_edges(self._draft, stretch, neighbours)
            held_pose = estimate_held_pose(markers, stretch, self._estimates[stretch])
            estimates = [from_edges] if held_pose is None else [with_drift(markers, stretch, from_edges), held_pose]
        return [_checked_against_distances(markers, stretch, estimate) for estimate in estimates]

    def _merge_into_draft(self, changed: Sequence[Stretch], progress: Progress) -> list[Floats]:
        """Merge the changed stretches' estimates anew, write all stretches, and restore the body's distances.

        Returns how that moved each stretch, (frames, axes).
        """

        def merge(stretches: Sequence[Stretch]) -> dict[Stretch, MergedEstimate]:
            merged = merge_estimates(self._draft, {stretch: self._estimates[stretch] for stretch in stretches})
            return merged | _smooth_uncertain(self._markers, merged)

        for batch in in_parallel(merge, _batches(changed, _MERGING_BATCH), progress.part(0, 0.5)):
            self._merged |= batch
        for stretch, merged in self._merged.items():
            self._draft.write(stretch, merged.values, merged.errors, merged.provenances)
        return _restore_distances(self._markers, self._partners, self._stretches, progress.part(0.5, 1))

    def _write_final_errors(self, stretch: Stretch, move: Floats) -> None:
        """Replace the stretch's errors in the draft by ones that also count disagreement, and how far it was moved."""
        merged = self._merged[stretch]
        size = self._markers.body_size
        errors = merged.errors + 1e-9 * size
        covariates = {
            "error": errors / size,
            "disagreement": 1 + merged.disagreement / errors,
            "estimate count": merged.effective_count,
            "correction": 1 + length(move).sum() / errors.sum(),
        }
        values = self._draft.values(stretch.track)[stretch.span]
        expected = self._draft.expected_error("merged marker", stretch, values, size, covariates)
        # However wild its estimates were, a marker that is held to the body is off by less than the body's size.
        self._draft.errors(stretch.track)[stretch.span] = expected / np.hypot(1, expected / size)


def _batches(items: Sequence[_Item], largest: int) -> list[Sequence[_Item]]:
    """The items in as few batches as possible, all of about equal size."""
    count = ceil(len(items) / largest)
    return [items[len(items) * number // count : len(items) * (number + 1) // count] for number in range(count)]


def _is_covered(stretch: Stretch, regressions: Sequence[PlanSummary]) -> bool:
    """Whether every frame of the stretch lies in one of these regressions."""
    covered_until = stretch.start
    for regression in sorted(regressions, key=lambda regression: regression.start):
        if regression.start <= covered_until:
            covered_until = max(covered_until, regression.stop)
    return covered_until >= stretch.stop


def _checked_against_distances(markers: MarkerSet, stretch: Stretch, estimate: Estimate) -> Estimate:
    """The estimate, with errors at least as large as its violations of the marker's distances to the others.

    A marker that was only ever seen at rest cannot tell from its past how far off it is.
    """
    marker = markers.row_of[stretch.track]
    neighbours = markers.candidates[marker][:_CHECKED_NEIGHBOURS]
    frames = estimate.rows_from(0)
    shortest = markers.pairs.shortest[marker, neighbours, None]
    longest = markers.pairs.longest[marker, neighbours, None]
    distances = length(markers.points[neighbours, frames] - estimate.values)
    outside_range = np.maximum(shortest - distances, distances - longest)
    range_width = longest - shortest
    violations = outside_range - range_width - _NEIGHBOUR_ERROR_ALLOWANCE * markers.errors[neighbours, frames]
    worst_violation = np.fmax.reduce(violations, axis=0, initial=0)
    return replace(estimate, errors=np.maximum(estimate.errors, worst_violation))


def _smooth_uncertain(markers: MarkerSet, merged: Mapping[Stretch, MergedEstimate]) -> dict[Stretch, MergedEstimate]:
    """The uncertain stretches, smoothed within their errors. Far from its donors, a marker magnifies their jitter."""
    uncertain = {}
    for stretch, estimate in merged.items():
        has_donors = any(provenance.donors for provenance in estimate.provenances)
        if has_donors and estimate.errors.max() > _SMOOTHING_ERROR * markers.body_size:
            uncertain[stretch] = estimate
    usual_second_difference = _USUAL_ACCELERATION * markers.body_size / markers.draft.rate**2
    return {
        stretch: replace(
            estimate, values=smooth_within_errors(estimate.values, estimate.errors / usual_second_difference)
        )
        for stretch, estimate in uncertain.items()
    }


def _restore_distances(
    markers: MarkerSet, partners: Partners, stretches: list[Stretch], progress: Progress
) -> list[Floats]:
    """Move these stretches in the draft until their distances to their partners hold. Returns the moves."""
    movable = []
    for stretch in stretches:
        row = markers.row_of[stretch.track]
        movable.append(MovableStretch(row, stretch.start, markers.errors[row, stretch.span]))
    moves = rigid_corrections(markers.points, markers.errors, movable, partners, markers.draft.rate, progress)
    for stretch, move in zip(stretches, moves, strict=True):
        markers.points[markers.row_of[stretch.track], stretch.span] += move
    return moves
