"""Filling a skeleton's joints: very short gaps first, then two rounds of regression on the other tracks.

Scalar series are filled in the same way. No joint or series determines another as a rigid neighbour determines a
marker, so an estimate from the gap's edges is always among those merged.
"""

from collections.abc import Sequence

from unocclude.filling.informative_tracks import informative_tracks
from unocclude.filling.methods.auto.draft import Draft, Estimate, Section
from unocclude.filling.methods.auto.edges import estimate_from_edges
from unocclude.filling.methods.auto.estimates import MergedEstimate, merge_estimates
from unocclude.filling.methods.auto.joint_regression import regress_joint
from unocclude.filling.methods.auto.short_gaps import fill_very_short_gaps
from unocclude.runtime.parallel import in_parallel
from unocclude.runtime.progress import Progress

# Added to the covariates of the "merged joint" law, which can be zero. Set by hand.
_DISAGREEMENT_OFFSET = 0.1
_LEAST_ERROR_OFFSET = 1e-3


def fill_joints(draft: Draft, sections: Sequence[Section], progress: Progress) -> None:
    """Estimate these sections of joints or series, and write them into the draft."""
    sections = fill_very_short_gaps(draft, sections, progress.part(0, 0.05))
    tracks = {section.track for section in sections}
    neighbours = {track: informative_tracks(draft.take, track) for track in tracks}

    def from_edges(section: Section) -> list[Estimate]:
        return [estimate_from_edges(draft, section, neighbours[section.track])]

    def regress(job: tuple[Section, Section, bool]) -> tuple[Section, list[Estimate]]:
        section, piece, is_repeat = job
        return section, regress_joint(draft, piece, neighbours[piece.track], is_repeat=is_repeat)

    estimates = dict(zip(sections, in_parallel(from_edges, sections, progress.part(0.05, 0.2)), strict=True))
    for is_repeat, round_progress in progress.part(0.2, 1).split((False, True)):
        jobs = [(section, piece, is_repeat) for section in sections for piece in draft.pieces(section)]
        for section, regressions in in_parallel(regress, jobs, round_progress.part(0, 0.95)):
            estimates[section] += regressions
        merged = {}
        for section in round_progress.part(0.95, 1).each(sections):
            merged[section] = merge_estimates(draft, {section: estimates[section]})[section]
            draft.write(section, merged[section])
    for section in sections:
        _write_final_errors(draft, section, merged[section], estimates[section])


def _write_final_errors(draft: Draft, section: Section, merged: MergedEstimate, estimates: list[Estimate]) -> None:
    """Replace the section's errors in the draft by ones that also count how far its estimates disagree."""
    errors = merged.errors + 1e-12
    least_error = min(estimate.errors.mean() / errors.mean() for estimate in estimates)
    covariates = {
        "disagreement": _DISAGREEMENT_OFFSET + merged.disagreement / errors,
        "estimate count": merged.effective_count.mean(),
        "least error": _LEAST_ERROR_OFFSET + least_error,
    }
    final_errors = draft.expected_error("merged joint", section, merged.values, errors, covariates)
    draft.errors(section.track)[section.span] = final_errors
