"""Markers in FBX, under one null.

As on the FBX SDK's optical markers, the property Occlusion is 1 where a marker is missing and 0 where it is seen. Its
position has no keys on those frames.
"""

import numpy as np

from unocclude.data.take import unique_names
from unocclude.io.formats.fbx.scene import TRANSLATION, WORLD, FbxScene, choice, real
from unocclude.io.formats.markers import NamedPoints
from unocclude.numerics.arrays import Floats, present
from unocclude.runtime.progress import Progress

_OCCLUSION = "Occlusion"
_SPHERE = 3  # of the FBX SDK's FbxMarker::ELook
_MARKER_SIZE = 100.0  # as it is drawn; the SDK's default


def add_markers(scene: FbxScene, markers: NamedPoints, take_name: str, progress: Progress) -> None:
    *names, root_name = unique_names([*markers.names, take_name])
    root = scene.add_null(root_name, WORLD, np.zeros(3))
    for index in progress.each(range(len(names))):
        _add_marker(scene, names[index], root, markers.points[:, index])


def _add_marker(scene: FbxScene, name: str, parent: int, path: Floats) -> None:
    """Add a marker with its path (frames, 3). One that is never seen stays at the origin."""
    seen = present(path)
    occlusion = (_OCCLUSION, "Number", "", "A+U", float(not seen[0]))
    model = scene.add_model(name, "Marker", parent, np.nan_to_num(path[seen.argmax()]), occlusion)
    scene.add_attribute(model, "Marker", "Marker", choice("Look", _SPHERE), real("Size", _MARKER_SIZE))
    scene.animate_switch(model, _OCCLUSION, ~seen)
    if seen.any():
        scene.animate_vector(model, TRANSLATION, path, seen)
