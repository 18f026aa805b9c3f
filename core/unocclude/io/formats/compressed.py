"""The compressed take: lossy, versioned, and opened like any other. docs/project-files.md describes the format."""

from __future__ import annotations

import io
import json
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from unocclude.data.errors import FormatError
from unocclude.data.reading import Reading
from unocclude.data.skeleton import Joint, JointTrack, Skeleton
from unocclude.data.take import Kind, Take, Track, unique_names
from unocclude.io.archive import opened_archive
from unocclude.io.formats.base import Encoded, Format
from unocclude.io.limits import require_size
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, length
from unocclude.numerics.compression import Code
from unocclude.numerics.progress import Progress

SUFFIX, VERSION, _KIND = ".unoz", 1, "unocclude compressed take"


@dataclass(frozen=True)
class Block:
    """Consecutive frames: `code` decodes to their vectors, less `mean` and over `scale`."""

    code: Code
    mean: Floats
    scale: Floats


def pack(take: Take, blocks: Sequence[Block], loss: str) -> bytes:
    numbers, entries = [], []
    for block in blocks:
        code = block.code
        numbers += [
            block.mean,
            block.scale,
            code.projection,
            code.states,
            *([] if code.transition is None else [code.transition]),
        ]
        steps = np.diff(code.ticks).tolist()
        entries.append(
            {
                "frames": code.frames,
                "steps": steps,
                "hidden": code.states.shape[1],
                "dynamics": code.transition is not None,
            }
        )
    manifest = {
        "format": _KIND,
        "version": VERSION,
        "loss": loss,
        **{name: getattr(take, name) for name in ("rate", "units", "up", "first_frame")},
        "tracks": [
            {"name": track.name, "kind": track.kind, "axes": track.axes, "gaps": [gap[1:] for gap in track.gaps]}
            for track in take.tracks
        ],
        "joints": take.skeleton and [asdict(joint) for joint in take.skeleton.joints],
        "blocks": entries,
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("take.json", json.dumps(manifest, separators=(",", ":")))
        archive.writestr("numbers", b"".join(part.astype("<f4").tobytes() for part in numbers))
    return buffer.getvalue()


def read(data: bytes, reading: Reading, progress: Progress) -> Take:
    with opened_archive(data, "take.json", _KIND, VERSION) as (manifest, archive):
        return _take(manifest, np.frombuffer(archive.read("numbers"), "<f4").astype(float), progress)


def _take(manifest: Mapping[str, Any], numbers: Floats, progress: Progress) -> Take:
    def taken(*shape: int) -> Floats:
        nonlocal numbers
        part, numbers = np.split(numbers, [int(np.prod(shape))])
        return part.reshape(shape)

    entries, parts = manifest["tracks"], []
    widths = [4 if (entry["kind"], len(entry["axes"])) == ("rotation", 3) else len(entry["axes"]) for entry in entries]
    require_size(sum(abs(block["frames"]) for block in manifest["blocks"]), len(entries), series := sum(widths))
    for block in progress.part(0, 0.5).each(manifest["blocks"]):
        ticks, hidden = np.cumsum([0, *block["steps"]]), block["hidden"]
        if min(block["steps"], default=1) < 1 or ticks[-1] >= block["frames"]:
            raise ValueError("its ticks are out of order")
        mean, scale, projection, states = taken(series), taken(series), taken(series, hidden), taken(len(ticks), hidden)
        code = Code(block["frames"], ticks, states, projection, taken(hidden, hidden) if block["dynamics"] else None)
        parts.append(code.decode() * scale + mean)
    vectors: list[Floats] = list(np.split(np.vstack(parts), np.cumsum(widths)[:-1], axis=1))
    tracks = []
    names = unique_names([entry["name"] for entry in entries])
    for name, entry, values in progress.part(0.5, 1).each(list(zip(names, entries, vectors, strict=True))):
        if entry["kind"] == Kind.ROTATION:
            turning = values.shape[1] == 4
            values = (
                rotations.euler_path(values / length(values)[:, None], entry["axes"], np.zeros(3))
                if turning
                else np.degrees(2 * values)
            )
        for start, stop in entry["gaps"]:
            values[start:stop] = np.nan
        tracks.append(Track.measured(name, Kind(entry["kind"]), entry["axes"], values))
    facts = Reading(rate=manifest["rate"], units=manifest["units"] or None, up=manifest["up"])
    take = Take(
        tuple(tracks),
        float(manifest["rate"]),
        facts.units or "",
        manifest["up"],
        int(manifest["first_frame"]),
        skeleton=manifest["joints"] and Skeleton(tuple(map(_joint, manifest["joints"]))),
        warnings=(f"This take was compressed with loss: {manifest['loss']}.",),
    )
    take.points(slice(1))  # fails here, not later, if the joints and tracks do not fit
    return take


def _joint(entry: Mapping[str, Any]) -> Joint:
    rotation, position = (entry[key] and JointTrack(**entry[key]) for key in ("rotation", "position"))
    return Joint(
        entry["name"], entry["parent"], tuple(entry["offset"]), rotation, position, tuple(map(tuple, entry["tips"]))
    )


def _refuse(take: Take, progress: Progress) -> Encoded:
    raise FormatError(
        "a compressed take is made by Analyse > Compress or `unocclude compress`; export to another format"
    )


FORMAT = Format("unoz", "Compressed take", (SUFFIX,), read, _refuse, _refuse)
