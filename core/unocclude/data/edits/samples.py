"""Edits of samples: filling, clearing, overwriting and swapping. Each stores just the frames that it touches."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from unocclude.data.edits.edit import Edit, Patch, Samples, patches_for
from unocclude.data.edits.virtual import with_virtual_markers
from unocclude.data.errors import UnoccludeError, counted
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap, merged
from unocclude.data.take import Status, Take, Track
from unocclude.numerics.arrays import Floats, runs


def commit(take: Take, fills: Iterable[Fill]) -> Take:
    """A take with these fills in their gaps. The given take is unchanged.

    Fills that were made in other units, or with another axis up, are refused.

    >>> import unocclude
    >>> take = unocclude.demo_take()
    >>> result = unocclude.fill(take, method="linear")
    >>> unocclude.commit(take, result.fills).gaps()
    []
    """
    return fill_edit(take, fills).apply(take)


def mark(take: Take, gaps: Iterable[Gap]) -> Take:
    """A take in which these frames are missing, whether they were measured or filled. The given take is unchanged.

    >>> import unocclude
    >>> take = unocclude.mark(unocclude.demo_take(markers=True), [unocclude.Gap("C7", 10, 20)])
    >>> take["C7"].values[15].tolist()
    [nan, nan, nan]
    """
    return clear_edit(take, gaps).apply(take)


def fill_edit(take: Take, fills: Iterable[Fill]) -> Edit:
    """The edit that commits these fills. They may cover only missing samples."""
    patches: list[Patch] = []
    for fill in sorted(fills, key=lambda fill: fill.gap):
        gap = fill.gap
        take.require(gap)
        track = take[gap.track]
        subject = f"the fill of {gap.track} from frame {gap.start}"
        if track.seen[gap.frames].any() or (patches and patches[-1].span.overlaps(gap)):
            raise UnoccludeError(f"{subject} would replace samples that are not missing")
        if fill.values.shape != (gap.length, len(track.axes)) or not np.isfinite(fill.values).all():
            raise UnoccludeError(f"{subject} does not have a number for each frame and channel")
        if fill.space not in ("", space := take.space_of(gap.track)):
            raise UnoccludeError(
                f"{subject} is in {fill.space}, but {take.name} is in {space}; commit it to the take that was filled"
            )
        status = np.full(gap.length, Status.FILLED, np.uint8)
        filled = Samples(fill.values, status, (replace(fill, hypotheses=None, space=""),))
        patches.append(Patch(gap, _missing(track, gap), filled))
    label = _label("Fill", [patch.span for patch in patches])
    return with_virtual_markers(take, Edit(label, tuple(patches)))


def clear_edit(take: Take, spans: Iterable[Gap], verb: str = "Mark") -> Edit:
    """The edit that makes these frames missing: it marks measured samples as a gap, or reverts a fill."""
    changes = [(span, _missing(take[span.track], span)) for span in disjoint_spans(take, spans)]
    return change_edit(take, verb, changes)


def hold_edit(take: Take) -> Edit:
    """The edit that holds the last pose through the joints' gaps, for programs that cannot read a missing value."""
    return fill_edit(take, (Fill(gap, take[gap.track].held[gap.frames], "hold") for gap in take.joint_gaps()))


def overwrite_edit(take: Take, verb: str, changes: Iterable[tuple[Gap, Floats]]) -> Edit:
    """The edit that gives measured samples new values, on disjoint spans. Gaps and fills stay as they are.

    Each change is a span and its values, (frames, channels).
    """
    overwritten = []
    for span, values in changes:
        status = take[span.track].status[span.frames]
        for start, stop in runs((status == Status.MEASURED) | (status == Status.EDITED)):
            edited = Samples(values[start:stop], np.full(stop - start, Status.EDITED, np.uint8))
            overwritten.append((Gap(span.track, span.start + start, span.start + stop), edited))
    names = list(dict.fromkeys(span.track for span, _ in overwritten))
    subject = names[0] if len(names) == 1 else counted(len(names), "track")
    return replace_edit(take, f"{verb} {subject}", overwritten)


