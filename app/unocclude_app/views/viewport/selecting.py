"""What is under the pointer in the 3D view, and what a click, a box or a drag of a previewed marker does to it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF

from unocclude.data.gaps import Gap
from unocclude.numerics.arrays import Floats, Ints, length
from unocclude_app.state.document import Document
from unocclude_app.state.pins import pin, pinnable_fill_at
from unocclude_app.state.previews import Preview
from unocclude_app.views.viewport.camera import Camera
from unocclude_app.views.viewport.stage import Stage

_PICK_FRACTIONS = np.linspace(0.1, 0.9, 7)[:, None, None]  # where along a bone it can be clicked

# Pixels
_PICK_DISTANCE = 12
_GRAB_DISTANCE = 8


class Pane(NamedTuple):
    """An area of the widget, and the previews that are drawn in it."""

    area: QRect
    previews: tuple[Preview, ...]

    def pixels(self, camera: Camera, points: Floats) -> Floats:
        """(..., 2): where points (..., 3) appear in the widget."""
        area = self.area
        pixels: Floats = camera.project(points, area.width(), area.height()).pixels + [area.x(), area.y()]
        return pixels


class Hit(NamedTuple):
    track: str
    position: Floats  # (3,) on the stage


class Grip(NamedTuple):
    """A previewed marker that is held."""

    gap: Gap
    frame: int
    position: Floats  # (3,) on the stage, when it was taken hold of


@dataclass(frozen=True)
class Selector:
    """Answers the pointer for one pane, as it is now."""

    document: Document
    stage: Stage
    camera: Camera
    pane: Pane

    def hit(self, position: QPointF) -> Hit | None:
        """The nearest marker or bone within reach."""
        positions, points = self._targets()
        distances = self._distances(positions, position)
        if distances.min(initial=np.inf) > _PICK_DISTANCE:
            return None
        nearest = distances.argmin()
        return Hit(self._track_of(points[nearest]), positions[nearest])

    def grip(self, position: QPointF) -> Grip | None:
        """Only the selected marker can be held, so that orbiting a body full of previews pins nothing by accident."""
        document = self.document
        is_busy = document.picker.is_active
        if is_busy or not self.pane.previews or not self.stage.is_marker(document.selection.track):
            return None
        preview = self.pane.previews[0]
        frame = document.timeline.playhead
        point = self.stage.point_of(document.selection.track)
        if point is None or preview is not document.previews[0]:
            return None
        marker = self.stage.points(frame, preview)[point]
        if self._distances(marker, position) > _GRAB_DISTANCE:
            return None
        fill = pinnable_fill_at(document, frame)
        return Grip(fill.gap, frame, marker) if fill else None

    def shift(self, point: Floats, step: QPointF) -> Floats:
        """(3,), parallel to the screen, that moves this point (3,) by so many pixels."""
        scale = self.camera.project(point, self.pane.area.width(), self.pane.area.height()).scales
        shift: Floats = np.array([step.x(), -step.y(), 0]) @ self.camera.axes / scale
        return shift

    def zoom(self, position: QPointF, notches: float) -> None:
        """What is under the pointer stays there."""
        target = self.camera.target
        hit = self.hit(position)
        self.camera.zoom(
            notches, hit.position if hit else target + self.shift(target, position - QRectF(self.pane.area).center())
        )

    def pin(self, grip: Grip, drag: QPointF) -> None:
        """Move the marker by so many pixels, parallel to the screen."""
        values = self.stage.to_take(grip.position + self.shift(grip.position, drag))
        channels = len(self.document.take[grip.gap.track].axes)
        pin(self.document, grip.gap, grip.frame, dict(enumerate(values[:channels].tolist())), drag=grip)

    def click(self, position: QPointF, *, toggles: bool) -> None:
        document = self.document
        hit = self.hit(position)
        if hit is None:
            return
        selected = document.selection.tracks
        if document.picker.is_active:
            document.picker.click(hit.track)
        elif not toggles:
            self._select([hit.track])
        elif hit.track in selected:
            self._select([track for track in selected if track != hit.track])
        else:
            self._select([*selected, hit.track])

    def box(self, box: QRectF, *, adds: bool) -> None:
        positions, points = self._targets()
        x, y = self.pane.pixels(self.camera, positions).T
        inside = (box.left() <= x) & (x <= box.right()) & (box.top() <= y) & (y <= box.bottom())
        tracks = [self._track_of(point) for point in np.unique(points[inside])]
        if self.document.picker.is_active:
            self.document.picker.box(tracks)
        else:
            self._select([*self.document.selection.tracks, *tracks] if adds else tracks)

    def select_for_menu(self, position: QPointF) -> None:
        hit = self.hit(position)
        if hit and hit.track not in self.document.selection.tracks and not self.document.picker.is_active:
            self._select([hit.track])

    def _select(self, tracks: list[str]) -> None:
        """Select these tracks, with their entries at the playhead."""
        if tracks:
            frame = self.document.timeline.playhead
            gaps = [gap for gap in self.document.entries if gap.start <= frame < gap.stop and gap.track in tracks]
            self.document.select(gaps, track=tracks[0], more_tracks=tracks[1:])

    def _targets(self) -> tuple[Floats, Ints]:
        """The positions (targets, 3) that can be clicked, and the point that each selects: a bone that at its head.

        They are both as they are in the take, and as the pane's first preview has them.
        """
        stage = self.stage
        if not stage.tracks_of_point:
            return np.empty((0, 3)), np.empty(0, int)
        heads, tails = stage.bones.T
        positions = []
        for preview in (None, *self.pane.previews[:1]):
            posed = stage.points(self.document.timeline.playhead, preview)
            on_bones = posed[heads] * (1 - _PICK_FRACTIONS) + posed[tails] * _PICK_FRACTIONS
            positions.append(np.concatenate([posed[stage.markers], *on_bones]))
        points = np.tile(np.r_[stage.markers, np.tile(heads, len(_PICK_FRACTIONS))], len(positions))
        can_be_picked = (stage.is_shown & (np.array(stage.names) != ""))[points]
        return np.concatenate(positions)[can_be_picked], points[can_be_picked]

    def _distances(self, points: Floats, position: QPointF) -> Floats:
        offsets = self.pane.pixels(self.camera, points) - [position.x(), position.y()]
        distances: Floats = np.nan_to_num(length(offsets), nan=np.inf)
        return distances

    def _track_of(self, point: int) -> str:
        """Of a joint's two tracks, the one that is asked for."""
        names = [self.document.take.tracks[index].name for index in self.stage.tracks_of_point[point]]
        request = self.document.picker.request
        return next((name for name in names if request and name in request.allowed), names[0])
