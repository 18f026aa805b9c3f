"""A take with other frames, tracks, units or axes, in any format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from unocclude.body.groups import bodies
from unocclude.cleaning.trimming import frames_in_view, stray_tracks
from unocclude.data.edits import Edit
from unocclude.data.edits.frames import resample_edit, trim_edit
from unocclude.data.edits.space import convert_edit
from unocclude.data.edits.tracks import (
    add_empty_edit,
    add_virtual_edit,
    delete_edit,
    matching_names,
    new_names,
    renamable_names,
    rename_edit,
)
from unocclude.data.errors import UnoccludeError, counted, listed
from unocclude.data.take import Take
from unocclude.runtime.progress import Progress
from unocclude.workflows.export import Export, ExportSettings, needs_solving, prepare_export, prepare_solved


class NewMarker(NamedTuple):
    name: str
    carriers: Sequence[str] = ()  # none for an empty track
    offset: Sequence[float] = (0, 0, 0)


@dataclass(frozen=True)
class Conversion(ExportSettings):
    """What to do to a take, in the order in which it is done. Names may be patterns, in which a star is any text."""

    frames: slice = field(default_factory=lambda: slice(None))
    trim: bool = False  # off the ends where nobody is in view
    delete: Sequence[str] = ()
    delete_strays: bool = False  # ghosts, and markers that are never seen
    rename: Sequence[tuple[str, str]] = ()
    add_marker: Sequence[NewMarker] = ()
    to_rate: float | None = None
    to_units: str | None = None
    to_up: str | None = None


def prepare_conversion(take: Take, conversion: Conversion, path: Path, progress: Progress) -> Export:
    """Convert and encode the take, with a note on each step. Raises `FormatError` if markers cannot be solved."""
    take, notes = _with_new_structure(take, conversion, progress.part(0, 0.2))

    def in_new_space(take: Take) -> Take:
        return convert_edit(take, units=conversion.to_units, up=conversion.to_up).apply(take)

    if needs_solving(take, path, markers=conversion.markers):
        return prepare_solved(take, path, progress.part(0.2, 1), conversion, in_new_space).with_notes(*notes)
    return prepare_export(in_new_space(take), path, progress.part(0.2, 1), conversion).with_notes(*notes)


def trim_to_view_edit(take: Take) -> Edit:
    """The edit that cuts off the ends where nobody is in view."""
    return trim_edit(take, *frames_in_view(take, bodies(take)))


def trimmed_note(take: Take) -> str:
    """Says which frames a trimmed take has, by the file's own numbers."""
    return f"Trimmed to frames {take.first_frame}–{take.first_frame + take.frames - 1}, as the file numbers them."


def rename_by_patterns_edit(take: Take, patterns: Mapping[str, str]) -> Edit:
    """All at once, so that two names can be exchanged. Raises for a pattern that fits no name."""
    names: dict[str, str] = {}
    for pattern, replacement in patterns.items():
        fitting = new_names(renamable_names(take), pattern, replacement)
        if not fitting:
            raise _no_name_fits(take, pattern)
        names |= fitting
    return rename_edit(take, names)


def delete_by_patterns_edit(take: Take, patterns: Sequence[str]) -> Edit:
    """Raises for a pattern that fits no name."""
    names: list[str] = []
    for pattern in patterns:
        fitting = matching_names([track.name for track in take.tracks], pattern)
        if not fitting:
            raise _no_name_fits(take, pattern)
        names += fitting
    return delete_edit(take, names)


def add_marker_edit(take: Take, marker: NewMarker) -> Edit:
    if marker.carriers:
        return add_virtual_edit(take, marker.name, marker.carriers, marker.offset)
    if any(marker.offset):
        raise UnoccludeError(f"{marker.name} has an offset, but no markers to ride on")
    return add_empty_edit(take, marker.name)


def _with_new_structure(take: Take, conversion: Conversion, progress: Progress) -> tuple[Take, list[str]]:
    notes = []
    frames_before = take.frames
    stop = take.frames if conversion.frames.stop is None else conversion.frames.stop
    take = trim_edit(take, conversion.frames.start or 0, stop).apply(take)
    if conversion.trim:
        take = trim_to_view_edit(take).apply(take)
    if take.frames < frames_before:
        notes.append(trimmed_note(take))

    names_before = [track.name for track in take.tracks]
    if conversion.delete:
        take = delete_by_patterns_edit(take, conversion.delete).apply(take)
    if conversion.delete_strays:
        strays = stray_tracks(take, bodies(take))
        take = delete_edit(take, strays.never_seen + strays.ghosts).apply(take)
    kept = {track.name for track in take.tracks}
    if deleted := [name for name in names_before if name not in kept]:
        notes.append(f"Deleted {counted(len(deleted), 'track')}: {listed(deleted, 8)}.")

    take = rename_by_patterns_edit(take, dict(conversion.rename)).apply(take)
    for marker in conversion.add_marker:
        take = add_marker_edit(take, marker).apply(take)
    if conversion.to_rate is not None:
        take = resample_edit(take, conversion.to_rate, progress).apply(take)
    return take, notes


def _no_name_fits(take: Take, pattern: str) -> UnoccludeError:
    return UnoccludeError(f"no name in {take.name} fits {pattern!r}")
