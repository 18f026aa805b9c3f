"""A project as a ZIP archive: a manifest, the numbers of its patches, and large members that never change."""

import io
import json
import re
import uuid
import zipfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple
from weakref import WeakKeyDictionary

from unocclude.data.edits.edit import Edit, Restructuring
from unocclude.data.edits.frames import extended
from unocclude.data.errors import FormatError
from unocclude.data.marks import Dismissal, Marks, SourceSegment, StickEdit
from unocclude.data.project import Project
from unocclude.data.reading import Reading
from unocclude.data.take import Source, Take
from unocclude.io.archive import opened_archive
from unocclude.io.projects.arrays import ArrayReader, ArrayWriter
from unocclude.io.projects.references import read_reference_paths, reference_entries
from unocclude.io.projects.samples import Entry, patch_entries, read_patches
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


class _StoredTake(NamedTuple):
    entry: Entry
    member: str
    arrays: ArrayWriter


# An autosave follows every edit, and describing a long take costs a second. So each is described once.
_stored_takes: WeakKeyDictionary[Source | Restructuring, _StoredTake] = WeakKeyDictionary()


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

        numbers = ArrayReader(archive.read(_NUMBERS))
        take = _source(manifest, read_member, progress.part(0, 0.7)).opened
        edits = []
        for entry in progress.part(0.7, 1).each(manifest["edits"]):
            edits.append(_edit(entry, take, numbers, read_member))
            take = edits[-1].apply(take)
        references = read_reference_paths(manifest.get("references", ()), folder)
        return Project(take, tuple(edits), _marks(manifest["marks"], references))


def named_files(path: Path) -> tuple[Path | None, tuple[Path, ...]]:
    """A project file's source and references, without reading its samples. One that cannot be read names none."""
    with suppress(OSError, FormatError):
        if path.is_file():
            with path.open("rb") as file, opened_archive(file, _MANIFEST, _KIND, VERSION) as (manifest, _):
                source = manifest["source"]["path"]
                references = read_reference_paths(manifest.get("references", ()), path.parent)
                return Path(source) if source else None, references
    return None, ()


def _members(project: Project, folder: Path | None, progress: Progress) -> tuple[dict[str, bytes], LargeMembers]:
    source = project.take.source
    assert source is not None
    numbers = ArrayWriter()
    large: LargeMembers = {_SOURCE: lambda: source.data}

    def described(owner: Source | Restructuring, take: Take, before: Take | None) -> Entry:
        if owner not in _stored_takes:
            arrays = ArrayWriter()
            _stored_takes[owner] = _StoredTake(take_entry(take, before, arrays), f"samples-{uuid.uuid4().hex}", arrays)
        stored = _stored_takes[owner]
        if stored.arrays.size:
            large[stored.member] = stored.arrays.encode
        return {**stored.entry, "member": stored.member if stored.arrays.size else None}

    edits: list[Entry] = []
    for edit in progress.each(project.edits):
        if change := edit.restructuring:
            edits.append({"label": edit.label, "take": described(change, change.after, change.before)})
        else:
            edits.append({"label": edit.label, "patches": patch_entries(edit, numbers)})
    path = source.path and str(source.path)
    manifest = {
        "format": _KIND,
        "version": VERSION,
        "source": {"format": source.format, "path": path, "reading": asdict(source.reading)},
        "take": described(source, source.take, None),
        "edits": edits,
        "marks": {name: value for name, value in asdict(project.marks).items() if name != "references"},
        "references": reference_entries(project.marks.references, folder),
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
        take = read_take(manifest["take"], None, _samples(manifest["take"], read_member))
    path = Path(entry["path"]) if entry["path"] else None
    return Source.of(str(entry["format"]), data, take, path, reading, is_from_project=True)


def _edit(entry: Entry, take: Take, numbers: ArrayReader, read_member: ReadMember) -> Edit:
    label = str(entry["label"])
    if "take" in entry:
        return Edit.of_structure(label, take, read_take(entry["take"], take, _samples(entry["take"], read_member)))
    if "growth" in entry:  # version 1's only edit of structure
        if not 0 < entry["growth"] <= max(10_000, take.frames):
            raise ValueError("an edit adds too many frames")
        return Edit.of_structure(label, take, extended(take, entry["growth"]))
    return read_patches(entry, take, numbers)


def _samples(take: Entry, read_member: ReadMember) -> ArrayReader:
    if take["member"] is None:
        return ArrayReader(b"")
    if not _SAMPLES_MEMBER.fullmatch(take["member"]):  # in an autosave, it is a file's name
        raise ValueError(f"{take['member']!r} is no member's name")
    return ArrayReader(read_member(take["member"]))


def _marks(entry: Entry, references: tuple[Path, ...]) -> Marks:
    in_point, out_point = (None if entry.get(key) is None else float(entry[key]) for key in ("in_point", "out_point"))
    segments = tuple(SourceSegment(*segment) for segment in entry.get("segments", ()))
    dismissed = tuple(Dismissal(*dismissal) for dismissal in entry.get("dismissed", ()))
    sticks = tuple(StickEdit(*stick) for stick in entry.get("sticks", ()))
    return Marks(in_point, out_point, segments, dismissed, references, sticks)
