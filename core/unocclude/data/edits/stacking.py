"""Several edits of samples as one, and one as several. So a large change can be taken whole or in part."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from unocclude.data.edits.edit import Edit, Patch, Samples
from unocclude.data.edits.samples import replace_edit
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.take import Take

_Subject = TypeVar("_Subject")


class _Piece(NamedTuple):
    """Samples that an edit writes, and that no later one has covered."""

    span: Gap
    samples: Samples
    edit: Edit

    def cut(self, start: int, stop: int) -> "_Piece":
        span = self.span._replace(start=max(start, self.span.start), stop=min(stop, self.span.stop))
        rows = span.shifted(-self.span.start).frames
        touched = (fill for fill in self.samples.fills if fill.gap.overlaps(span))
        fills = tuple(fill.cut(max(span.start, fill.gap.start), min(span.stop, fill.gap.stop)) for fill in touched)
        return _Piece(span, Samples(self.samples.values[rows], self.samples.status[rows], fills), self.edit)


class Stack:
    """Edits of samples, laid on a take in their order without copying its tracks.

    An edit fits if it finds the very samples that it was built on: the take's, or those of an earlier edit.
    The others are left out.
    """

    def __init__(self, take: Take, edits: Iterable[Edit]) -> None:
        self.take = take
        self.edits = tuple(edits)
        self.bases: dict[Edit, set[Edit]] = {}  # for each edit that fits, all the earlier ones that it builds on
        self._pieces: dict[str, list[_Piece]] = {track.name: [] for track in take.tracks}  # in order of time
        for edit in self.edits:
            patches = _direct_patches(take, edit)
            if all(map(self._fits, patches)):
                covered = {piece.edit for patch in patches for piece in self._lay(patch, edit)}
                self.bases[edit] = covered.union(*(self.bases[earlier] for earlier in covered))

    def as_edit(self, label: str) -> Edit:
        """All that fit, as one."""
        changes = [(piece.span, piece.samples) for pieces in self._pieces.values() for piece in pieces]
        return replace_edit(self.take, label, changes)

    @cached_property
    def written(self) -> dict[Gap, Fill]:
        """The values of `as_edit`, by span. Where a span is one fill, that is given with its method and error."""
        written = {}
        for patch in self.as_edit("").patches:
            covering = (fill for fill in patch.after.fills if fill.gap == patch.span)
            written[patch.span] = next(covering, Fill(patch.span, patch.after.values))
        return written

    def _under(self, span: Gap) -> slice:
        """Which of its track's pieces the span overlaps."""
        pieces = self._pieces[span.track]
        first = bisect_right(pieces, span.start, key=lambda piece: piece.span.stop)
        return slice(first, bisect_left(pieces, span.stop, key=lambda piece: piece.span.start))

    def _fits(self, patch: Patch) -> bool:
        span = patch.span
        if span.track not in self._pieces or span.stop > self.take.frames:
            return False
        values = self.take[span.track].values[span.frames].copy()
        status = self.take[span.track].status[span.frames].copy()
        for piece in self._pieces[span.track][self._under(span)]:
            shared = piece.cut(span.start, span.stop)
            rows = shared.span.shifted(-span.start).frames
            values[rows] = shared.samples.values
            status[rows] = shared.samples.status
        same_values = np.array_equal(values, patch.before.values, equal_nan=True)
        return same_values and np.array_equal(status, patch.before.status)

    def _lay(self, patch: Patch, edit: Edit) -> list[_Piece]:
        """Returns the pieces that it covers, wholly or in part."""
        span = patch.span
        pieces = self._pieces[span.track]
        under = self._under(span)
        covered = pieces[under]
        earlier = [piece.cut(0, span.start) for piece in covered if piece.span.start < span.start]
        later = [piece.cut(span.stop, self.take.frames) for piece in covered if piece.span.stop > span.stop]
        pieces[under] = [*earlier, _Piece(span, patch.after, edit).cut(span.start, span.stop), *later]
        return covered


def split_edit_by(
    take: Take, edit: Edit, spans_of: Mapping[_Subject, Sequence[Gap]]
) -> list[tuple[list[_Subject], Edit]]:
    """The edit in independent parts, each with the subjects, such as suspects, whose spans it changes.

    Subjects that share a patch share a part. A patch on nobody's span is that of all subjects on its track, or of all.
    """
    from scipy.cluster.hierarchy import DisjointSet

    spans_on_track = defaultdict(list)
    for subject, spans in spans_of.items():
        for span in spans:
            spans_on_track[span.track].append((span, subject))
    groups = DisjointSet(spans_of)
    owners = {}
    for patch in _direct_patches(take, edit):
        on_track = spans_on_track[patch.span.track]
        touched = [subject for span, subject in on_track if span.overlaps(patch.span)]
        owners[patch], *others = touched or [subject for _, subject in on_track] or spans_of
        for other in others:
            groups.merge(owners[patch], other)

    subjects = defaultdict(list)
    patches = defaultdict(list)
    for subject in spans_of:
        subjects[groups[subject]].append(subject)
    for patch, owner in owners.items():
        patches[groups[owner]].append(patch)
    return [(subjects[group], replace(edit, patches=tuple(own))) for group, own in patches.items()]


def _direct_patches(take: Take, edit: Edit) -> list[Patch]:
    """Without those by which a virtual marker follows its carriers, since `replace_edit` makes them anew."""

    def follows(span: Gap) -> bool:
        mount = take.virtual_markers.get(span.track)
        carried = (patch.span for patch in edit.patches if mount and patch.span.track in mount.carriers)
        return bool(mount) and any(span.overlaps(other._replace(track=span.track)) for other in carried)

    return [patch for patch in edit.patches if not follows(patch.span)]
