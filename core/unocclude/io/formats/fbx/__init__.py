"""Binary FBX 7.4, which is only written: skeletons, markers or both, in centimetres with Y up."""

from unocclude.data.take import Take
from unocclude.io.formats.animation import as_animation, upright_in
from unocclude.io.formats.fbx.markers import add_markers
from unocclude.io.formats.fbx.scene import UNITS, FbxScene
from unocclude.io.formats.fbx.skeletons import add_skeletons
from unocclude.io.formats.format import Encoded, Format, JointGaps
from unocclude.io.formats.markers import as_points
from unocclude.runtime.progress import Progress


def write(take: Take, progress: Progress) -> Encoded:
    scene = FbxScene(take)
    notes: list[str] = []
    losses: list[str] = []
    if take.skeleton:
        animation = as_animation(take.only(take.joint_tracks), UNITS, "FBX")
        add_skeletons(scene, animation, progress.part(0, 0.5 if take.has_3d_markers else 1))
        notes += animation.notes
        losses += animation.losses
    if take.has_3d_markers or not take.skeleton:
        upright, conversion_notes = upright_in(take.without_skeleton(), UNITS, "FBX")
        markers = as_points(upright, "FBX")
        add_markers(scene, markers, take.name, progress.part(0.5 if take.skeleton else 0, 1))
        notes += [*conversion_notes, *markers.notes]
        losses += markers.losses
    return Encoded(scene.as_bytes(), tuple(dict.fromkeys(notes)), tuple(losses))


FORMAT = Format(
    "fbx",
    "FBX animation",
    (".fbx",),
    read=None,
    patch=None,
    write=write,
    holds_skeleton=True,
    joint_gaps=JointGaps.HELD,
    performers_share_a_file=True,
)
