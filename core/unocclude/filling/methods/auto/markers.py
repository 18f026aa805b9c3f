"""Filling one body's markers: very short gaps first, then two rounds of regression, then the frames out of view.

The first round has only measured donors; the second also uses the first's estimates. Each round ends by moving the
estimates until the distances between markers lie in their measured ranges.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from unocclude.filling.methods.auto.body_markers import BodyMarkers
from unocclude.filling.methods.auto.donors import RegressionPlan, plan_regressions
from unocclude.filling.methods.auto.draft import Draft, Estimate, Section
from unocclude.filling.methods.auto.edges import estimate_from_edges, estimate_offset_from_edges
from unocclude.filling.methods.auto.estimates import MergedEstimate, merge_estimates
from unocclude.filling.methods.auto.held_pose import estimate_held_pose, with_drift
from unocclude.filling.methods.auto.marker_regression import regress_markers
from unocclude.filling.methods.auto.out_of_view import estimate_out_of_view
from unocclude.filling.methods.auto.selection import Absence
from unocclude.filling.methods.auto.short_gaps import estimate_short_gaps, fill_very_short_gaps
from unocclude.filling.rigid_distances import restore_distances
from unocclude.numerics.arrays import Floats, length
from unocclude.numerics.merging import smooth_within_errors
from unocclude.runtime.parallel import batches, in_parallel
from unocclude.runtime.progress import Progress

_REGRESSION_BATCH = 24  # at once: fewer make numpy's calls too short for threads, and more outgrow the cache
_MERGING_BATCH = 200  # sections at once


def fill_markers(
    draft: Draft, body_tracks: list[int], sections: list[Section], absences: list[Absence], progress: Progress
) -> None:
    """Estimate these sections and absences of one body's markers, and write them into the draft."""
    markers = BodyMarkers(draft, body_tracks)
    remaining = fill_very_short_gaps(draft, sections, progress.part(0, 0.05))
    if remaining:
        _RegressionRounds(markers, remaining).run(progress.part(0.05, 0.97))
    for absence, absence_progress in progress.part(0.97, 1).split(absences):
        for section, estimate in zip(absence.sections, estimate_out_of_view(markers, absence), strict=True):
            draft.write(section, estimate)
        _restore_distances(markers, absence.sections, absence_progress)


