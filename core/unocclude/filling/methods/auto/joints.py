"""Filling a skeleton's joints: very short gaps first, then two rounds of regression on the other tracks.

Scalar series are filled in the same way. No joint or series determines another as a rigid neighbour determines a
marker, so an estimate from the gap's edges is always among those merged.
"""

from collections.abc import Mapping, Sequence

from unocclude.filling.informative_tracks import informative_tracks
from unocclude.filling.methods.auto.draft import Draft, Section
from unocclude.filling.methods.auto.edges import estimate_from_edges
from unocclude.filling.methods.auto.estimates import Estimate, MergedEstimate, merge_estimates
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

    estimates = dict(zip(sections, in_parallel(from_edges, sections, progress.part(0.05, 0.2)), strict=True))
    _regression_round(draft, estimates, neighbours, progress.part(0.2, 0.6), is_repeat=False)
    merged = _regression_round(draft, estimates, neighbours, progress.part(0.6, 1), is_repeat=True)
    for section in sections:
        _write_final_errors(draft, section, merged[section], estimates[section])


def _regression_round(
    draft: Draft,
    estimates: dict[Section, list[Estimate]],
    neighbours: Mapping[int, list[int]],
    progress: Progress,
    *,
    is_repeat: bool,
) -> dict[Section, MergedEstimate]:
    """Add regressions to each section's estimates, merge them, and write the result into the draft."""

    def regress(job: tuple[Section, Section]) -> list[Estimate]:
        _, piece = job
        return regress_joint(draft, piece, neighbours[piece.track], is_repeat=is_repeat)

    jobs = [(section, piece) for section in estimates for piece in draft.pieces(section)]
    for (section, _), regressions in zip(jobs, in_parallel(regress, jobs, progress.part(0, 0.95)), strict=True):
        estimates[section] += regressions
    merged = {}
    for section in progress.part(0.95, 1).each(list(estimates)):
        result = merge_estimates(draft, {section: estimates[section]})[section]
        draft.write(section, result.values, result.errors, result.provenances)
        merged[section] = result
    return merged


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
