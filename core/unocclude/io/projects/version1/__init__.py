"""The source of a version 1 project, read as the release that saved it did.

Such a project holds only its source's bytes and patches on them, so it depends on how they are read. These readers
are therefore frozen, mistakes included, and share no code with `io.formats`, which is free to improve.
Do not mend them.

They do less than the release's. The source was accepted once, so they refuse nothing, and the manifest has the
tracks' names and the number of frames.
"""

from dataclasses import replace

from unocclude.data.edits.settings import with_settings
from unocclude.data.errors import FormatError
from unocclude.data.reading import Reading
from unocclude.data.take import Take
from unocclude.io.formats import compressed
from unocclude.io.projects.samples import Entry
from unocclude.io.projects.version1.bvh import read_bvh
from unocclude.io.projects.version1.c3d import read_c3d
from unocclude.io.projects.version1.tables import read_table
from unocclude.io.projects.version1.trc import read_trc
from unocclude.runtime.progress import Progress


def read_source(manifest: Entry, data: bytes, reading: Reading, progress: Progress) -> Take:
    names = [str(name) for name in manifest["tracks"]]
    frames = int(manifest["frames"])
    match manifest["source"]["format"]:
        case "bvh":
            take = read_bvh(data, frames, progress)
        case "c3d":
            take = read_c3d(data, frames, progress)
        case "trc":
            take = read_trc(data, len(names), frames, reading, progress)
        case "csv" | "tsv" | "txt":
            take = read_table(data, len(names), frames, reading, progress)
        case "unoz":
            take = compressed.read(data, reading, progress)
        case other:
            raise ValueError(f"{other!r} is no format")
    if (len(take.tracks), take.frames) != (len(names), frames):
        raise FormatError("its source does not have the tracks and frames that its edits were made on")
    tracks = tuple(replace(track, name=name) for track, name in zip(take.tracks, names, strict=True))
    return with_settings(replace(take, tracks=tracks, name=str(manifest["name"])), reading)
