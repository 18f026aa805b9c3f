"""A rigid body's rotation, drawn as its three axes."""

from collections.abc import Sequence

import numpy as np

from unocclude.data.take import Take
from unocclude.numerics.rotations import euler_matrices
from unocclude_app.shell import theme
from unocclude_app.state.previews import Preview
from unocclude_app.views.viewport.scene import Scene, rgba, shapes
from unocclude_app.views.viewport.stage import Stage

_LENGTH = 0.08  # of the take's size
_WIDTH = 2.0  # pixels


def add_body_axes(scene: Scene, take: Take, stage: Stage, frame: int, previews: Sequence[Preview]) -> None:
    """Draw each rigid body's axes: red, green and blue where the take has them, or else in each preview's colour."""
    for point, (_, *rotations) in enumerate(stage.tracks_of_marker):
        for track in (take.tracks[index] for index in rotations):
            for preview in [None] if track.seen[frame] else reversed(previews):
                angles = preview.values(track, frame, frame + 1)[0] if preview else track.values[frame]
                origin = stage.points(frame, preview)[point]
                if np.isnan(origin[0]):  # its position is missing too
                    origin = stage.whereabouts(stage.names[point], frame)
                tips = origin + _LENGTH * (stage.rotation @ euler_matrices(angles, track.axes)).T
                colours = [preview.colour] * 3 if preview else theme.CHANNEL_COLOURS.values()
                if not np.isnan(tips).any():
                    lines = np.stack([np.broadcast_to(origin, (3, 3)), tips], axis=1)
                    scene.overlay.append(shapes(lines, np.array([rgba(colour) for colour in colours]), _WIDTH))
