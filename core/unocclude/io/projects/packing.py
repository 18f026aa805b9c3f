"""A project as a ZIP archive: a manifest, the numbers of its patches, and large members that never change."""

import io
import json
import os
import re
import uuid
import zipfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from weakref import WeakKeyDictionary

from unocclude.data.edits.edit import Edit, Restructuring
from unocclude.data.edits.frames import extend_edit
from unocclude.data.errors import FormatError
from unocclude.data.marks import Dismissal, Marks, SourceSegment, StickEdit
from unocclude.data.project import Project
from unocclude.data.reading import Reading
from unocclude.data.take import Source, Take
from unocclude.io.archive import opened_archive
from unocclude.io.projects.samples import ArrayWriter, Entry, read_patches, samples_entry
from unocclude.io.projects.takes import read_take, take_entry
from unocclude.runtime.progress import Progress

SUFFIX = ".unocclude"
VERSION = 2
_KIND = "unocclude project"
_MANIFEST = "project.json"
_NUMBERS = "numbers"
_SOURCE = "source"
_SAMPLES_MEMBER = re.compile(r"samples-[0-9a-f]+")
_BYTES_AT_ONCE = 2**21

LargeMembers = dict[str, Callable[[], bytes]]  # by name. One name always has the same content
ReadMember = Callable[[str], bytes]

# An autosave follows every edit, and describing a long take costs a second. So each is described once.
_stored_takes: WeakKeyDictionary[Source | Restructuring, tuple[Entry, ArrayWriter]] = WeakKeyDictionary()


def pack(project: Project, progress: Progress, *, folder: Path | None = None) -> bytes:
    """The bytes of a project file that will lie in this folder."""
    small, large = _members(project, folder, progress.part(0, 0.3))
    return _archive(small | {name: content() for name, content in large.items()}, progress.part(0.3, 1))


def pack_apart(project: Project, progress: Progress) -> tuple[bytes, LargeMembers]:
    """For an autosave: the archive without its large members, and those, each of which need be written only once."""
    small, large = _members(project, None, progress.part(0, 0.5))
    return _archive(small, progress.part(0.5, 1)), large


def unpack(
    data: bytes, progress: Progress, *, large_member: ReadMember | None = None, folder: Path | None = None
) -> Project:
    """A project of any version, from a file in this folder. Raises `FormatError`.

    `large_member` reads those that `pack_apart` left out.
    """
    with opened_archive(data, _MANIFEST, _KIND, VERSION) as (manifest, archive):

        def read_member(name: str) -> bytes:
            member = (large_member or archive.read)(name)
            progress.check()
            return member

        numbers = archive.read(_NUMBERS)
        take = _source(manifest, read_member, progress.part(0, 0.7)).opened
        edits = []
        for entry in progress.part(0.7, 1).each(manifest["edits"]):
            edits.append(_edit(entry, take, numbers, read_member))
            take = edits[-1].apply(take)
        return Project(take, tuple(edits), _marks(manifest["marks"], _references(manifest, folder)))


def named_files(path: Path) -> tuple[Path | None, tuple[Path, ...]]:
    """A project file's source and references, without reading its samples. Any other file names none."""
    with suppress(OSError, FormatError):
        if path.suffix.lower() == SUFFIX and path.is_file():
            with path.open("rb") as file, opened_archive(file, _MANIFEST, _KIND, VERSION) as (manifest, _):
                return _source_path(manifest), _references(manifest, path.parent)
    return None, ()


