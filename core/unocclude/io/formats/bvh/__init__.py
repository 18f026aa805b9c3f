"""BVH: a joint hierarchy and a row of channel values for each frame."""

from unocclude.io.formats.bvh.reader import extras, read
from unocclude.io.formats.bvh.strictness import objection, without_spaces
from unocclude.io.formats.bvh.writer import caveats, patch, write
from unocclude.io.formats.format import Format

FORMAT = Format(
    "bvh",
    "BVH skeleton",
    (".bvh",),
    read,
    patch,
    write,
    extras,
    caveats,
    objection=objection,
    made_strict=without_spaces,
    holds_markers=False,
    holds_skeleton=True,
)
