"""From the document to a scene: the body at the playhead, previewed fills, expected errors, and the trail."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QRect

from unocclude.data.take import Status
from unocclude.numerics.arrays import Floats, Mask, present
from unocclude.numerics.rotations import euler_matrices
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

SIDE_COLOURS = {"left": "#d6a877", "right": "#9a94f0"}  # set by hand, apart from the colours of states

# Sizes in pixels.
_MARKER_DIAMETER = 7
_PREVIEW_MARKER_DIAMETER = 9
_HIGHLIGHT_DIAMETER = 14
_JOINT_DIAMETER = 4
_STICK_WIDTH = 1.6
_STICK_SHADOW_WIDTH = 3
_BONE_SHADOW_WIDTH = 4
_AXIS_WIDTH = 2.0

_STICK_OPACITY = 0.62
_SOLVED_STICK_OPACITY_FACTOR = 0.3  # sticks fade while a skeleton is drawn inside them
_PREVIEW_STICK_OPACITY = 0.6
_PREVIEW_MARKER_OPACITY = 0.85
_PREVIEW_BONE_OPACITY = 0.7
_HIGHLIGHT_OPACITY = 0.5
_COMPARED_BODY_OPACITY = 0.55  # of a body that is only the setting for fills that are compared
_SHADOW_OPACITY = 0.3
_JOINT_BRIGHTNESS = 0.8  # relative to the joint's bone
_AXIS_LENGTH = 0.08  # of a rigid body's, as a share of the take's size


class SceneBuilder:
    """Builds the scene for any frame. Make a new one when the entries or the performers change."""

    def __init__(self, document: Document, stage: Stage) -> None:
        self._document = document
        self._stage = stage
        on_points = (entry for entry in document.entries.suspected if entry.row in stage.point_of_track)
        suspects = [(entry.gap.start, entry.gap.stop, stage.point_of_track[entry.row]) for entry in on_points]
        self._suspects = np.array(suspects, int).reshape(-1, 3)  # start, stop, point
        self._statuses = [document.take.tracks[track].status for track in stage.point_of_track]
        self._point_of_status = np.array(list(stage.point_of_track.values()), int)

        groups = document.overview.groups.members
        performer_of_track = {track: number for number, tracks in enumerate(groups) for track in tracks}
        performers = [performer_of_track.get(tracks[0], 0) if tracks else 0 for tracks in stage.tracks_of_point]
        of_performers = np.array([rgba(theme.group_colour(performer)) for performer in performers]).reshape(-1, 4)
        of_sides = of_performers.copy()
        for point, name in enumerate(stage.names):
            if side := document.overview.sides.get(name):
                of_sides[point] = rgba(SIDE_COLOURS[side])

        # With several performers the sticks tell those apart, and the markers the sides.
        first, second = stage.sticks.T
        is_alone = len(set(performers[stage.markers])) < 2
        is_on_one_side = (of_sides[first] == of_sides[second]).all(axis=1, keepdims=True) & is_alone
        self._stick_colours = np.where(is_on_one_side, of_sides[first], of_performers[first])
        self._stick_colours[:, 3] = _STICK_OPACITY
        if document.take.has_3d_markers:
            of_sides[np.flatnonzero(~stage.is_labelled[stage.markers])] = rgba(theme.UNLABELLED)
        self._measured_colours = of_sides

    @property
    def _is_comparing(self) -> bool:
        """Then colours stand for methods, and the body is grey."""
        return len(self._document.previews) > 1

    def build(self, camera: Camera, previews: Sequence[Preview], area: QRect) -> Scene:
        """The scene at the playhead, for this area of the view. The first preview is drawn on top."""
        stage = self._stage
        grid = wall_grid(camera.target) if stage.is_2d else floor_grid(camera.target)
        scene = Scene(ground=[grid])
        if not stage.tracks_of_point:
            return scene

        take = self._document.take
        frame = self._document.timeline.playhead
        if take.skeleton:
            self._add_skeleton(scene, frame, camera, previews)
        if stage.tracks_of_marker:
            self._add_markers(scene, frame, camera, previews)
        preview = previews[0] if previews else None
        scene.ground += error_halos(take, stage, frame, preview, camera, area)
        add_trail(scene, self._document, stage, previews)
        if highlighted := self.highlighted_points():
            colour = rgba(theme.ACCENT if self._document.picker.is_active else theme.PLAYHEAD, _HIGHLIGHT_OPACITY)
            scene.overlay.insert(0, dots(stage.points(frame, preview)[highlighted], colour, _HIGHLIGHT_DIAMETER))
        return scene

    def highlighted_points(self) -> list[int]:
        """The points that are picked, or else those that are selected besides the one with the trail."""
        picker = self._document.picker
        names = picker.picked if picker.is_active else self._document.selection.more_tracks
        return [point for point in map(self._stage.point_of, names) if point is not None]

    def _add_markers(self, scene: Scene, frame: int, camera: Camera, previews: Sequence[Preview]) -> None:
        stage = self._stage
        points = stage.points(frame)[stage.markers]
        if not stage.is_2d:
            scene.ground.append(_shadows(points[stage.sticks], _STICK_SHADOW_WIDTH))

        stick_colours = rgba(theme.FAINT, _COMPARED_BODY_OPACITY) if self._is_comparing else self._stick_colours
        solution = self._document.solution
        if solution or self._document.take.skeleton:
            stick_colours = stick_colours * [1, 1, 1, _SOLVED_STICK_OPACITY_FACTOR]
        if solution:
            for body in solution.bodies:
                heads, tails, rotations, parts = body.bones(frame)
                colours = np.array([rgba(_bone_colour(part)) for part in parts])
                heads, tails = stage.from_take(heads), stage.from_take(tails)
                scene.solid.append(bone_shapes(heads, tails, stage.rotation @ rotations, colours, camera.axes))
        scene.solid.append(shapes(points[stage.sticks], stick_colours, _STICK_WIDTH))
        scene.solid.append(dots(points, self._point_colours(frame)[stage.markers], _MARKER_DIAMETER))
        self._add_body_axes(scene, frame, previews)

        for preview in reversed(previews):
            previewed = stage.points(frame, preview)[stage.markers]
            changed = present(previewed) & (previewed != points).any(axis=1)
            changed_sticks = stage.sticks[changed[stage.sticks].any(axis=1)]
            stick_colour = rgba(preview.colour, _PREVIEW_STICK_OPACITY)
            marker_colour = rgba(preview.colour, _PREVIEW_MARKER_OPACITY)
            scene.solid.append(shapes(previewed[changed_sticks], stick_colour, _STICK_WIDTH))
            scene.overlay.append(dots(previewed[changed], marker_colour, _PREVIEW_MARKER_DIAMETER))

    def _add_body_axes(self, scene: Scene, frame: int, previews: Sequence[Preview]) -> None:
        """Each rigid body's axes: red, green and blue where the take has them, or else in each preview's colour."""
        stage = self._stage
        for point, (_, *rotations) in enumerate(stage.tracks_of_marker):
            for track in (self._document.take.tracks[index] for index in rotations):
                for preview in [None] if track.seen[frame] else reversed(previews):
                    angles = preview.values(track, frame, frame + 1)[0] if preview else track.values[frame]
                    origin = stage.points(frame, preview)[point]
                    if np.isnan(origin[0]):  # its position is missing too
                        origin = stage.whereabouts(stage.names[point], frame)
                    tips = origin + _AXIS_LENGTH * (stage.rotation @ euler_matrices(angles, track.axes)).T
                    colours = [preview.colour] * 3 if preview else theme.CHANNEL_COLOURS.values()
                    if not np.isnan(tips).any():
                        lines = np.stack([np.broadcast_to(origin, (3, 3)), tips], axis=1)
                        scene.overlay.append(shapes(lines, np.array([rgba(colour) for colour in colours]), _AXIS_WIDTH))

    def _add_skeleton(self, scene: Scene, frame: int, camera: Camera, previews: Sequence[Preview]) -> None:
        stage = self._stage
        heads, tails = stage.bones.T  # as points
        joints = heads - stage.joints.start  # as rows of the rotations

        def bones(points: Floats, rotations: Floats, drawn: Mask, colours: Floats) -> Shapes:
            return bone_shapes(
                points[heads[drawn]], points[tails[drawn]], rotations[joints[drawn]], colours, camera.axes
            )

        points, rotations = stage.pose_at(frame, None)
        colours = self._point_colours(frame)
        has_length = (points[heads] != points[tails]).any(axis=1) & stage.is_shown[heads]
        joint_colours = colours * [_JOINT_BRIGHTNESS, _JOINT_BRIGHTNESS, _JOINT_BRIGHTNESS, 1]
        scene.ground.append(_shadows(points[stage.bones[has_length]], _BONE_SHADOW_WIDTH))
        scene.solid.append(bones(points, rotations, has_length, colours[heads[has_length]]))
        shown = stage.joints.start + np.flatnonzero(stage.is_shown[stage.joints])
        scene.solid.append(dots(points[shown], joint_colours[shown], _JOINT_DIAMETER))

        for preview in reversed(previews):
            previewed_points, previewed_rotations = stage.pose_at(frame, preview)
            turned = (previewed_rotations != rotations).any(axis=(1, 2))
            moved = (previewed_points != points).any(axis=1)
            changed = has_length & (turned[joints] | moved[heads])
            colour = rgba(preview.colour, _PREVIEW_BONE_OPACITY)
            scene.overlay.append(bones(previewed_points, previewed_rotations, changed, colour))

    def _point_colours(self, frame: int) -> Floats:
        """(markers and joints, 4): the colour of each one's state; if as measured, of its side or performer."""
        colours = self._measured_colours.copy()
        if self._is_comparing:
            colours[:] = rgba(theme.DIM)
        statuses = np.array([status.item(frame) for status in self._statuses])
        starts, stops, suspected = self._suspects.T
        points_by_state = {  # a later state covers an earlier one
            State.FILLED: self._point_of_status[statuses == Status.FILLED],
            State.EDITED: self._point_of_status[statuses == Status.EDITED],
            State.SUSPECT: suspected[(starts <= frame) & (frame < stops)],
            State.MISSING: self._point_of_status[statuses == Status.MISSING],
        }
        for state, points in points_by_state.items():
            colours[points] = rgba(theme.STATES[state])
        return colours


def _bone_colour(part: str) -> str:
    """The colour of the part's side, so that a skeleton that was found without names can be checked."""
    return next((colour for side, colour in SIDE_COLOURS.items() if part.lower().startswith(side)), theme.BONE)


def _shadows(lines: Floats, width: float) -> Shapes:
    """Lines (lines, 2, 3), dropped straight onto the floor."""
    return shapes(lines * [1, 0, 1], rgba("#000000", _SHADOW_OPACITY), width)
