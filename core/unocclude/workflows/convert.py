"""A take with other frames, tracks, units or axes: the public function for each change, and all of them in turn."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from unocclude.body.groups import bodies
from unocclude.cleaning.trimming import frames_in_view, stray_tracks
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

AddMarker = Callable[[Take], Take]  # `add_marker`, with all but the take given


@dataclass(frozen=True)
class Conversion(ExportSettings):
    """What to do to a take, in the order in which it is done. Names may be patterns, in which a star is any text."""

    frames: slice = field(default_factory=lambda: slice(None))
    trim: bool = False  # off the ends where nobody is in view
    delete: Sequence[str] = ()
    delete_strays: bool = False  # ghosts, and markers that are never seen
    rename: Sequence[tuple[str, str]] = ()
    add_marker: Sequence[AddMarker] = ()
    to_rate: float | None = None
    to_units: str | None = None
    to_up: str | None = None


def prepare_conversion(take: Take, conversion: Conversion, path: Path, progress: Progress) -> Export:
    """Convert and encode the take, with a note on each step. Raises `FormatError` if markers cannot be solved."""
    take, notes = _with_new_structure(take, conversion, progress.part(0, 0.2))
    in_new_space = partial(convert, units=conversion.to_units, up=conversion.to_up)
    if needs_solving(take, path, markers=conversion.markers):
        return prepare_solved(take, path, progress.part(0.2, 1), conversion, in_new_space).with_notes(*notes)
    return prepare_export(in_new_space(take), path, progress.part(0.2, 1), conversion).with_notes(*notes)


def trim(take: Take, start: int | None = None, stop: int | None = None) -> Take:
    """The take with only frames `start` up to `stop`, counted from 0. They keep their numbers and times.

    With neither, the ends where nobody is in view are cut off.

    >>> import unocclude
    >>> take = unocclude.trim(unocclude.demo_take(markers=True), 100, 220)
    >>> take.frames, take.first_frame
    (120, 101)
    """
    if start is None and stop is None:
        return trim_edit(take, *frames_in_view(take, bodies(take))).apply(take)
    return trim_edit(take, start or 0, take.frames if stop is None else stop).apply(take)


def convert(take: Take, *, units: str | None = None, up: str | None = None) -> Take:
    """The take with every length in these units ("mm", "cm", "m" or "in"), and turned so that this axis is up.

    >>> import unocclude
    >>> take = unocclude.convert(unocclude.demo_take(markers=True), units="m", up="Z")
    >>> round(float(take["LFHD"].values[0, 2]), 1)
    1.7
    """
    return convert_edit(take, units=units, up=up).apply(take)


def rename(take: Take, names: Mapping[str, str]) -> Take:
    """The take with new names, by old name, for its tracks or a skeleton's joints. A star stands for any text.

    >>> import unocclude
    >>> take = unocclude.rename(unocclude.demo_take(markers=True), {"*": "Ann:*"})
    >>> take["Ann:C7"].name
    'Ann:C7'
    """
    new_by_old: dict[str, str] = {}  # applied all at once, so that two names can be exchanged
    for pattern, replacement in names.items():
        fitting = new_names(renamable_names(take), pattern, replacement)
        if not fitting:
            raise _no_name_fits(take, pattern)
        new_by_old |= fitting
    return rename_edit(take, new_by_old).apply(take)


def delete(take: Take, names: Iterable[str]) -> Take:
    """The take without these tracks. A star stands for any text.

    >>> import unocclude
    >>> take = unocclude.demo_take(markers=True)
    >>> len(take.tracks) - len(unocclude.delete(take, ["C7", "*HD"]).tracks)
    5
    """
    deleted: list[str] = []
    for pattern in [names] if isinstance(names, str) else names:
        fitting = matching_names([track.name for track in take.tracks], pattern)
        if not fitting:
            raise _no_name_fits(take, pattern)
        deleted += fitting
    return delete_edit(take, deleted).apply(take)


def add_marker(take: Take, name: str, *, on: Sequence[str] = (), offset: Sequence[float] = (0, 0, 0)) -> Take:
    """The take with one more marker: never seen, or else virtual, riding `on` three others and following their edits.

    `offset` is from their middle, in the take's units: along the line from the first to the second, across it towards
    the third, and out of their plane.

    >>> import unocclude
    >>> take = unocclude.add_marker(unocclude.demo_take(markers=True), "Pelvis", on=["LFWT", "RFWT", "RBWT"])
    >>> take.tracks[-1].name
    'Pelvis'
    """
    if on:
        return add_virtual_edit(take, name, on, offset).apply(take)
    if any(offset):
        raise UnoccludeError(f"{name} has an offset, but no markers to ride on")
    return add_empty_edit(take, name).apply(take)


def trimmed_note(take: Take) -> str:
    """Says which frames a trimmed take has, by the file's own numbers."""
    return f"Trimmed to frames {take.first_frame}–{take.first_frame + take.frames - 1}, as the file numbers them."


def _with_new_structure(take: Take, conversion: Conversion, progress: Progress) -> tuple[Take, list[str]]:
    notes = []
    frames_before = take.frames
    take = trim(take, conversion.frames.start or 0, conversion.frames.stop)
    if conversion.trim:
        take = trim(take)
    if take.frames < frames_before:
        notes.append(trimmed_note(take))

    names_before = [track.name for track in take.tracks]
    if conversion.delete:
        take = delete(take, conversion.delete)
    if conversion.delete_strays:
        strays = stray_tracks(take, bodies(take))
        take = delete_edit(take, strays.never_seen + strays.ghosts).apply(take)
    kept = {track.name for track in take.tracks}
    if deleted := [name for name in names_before if name not in kept]:
        notes.append(f"Deleted {counted(len(deleted), 'track')}: {listed(deleted, 8)}.")

    take = rename(take, dict(conversion.rename))
    for add in conversion.add_marker:
        take = add(take)
    if conversion.to_rate is not None:
        take = resample_edit(take, conversion.to_rate, progress).apply(take)
    return take, notes


def _no_name_fits(take: Take, pattern: str) -> UnoccludeError:
    return UnoccludeError(f"no name in {take.name} fits {pattern!r}")
