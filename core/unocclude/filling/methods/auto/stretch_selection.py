"""What Auto estimates to answer a request: the gaps asked for, and their neighbours' gaps at the same time.

So a gap that is previewed by itself gets the same help, and keeps the same distances, as it does in Fill all.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from unocclude.data.edits import mark
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.filling.bodies import bodies, out_of_view
from unocclude.filling.closest import closest
from unocclude.filling.methods.auto.draft import Draft, Stretch
from unocclude.filling.scope import GapTriage
from unocclude.filling.spacing import spacing
from unocclude.filling.strays import off_body
from unocclude.numerics.arrays import Mask, runs
from unocclude.numerics.progress import Progress

_HELPING_MARKERS, _HELPING_OTHERS = 12, 2
_MARGIN_SECONDS = 0.3  # as far as the frames beside a gap reach
_WHOLE_SECONDS = 1.0  # a gap up to this long is never estimated in part
_FORESEEABLE_SECONDS = 0.3  # a take's last moments can be told from those before, like a black-out


class Work(NamedTuple):
    stretches: list[Stretch]  # in order of track and time
    unseen: dict[tuple[int, int], list[Stretch]]  # those where the body is out of view, by that absence


def without_strays(take: Take, members: list[int], gaps: Sequence[Gap], progress: Progress) -> Take:
    """The take as Auto sees it: around these gaps, samples that are plainly off the body are missing too."""
    if take.tracks[members[0]].kind is not Kind.MARKER:
        return take
    near, margin = np.zeros(take.frames, bool), round(2 * _MARGIN_SECONDS * take.rate)
    for gap in gaps:
        near[max(0, gap.start - margin) : gap.stop + margin] = True
    frames, pairs, strays = np.flatnonzero(near), spacing(take).among(members), []
    for index in members:
        progress.check()
        track, off = take.tracks[index], np.zeros(take.frames, bool)
        off[frames] = off_body(take, pairs, index, frames)
        if off.any() and 2 * off.sum() < track.seen.sum():
            strays += [Gap(track.name, start, stop) for start, stop in runs(off & track.captured)]
    return mark(take, strays) if strays else take


def stretches_for(draft: Draft, members: list[int], gaps: Sequence[Gap]) -> Work:
    take, margin = draft.take, draft.ticks(_MARGIN_SECONDS)
    of_markers = take.tracks[members[0]].kind is Kind.MARKER
    dark = _dark(draft, members) if of_markers else np.zeros(take.frames, bool)
    asked: dict[int, Mask] = defaultdict(lambda: np.zeros(take.frames, bool))
    near: dict[int, Mask] = defaultdict(lambda: np.zeros(take.frames, bool))
    for gap in gaps:
        asked[take.index(gap.track)][gap.frames] = True
        near[take.index(gap.track)][max(0, gap.start - margin) : gap.stop + margin] = True

    needed: dict[int, Mask] = defaultdict(lambda: np.zeros(take.frames, bool))
    for track, frames in near.items():
        helpers = [other for other in closest(take, track) if other in members]
        for helper in (track, *helpers[: _HELPING_MARKERS if of_markers else _HELPING_OTHERS]):
            needed[helper] |= frames & ~dark
    sorter = GapTriage(take, bodies(take), everywhere=True)
    for track, frames in needed.items():  # what is no work, such as a repeated label's other frames, is no help
        for gap, reason in sorter.parts(track):
            if reason and not (track in asked and asked[track][gap.frames].any()):
                frames[gap.frames] = False
    anyone = np.any(list(asked.values()), axis=0)
    absences = [(start, stop) for start, stop in runs(dark) if anyone[start:stop].any()]
    for start, stop in absences:  # the poses in which the body left and came back
        for track in members:
            needed[track][max(0, start - margin) : start] = needed[track][stop : stop + margin] = True

    stretches = []
    for track in sorted(needed):
        if take.tracks[track].seen.any():
            stretches += _stretches(draft, track, needed[track], dark)
    unseen = {}
    for start, stop in absences:
        unseen[start, stop] = [
            part
            for track in sorted(asked)
            if asked[track][start:stop].any()
            for part in draft.missing(track, start, stop)
        ]
    return Work(stretches, unseen)


def _stretches(draft: Draft, track: int, needed: Mask, dark: Mask) -> list[Stretch]:
    missing = ~draft.take.tracks[track].seen
    needed, short = needed & missing, draft.ticks(_WHOLE_SECONDS)
    for start, stop in runs(needed):
        for hole in draft.take.tracks[track].gaps_within(start, stop):
            needed[hole.frames] |= hole.length <= short
    return [part for start, stop in runs(needed & ~dark) for part in draft.missing(track, start, stop)]


def _dark(draft: Draft, members: list[int]) -> Mask:
    """Frames where the body is out of view and there is nothing to go by, such as earlier fills of most of it."""
    take, dark = draft.take, out_of_view(draft.take, members)
    for start, stop in runs(dark):
        seen = np.mean([take.tracks[track].seen[start:stop].mean() for track in members])
        dark[start:stop] = stop - start > draft.ticks(_FORESEEABLE_SECONDS) and seen <= 0.5
    return dark
