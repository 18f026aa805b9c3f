"""Binary FBX 7.4, which is only written: skeletons, markers or both, in centimetres with Y up."""

from unocclude.data.take import Take
from unocclude.io.formats.animation import as_scene, skeleton_nodes
from unocclude.io.formats.fbx.markers import add_markers
from unocclude.io.formats.fbx.scene import UNITS, FbxScene
from unocclude.io.formats.fbx.skeletons import add_skeletons
from unocclude.io.formats.format import Encoded, Format
from unocclude.io.formats.markers import as_points
from unocclude.runtime.progress import Progress


def write(take: Take, progress: Progress) -> Encoded:
    scene = FbxScene(take)
    take, notes, losses = as_scene(take, UNITS, "FBX")
    if take.skeleton:
        add_skeletons(scene, skeleton_nodes(take), progress.part(0, 0.5 if take.has_3d_markers else 1))
    if take.has_3d_markers or not take.skeleton:
        markers = as_points(take.without_skeleton(), "FBX")
        add_markers(scene, markers, take.name, progress.part(0.5 if take.skeleton else 0, 1))
        notes += markers.notes
        losses += markers.losses
    return Encoded(scene.as_bytes(), tuple(notes), tuple(losses))


FORMAT = Format(
    "fbx", "FBX animation", (".fbx",), read=None, patch=None, write=write, holds_skeleton=True, is_scene=True
)
