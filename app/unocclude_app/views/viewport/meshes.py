"""The shapes of bones and of the floor's grid. Lengths are in stage units. All numbers are set by hand, for looks."""

from functools import cache

import numpy as np

from unocclude.numerics.arrays import Floats, length
from unocclude_app.views.viewport.scene import Shapes, rgba, shapes

# A bone is an octahedron. Vertex 0 is its head, 1 to 4 go round its waist, and 5 is its tail.
_FACES = np.array([[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 1], [5, 2, 1], [5, 3, 2], [5, 4, 3], [5, 1, 4]])
_WAIST_POSITION = 0.2  # as a fraction of the way from head to tail

# The waist's radius grows with the bone's length, up to a point. A very short bone is kept slender.
_BASE_RADIUS = 0.012
_RADIUS_PER_LENGTH = 0.05
_LENGTH_OF_THICKEST_BONE = 0.3
_MAX_RADIUS_PER_LENGTH = 0.2

_LIGHT_DIRECTION = np.array([-0.55, 0.5, 0.67])  # in the camera's axes: over the viewer's left shoulder
_AMBIENT_LIGHT = 0.66
_DIRECT_LIGHT = 0.34
_MIN_FACING_COSINE = -0.2  # faces turned further away are left out; below 0, as perspective can still show some

_GRID_SPACING = 0.3
_GRID_RADIUS = 9  # in cells
_GRID_COLOUR = "#77859a"
_GRID_OPACITY = 0.5  # at its centre
_MIN_GRID_OPACITY = 0.02  # fainter lines are left out
_SWAP_Y_AND_Z = [0, 2, 1]


def bone_shapes(heads: Floats, tails: Floats, rotations: Floats, colours: Floats, camera_axes: Floats) -> Shapes:
    """Lit triangles for bones that run from `heads` to `tails`, both (bones, 3).

    A bone rolls with its joint, whose axes are the columns of `rotations` (bones, 3, 3).
    `colours` is (bones, 4), or (4,) for all of them.
    """
    triangles = _octahedra(heads, tails, rotations)[:, _FACES]  # (bones, faces, 3, 3)
    first, second, third = np.moveaxis(triangles, 2, 0)
    normals = np.cross(third - first, second - first)
    normals /= np.maximum(length(normals), 1e-18)[..., None]

    brightness = _AMBIENT_LIGHT + _DIRECT_LIGHT * normals @ (_LIGHT_DIRECTION @ camera_axes)
    bone_colours = np.broadcast_to(colours, (len(heads), 4))
    face_colours = np.repeat(bone_colours[:, None], len(_FACES), axis=1)
    face_colours[..., :3] *= brightness[..., None]

    _, _, toward_viewer = camera_axes
    facing = normals @ toward_viewer > _MIN_FACING_COSINE
    return shapes(triangles[facing], face_colours[facing])


def _octahedra(heads: Floats, tails: Floats, rotations: Floats) -> Floats:
    """The vertices (bones, 6, 3)."""
    along = tails - heads
    lengths = np.maximum(length(along), 1e-9)[:, None]
    radii = _BASE_RADIUS + _RADIUS_PER_LENGTH * np.minimum(lengths, _LENGTH_OF_THICKEST_BONE)
    radii = np.minimum(_MAX_RADIUS_PER_LENGTH * lengths, radii)

    # The joint's axis that is nearest to a right angle with the bone sets the roll.
    alignments = abs(along[:, None] @ rotations)[:, 0]  # (bones, axes)
    roll_axes = rotations[np.arange(len(rotations)), :, alignments.argmin(axis=1)]
    side = np.cross(along, roll_axes)
    side *= radii / np.maximum(length(side), 1e-12)[:, None]
    front = np.cross(along / lengths, side)

    waist = heads + _WAIST_POSITION * along
    return np.stack([heads, waist + side, waist + front, waist - side, waist - front, tails], axis=1)


def floor_grid(centre: Floats) -> Shapes:
    """Lines on the floor that stay put in the world, and fade with their distance from below `centre` (3,)."""
    nearest_node = (centre / _GRID_SPACING).round() * [1, 0, 1]
    lines = _grid_about_origin() + _GRID_SPACING * nearest_node

    horizontal_offsets = (lines.mean(axis=1) - centre)[:, [0, 2]]
    opacities = _GRID_OPACITY * (1 - length(horizontal_offsets) / (_GRID_RADIUS * _GRID_SPACING))
    colours = np.tile(rgba(_GRID_COLOUR), (len(lines), 1))
    colours[:, 3] = opacities
    visible = opacities > _MIN_GRID_OPACITY
    return shapes(lines[visible], colours[visible])


@cache
def _grid_about_origin() -> Floats:
    """(lines, 2, 3), each one cell long."""
    ticks = np.arange(-_GRID_RADIUS, _GRID_RADIUS + 1)
    nodes = np.stack(np.meshgrid(ticks, [0], ticks), axis=-1).reshape(-1, 3)
    along_x = np.stack([nodes, nodes + [1, 0, 0]], axis=1)
    along_z = np.stack([nodes, nodes + [0, 0, 1]], axis=1)
    lines: Floats = _GRID_SPACING * np.concatenate([along_x, along_z])
    return lines


def wall_grid(centre: Floats) -> Shapes:
    """The same grid stood up in the plane Z = 0, where 2D markers lie."""
    grid = floor_grid(centre[_SWAP_Y_AND_Z])
    return grid._replace(corners=grid.corners[..., _SWAP_Y_AND_Z])