def _members(project: Project, folder: Path | None, progress: Progress) -> tuple[dict[str, bytes], LargeMembers]:
    source = project.take.source
    assert source is not None
    numbers = ArrayWriter()
    large: LargeMembers = {_SOURCE: lambda: source.data}

    def described(owner: Source | Restructuring, take: Take, before: Take | None) -> Entry:
        if owner not in _stored_takes:
            arrays = ArrayWriter()
            entry = take_entry(take, before, arrays)
            _stored_takes[owner] = {**entry, "member": f"samples-{uuid.uuid4().hex}" if arrays.size else None}, arrays
        entry, arrays = _stored_takes[owner]
        if arrays.size:
            large[entry["member"]] = arrays.encode
        return entry

    edits: list[Entry] = []
    for edit in progress.each(project.edits):
        if change := edit.restructuring:
            edits.append({"label": edit.label, "take": described(change, change.after, change.before)})
        else:
            patches = [
                {**each.span._asdict(), **samples_entry(each.after, each.span, numbers)} for each in edit.patches
            ]
            edits.append({"label": edit.label, "patches": patches})
    path = source.path and str(source.path)
    manifest = {
        "format": _KIND,
        "version": VERSION,
        "source": {"format": source.format, "path": path, "reading": asdict(source.reading)},
        "take": described(source, source.take, None),
        "edits": edits,
        "marks": {name: value for name, value in asdict(project.marks).items() if name != "references"},
        "references": [
            {"path": str(each), "relative": folder and _relative(each, folder)} for each in project.marks.references
        ],
    }
    return {_MANIFEST: json.dumps(manifest, allow_nan=False).encode(), _NUMBERS: numbers.encode()}, large


def _archive(members: Mapping[str, bytes], progress: Progress) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for (name, data), member_progress in progress.split(list(members.items())):
            with archive.open(name, "w", force_zip64=len(data) > 2**30) as member:
                for start in member_progress.each(range(0, len(data), _BYTES_AT_ONCE)):
                    member.write(data[start : start + _BYTES_AT_ONCE])
    return buffer.getvalue()


def _source(manifest: Entry, read_member: ReadMember, progress: Progress) -> Source:
    entry = manifest["source"]
    data = read_member(_SOURCE)
    reading = Reading(**entry["reading"])
    if manifest["version"] == 1:
        from unocclude.io.projects.version1 import read_source  # late, since few runs need it

        take = read_source(manifest, data, reading, progress)
    else:
        take = _take(manifest["take"], None, read_member)
    return replace(Source.of(str(entry["format"]), data, take, _source_path(manifest), reading), is_from_project=True)


def _source_path(manifest: Entry) -> Path | None:
    return Path(manifest["source"]["path"]) if manifest["source"]["path"] else None


def _edit(entry: Entry, take: Take, numbers: bytes, read_member: ReadMember) -> Edit:
    label = str(entry["label"])
    if "take" in entry:
        return Edit.of_structure(label, take, _take(entry["take"], take, read_member))
    if "growth" in entry:  # version 1's only edit of structure
        return replace(extend_edit(take, entry["growth"]), label=label)
    return read_patches(entry, take, numbers)


def _take(entry: Entry, before: Take | None, read_member: ReadMember) -> Take:
    member = entry["member"]
    if member is not None and not _SAMPLES_MEMBER.fullmatch(member):  # in an autosave, it is a file's name
        raise ValueError(f"{member!r} is no member's name")
    return read_take(entry, before, read_member(member) if member else b"")


def _marks(entry: Entry, references: tuple[Path, ...]) -> Marks:
    in_point, out_point = (None if entry.get(key) is None else float(entry[key]) for key in ("in_point", "out_point"))
    segments = tuple(SourceSegment(*segment) for segment in entry.get("segments", ()))
    dismissed = tuple(Dismissal(*dismissal) for dismissal in entry.get("dismissed", ()))
    sticks = tuple(StickEdit(*stick) for stick in entry.get("sticks", ()))
    return Marks(in_point, out_point, segments, dismissed, references, sticks)


def _references(manifest: Entry, folder: Path | None) -> tuple[Path, ...]:
    """A reference that was moved or copied along with the project is preferred to the one that it was saved with."""
    paths = []
    for entry in manifest.get("references", ()):
        path = Path(entry["path"])
        if folder and entry["relative"]:
            with suppress(OSError):
                path = (folder / entry["relative"]).resolve(strict=True)
        paths.append(path)
    return tuple(dict.fromkeys(paths))


def _relative(path: Path, folder: Path) -> str | None:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # it is on another drive
        return None
