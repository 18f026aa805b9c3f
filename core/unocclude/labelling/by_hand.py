"""Labelling by hand: naming the fragment under a point, unlabelling, and splitting."""

from collections.abc import Sequence

from unocclude.body.groups import bodies
from unocclude.data.edits import Edit
from unocclude.data.edits.labels import Move, move_edit, unlabelling_moves
from unocclude.data.errors import UnoccludeError, counted
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.wording import frame_range
from unocclude.labelling.fragments import fragments_of
from unocclude.labelling.marker_set import PERSON_MM
from unocclude.labelling.results import Doubt
from unocclude.numerics.arrays import runs


def fragment_at(take: Take, name: str, frame: int) -> Gap:
    """The piece around this frame on which the track shows one point: up to its next gap, fill or jump."""
    for fragment in fragments_of(take[name], take.rate, PERSON_MM / bodies(take).size_of(take.index(name))):
        if fragment.start <= frame < fragment.stop:
            return fragment
    raise UnoccludeError(f"{name} has no captured sample on frame {take.first_frame + frame}.")


def naming_edit(take: Take, track: str, frame: int, marker: str, all_names: Sequence[str] = ()) -> Edit:
    """The edit that gives the marker's name to the fragment that `track` shows on this frame.

    If the marker is missing on the frame, the fragment goes as far as that gap does. If it is not, its own samples
    make way: they take the other's name, or else none. Tracks are added for those of `all_names` that have none.
    """
    fragment = fragment_at(take, track, frame)
    if track == marker:
        return Edit("Label")
    displaced: list[Move] = []
    if any(each.name == marker for each in take.tracks):
        if take[marker].fill_at(frame):
            raise UnoccludeError(f"{marker} is filled on this frame. Revert that fill first.")
        if gaps := take[marker].gaps_within(frame, frame + 1):
            fragment = _shared_frames(fragment, gaps[0])
        else:
            fragment = _shared_frames(fragment, fragment_at(take, marker, frame))
            in_the_way = fragment._replace(track=marker)
            displaced = [Move(in_the_way, track)]
    label = f"Label {marker} on {frame_range(take, fragment)}"
    return move_edit(take, label, [Move(fragment, marker), *displaced], all_names)


def runner_up_edit(take: Take, doubt: Doubt) -> Edit:
    """The edit that gives the doubtful fragments to their runner-up. What that has on their frames takes their name."""
    other = take[doubt.runner_up]
    moves = [Move(span, other.name) for span in doubt.spans]
    for start, stop in runs(other.captured):
        if any(span.start < stop and start < span.stop for span in doubt.spans):
            is_free = ~take[doubt.marker].seen
            for span in doubt.spans:
                is_free[span.frames] = True
            pieces = runs(is_free[start:stop])
            moves += [Move(Gap(other.name, start + first, start + last), doubt.marker) for first, last in pieces]
    return move_edit(take, f"Exchange {doubt.marker} and {other.name}", moves)


def unlabel_edit(take: Take, spans: Sequence[Gap]) -> Edit:
    """The edit that takes the names from the captured samples on these spans. The samples stay in the take."""
    spans = [span for span in spans if take[span.track].is_labelled and not take[span.track].mount]
    names = {span.track for span in spans}
    subject = min(names) if len(names) == 1 else counted(len(names), "marker")
    return move_edit(take, f"Unlabel {subject}", unlabelling_moves(take, spans))


def split_edit(take: Take, track: str, frame: int) -> Edit:
    """The edit that cuts a fragment before this frame. The part from there on becomes a new unlabelled track."""
    rest = fragment_at(take, track, frame)._replace(start=frame)
    label = f"Split {track} at {take.first_frame + frame}"
    return move_edit(take, label, unlabelling_moves(take, [rest], to_new_tracks=True))


def next_missing_name(take: Take, names: Sequence[str], frame: int, after: str = "") -> str:
    """The first of the names after that one, going round, that has no sample on this frame. Empty if all have."""
    seen = {track.name for track in take.tracks if track.seen[frame]}
    place = names.index(after) + 1 if after in names else 0
    return next((name for name in (*names[place:], *names[:place]) if name not in seen), "")


def _shared_frames(fragment: Gap, other: Gap) -> Gap:
    return Gap(fragment.track, max(fragment.start, other.start), min(fragment.stop, other.stop))
