"""Which missing frames Auto estimates: the gaps asked for, and their neighbours' gaps at the same time.

So a gap that is previewed by itself has the same donors, and keeps the same distances, as it does in Fill all.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from unocclude.body.distances import marker_distances
from unocclude.body.groups import bodies, out_of_view
from unocclude.body.misfit import off_body
from unocclude.data.edits import mark
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.filling.informative_tracks import informative_tracks
from unocclude.filling.methods.auto.draft import Draft, Section
from unocclude.filling.methods.auto.tuning import Tuning
from unocclude.filling.scope import GapTriage
from unocclude.numerics.arrays import Mask, runs
from unocclude.runtime.progress import Progress


class Absence(NamedTuple):
    """Frames on which a body is out of view, and the sections on them that were asked for."""

    start: int
    stop: int
    sections: list[Section]


def without_strays(take: Take, body_tracks: list[int], gaps: Sequence[Gap], tuning: Tuning, progress: Progress) -> Take:
    """The take as Auto sees it: around these gaps, samples that are plainly off the body are missing too."""
    if take.tracks[body_tracks[0]].kind is not Kind.MARKER:
        return take
    margin = round(2 * tuning.margin_seconds * take.rate)  # the neighbours' gaps have margins too
    frames = np.flatnonzero(_frame_mask(take, gaps, margin))
    pairs = marker_distances(take).among(body_tracks)
    strays = []
    for index in body_tracks:
        progress.check()
        track = take.tracks[index]
        is_stray = np.zeros(take.frames, bool)
        is_stray[frames] = off_body(take, pairs, index, frames)
        if 0 < is_stray.sum() < tuning.most_stray_share * track.seen.sum():
            strays += [Gap(track.name, start, stop) for start, stop in runs(is_stray & track.captured)]
    return mark(take, strays) if strays else take


def select_sections(draft: Draft, body_tracks: list[int], gaps: Sequence[Gap]) -> tuple[list[Section], list[Absence]]:
    """What to estimate for these gaps of one body: the sections in view, by track and time, and any absences."""
    take = draft.take
    gaps_by_track = defaultdict(list)
    for gap in gaps:
        gaps_by_track[take.index(gap.track)].append(gap)
    requested = {track: _frame_mask(take, track_gaps) for track, track_gaps in gaps_by_track.items()}
    absent = _absent_frames(draft, body_tracks)
    absences = []
    for start, stop in runs(absent):
        tracks = [track for track in sorted(requested) if requested[track][start:stop].any()]
        if sections := [section for track in tracks for section in draft.sections_within(track, start, stop)]:
            absences.append(Absence(start, stop, sections))

    needed = _frames_around_gaps(draft, body_tracks, gaps_by_track, absent)
    _drop_frames_left_open(take, needed, requested)
    margin = draft.frames_in(draft.tuning.margin_seconds)
    for absence in absences:  # these need the poses in which the body left and came back
        for track in body_tracks:
            needed[track][max(0, absence.start - margin) : absence.start] = True
            needed[track][absence.stop : absence.stop + margin] = True

    in_view = []
    for track in sorted(needed):
        if take.tracks[track].seen.any():
            in_view += _sections_in_view(draft, track, needed[track], absent)
    return in_view, absences


def _frame_mask(take: Take, gaps: Sequence[Gap], margin: int = 0) -> Mask:
    """(frames,): true in these gaps, and for `margin` frames on both sides of each."""
    mask = np.zeros(take.frames, bool)
    for gap in gaps:
        mask[max(0, gap.start - margin) : gap.stop + margin] = True
    return mask


def _absent_frames(draft: Draft, body_tracks: list[int]) -> Mask:
    """(frames,): where a body of markers is out of view, and there is nothing to estimate it from."""
    take = draft.take
    if take.tracks[body_tracks[0]].kind is not Kind.MARKER:
        return np.zeros(take.frames, bool)
    absent = out_of_view(take, body_tracks)
    for start, stop in runs(absent):
        known_share = np.mean([take.tracks[track].seen[start:stop].mean() for track in body_tracks])
        is_long = stop - start > draft.frames_in(draft.tuning.predictable_seconds)
        absent[start:stop] = is_long and known_share <= draft.tuning.most_known_share
    return absent


def _frames_around_gaps(
    draft: Draft, body_tracks: list[int], gaps_by_track: Mapping[int, Sequence[Gap]], absent: Mask
) -> defaultdict[int, Mask]:
    """For each track, the frames in view that lie in or near a requested gap, of itself or of a neighbour."""
    take = draft.take
    is_markers = take.tracks[body_tracks[0]].kind is Kind.MARKER
    neighbour_count = draft.tuning.marker_neighbours if is_markers else draft.tuning.joint_neighbours
    needed: defaultdict[int, Mask] = defaultdict(lambda: np.zeros(take.frames, bool))
    for track, gaps in gaps_by_track.items():
        frames = _frame_mask(take, gaps, draft.frames_in(draft.tuning.margin_seconds)) & ~absent
        neighbours = [other for other in informative_tracks(take, track) if other in body_tracks]
        for other in (track, *neighbours[:neighbour_count]):
            needed[other] |= frames
    return needed


def _drop_frames_left_open(take: Take, needed: Mapping[int, Mask], requested: Mapping[int, Mask]) -> None:
    """Clear from `needed` what Fill all leaves open, such as a repeated label's other frames, unless asked for."""
    triage = GapTriage(take, bodies(take), everywhere=True)
    for track, frames in needed.items():
        for gap, reason in triage.gaps_with_reasons(track):
            if reason and not (track in requested and requested[track][gap.frames].any()):
                frames[gap.frames] = False


def _sections_in_view(draft: Draft, track: int, needed: Mask, absent: Mask) -> list[Section]:
    """The track's missing frames among the needed ones. A short gap that they touch is taken whole."""
    selected = needed & ~draft.take.tracks[track].seen
    longest_unsplit = draft.frames_in(draft.tuning.unsplit_seconds)
    for start, stop in runs(selected):
        for gap in draft.take.tracks[track].gaps_within(start, stop):
            if gap.length <= longest_unsplit:
                selected[gap.frames] = True
    return [section for run in runs(selected & ~absent) for section in draft.sections_within(track, *run)]