def swap_edit(take: Take, pairs: Sequence[tuple[Gap, str]]) -> Edit:
    """The edit that exchanges each span with the same frames of another track. Spans must not overlap."""
    changes = []
    for span, other_name in pairs:
        take.require(span)
        track = take[span.track]
        other = take[other_name]
        if other is track or (other.kind, other.axes) != (track.kind, track.axes):
            raise UnoccludeError(f"{span.track} can be swapped only with another track of its kind")
        changes.append(_handed_over(track, span, other.name))
        changes.append(_handed_over(other, span, track.name))
    for earlier, later in pairwise(sorted(span for span, _ in changes)):
        if earlier.overlaps(later):
            raise UnoccludeError(f"one track, {later.track}, cannot be swapped with two others on the same frames")
    if len(pairs) == 1:
        span, other_name = pairs[0]
        return replace_edit(take, f"Swap {span.track} and {other_name}", changes)
    return replace_edit(take, f"Swap {counted(len(pairs), 'pair')}", changes)


def difference_edit(old: Take, new: Take, label: str, *, start: int = 0) -> Edit:
    """The edit that gives `old`, from frame `start` on, the samples of `new`, which has the same tracks."""
    changes = []
    for before, after in zip(old.tracks, new.tracks, strict=True):
        if before is after:
            continue
        frames = slice(start, start + new.frames)
        other_values = (before.values[frames] != after.values).any(1) & after.seen
        for run in runs(other_values | (before.status[frames] != after.status)):
            span = Gap(after.name, *run)
            samples = Samples.of(after, span)
            fills = tuple(fill.shifted(start) for fill in samples.fills)
            changes.append((span.shifted(start), replace(samples, fills=fills)))
    return Edit(label, patches_for(old, changes))


def replace_edit(take: Take, label: str, changes: Sequence[tuple[Gap, Samples]]) -> Edit:
    """The edit that puts these samples on disjoint spans. Virtual markers follow the markers that they ride on."""
    return with_virtual_markers(take, Edit(label, patches_for(take, changes)))


def change_edit(take: Take, verb: str, changes: Sequence[tuple[Gap, Samples]]) -> Edit:
    """Like `replace_edit`, without the changes that change nothing, and labelled by the spans that are left."""

    def differs(span: Gap, new: Samples) -> bool:
        track = take[span.track]
        same_values = np.array_equal(track.values[span.frames], new.values, equal_nan=True)
        return not (same_values and np.array_equal(track.status[span.frames], new.status))

    real_changes = [(span, new) for span, new in changes if differs(span, new)]
    return replace_edit(take, _label(verb, [span for span, _ in real_changes]), real_changes)


def disjoint_spans(take: Take, spans: Iterable[Gap]) -> list[Gap]:
    """The spans in order, with those that overlap joined. Raises unless all lie inside the take."""
    spans = list(spans)
    for span in spans:
        take.require(span)
    return merged(spans)


def _handed_over(giver: Track, span: Gap, receiver: str) -> tuple[Gap, Samples]:
    """The giver's samples on the span's frames, as a change of the receiver."""
    samples = Samples.of(giver, span)
    samples.status[samples.status == Status.MEASURED] = Status.EDITED
    fills = tuple(fill.renamed(receiver) for fill in samples.fills)
    return span._replace(track=receiver), replace(samples, fills=fills)


def _missing(track: Track, span: Gap) -> Samples:
    values = np.broadcast_to(np.nan, (span.length, len(track.axes)))
    return Samples(values, np.broadcast_to(np.uint8(Status.MISSING), span.length))


def _label(verb: str, spans: Sequence[Gap]) -> str:
    subject = spans[0].track if len(spans) == 1 else counted(len(spans), "gap")
    return f"{verb} {subject}"