class _RegressionRounds:
    """The estimates of one body's sections, which grow in number from round to round."""

    def __init__(self, markers: BodyMarkers, sections: list[Section]) -> None:
        self._markers = markers
        self._draft = markers.draft
        self._sections = sections
        self._estimates: dict[Section, list[Estimate]] = {section: [] for section in sections}
        self._plans: dict[Section, list[RegressionPlan]] = defaultdict(list)
        self._merged: dict[Section, MergedEstimate] = {}

    def run(self, progress: Progress) -> None:
        self._add_regressions(self._sections, progress.part(0, 0.4))
        self._add_edge_estimates(progress.part(0.4, 0.5))
        moves = self._merge_into_draft(self._sections, progress.part(0.5, 0.55))

        changed = self._add_regressions(list(filter(self._is_unsettled, self._sections)), progress.part(0.55, 0.9))
        if changed:
            moves = self._merge_into_draft(changed, progress.part(0.9, 0.98))
        for section, move in zip(progress.part(0.98, 1).each(self._sections), moves, strict=True):
            self._write_final_errors(section, move)

    def _is_unsettled(self, section: Section) -> bool:
        """Whether a second round is worth its time: the first had no donors, or left the section uncertain."""
        limit = self._draft.tuning.settled_error * self._markers.body_size
        return not self._plans[section] or bool(self._merged[section].errors.max() > limit)

    def _add_regressions(self, sections: Sequence[Section], progress: Progress) -> list[Section]:
        """Run every regression that does not repeat an earlier one, and return the sections that got any."""
        tuning = self._draft.tuning
        jobs = []  # each a section, and a plan for some of its frames
        for section in progress.part(0, 0.25).each(sections):
            for piece in self._draft.pieces(section):
                for plan in plan_regressions(self._markers, piece):
                    if not any(plan.repeats(earlier, tuning) for earlier in self._plans[section]):
                        jobs.append((section, plan))
        jobs.sort(key=lambda job: job[1].section.length)  # so that a batch needs little padding

        regress = partial(regress_markers, self._markers, training_count=tuning.training_frames)
        by_batch = in_parallel(regress, batches([plan for _, plan in jobs], _REGRESSION_BATCH), progress.part(0.25, 1))
        for (section, plan), estimate in zip(jobs, chain.from_iterable(by_batch), strict=True):
            if len(plan.pool.frames) < tuning.enough_pool_frames:
                estimate = _checked_against_distances(self._markers, section, estimate)
            self._estimates[section].append(estimate)
            self._plans[section].append(plan)
        return list(dict.fromkeys(section for section, _ in jobs))

    def _add_edge_estimates(self, progress: Progress) -> None:
        """Add estimates from a gap's edges where the gap is short, or its donors are loose or lacking."""
        draft = self._draft
        short = dict(estimate_short_gaps(draft, self._sections, draft.tuning.short_gap, progress.part(0, 0.2)))
        for section in progress.part(0.2, 1).each(self._sections):
            if section in short:
                self._estimates[section].append(short[section])
            elif not self._has_steady_donors(section):
                self._estimates[section] += self._fallback_estimates(section)

    def _has_steady_donors(self, section: Section) -> bool:
        """Whether every frame has a regression with two steady donors."""
        limit = self._draft.tuning.steady_pair_cost * self._markers.body_size
        return section.is_covered(plan.section.span for plan in self._plans[section] if plan.pair_cost < limit)

    def _fallback_estimates(self, section: Section) -> list[Estimate]:
        """For a section without steady donors: one from its edges, and two more if some frames have no donors."""
        markers = self._markers
        neighbours = [markers.tracks[row] for row in markers.candidates[markers.row_of[section.track]]]
        estimates = [estimate_from_edges(self._draft, section, neighbours)]
        if not section.is_covered(plan.section.span for plan in self._plans[section]):
            if from_offset := estimate_offset_from_edges(self._draft, section, neighbours):
                estimates.append(from_offset)
            if held_pose := estimate_held_pose(markers, section, self._estimates[section]):
                estimates = [*(with_drift(markers, section, estimate) for estimate in estimates), held_pose]
        return [_checked_against_distances(markers, section, estimate) for estimate in estimates]

    def _merge_into_draft(self, changed: Sequence[Section], progress: Progress) -> list[Floats]:
        """Merge the changed sections' estimates anew, write all sections, and restore the body's distances.

        Returns how that moved each section, (frames, axes).
        """
        for batch in progress.part(0, 0.5).each(batches(changed, _MERGING_BATCH)):
            estimates = {section: self._estimates[section] for section in batch}
            for section, merged in merge_estimates(self._draft, estimates).items():
                self._merged[section] = _smoothed_if_uncertain(self._markers, merged)
        for section, merged in self._merged.items():
            self._draft.write(section, merged)
        return _restore_distances(self._markers, self._sections, progress.part(0.5, 1))

    def _write_final_errors(self, section: Section, move: Floats) -> None:
        """Replace the section's errors in the draft by ones that also count disagreement, and how far it was moved."""
        merged = self._merged[section]
        size = self._markers.body_size
        errors = merged.errors + 1e-9 * size
        covariates = {
            "error": errors / size,
            "disagreement": 1 + merged.disagreement / errors,
            "estimate count": merged.effective_count,
            "correction": 1 + length(move).sum() / errors.sum(),
        }
        values = self._draft.values(section.track)[section.span]
        expected = self._draft.expected_error("merged marker", section, values, size, covariates)
        # However wild its estimates were, a marker that is held to the body is off by less than the body's size.
        self._draft.errors(section.track)[section.span] = expected / np.hypot(1, expected / size)


def _checked_against_distances(markers: BodyMarkers, section: Section, estimate: Estimate) -> Estimate:
    """The estimate, with errors at least as large as its violations of the marker's distances to the others.

    A marker that was only ever seen at rest cannot tell from its past how far off it is.
    """
    tuning = markers.draft.tuning
    marker = markers.row_of[section.track]
    neighbours = markers.candidates[marker][: tuning.checked_neighbours]
    frames = estimate.rows_from(0)
    shortest = markers.pairs.shortest[marker, neighbours, None]
    longest = markers.pairs.longest[marker, neighbours, None]
    distances = length(markers.points[neighbours, frames] - estimate.values)
    outside_range = np.maximum(shortest - distances, distances - longest)
    range_width = longest - shortest
    violations = outside_range - range_width - tuning.neighbour_error_allowance * markers.errors[neighbours, frames]
    worst_violation = np.fmax.reduce(violations, axis=0, initial=0)
    return replace(estimate, errors=np.maximum(estimate.errors, worst_violation))


def _smoothed_if_uncertain(markers: BodyMarkers, merged: MergedEstimate) -> MergedEstimate:
    """Far from its donors, a marker magnifies their jitter. So an uncertain fill is smoothed within its errors."""
    tuning = markers.draft.tuning
    if not merged.donors or merged.errors.max() <= tuning.smoothing_error * markers.body_size:
        return merged
    usual_second_difference = tuning.usual_acceleration * markers.body_size / markers.draft.rate**2
    return replace(merged, values=smooth_within_errors(merged.values, merged.errors / usual_second_difference))


def _restore_distances(markers: BodyMarkers, sections: list[Section], progress: Progress) -> list[Floats]:
    """Move these sections in the draft until their distances to their partners hold. Returns the moves."""
    movable = [(markers.row_of[section.track], section.span) for section in sections]
    return restore_distances(
        markers.points, markers.errors, movable, markers.pairs, markers.body_size, markers.draft.rate, progress
    )
