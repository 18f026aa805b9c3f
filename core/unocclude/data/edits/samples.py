"""Reversible patches: the only way a take changes. An edit stores just the frames it touches."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from unocclude.data.errors import UnoccludeError, counted
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.take import Status, Take, Track
from unocclude.numerics.arrays import Floats, Ints, frozen, present, runs


@dataclass(frozen=True, eq=False)
class Samples:
    """All that a track holds on some frames."""

    values: Floats
    status: Ints
    fills: tuple[Fill, ...] = ()


@dataclass(frozen=True, eq=False)
class Patch:
    """`before.fills` are the fills that touch the span, whole; `after.fills` take their place."""

    span: Gap
    before: Samples
    after: Samples


@dataclass(frozen=True, eq=False)
class Edit:
    label: str
    patches: tuple[Patch, ...]
    growth: int = 0  # missing frames added at the end; an edit that has any has no patches

    def apply(self, take: Take) -> Take:
        """The take with this edit made. Untouched tracks are shared, not copied."""
        if self.growth:
            return replace(take, tracks=tuple(_resized(track, take.frames + self.growth) for track in take.tracks))
        by_track: dict[int, list[Patch]] = defaultdict(list)
        for patch in self.patches:
            by_track[take.index(patch.span.track)].append(patch)
        tracks = list(take.tracks)
        for index, patches in by_track.items():
            tracks[index] = _patched(tracks[index], patches)
        return replace(take, tracks=tuple(tracks))

    @property
    def only_fills_gaps(self) -> bool:
        """Whether every sample that was there before is still there."""
        return not self.growth and not any(present(patch.before.values).any() for patch in self.patches)

    def inverse(self) -> Edit:
        return Edit(
            self.label,
            tuple(Patch(patch.span, patch.after, patch.before) for patch in reversed(self.patches)),
            -self.growth,
        )


def _patched(track: Track, patches: Sequence[Patch]) -> Track:
    values, status = track.values.copy(), track.status.copy()
    fills = {fill.gap: fill for fill in track.fills}
    for patch in patches:
        values[patch.span.frames], status[patch.span.frames] = patch.after.values, patch.after.status
        for fill in patch.before.fills:
            del fills[fill.gap]
        fills.update((fill.gap, fill) for fill in patch.after.fills)
    return replace(
        track, values=frozen(values), status=frozen(status), fills=tuple(fills[gap] for gap in sorted(fills))
    )


def _resized(track: Track, frames: int) -> Track:
    more = max(0, frames - len(track.values))
    values = np.pad(track.values[:frames], ((0, more), (0, 0)), constant_values=np.nan)
    status = np.pad(track.status[:frames], (0, more), constant_values=Status.MISSING)
    return replace(track, values=frozen(values), status=frozen(status))


def extend_edit(take: Take, frames: int) -> Edit:
    """The edit that adds missing frames at the end, for a forecast to fill."""
    if not 0 < frames <= max(10_000, take.frames):
        raise UnoccludeError(f"{take.name} can be extended by 1 to {max(10_000, take.frames):,} frames, not {frames:,}")
    return Edit(f"Add {counted(frames, 'frame')}", (), frames)


def fill_edit(take: Take, fills: Iterable[Fill]) -> Edit:
    """The edit that commits these fills. They may cover only missing samples."""
    patches: list[Patch] = []
    for fill in sorted(fills, key=lambda fill: fill.gap):
        gap = fill.gap
        take.require(gap)
        track, where = take[gap.track], f"the fill of {gap.track} from frame {gap.start}"
        if track.seen[gap.frames].any() or (patches and patches[-1].span.overlaps(gap)):
            raise UnoccludeError(f"{where} would replace samples that are not missing")
        if fill.values.shape != (gap.length, len(track.axes)) or not np.isfinite(fill.values).all():
            raise UnoccludeError(f"{where} does not have a number for each frame and channel")
        filled = Samples(fill.values, np.full(gap.length, Status.FILLED, np.uint8), (replace(fill, hypotheses=None),))
        patches.append(Patch(gap, _nothing(track, gap), filled))
    return Edit(_label("Fill", [patch.span for patch in patches]), tuple(patches))


def clear_edit(take: Take, spans: Iterable[Gap], verb: str = "Mark") -> Edit:
    """The edit that makes these frames missing: it marks measured samples as a gap, or reverts a fill."""
    return _changing(take, verb, [(span, _nothing(take[span.track], span)) for span in _merged(take, spans)])


def restore_edit(take: Take, spans: Iterable[Gap]) -> Edit:
    """The edit that brings back what the opened file holds on these frames."""
    assert take.source is not None
    originals = {track.name: _resized(track, take.frames) for track in take.source.tracks}
    changes = [
        (span, Samples(originals[span.track].values[span.frames], originals[span.track].status[span.frames]))
        for span in _merged(take, spans)
    ]
    return _changing(take, "Restore", changes)


def hold_edit(take: Take) -> Edit:
    """The edit that holds the last pose through every gap, for programs that cannot read a missing value."""
    return fill_edit(take, (Fill(gap, take[gap.track].held[gap.frames], "hold") for gap in take.gaps()))


def overwrite_edit(take: Take, verb: str, changes: Iterable[tuple[Gap, Floats]]) -> Edit:
    """The edit that gives measured samples new values, on disjoint spans. Gaps and fills stay as they are."""
    new = []
    for span, values in changes:
        status = take[span.track].status[span.frames]
        for start, stop in runs((status == Status.MEASURED) | (status == Status.EDITED)):
            edited = Samples(values[start:stop], np.full(stop - start, Status.EDITED, np.uint8))
            new.append((Gap(span.track, span.start + start, span.start + stop), edited))
    tracks = list(dict.fromkeys(span.track for span, _ in new))
    return replace_edit(take, f"{verb} {tracks[0] if len(tracks) == 1 else counted(len(tracks), 'track')}", new)


def swap_edit(take: Take, pairs: Sequence[tuple[Gap, str]]) -> Edit:
    """The edit that exchanges each span with the same frames of another track. Spans must not overlap."""
    changes = []
    for span, other in pairs:
        take.require(span)
        if other == span.track or (take[other].kind, take[other].axes) != (
            take[span.track].kind,
            take[span.track].axes,
        ):
            raise UnoccludeError(f"{span.track} can be swapped only with another track of its kind")
        for source, target in ((span.track, other), (other, span.track)):
            moved = samples(take[source], span._replace(track=source))
            moved.status[moved.status == Status.MEASURED] = Status.EDITED
            fills = tuple(replace(fill, gap=fill.gap._replace(track=target)) for fill in moved.fills)
            changes.append((span._replace(track=target), replace(moved, fills=fills)))
    label = f"{pairs[0][0].track} and {pairs[0][1]}" if len(pairs) == 1 else counted(len(pairs), "pair")
    return replace_edit(take, f"Swap {label}", changes)


def difference_edit(old: Take, new: Take, label: str = "Earlier edits") -> Edit:
    """The edit that leads from one take to another with the same tracks and frames."""
    changes = []
    for before, after in zip(old.tracks, new.tracks, strict=True):
        if before is after:
            continue
        differs = (before.status != after.status) | ((before.values != after.values).any(1) & after.seen)
        spans = (Gap(after.name, start, stop) for start, stop in runs(differs))
        changes += [(span, samples(after, span)) for span in spans]
    return replace_edit(old, label, changes)


def samples(track: Track, span: Gap) -> Samples:
    """A copy of what a track holds on these frames."""
    touching = (fill for fill in track.fills if fill.gap.overlaps(span))
    fills = tuple(fill.cut(max(span.start, fill.gap.start), min(span.stop, fill.gap.stop)) for fill in touching)
    return Samples(track.values[span.frames].copy(), track.status[span.frames].copy(), fills)


def replace_edit(take: Take, label: str, changes: Sequence[tuple[Gap, Samples]]) -> Edit:
    """The edit that puts these samples on disjoint spans. A fill that reaches outside a span keeps its outer parts."""
    patches = []
    records = {span.track: list(take[span.track].fills) for span, _ in changes}
    for span, new in changes:
        track = take[span.track]
        touched = tuple(fill for fill in records[span.track] if fill.gap.overlaps(span))
        kept = [fill.cut(fill.gap.start, span.start) for fill in touched if fill.gap.start < span.start]
        kept += [fill.cut(span.stop, fill.gap.stop) for fill in touched if fill.gap.stop > span.stop]
        if touched:
            records[span.track] = [fill for fill in records[span.track] if fill not in touched] + kept
        before = Samples(track.values[span.frames].copy(), track.status[span.frames].copy(), touched)
        patches.append(Patch(span, before, replace(new, fills=(*new.fills, *kept))))
    return Edit(label, tuple(patches))


def _changing(take: Take, verb: str, changes: Sequence[tuple[Gap, Samples]]) -> Edit:
    """Those of the changes that change anything."""

    def differs(span: Gap, new: Samples) -> bool:
        track = take[span.track]
        same_values = np.array_equal(track.values[span.frames], new.values, equal_nan=True)
        return not (same_values and np.array_equal(track.status[span.frames], new.status))

    real = [(span, new) for span, new in changes if differs(span, new)]
    return replace_edit(take, _label(verb, [span for span, _ in real]), real)


def _nothing(track: Track, span: Gap) -> Samples:
    values = np.broadcast_to(np.nan, (span.length, len(track.axes)))
    return Samples(values, np.broadcast_to(np.uint8(Status.MISSING), span.length))


def _merged(take: Take, spans: Iterable[Gap]) -> list[Gap]:
    merged: list[Gap] = []
    for span in sorted(spans):
        take.require(span)
        if merged and merged[-1].overlaps(span):
            merged[-1] = merged[-1]._replace(stop=max(merged[-1].stop, span.stop))
        else:
            merged.append(span)
    return merged


def _label(verb: str, spans: Sequence[Gap]) -> str:
    return f"{verb} {spans[0].track if len(spans) == 1 else counted(len(spans), 'gap')}"


def commit(take: Take, fills: Iterable[Fill]) -> Take:
    """A take with these fills in their gaps. The given take is unchanged."""
    return fill_edit(take, fills).apply(take)


def mark(take: Take, gaps: Iterable[Gap]) -> Take:
    """A take in which these frames are missing, whether they were measured or filled. The given take is unchanged."""
    return clear_edit(take, gaps).apply(take)
