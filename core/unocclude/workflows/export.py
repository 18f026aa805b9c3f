"""Exporting a take, in two steps, so that the user can hear what the files will lack before any is written."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from unocclude.data.edits import hold_edit
from unocclude.data.errors import FileError, FormatError, blamed_on, counted
from unocclude.data.take import Take
from unocclude.io.atomic import write_atomically
from unocclude.io.files import encode_file, format_of
from unocclude.io.names import clipped, letters_and_digits, safe_file_name
from unocclude.io.protection import protect, take_inputs
from unocclude.runtime.progress import Progress
from unocclude.workflows.ensemble import ensemble

if TYPE_CHECKING:
    from unocclude.solving import Solution

Adjust = Callable[[Take], Take]
_PERFORMER_BYTES = 100  # of a name, in that of a file. Set by hand: it leaves over half for the take's


@dataclass(frozen=True, kw_only=True)
class ExportSettings:
    overwrite_source: bool = False
    strict: bool = False  # write anew what other programs would refuse in the source's layout
    markers: bool = False  # write the markers, and no skeleton solved from them, where the format holds either
    mapping: Mapping[str, str] = field(default_factory=dict)  # of markers to body parts, for solving
    allow_unsound: bool = False  # write a solved skeleton even if no body is like it


@dataclass(frozen=True)
class Export:
    """Files that are ready to be written."""

    files: Mapping[Path, bytes]
    losses: tuple[str, ...] = ()  # what the take or its source has, and the files lack
    notes: tuple[str, ...] = ()
    objection: str = ""  # why another program would refuse the source's layout, which a strict export avoids
    doubts: tuple[str, ...] = ()  # what may be wrong with solved skeletons

    @property
    def warnings(self) -> list[str]:
        """What the user should hear before the files are written."""
        offer = f"{self.objection}. That comes from the source; --strict mends it."
        return [*self.doubts, *self.losses, *([offer] if self.objection else [])]

    @property
    def remarks(self) -> list[str]:
        return [*self.warnings, *self.notes]

    def with_notes(self, *notes: str) -> Export:
        """The same export, with these notes before its own."""
        return replace(self, notes=(*notes, *self.notes))

    def write(self, progress: Progress) -> None:
        for (path, data), file_progress in progress.split(list(self.files.items())):
            write_atomically(path, data, file_progress)


def save(
    take: Take,
    path: str | PathLike[str],
    *,
    overwrite_source: bool = False,
    dry_run: bool = False,
    strict: bool = False,
    markers: bool = False,
) -> list[str]:
    """Write a take, in the format that the extension names, and return notes on what that format cannot carry.

    In the format that the take was read from, all else that the file had stays. The write is atomic.
    The source file itself is replaced only with `overwrite_source`.
    Markers are solved first if the format holds a skeleton, as BVH, FBX and glTF do; with `markers` they are not.
    Of a take with both, BVH and glTF get the skeleton, the marker formats the markers, and FBX both.
    With `dry_run`, the notes are the same and nothing is written.
    With `strict`, a TRC or BVH file that other programs would refuse is written anew.

    >>> import unocclude
    >>> unocclude.save(unocclude.demo_take(), "demo.trc", dry_run=True)[0]
    "TRC holds the joints' positions, but not their rotations or hierarchy."
    """
    settings = ExportSettings(overwrite_source=overwrite_source, strict=strict, markers=markers)
    export = prepare_export(take, Path(path), Progress(), settings)
    if not dry_run:
        export.write(Progress())
    return export.remarks


def prepare_export(
    take: Take, path: Path, progress: Progress, settings: ExportSettings, *, hold_gaps: bool = False
) -> Export:
    """Encode the take for `path`. With `hold_gaps`, a format with no word for missing gets each joint's last pose."""
    inputs = take_inputs(take, path, overwrite_source=settings.overwrite_source)
    protect(inputs, [path])
    if needs_solving(take, path, markers=settings.markers):
        with blamed_on(path, FormatError):
            export = prepare_solved(take, path, progress, settings, lambda skeleton: skeleton)
        protect(inputs, export.files)
        return export
    if settings.markers and take.skeleton and take.has_3d_markers:
        take = take.without_skeleton()
    notes = []
    if hold_gaps and needs_every_sample(take, path):
        notes.append(f"The last pose is held through {counted(len(take.joint_gaps()), 'unfilled gap')}.")
        take = hold_edit(take).apply(take)
    encoded = encode_file(take, path, progress, strict=settings.strict)
    return Export({path: encoded.data}, encoded.losses, (*notes, *encoded.notes), encoded.objection)


def prepare_solved(take: Take, path: Path, progress: Progress, settings: ExportSettings, adjust: Adjust) -> Export:
    """Solve the markers, and `prepare_skeletons`. Raises `FormatError` if solving fails."""
    from unocclude.solving import solve  # late, so that an export that needs no solver starts sooner

    solution = solve(take, settings.mapping, progress.part(0, 0.9))
    if not settings.allow_unsound:
        solution.require_sound()
    return prepare_skeletons(solution, adjust, path, progress.part(0.9, 1))


def prepare_skeletons(solution: Solution, adjust: Adjust, path: Path, progress: Progress) -> Export:
    """Encode performers' skeletons as `adjust` makes them: in one file, if the format is for several performers.

    Otherwise `path` is for the first, and beside it is a file named after each of the others.
    """
    skeletons = {body.name: adjust(body.take) for body in solution.bodies}
    notes = list(solution.notes)
    doubts = tuple(warning for skeleton in skeletons.values() for warning in skeleton.warnings)
    file_format = format_of(path)
    if file_format and file_format.is_scene:
        take, naming_notes = ensemble(skeletons)
        encoded = encode_file(take, path, progress)
        return Export({path: encoded.data}, encoded.losses, (*notes, *naming_notes, *encoded.notes), doubts=doubts)
    files = {}
    for number, (performer, own_progress) in enumerate(progress.split(list(skeletons)), 1):
        tag = f"{number}-{clipped(letters_and_digits(performer), _PERFORMER_BYTES)}"
        own_path = path if number == 1 else path.with_name(safe_file_name(path.stem, f".{tag}{path.suffix}"))
        files[own_path] = encode_file(skeletons[performer], own_path, own_progress).data
        if len(skeletons) > 1:
            notes.append(f"{performer} is in {own_path.name}.")
    return Export(files, notes=tuple(notes), doubts=doubts)


def needs_solving(take: Take, path: Path, *, markers: bool = False) -> bool:
    """Whether the format holds a skeleton, and the take has only markers, which are not asked for as `markers`."""
    if markers and take.has_3d_markers:
        require_markers_fit(path)
        return False
    file_format = format_of(path)
    return file_format is not None and file_format.holds_skeleton and take.has_3d_markers and not take.skeleton


def require_markers_fit(path: Path) -> None:
    """Raises `FileError` if the format holds only skeletons."""
    file_format = format_of(path)
    if file_format and file_format.holds_skeleton and not file_format.holds_markers:
        raise FileError(path, f"{file_format.short_title} holds a skeleton, and no markers")


def needs_every_sample(take: Take, path: Path) -> bool:
    """Whether saving here would put gaps into a format that has no word for them."""
    file_format = format_of(path)
    return bool(file_format and file_format.holds_skeleton and take.joint_gaps())
