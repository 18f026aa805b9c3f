"""Auto: regression on the take itself, with an expected error for every frame. docs/methods.md describes it.

`stretch_selection` decides which missing frames to estimate. `markers` or `joints` then runs the estimators on them,
merges their `estimates`, and writes the result into a `draft`. `calibration` gives the expected errors.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from unocclude.data.errors import listed
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.data.vectors import from_vectors
from unocclude.filling.bodies import bodies
from unocclude.filling.method import Method, NoOptions, edge_frames
from unocclude.filling.methods.auto.draft import Draft
from unocclude.filling.methods.auto.joints import fill_joints
from unocclude.filling.methods.auto.markers import fill_markers
from unocclude.filling.methods.auto.stretch_selection import select_stretches, without_strays
from unocclude.numerics.arrays import frozen, length
from unocclude.numerics.progress import Progress

_DONORS_IN_NOTE = 3  # a fill's note names this many


def run(take: Take, gaps: Sequence[Gap], options: NoOptions, progress: Progress) -> Iterator[Fill]:
    """A fill for each gap, body by body."""
    gaps_by_track = defaultdict(list)
    for gap in gaps:
        gaps_by_track[take.index(gap.track)].append(gap)
    done = 0
    for body_tracks in bodies(take).members:
        body_gaps = [gap for track in body_tracks for gap in gaps_by_track[track]]
        if not body_gaps:
            continue
        draft = Draft(without_strays(take, body_tracks, body_gaps, progress))
        body_progress = progress.part(done / len(gaps), (done + len(body_gaps)) / len(gaps))
        fill_body(draft, body_tracks, body_gaps, body_progress)
        done += len(body_gaps)
        for gap in body_gaps:
            progress.check()
            yield _as_fill(draft, take, gap)


def fill_body(draft: Draft, body_tracks: list[int], gaps: Sequence[Gap], progress: Progress) -> None:
    """Estimate these gaps of one body, and write their values and errors into the draft."""
    stretches = select_stretches(draft, body_tracks, gaps)
    if draft.take.tracks[body_tracks[0]].kind is Kind.MARKER:
        fill_markers(draft, body_tracks, stretches, progress)
    else:
        fill_joints(draft, stretches.in_view, progress)


def _as_fill(draft: Draft, take: Take, gap: Gap) -> Fill:
    """The draft's estimate of a gap, in the track's units. `take` still has the strays that the draft's take lacks."""
    index = take.index(gap.track)
    track = take.tracks[index]
    whole_gap = track.gaps_within(gap.start, gap.stop)[0]
    values = from_vectors(track, whole_gap, draft.values(index)[gap.frames]).copy()
    errors = draft.errors(index)[gap.frames].astype(float) * draft.error_unit(index)
    note = _note(draft, gap)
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
    """What the user is told about how a gap was filled: its donors, if the main estimate had any."""
    provenances = draft.provenances(gap)
    if not provenances[0].donors:
        return provenances[0].note
    donors = dict.fromkeys(donor for provenance in provenances for donor in provenance.donors)
    names = [draft.take.tracks[donor].name for donor in donors]
    return f"from {listed(names, _DONORS_IN_NOTE)}"


METHOD = Method(
    "auto",
    "Auto",
    "Learns from the rest of the take, and says how far off it may be. Start here.",
    run,
    fills_partial_gaps=True,
)
