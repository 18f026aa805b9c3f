"""Placing a marker that this take never saw, by regression on its donors in the references.

It comes last, when the rest of its body is estimated. With no sample of its own, it has no edges to start from.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from unocclude.body.groups import bodies
from unocclude.data.gaps import Gap
from unocclude.filling.methods.auto.body_markers import BodyMarkers, body_spacing
from unocclude.filling.methods.auto.donors import plan_regressions
from unocclude.filling.methods.auto.draft import Draft, Estimate, Section
from unocclude.filling.methods.auto.estimates import merge_estimates
from unocclude.filling.methods.auto.marker_regression import regress_markers
from unocclude.filling.methods.auto.static_reference import estimate_from_rest_pose, is_seen_only_at_rest
from unocclude.filling.scope import GapTriage
from unocclude.runtime.parallel import in_parallel
from unocclude.runtime.progress import Progress

# The expected error, from the estimates' and from how much the references differ from the take.
# Set by hand, on markers hidden throughout parts of two public takes.
_ERROR_FACTOR = 0.5
_ERROR_PER_MISMATCH = 2.5


def gaps_of_donors(draft: Draft, body_tracks: list[int], gaps: Sequence[Gap]) -> list[Gap]:
    """The gaps in the body that must be estimated before these gaps of unseen markers can be."""
    if not gaps:
        return []
    take = draft.take
    pairs = body_spacing(draft, _with_tracks_of(draft, body_tracks, gaps))
    triage = GapTriage(take, bodies(take), everywhere=True)
    needed = set()
    for gap in gaps:
        looseness = pairs.looseness[pairs.markers.index(take.index(gap.track))]
        ranked = [pairs.markers[row] for row in np.argsort(looseness, kind="stable") if looseness[row] < np.inf]
        for donor in [track for track in ranked if track in body_tracks][: draft.tuning.marker_neighbours]:
            for hole, reason_to_leave_open in triage.gaps_with_reasons(donor):
                start = max(hole.start, gap.start - 1)
                stop = min(hole.stop, gap.stop + 1)
                if start < stop and not reason_to_leave_open:
                    needed.add(Gap(hole.track, start, stop))
    return sorted(needed)


def place_unseen_markers(draft: Draft, body_tracks: list[int], gaps: Sequence[Gap], progress: Progress) -> None:
    """Write these gaps into the draft. One that lacks donors on any frame is left without an estimate."""
    markers = BodyMarkers(draft, _with_tracks_of(draft, body_tracks, gaps))
    sections = []
    for gap in gaps:
        sections += draft.sections_within(draft.take.index(gap.track), gap.start, gap.stop)

    def regress(piece: Section) -> list[Estimate]:
        plans = plan_regressions(markers, piece)
        return regress_markers(markers, plans, draft.tuning.unseen_training_frames) if plans else []

    # Nothing is written until all are estimated: one unseen marker tells nothing about another.
    estimates = {}
    for section, section_progress in progress.split(sections):
        if is_seen_only_at_rest(markers, section.track):
            found = estimate_from_rest_pose(markers, section)
        else:
            by_piece = in_parallel(regress, draft.pieces(section), section_progress)
            found = [estimate for piece_estimates in by_piece for estimate in piece_estimates]
        if section.is_covered(estimate.rows_from(0) for estimate in found):
            estimates[section] = found
    for section, merged in merge_estimates(draft, estimates).items():
        from_estimates = np.hypot(_ERROR_FACTOR * merged.errors, merged.disagreement)
        errors = np.hypot(from_estimates, _ERROR_PER_MISMATCH * draft.references.mismatch)
        draft.write(section, replace(merged, errors=errors))


def _with_tracks_of(draft: Draft, body_tracks: list[int], gaps: Sequence[Gap]) -> list[int]:
    return sorted({*body_tracks, *(draft.take.index(gap.track) for gap in gaps)})
