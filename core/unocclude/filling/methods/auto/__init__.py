"""Auto: regression on the take itself, with an expected error for every frame. docs/methods.md tells how it works."""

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
from unocclude.filling.methods.auto.joints import fill_channels
from unocclude.filling.methods.auto.markers import fill_markers
from unocclude.filling.methods.auto.stretch_selection import stretches_for, without_strays
from unocclude.numerics.arrays import frozen, length
from unocclude.numerics.progress import Progress

_NAMED_DONORS = 3


def run(take: Take, gaps: Sequence[Gap], options: NoOptions, progress: Progress) -> Iterator[Fill]:
    by_track = defaultdict(list)
    for gap in gaps:
        by_track[take.index(gap.track)].append(gap)
    done, total = 0, len(gaps)
    for members in bodies(take).members:
        if own := [gap for track in members for gap in by_track.get(track, ())]:
            draft = Draft(without_strays(take, members, own, progress))
            fill_body(draft, members, own, progress.part(done / total, (done + len(own)) / total))
            done += len(own)
            for gap in own:
                progress.check()
                yield _fill(draft, take, gap)


def fill_body(draft: Draft, members: list[int], gaps: Sequence[Gap], progress: Progress) -> None:
    """Estimate these gaps of one body in the draft."""
    fill = fill_markers if draft.take.tracks[members[0]].kind is Kind.MARKER else fill_channels
    fill(draft, members, stretches_for(draft, members, gaps), progress)


def _fill(draft: Draft, take: Take, gap: Gap) -> Fill:
    """`take` is the user's; the draft's lacks the stray samples."""
    index, track, sources = take.index(gap.track), take[gap.track], draft.sources(gap)
    donors = list(dict.fromkeys(take.tracks[donor].name for source in sources for donor in source.donors))
    note = f"from {listed(donors, _NAMED_DONORS)}" if sources[0].donors else sources[0].note
    values = from_vectors(track, track.gaps_within(gap.start, gap.stop)[0], draft.values(index)[gap.frames]).copy()
    errors = draft.errors(index)[gap.frames].astype(float) * draft.error_unit(index)
    for edge in edge_frames(take, gap):
        if track.seen[edge] and not draft.take.tracks[index].seen[edge]:
            # The fill does not meet that sample. One of the two is wrong, and the user should see the jump.
            row = 0 if edge < gap.start else -1
            errors[row] = max(errors[row], float(length(values[row] - track.values[edge])))
            note += f". The sample on frame {take.first_frame + edge} is off the body; mark it as a gap"
    return Fill(gap, values, note=note, errors=frozen(errors))


METHOD = Method(
    "auto",
    "Auto",
    "Learns from the rest of the take, and says how far off it may be. Start here.",
    run,
    takes_parts=True,
)
