"""FBX and glTF files as other people's readers see them: ufbx, which also evaluates the scene, and pygltflib."""

import json
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pygltflib
from scipy.spatial.transform import Rotation


class Played(NamedTuple):
    """Lengths are in centimetres, in the world. Nodes are known by name."""

    rate: float
    seconds: float
    joints: list
    parents: dict
    rest: dict  # (3,), by the bind pose
    paths: dict  # (frames, 3)


def play(path):
    return {".fbx": _play_fbx, ".glb": _play_glb}[path.suffix](path)


def read_fbx(path, steps=1):
    """See `fbx_as_json.describe`."""
    command = [sys.executable, Path(__file__).with_name("fbx_as_json.py"), path, str(steps)]
    return json.loads(subprocess.check_output(command))


def _play_fbx(path):
    scene = read_fbx(path)
    assert scene["is_y_up"]
    scale = 100 * scene["unit_in_metres"]
    rest = {name: scale * np.array(position) for name, position in scene["rest"].items()}
    paths = dict(zip(scene["names"], scale * np.swapaxes(scene["points"], 0, 1), strict=True))
    assert len(paths) == len(scene["names"])
    return Played(scene["rate"], scene["seconds"], scene["joints"], scene["parents"], rest, paths)


def _play_glb(path):
    gltf = pygltflib.GLTF2.load(path)

    def numbers(index):
        accessor = gltf.accessors[index]
        view = gltf.bufferViews[accessor.bufferView]
        assert accessor.componentType == pygltflib.FLOAT
        data = gltf.binary_blob()[view.byteOffset : view.byteOffset + view.byteLength]
        return np.frombuffer(data, "<f4").reshape(accessor.count, -1).astype(float)

    (clip,) = gltf.animations
    (times,) = (numbers(index)[:, 0] for index in {sampler.input for sampler in clip.samplers})
    rate = clip.extras["rate"]
    assert np.allclose(times, np.arange(len(times)) / rate)
    keys = {(each.target.node, each.target.path): numbers(clip.samplers[each.sampler].output) for each in clip.channels}
    parents = {}
    paths = {}

    def visit(index, parent, origin, turn):
        node = gltf.nodes[index]
        position = origin + turn.apply(keys.get((index, "translation"), node.translation))
        turn = turn * Rotation.from_quat(keys.get((index, "rotation"), node.rotation or (0, 0, 0, 1)))
        parents[node.name] = parent
        paths[node.name] = 100 * position
        for child in node.children:
            visit(child, node.name, position, turn)

    for root in gltf.scenes[gltf.scene].nodes:
        visit(root, "", np.zeros((len(times), 3)), Rotation.identity(len(times)))
    assert len(paths) == len(gltf.nodes)
    rest = {}
    for skin in gltf.skins:
        for joint, inverse in zip(skin.joints, numbers(skin.inverseBindMatrices), strict=True):
            rest[gltf.nodes[joint].name] = 100 * np.linalg.inv(inverse.reshape(4, 4).T)[:3, 3]
    return Played(rate, times[-1], list(rest), parents, rest, paths)
