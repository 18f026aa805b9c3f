"""The source of a version 1 project, read as the release that saved it did.

Such a project holds only its source's bytes and patches on them, so it depends on how they are read. These readers
are therefore frozen, mistakes included. Do not mend them. They share with `io.formats` only where a C3D file's points
lie, what a BVH file declares, and how text splits into cells, all of which tests pin. What the numbers mean is judged
there anew, and here never.

They do less than the release's. The source was accepted once, so they refuse nothing, and the manifest has the
tracks' names and the number of frames.
"""

from dataclasses import replace

import numpy as np

from unocclude.data.edits.settings import with_settings
from unocclude.data.errors import FormatError
from unocclude.data.reading import Reading
from unocclude.data.take import Take
from unocclude.io.formats import compressed
from unocclude.io.formats.bvh.hierarchy import Hierarchy
from unocclude.io.formats.c3d.layout import C3dLayout
from unocclude.io.formats.text_tables.cells import ALL_BLANKS
from unocclude.io.projects.samples import Entry
from unocclude.io.projects.version1 import text
from unocclude.io.projects.version1.markers import marker, marker_take
from unocclude.io.projects.version1.tables import read_table
from unocclude.numerics.arrays import spaced_indices
from unocclude.runtime.progress import Progress


def read_source(manifest: Entry, data: bytes, reading: Reading, progress: Progress) -> Take:
    names = [str(name) for name in manifest["tracks"]]
    frames = int(manifest["frames"])
    match manifest["source"]["format"]:
        case "bvh":
            take = _read_bvh(data, frames, progress)
        case "c3d":
            take = _read_c3d(data, frames, progress)
        case "trc" | "csv" | "tsv" | "txt" as table_format:
            take = read_table(data, len(names), frames, reading, progress, is_trc=table_format == "trc")
        case "unoz":
            take = compressed.read(data, reading, progress)
        case other:
            raise ValueError(f"{other!r} is no format")
    if (len(take.tracks), take.frames) != (len(names), frames):
        raise FormatError("its source does not have the tracks and frames that its edits were made on")
    tracks = tuple(replace(track, name=name) for track, name in zip(take.tracks, names, strict=True))
    return with_settings(replace(take, tracks=tracks, name=str(manifest["name"])), reading)


def _read_c3d(data: bytes, frames: int, progress: Progress) -> Take:
    layout = C3dLayout(data)
    layout.frames = frames  # version 1 went on otherwise from a count that had run out
    points = layout.coordinates(data, layout.markers, progress)
    take = marker_take([marker(path) for path in points.swapaxes(0, 1)], layout.rate, layout.units, layout.up)
    return replace(take, first_frame=layout.first_frame, start_time=layout.start_time)


def _read_bvh(data: bytes, frames: int, progress: Progress) -> Take:
    lines = text.decoded(data).lines
    hierarchy = Hierarchy(lines)
    width = hierarchy.width
    words = "".join(text.filled(lines[hierarchy.first_row :])).split()  # frames may wrap over lines
    rows = [" ".join(words[first : first + width]) for first in range(0, len(words), width)]
    values = text.numbers(text.whole_rows(rows, frames), ALL_BLANKS, range(width), progress)
    take = hierarchy.take(lambda kind, columns: values[:, columns])
    assert take.skeleton is not None
    extent = np.median(np.ptp(take.points(spaced_indices(take.frames, 60)), axis=1), axis=0)
    rest = np.ptp(take.skeleton.pose(lambda index: np.zeros((1, len(take.tracks[index].axes))), 1)[0][0], axis=0)
    return replace(take, up="Z" if extent[2] > (1.5 if rest[2] > rest[1] else 2.5) * extent[1] else "Y")
