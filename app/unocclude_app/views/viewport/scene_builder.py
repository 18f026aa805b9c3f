"""From the document to a scene: the body at the playhead, previewed fills, expected errors, and the trail."""

from collections.abc import Sequence

import numpy as np

from unocclude.data.take import Status
from unocclude.numerics.arrays import Floats, Mask, present
from unocclude_app.shell import theme
from unocclude_app.state.document import Document
from unocclude_app.state.entries import State
from unocclude_app.state.previews import Preview
from unocclude_app.views.viewport.camera import Camera
from unocclude_app.views.viewport.halos import error_halos
from unocclude_app.views.viewport.meshes import bone_shapes, floor_grid, wall_grid
from unocclude_app.views.viewport.scene import Scene, Shapes, dots, rgba, shapes
from unocclude_app.views.viewport.stage import Stage
from unocclude_app.views.viewport.trail import add_trail

# Sizes in pixels.
_MARKER_DIAMETER = 7
_PREVIEW_MARKER_DIAMETER = 9
_JOINT_DIAMETER = 4
_STICK_WIDTH = 1.6
_STICK_SHADOW_WIDTH = 3
_BONE_SHADOW_WIDTH = 4

_STICK_OPACITY = 0.62
_SOLVED_STICK_OPACITY_FACTOR = 0.3  # sticks fade while a solved skeleton is drawn inside them
_PREVIEW_STICK_OPACITY = 0.6
_PREVIEW_MARKER_OPACITY = 0.85
_PREVIEW_BONE_OPACITY = 0.7
_SHADOW_OPACITY = 0.3
_JOINT_BRIGHTNESS = 0.8  # relative to the joint's bone


class SceneBuilder:
    """Builds the scene for any frame. Make a new one when the entries or the performers change."""

    def __init__(self, document: Document, stage: Stage) -> None:
        self._document = document
        self._stage = stage
        self._suspects = document.entries.suspected

        self._marks_unlabelled = document.take.has_3d_markers

        groups = document.overview.groups.members
        performer_of_track = {track: number for number, tracks in enumerate(groups) for track in tracks}
        performers = [performer_of_track.get(tracks[0], 0) if tracks else 0 for tracks in stage.tracks_of_point]
        self._performer_colours = [theme.group_colour(performer) for performer in performers]  # of each point
        stick_colours = [rgba(self._performer_colours[point], _STICK_OPACITY) for point, _ in stage.sticks]
        self._stick_colours = np.array(stick_colours).reshape(-1, 4)

    def build(self, camera: Camera, previews: Sequence[Preview], width: int, height: int) -> Scene:
        """The scene at the playhead, for a view of this size in pixels. The first preview is drawn on top."""
        stage = self._stage
        grid = wall_grid(camera.target) if stage.is_2d else floor_grid(camera.target)
        scene = Scene(ground=[grid])
        if not stage.tracks_of_point:
            return scene

        take = self._document.take
        frame = self._document.timeline.playhead
        if take.skeleton:
            self._add_skeleton(scene, frame, camera, previews)
        else:
            self._add_markers(scene, frame, camera, previews)
        for halo in error_halos(take, stage, frame, previews[0] if previews else None):
            scene.overlay.insert(0, halo.as_dot(camera, width, height))
        add_trail(scene, self._document, stage, previews)
        return scene

    def _add_markers(self, scene: Scene, frame: int, camera: Camera, previews: Sequence[Preview]) -> None:
        stage = self._stage
        points = stage.points(frame)
        if not stage.is_2d:
            scene.ground.append(_shadows(points[stage.sticks], _STICK_SHADOW_WIDTH))

        stick_colours = self._stick_colours
        if solution := self._document.solution:
            stick_colours = stick_colours * [1, 1, 1, _SOLVED_STICK_OPACITY_FACTOR]
            for body in solution.bodies:
                heads, tails, rotations = body.bones(frame)
                heads, tails = stage.from_take(heads), stage.from_take(tails)
                scene.solid.append(bone_shapes(heads, tails, stage.rotation @ rotations, rgba(theme.BONE), camera.axes))
        scene.solid.append(shapes(points[stage.sticks], stick_colours, _STICK_WIDTH))
        scene.solid.append(dots(points, self._point_colours(frame), _MARKER_DIAMETER))

        for preview in reversed(previews):
            previewed = stage.points(frame, preview)
            changed = present(previewed) & (previewed != points).any(axis=1)
            changed_sticks = stage.sticks[changed[stage.sticks].any(axis=1)]
            stick_colour = rgba(preview.colour, _PREVIEW_STICK_OPACITY)
            marker_colour = rgba(preview.colour, _PREVIEW_MARKER_OPACITY)
            scene.solid.append(shapes(previewed[changed_sticks], stick_colour, _STICK_WIDTH))
            scene.overlay.append(dots(previewed[changed], marker_colour, _PREVIEW_MARKER_DIAMETER))

    def _add_skeleton(self, scene: Scene, frame: int, camera: Camera, previews: Sequence[Preview]) -> None:
        stage = self._stage
        heads, tails = stage.bones.T

        def bones(points: Floats, rotations: Floats, drawn: Mask, colours: Floats) -> Shapes:
            joints = heads[drawn]
            return bone_shapes(points[joints], points[tails[drawn]], rotations[joints], colours, camera.axes)

        (points,), (rotations,) = stage.pose(frame, frame + 1, None)
        colours = self._point_colours(frame)
        has_length = (points[heads] != points[tails]).any(axis=1)
        joint_colours = colours * [_JOINT_BRIGHTNESS, _JOINT_BRIGHTNESS, _JOINT_BRIGHTNESS, 1]
        scene.ground.append(_shadows(points[stage.bones], _BONE_SHADOW_WIDTH))
        scene.solid.append(bones(points, rotations, has_length, colours[heads[has_length]]))
        scene.solid.append(dots(points[: len(joint_colours)], joint_colours, _JOINT_DIAMETER))

        for preview in reversed(previews):
            (previewed_points,), (previewed_rotations,) = stage.pose(frame, frame + 1, preview)
            turned = (previewed_rotations != rotations).any(axis=(1, 2))
            moved = (previewed_points != points).any(axis=1)
            changed = has_length & (turned[heads] | moved[heads])
            colour = rgba(preview.colour, _PREVIEW_BONE_OPACITY)
            scene.overlay.append(bones(previewed_points, previewed_rotations, changed, colour))

    def _point_colours(self, frame: int) -> Floats:
        """(markers or joints, 4): the colour of each one's state, or of its performer where it is as measured."""
        tracks = self._document.take.tracks
        suspected = {entry.row for entry in self._suspects if entry.gap.start <= frame < entry.gap.stop}
        colours = []
        for indices, performer_colour in zip(self._stage.tracks_of_point, self._performer_colours, strict=True):
            statuses = {tracks[index].status.item(frame) for index in indices}
            if Status.MISSING in statuses:
                colour = theme.STATES[State.MISSING]
            elif suspected.intersection(indices):
                colour = theme.STATES[State.SUSPECT]
            elif Status.EDITED in statuses:
                colour = theme.STATES[State.EDITED]
            elif Status.FILLED in statuses:
                colour = theme.STATES[State.FILLED]
            elif self._marks_unlabelled and not tracks[indices[0]].is_labelled:
                colour = theme.UNLABELLED
            else:
                colour = performer_colour
            colours.append(rgba(colour))
        return np.array(colours)


def _shadows(lines: Floats, width: float) -> Shapes:
    """Lines (lines, 2, 3), dropped straight onto the floor."""
    return shapes(lines * [1, 0, 1], rgba("#000000", _SHADOW_OPACITY), width)
