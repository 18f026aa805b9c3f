"""Binary FBX 7.4, which is only written: skeletons or markers, in centimetres with Y up."""

from unocclude.data.take import Take
from unocclude.io.formats.fbx.markers import write_markers
from unocclude.io.formats.fbx.skeletons import write_skeletons
from unocclude.io.formats.format import Content, Encoded, Format, JointGaps
from unocclude.runtime.progress import Progress


def write(take: Take, progress: Progress) -> Encoded:
    return write_skeletons(take, progress) if take.skeleton else write_markers(take, progress)


FORMAT = Format(
    "fbx",
    "FBX animation",
    (".fbx",),
    read=None,
    patch=None,
    write=write,
    exports=Content.SKELETON | Content.MARKERS,
    joint_gaps=JointGaps.HELD,
    performers_share_a_file=True,
)
