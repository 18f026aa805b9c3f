"""BVH: a joint hierarchy and a row of channel values for each frame."""

from unocclude.io.formats.bvh.reader import extras, read
from unocclude.io.formats.bvh.writer import caveats, patch, write
from unocclude.io.formats.format import Content, Format, JointGaps

FORMAT = Format(
    "bvh",
    "BVH skeleton",
    (".bvh",),
    read,
    patch,
    write,
    extras,
    caveats,
    exports=Content.SKELETON,
    joint_gaps=JointGaps.NAN,
)
