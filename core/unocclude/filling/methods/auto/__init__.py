"""Auto: regression on the take itself, with an expected error for every frame. docs/methods.md describes it.

`selection` decides which missing frames to estimate. `markers` or `joints` then runs the estimators on them,
merges their `estimates`, and writes the result into a `draft`. `calibration` gives the expected errors.
`unseen_markers` places those that only the take's references saw, and `rigid_bodies` turns those with their markers.
`tuning` holds the numbers.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from unocclude.body.groups import bodies, rigid_body_positions
from unocclude.data.errors import listed
from unocclude.data.fills import Fill, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.data.vectors import from_vectors
from unocclude.filling.method import Method, NoOptions, Outcome, edge_frames
from unocclude.filling.methods.auto.draft import Draft
from unocclude.filling.methods.auto.joints import fill_joints
from unocclude.filling.methods.auto.markers import fill_markers
from unocclude.filling.methods.auto.rigid_bodies import turned_with_markers
from unocclude.filling.methods.auto.selection import select_sections, without_strays
from unocclude.filling.methods.auto.tuning import TUNING, Tuning
from unocclude.filling.methods.auto.unseen_markers import gaps_of_donors, place_unseen_markers
from unocclude.filling.references.motion import ReferenceMotion
from unocclude.filling.references.verdicts import placeable_markers
from unocclude.numerics.arrays import frozen, length
from unocclude.runtime.progress import Progress

_DONORS_IN_NOTE = 3  # a fill's note names this many


def run(
    take: Take, gaps: Sequence[Gap], options: NoOptions, progress: Progress, tuning: Tuning = TUNING
) -> Iterator[Outcome]:
    """A fill for each gap, body by body."""
    gaps_by_track = defaultdict(list)
    for gap in gaps:
        gaps_by_track[take.index(gap.track)].append(gap)
    references = ReferenceMotion.of(take, progress)
    carrier_of = placeable_markers(take)
    positions = rigid_body_positions(take)
    done = 0
    for members in bodies(take).members:
        body_tracks = [track for track in members if track not in carrier_of]
        unseen_tracks = [track for track, carrier in carrier_of.items() if carrier in members]
        body_gaps = [gap for track in body_tracks for gap in gaps_by_track[track]]
        unseen_gaps = [gap for track in unseen_tracks for gap in gaps_by_track[track]]
        requested = body_gaps + unseen_gaps
        if not requested:
            continue
        body_progress = progress.part(done / len(gaps), (done + len(requested)) / len(gaps))
        done += len(requested)

        draft = Draft(without_strays(take, body_tracks, requested, tuning, progress), references, tuning)
        body_gaps += gaps_of_donors(draft, body_tracks, unseen_gaps)
        body_share = len(body_gaps) / (len(body_gaps) + len(unseen_gaps))
        if body_gaps:
            fill_body(draft, body_tracks, body_gaps, body_progress.part(0, body_share))
        if unseen_gaps:
            place_unseen_markers(draft, body_tracks, unseen_gaps, body_progress.part(body_share, 1))
        for gap in requested:
            progress.check()
            outcome = _as_outcome(draft, take, gap)
            position = positions.get(take.index(gap.track))
            if position is not None and isinstance(outcome, Fill):
                outcome = turned_with_markers(take, outcome, position)
            yield outcome


def fill_body(draft: Draft, body_tracks: list[int], gaps: Sequence[Gap], progress: Progress) -> None:
    """Estimate these gaps of one body, and write their values and errors into the draft."""
    sections, absences = select_sections(draft, body_tracks, gaps)
    if draft.take.tracks[body_tracks[0]].kind is Kind.MARKER:
        fill_markers(draft, body_tracks, sections, absences, progress)
    else:
        fill_joints(draft, sections, progress)


def _as_outcome(draft: Draft, take: Take, gap: Gap) -> Outcome:
    """The draft's estimate of a gap, in the track's units. `take` still has the strays that the draft's take lacks."""
    index = take.index(gap.track)
    track = take.tracks[index]
    is_unseen = index in placeable_markers(take)
    if is_unseen and np.isinf(draft.errors(index)[gap.frames]).any():
        return Unfilled(gap, "never seen in this take, and too few of its neighbours are known to place it")
    whole_gap = track.gaps_within(gap.start, gap.stop)[0]
    values = from_vectors(track, whole_gap, draft.values(index)[gap.frames]).copy()
    errors = draft.errors(index)[gap.frames].astype(float) * draft.error_unit(index)
    note = f"{_note(draft, gap)}, as in the references" if is_unseen else _note(draft, gap)
    for edge in edge_frames(take, gap):
        is_stray = track.seen[edge] and not draft.take.tracks[index].seen[edge]
        if is_stray:
            # The fill does not meet that sample. One of the two is wrong, and the user should see the jump.
            row = 0 if edge < gap.start else -1
            jump = float(length(values[row] - track.values[edge]))
            errors[row] = max(errors[row], jump)
            note += f". The sample on frame {take.first_frame + edge} is off the body; mark it as a gap"
    return Fill(gap, values, note=note, errors=frozen(errors))


def _note(draft: Draft, gap: Gap) -> str:
    """What the user is told about how a gap was filled: its donors, unless the main estimate had none."""
    estimates = draft.written(gap)
    donors = dict.fromkeys(draft.take.tracks[donor].name for estimate in estimates for donor in estimate.donors)
    return estimates[0].note or f"from {listed(list(donors), _DONORS_IN_NOTE)}"


METHOD = Method(
    "auto",
    "Auto",
    "Learns from the rest of the take, and says how far off it may be. Start here.",
    run,
    fills_partial_gaps=True,
    uses_references=True,
)
