"""Skeletons in FBX: a limb node for each joint, a null for each end site, and a bind pose."""

import numpy as np

from unocclude.data.take import Track
from unocclude.io.formats.animation import Node, NodeKind
from unocclude.io.formats.fbx.records import Record, array, long
from unocclude.io.formats.fbx.scene import ROTATION, TRANSLATION, WORLD, FbxScene, choice, real
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats
from unocclude.runtime.progress import Progress

# The FBX SDK's EFbxRotationOrder. FBX names an order by fixed axes, which is the intrinsic order backwards.
_ROTATION_ORDERS = ("XYZ", "XZY", "YZX", "YXZ", "ZXY", "ZYX")
_JOINT_SIZE = 100.0  # as it is drawn; the SDK's default
# Blender joins a bone that rests exactly along its parent's Y to that parent, and then ignores its translation keys.
# So such a joint rests this far aside, in cm. Set by hand: too little to see, and enough for 32-bit floats.
_ASIDE = np.array([0.001, 0, 0])


def add_skeletons(scene: FbxScene, nodes: list[Node], progress: Progress) -> None:
    """Several performers each hang from a null. A single one needs none, and game engines prefer it so."""
    is_alone = sum(node.kind is NodeKind.PERFORMER for node in nodes) == 1
    models: list[int] = []  # for each node
    rest_positions: dict[int, Floats] = {WORLD: np.zeros(3)}  # by model
    for node in progress.each(nodes):
        parent = models[node.parent] if node.parent >= 0 else WORLD
        offset = _rest_offset(node, nodes[node.parent])
        if node.kind is NodeKind.JOINT:
            model = _add_joint(scene, node, parent, offset)
        elif node.kind is NodeKind.PERFORMER and is_alone:
            model = WORLD
        else:
            model = scene.add_null(node.name, parent, offset)
        models.append(model)
        rest_positions[model] = rest_positions[parent] + offset
    del rest_positions[WORLD]
    _add_bind_pose(scene, rest_positions)


def _rest_offset(node: Node, parent: Node) -> Floats:
    if node.translations is None or parent.kind is not NodeKind.JOINT or (node.translations == node.offset).all():
        return node.offset
    is_along_y = abs(node.offset[[0, 2]]).max() < _ASIDE[0] / 2
    return node.offset + _ASIDE if is_along_y else node.offset


def _add_joint(scene: FbxScene, node: Node, parent: int, offset: Floats) -> int:
    """Add a joint with its own Euler order, in which the axes that it has no channels for come last."""
    axes = "".join(dict.fromkeys((node.rotation.axes if node.rotation else "") + "ZYX"))
    order = choice("RotationOrder", _ROTATION_ORDERS.index(axes[::-1]))
    order_applies = ("RotationActive", "bool", "", "", 1)
    model = scene.add_model(node.name, "LimbNode", parent, offset, order, order_applies)
    scene.add_attribute(model, "LimbNode", "Skeleton", real("Size", _JOINT_SIZE))
    if node.translations is not None:
        scene.animate_vector(model, TRANSLATION, node.translations)
    if node.rotation:
        scene.animate_vector(model, ROTATION, _angles(node.rotation, axes))
    return model


def _angles(track: Track, axes: str) -> Floats:
    """(frames, 3) about X, Y and Z, in the intrinsic order `axes`.

    They are free of the jumps that BVH files have at ±180°, through which a limb would spin between two frames.
    """
    first_angles = np.zeros(3)
    first_angles[[axes.index(axis) for axis in track.axes]] = track.held[0]
    path = rotations.euler_path(rotations.quaternions(track.held, track.axes), axes, first_angles)
    return path[:, [axes.index(axis) for axis in "XYZ"]]


def _add_bind_pose(scene: FbxScene, positions: dict[int, Floats]) -> None:
    """Add the rest pose, from each model's position (3,) in the world."""
    entries = [Record("Type", ["BindPose"]), Record("Version", [100]), Record("NbPoseNodes", [len(positions)])]
    for model, position in positions.items():
        matrix = np.eye(4)
        matrix[3, :3] = position  # matrices are stored column by column
        placing = [Record("Node", [long(model)]), Record("Matrix", [array("d", matrix)])]
        entries.append(Record("PoseNode", children=placing))
    scene.add("Pose", "Rest", "BindPose", entries)
