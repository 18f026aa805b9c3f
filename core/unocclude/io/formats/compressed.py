"""The compressed take: lossy, versioned, and opened like any other. docs/project-files.md describes the format."""

from __future__ import annotations

import io
import json
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

from unocclude.data.errors import FormatError
from unocclude.data.reading import Reading
from unocclude.data.take import Kind, Take, Track, unique_names
from unocclude.io.archive import opened_archive, take_fields, take_with_fields
from unocclude.io.formats.format import Format
from unocclude.io.limits import require_size
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, length
from unocclude.papers.dynammo.compression import Code
from unocclude.runtime.progress import Progress

SUFFIX = ".unoz"
VERSION = 1
_KIND = "unocclude compressed take"


@dataclass(frozen=True)
class Block:
    """Consecutive frames: `code` decodes to their vectors, less `mean` and over `scale`."""

    code: Code
    mean: Floats
    scale: Floats


def pack(take: Take, blocks: Sequence[Block], loss: str) -> bytes:
    """The file's bytes. `loss` is the error in words, which is shown whenever the file is opened."""
    arrays = []
    block_entries = []
    for block in blocks:
        code = block.code
        arrays += [block.mean, block.scale, code.projection, code.states]
        if code.transition is not None:
            arrays.append(code.transition)
        block_entries.append(
            {
                "frames": code.frames,
                "steps": np.diff(code.ticks).tolist(),
                "hidden": code.states.shape[1],
                "dynamics": code.transition is not None,
            }
        )
    manifest = {
        "format": _KIND,
        "version": VERSION,
        "loss": loss,
        **take_fields(take),
        "tracks": [_track_entry(track) for track in take.tracks],
        "blocks": block_entries,
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("take.json", json.dumps(manifest, separators=(",", ":")))
        archive.writestr("numbers", b"".join(array.astype("<f4").tobytes() for array in arrays))
    return buffer.getvalue()


def read(data: bytes, reading: Reading, progress: Progress) -> Take:
    with opened_archive(data, "take.json", _KIND, VERSION) as (manifest, archive):
        return _take(manifest, np.frombuffer(archive.read("numbers"), "<f4").astype(float), progress)


def _track_entry(track: Track) -> dict[str, object]:
    gaps = [(gap.start, gap.stop) for gap in track.gaps]
    return {"name": track.name, "kind": track.kind, "axes": track.axes, "gaps": gaps}


def _take(manifest: Mapping[str, Any], numbers: Floats, progress: Progress) -> Take:
    entries = manifest["tracks"]
    widths = [4 if (entry["kind"], len(entry["axes"])) == ("rotation", 3) else len(entry["axes"]) for entry in entries]
    require_size(sum(abs(block["frames"]) for block in manifest["blocks"]), len(entries), sum(widths))
    series = _decoded_series(manifest["blocks"], numbers, sum(widths), progress.part(0, 0.5))
    vectors = np.split(series, np.cumsum(widths)[:-1], axis=1)
    names = unique_names([entry["name"] for entry in entries])
    tracks = [
        _track(names[index], entries[index], vectors[index]) for index in progress.part(0.5, 1).each(range(len(names)))
    ]
    warning = f"This take was compressed with loss: {manifest['loss']}."
    return replace(take_with_fields(tracks, manifest), warnings=(warning,))


def _decoded_series(blocks: Sequence[Mapping[str, Any]], numbers: Floats, series: int, progress: Progress) -> Floats:
    """(frames, series): all tracks' vectors side by side."""

    def next_array(*shape: int) -> Floats:
        nonlocal numbers
        array, numbers = np.split(numbers, [int(np.prod(shape))])
        return array.reshape(shape)

    decoded = []
    for block in progress.each(blocks):
        ticks = np.cumsum([0, *block["steps"]])
        hidden = block["hidden"]
        if min(block["steps"], default=1) < 1 or ticks[-1] >= block["frames"]:
            raise ValueError("its ticks are out of order")
        mean = next_array(series)
        scale = next_array(series)
        projection = next_array(series, hidden)
        states = next_array(len(ticks), hidden)
        transition = next_array(hidden, hidden) if block["dynamics"] else None
        decoded.append(Code(block["frames"], ticks, states, projection, transition).decode() * scale + mean)
    return np.vstack(decoded)


def _track(name: str, entry: Mapping[str, Any], vectors: Floats) -> Track:
    values = vectors
    if entry["kind"] == Kind.ROTATION and vectors.shape[1] == 4:
        values = rotations.euler_path(vectors / length(vectors)[:, None], entry["axes"], np.zeros(3))
    elif entry["kind"] == Kind.ROTATION:
        values = np.degrees(2 * vectors)
    for start, stop in entry["gaps"]:
        values[start:stop] = np.nan
    return Track.measured(name, Kind(entry["kind"]), entry["axes"], values)


def _refuse(take_or_changes: object, progress: Progress) -> NoReturn:
    raise FormatError(
        "a compressed take is made by Analyse > Compress or `unocclude compress`; export to another format"
    )


FORMAT = Format("unoz", "Compressed take", (SUFFIX,), read, _refuse, _refuse, holds_markers=False)
