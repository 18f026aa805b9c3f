"""The project file: a source and every edit made to it. docs/project-files.md describes the format."""

from __future__ import annotations

import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from unocclude.data.edits import Edit, Samples, difference_edit, extend_edit, replace_edit
from unocclude.data.errors import FormatError
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.reading import Reading
from unocclude.data.take import Status, Take
from unocclude.io.archive import opened_archive
from unocclude.io.formats import FORMATS, decode
from unocclude.numerics.arrays import Floats, frozen, present
from unocclude.numerics.progress import Progress

SUFFIX, VERSION = ".unocclude", 1
_MANIFEST, _SOURCE, _NUMBERS = "project.json", "source", "numbers"
_KIND = "unocclude project"


@dataclass(frozen=True)
class Project:
    """`take` is the source with all `edits` made. `marks` are the user's notes on it, as JSON values."""

    take: Take
    edits: tuple[Edit, ...] = ()
    marks: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, take: Take) -> Project:
        """For a take whose history is unknown: one edit leads from its source to it."""
        if take.source is None:
            raise FormatError("a project holds a take's source file, and this take has none")
        start, more = replace(take, tracks=take.source.tracks), take.frames - len(take.source.tracks[0].values)
        edits = [extend_edit(start, more)] if more else []
        edits.append(difference_edit(edits[0].apply(start) if more else start, take))
        return cls(take, tuple(edit for edit in edits if edit.patches or edit.growth))


def pack(project: Project, progress: Progress, *, with_source: bool = True) -> bytes:
    take, source, numbers = project.take, project.take.source, _Numbers()
    assert source is not None
    manifest = {
        "format": _KIND,
        "version": VERSION,
        "name": take.name,
        "source": {
            "format": source.format,
            "path": source.path and str(source.path),
            "reading": asdict(source.reading),
        },
        "tracks": [track.name for track in source.tracks],
        "frames": len(source.tracks[0].values),
        "edits": [_edit_entry(edit, numbers) for edit in progress.part(0, 0.3).each(project.edits)],
        "marks": project.marks,
    }
    members = {_MANIFEST: json.dumps(manifest, allow_nan=False).encode(), _NUMBERS: b"".join(numbers.parts)}
    members |= {_SOURCE: source.data} if with_source else {}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for (name, data), part in progress.part(0.3, 1).split(list(members.items())):
            with archive.open(name, "w", force_zip64=len(data) > 2**30) as member:
                for start in part.each(range(0, len(data), 2**21)):
                    member.write(data[start : start + 2**21])
    return buffer.getvalue()


def unpack(data: bytes, progress: Progress, *, source: bytes | None = None) -> Project:
    """`source` stands in for the member that `pack` left out."""
    with opened_archive(data, _MANIFEST, _KIND, VERSION) as (manifest, archive):
        numbers = np.frombuffer(archive.read(_NUMBERS), "<f8")
        return _project(manifest, archive.read(_SOURCE) if source is None else source, numbers, progress)


class _Numbers:
    """Arrays laid end to end. The manifest refers to each by the index of its first number."""

    def __init__(self) -> None:
        self.parts: list[bytes] = []
        self._count = 0

    def add(self, values: Floats) -> int:
        self.parts.append(values.astype("<f8").tobytes())
        self._count += values.size
        return self._count - values.size


def _edit_entry(edit: Edit, numbers: _Numbers) -> dict[str, object]:
    patches = []
    for patch in edit.patches:
        span, after = patch.span, patch.after
        changes = np.flatnonzero(np.diff(after.status, prepend=-1.0)).tolist()
        inside = (fill for fill in after.fills if fill.gap.overlaps(span))
        patches.append(
            {
                **span._asdict(),
                "values": numbers.add(after.values) if present(after.values).any() else None,
                "status": [[frame, Status(after.status[frame]).name.lower()] for frame in changes],
                "fills": [_fill_entry(fill, numbers) for fill in inside],
            }
        )
    return {"label": edit.label, "patches": patches} | ({"growth": edit.growth} if edit.growth else {})


def _fill_entry(fill: Fill, numbers: _Numbers) -> dict[str, object]:
    errors = None if fill.errors is None else numbers.add(fill.errors)
    described = {"method": fill.method, "options": dict(fill.options), "note": fill.note, "errors": errors}
    return {"start": fill.gap.start, "stop": fill.gap.stop, **described}


def _project(manifest: Mapping[str, Any], data: bytes, numbers: Floats, progress: Progress) -> Project:
    source = manifest["source"]
    take = decode(
        FORMATS[source["format"]],
        data,
        progress.part(0, 0.7),
        name=str(manifest["name"]),
        path=source["path"] and Path(source["path"]),
        reading=Reading(**source["reading"]),
    )
    if [track.name for track in take.tracks] != manifest["tracks"] or take.frames != manifest["frames"]:
        raise FormatError("its source does not have the tracks and frames that its edits were made on")
    edits = []
    for entry in progress.part(0.7, 1).each(manifest["edits"]):
        changes = [_change(take, patch, numbers) for patch in entry["patches"]]
        edits.append(
            extend_edit(take, entry["growth"])
            if "growth" in entry
            else replace_edit(take, str(entry["label"]), changes)
        )
        take = edits[-1].apply(take)
    return Project(take, tuple(edits), dict(manifest["marks"]))


def _change(take: Take, patch: Mapping[str, Any], numbers: Floats) -> tuple[Gap, Samples]:
    def stored(first: int, *shape: int) -> Floats:
        return frozen(numbers[first : first + int(np.prod(shape))].reshape(shape).copy())

    span = Gap(patch["track"], int(patch["start"]), int(patch["stop"]))
    take.require(span)
    shape = (span.length, len(take[span.track].axes))
    values = np.full(shape, np.nan) if patch["values"] is None else stored(patch["values"], *shape)
    status = np.zeros(span.length, np.uint8)
    for frame, name in patch["status"]:
        status[frame:] = Status[name.upper()]
    if (np.isfinite(values) != (status != Status.MISSING)[:, None]).any():
        raise ValueError(f"the values and status of {span.track} disagree")
    fills = []
    for entry in patch["fills"]:
        gap = Gap(span.track, int(entry["start"]), int(entry["stop"]))
        if not span.start <= gap.start < gap.stop <= span.stop:
            raise ValueError(f"a fill of {span.track} lies outside its edit")
        options = {name: tuple(value) if isinstance(value, list) else value for name, value in entry["options"].items()}
        errors = None if entry["errors"] is None else stored(entry["errors"], gap.length)
        fills.append(
            Fill(
                gap, values[gap.shifted(-span.start).frames], str(entry["method"]), options, str(entry["note"]), errors
            )
        )
    return span, Samples(values, status, tuple(fills))
