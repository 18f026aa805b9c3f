"""Binary glTF 2.0, which is only written: a skin for each performer, and one animation. It is in metres, with Y up."""

import json
import struct
from typing import Any

import numpy as np

from unocclude import __version__
from unocclude.data.errors import FormatError
from unocclude.data.take import Take
from unocclude.io.formats.animation import Node, NodeKind, as_scene, skeleton_nodes
from unocclude.io.formats.format import Encoded, Format
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats
from unocclude.runtime.progress import Progress

# All from Khronos's specification.
_VERSION = 2
_FLOAT = 5126
_TYPES = {1: "SCALAR", 3: "VEC3", 4: "VEC4", 16: "MAT4"}  # by their number of components
_HEADER = struct.Struct("<4sII")  # magic, version, and the file's length
_MOST_BYTES = 2**32 - 1

_Json = dict[str, Any]


class _Buffer:
    """The file's numbers. Each accessor has a view of its own, with the same index."""

    def __init__(self) -> None:
        self.data = bytearray()
        self.views: list[_Json] = []
        self.accessors: list[_Json] = []

    def add(self, values: Floats) -> int:
        """Stores (count, components), and returns the accessor's index."""
        stored = values.astype("<f4")
        index = len(self.views)
        self.views.append({"buffer": 0, "byteOffset": len(self.data), "byteLength": stored.nbytes})
        accessor = {"bufferView": index, "componentType": _FLOAT, "count": len(stored), "type": _TYPES[stored.shape[1]]}
        if stored.shape[1] == 1:  # times must state their range
            accessor |= {"min": [float(stored.min())], "max": [float(stored.max())]}
        self.accessors.append(accessor)
        self.data += stored.tobytes()
        return index


def write(take: Take, progress: Progress) -> Encoded:
    if take.skeleton is None:
        raise FormatError("glTF holds a skeleton, and this take has none; save it as C3D or TRC")
    take, notes, losses = as_scene(take, "m", "glTF")
    nodes = skeleton_nodes(take)
    buffer = _Buffer()
    skins = _skins(nodes, buffer)
    clip = _clip(take, nodes, buffer, progress)
    document = {
        "asset": {"version": "2.0", "generator": f"Unocclude {__version__}"},
        "scene": 0,
        "scenes": [{"nodes": [index for index, node in enumerate(nodes) if node.kind is NodeKind.PERFORMER]}],
        "nodes": _tree(nodes),
        "skins": skins,
        "animations": [clip],
        "accessors": buffer.accessors,
        "bufferViews": buffer.views,
        "buffers": [{"byteLength": len(buffer.data)}],
    }
    return Encoded(_container(document, buffer.data), tuple(notes), tuple(losses))


def _tree(nodes: list[Node]) -> list[_Json]:
    entries: list[_Json] = [{"name": node.name, "translation": node.offset.tolist()} for node in nodes]
    for index, node in enumerate(nodes):
        if node.parent >= 0:
            entries[node.parent].setdefault("children", []).append(index)
    return entries


def _skins(nodes: list[Node], buffer: _Buffer) -> list[_Json]:
    """Programs make an armature only of nodes that a skin lists."""
    performer_of = list(range(len(nodes)))
    rest_positions = np.array([node.offset for node in nodes])
    joints_by_performer: dict[int, list[int]] = {}
    for index, node in enumerate(nodes):
        if node.kind is NodeKind.JOINT:
            performer_of[index] = performer_of[node.parent]
            rest_positions[index] += rest_positions[node.parent]
            joints_by_performer.setdefault(performer_of[index], []).append(index)
    skins = []
    for performer, joints in joints_by_performer.items():
        inverse_binds = np.tile(np.eye(4), (len(joints), 1, 1))
        inverse_binds[:, 3, :3] = -rest_positions[joints]  # matrices are stored column by column
        accessor = buffer.add(inverse_binds.reshape(-1, 16))
        skins.append({"name": nodes[performer].name, "joints": joints, "inverseBindMatrices": accessor})
    return skins


def _clip(take: Take, nodes: list[Node], buffer: _Buffer, progress: Progress) -> _Json:
    """A key on every frame. glTF has times but no rate, so that is given as an extra."""
    seconds = np.arange(take.frames) / take.rate
    if (np.diff(seconds.astype(np.float32)) <= 0).any():
        raise FormatError("the take is too long for glTF, whose times could not tell its frames apart; trim it")
    times = buffer.add(seconds[:, None])
    samplers: list[_Json] = []
    channels = []
    for index in progress.each(range(len(nodes))):
        for path, keys in _keys(nodes[index]).items():
            channels.append({"sampler": len(samplers), "target": {"node": index, "path": path}})
            samplers.append({"input": times, "output": buffer.add(keys), "interpolation": "LINEAR"})
    return {"name": take.name, "channels": channels, "samplers": samplers, "extras": {"rate": take.rate}}


def _keys(node: Node) -> dict[str, Floats]:
    keys = {}
    if node.translations is not None:
        keys["translation"] = node.translations
    if node.rotation:
        keys["rotation"] = rotations.continuous(rotations.quaternions(node.rotation.held, node.rotation.axes))
    return keys


def _container(document: _Json, numbers: bytearray) -> bytes:
    """A header and two chunks, each a multiple of four bytes long."""
    text = json.dumps(document, ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode(errors="replace")
    text += b" " * (-len(text) % 4)
    chunks = {b"JSON": text, b"BIN\0": bytes(numbers)}
    length = _HEADER.size + sum(8 + len(chunk) for chunk in chunks.values())
    if length > _MOST_BYTES:
        raise FormatError("a glTF file holds at most 4 GiB; trim the take")
    parts = [_HEADER.pack(b"glTF", _VERSION, length)]
    for kind, chunk in chunks.items():
        parts += [struct.pack("<I4s", len(chunk), kind), chunk]
    return b"".join(parts)


FORMAT = Format(
    "glb",
    "glTF skeleton",
    (".glb",),
    read=None,
    patch=None,
    write=write,
    holds_markers=False,
    holds_skeleton=True,
    is_scene=True,
)
