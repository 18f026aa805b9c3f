"""What an edit is, and how it is applied and undone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.take import Status, Take, Track
from unocclude.numerics.arrays import Floats, Ints, frozen


@dataclass(frozen=True, eq=False)
class Samples:
    """All that a track holds on some frames: values (frames, channels), status (frames,), and committed fills."""

    values: Floats
    status: Ints
    fills: tuple[Fill, ...] = ()

    @classmethod
    def of(cls, track: Track, span: Gap) -> Samples:
        """A copy of what the track holds on the span's frames. Fills are cut to them."""
        values = track.values[span.frames].copy()
        status = track.status[span.frames].copy()
        return cls(values, status, track.fills_within(span.start, span.stop))


@dataclass(frozen=True, eq=False)
class Patch:
    """New samples on one span. `before.fills` are the fills that touch it, whole; `after.fills` take their place."""

    span: Gap
    before: Samples
    after: Samples


@dataclass(frozen=True, eq=False)
class Restructuring:
    """A change of a take's tracks, frames, rate, units or axes. Both takes share every array that it leaves alone."""

    before: Take
    after: Take


@dataclass(frozen=True, eq=False)
class Edit:
    """One step of the undo history: patches on disjoint spans, or else a restructuring."""

    label: str
    patches: tuple[Patch, ...] = ()
    restructuring: Restructuring | None = None

    @classmethod
    def of_structure(cls, label: str, before: Take, after: Take) -> Edit:
        """The edit that leads from one take to the other. It is empty if they are the same take."""
        return cls(label, restructuring=None if after is before else Restructuring(before, after))

    @property
    def is_empty(self) -> bool:
        return not self.patches and not self.restructuring

    @property
    def changes_captured_samples(self) -> bool:
        """Whether it does more than fill gaps or open fills again."""
        sides = (samples for patch in self.patches for samples in (patch.before, patch.after))
        is_captured = ((side.status == Status.MEASURED) | (side.status == Status.EDITED) for side in sides)
        return bool(self.restructuring) or any(flags.any() for flags in is_captured)

    @property
    def adds_frames(self) -> bool:
        """Whether it extends the take at its end."""
        change = self.restructuring
        return (
            change is not None
            and change.after.rate == change.before.rate
            and change.after.frames > change.before.frames
        )

    def apply(self, take: Take) -> Take:
        """The take that this edit was built on, with the edit made. Untouched tracks are shared, not copied."""
        if self.restructuring:
            return self.restructuring.after
        if not self.patches:
            return take
        patches_by_track: dict[int, list[Patch]] = defaultdict(list)
        for patch in self.patches:
            patches_by_track[take.index(patch.span.track)].append(patch)
        tracks = list(take.tracks)
        for index, patches in patches_by_track.items():
            tracks[index] = _patched(tracks[index], patches)
        return replace(take, tracks=tuple(tracks))

    def inverse(self) -> Edit:
        """The edit that undoes this one."""
        if self.restructuring:
            return Edit.of_structure(self.label, self.restructuring.after, self.restructuring.before)
        return Edit(self.label, tuple(Patch(patch.span, patch.after, patch.before) for patch in reversed(self.patches)))


def patches_for(take: Take, changes: Sequence[tuple[Gap, Samples]]) -> tuple[Patch, ...]:
    """The patches that put these samples on disjoint spans. A fill that reaches outside one keeps its outer parts."""
    patches = []
    fills_by_track = {span.track: list(take[span.track].fills) for span, _ in changes}
    for span, new in changes:
        track = take[span.track]
        touched = tuple(fill for fill in fills_by_track[span.track] if fill.gap.overlaps(span))
        outer_parts = [fill.cut(fill.gap.start, span.start) for fill in touched if fill.gap.start < span.start]
        outer_parts += [fill.cut(span.stop, fill.gap.stop) for fill in touched if fill.gap.stop > span.stop]
        if touched:
            untouched = [fill for fill in fills_by_track[span.track] if fill not in touched]
            fills_by_track[span.track] = untouched + outer_parts
        before = Samples(track.values[span.frames].copy(), track.status[span.frames].copy(), touched)
        patches.append(Patch(span, before, replace(new, fills=(*new.fills, *outer_parts))))
    return tuple(patches)


def _patched(track: Track, patches: Sequence[Patch]) -> Track:
    values = track.values.copy()
    status = track.status.copy()
    fills = {fill.gap: fill for fill in track.fills}
    for patch in patches:
        values[patch.span.frames] = patch.after.values
        status[patch.span.frames] = patch.after.status
        for fill in patch.before.fills:
            del fills[fill.gap]
        fills.update((fill.gap, fill) for fill in patch.after.fills)
    in_order = tuple(fills[gap] for gap in sorted(fills))
    return replace(track, values=frozen(values), status=frozen(status), fills=in_order)
