"""The 3D view's widget. It follows the document, steers the camera, and selects what is clicked."""

import math
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QMargins, QPointF, QRect, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from unocclude.data.gaps import Gap
from unocclude.numerics.arrays import Floats, length
from unocclude_app.shell import theme
from unocclude_app.shell.action_registry import ActionRegistry
from unocclude_app.state.document import Document
from unocclude_app.state.previews import Preview
from unocclude_app.views.mouse import CLICK_TOLERANCE, wheel_notches
from unocclude_app.views.viewport.camera import MAX_HEIGHT_PER_WIDTH, Camera
from unocclude_app.views.viewport.captions import Caption, missing_caption, track_caption
from unocclude_app.views.viewport.renderers import FallbackRenderer
from unocclude_app.views.viewport.scene_builder import SceneBuilder
from unocclude_app.views.viewport.stage import Stage

# Sizes in pixels.
_MIN_SIZE = (200, 120)
_PICK_DISTANCE = 12
_NAME_OFFSET = 8
_FARTHEST_PIXEL = 10_000
_CAPTION_MARGINS = QMargins(8, 5, 8, 5)

# Set by hand. To frame a gap, the camera aims this fraction of the way from the body's centre to the gap's track.
_SHIFT_TOWARD_GAP = 0.15
_NEIGHBOURHOOD_RADIUS = 0.2  # of the performer's height


class Pane(NamedTuple):
    """An area of the widget, and the previews that are drawn in it."""

    area: QRect
    previews: tuple[Preview, ...]


class Viewport(QWidget):
    """A left drag orbits, any other drag pans, the wheel zooms, and a click selects a track."""

    def __init__(self, document: Document) -> None:
        super().__init__(focusPolicy=Qt.FocusPolicy.StrongFocus, accessibleName="3D view")
        self._document = document
        self.camera = Camera()
        self.renderer = FallbackRenderer()
        self.stage: Stage | None = None
        self._scene_builder: SceneBuilder | None = None
        self.shows_names = False
        self._following = True
        self._split = False
        self._followed_centre: Floats = np.zeros(3)  # the body's centre when the camera last moved with it
        self._press_position = QPointF()
        self._last_mouse_position = QPointF()

        self.setMinimumSize(*_MIN_SIZE)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

        self._camera_space: object = None
        document.restructured.connect(self._reset)
        document.entries_changed.connect(self._rebuild_stage)
        document.regrouped.connect(self._rebuild_stage)
        document.framed.connect(self._frame_selection)
        document.selection_changed.connect(self.update)
        document.wanted_name_changed.connect(self._show_wanted_name)
        document.solved.connect(self.update)
        document.previews_changed.connect(self.update)
        document.timeline.playhead_moved.connect(self._follow_body)

    def declare_actions(self, registry: ActionRegistry) -> None:
        """Add this view's own to it. They appear in the View menu and in its right-click menu."""

    def set_following(self, following: bool) -> None:
        """Whether the camera moves with the performer."""
        self._following = following
        self._follow_body()

    def set_split(self, split: bool) -> None:
        """Whether methods that are compared get a pane each."""
        self._split = split
        self.update()

    def panes(self) -> list[Pane]:
        """One pane with all previews; or, if split, a grid with one preview in each pane."""
        previews = self._document.previews
        if not self._split or len(previews) < 2:
            return [Pane(self.rect(), previews)]

        def pane_size(columns: int) -> tuple[int, int]:
            rows = math.ceil(len(previews) / columns)
            return self.width() // columns, self.height() // rows

        def body_size(columns: int) -> float:
            width, height = pane_size(columns)
            return min(MAX_HEIGHT_PER_WIDTH * width, height)

        columns = max(range(1, len(previews) + 1), key=body_size)
        width, height = pane_size(columns)
        # In the order of the methods' colours, so that no pane moves when another method is chosen.
        ordered = sorted(previews, key=lambda preview: (theme.CANDIDATES.index(preview.colour), preview.title))
        panes = []
        for index, preview in enumerate(ordered):
            row, column = divmod(index, columns)
            panes.append(Pane(QRect(column * width, row * height, width - 1, height - 1), (preview,)))
        return panes

    def release(self) -> None:
        """Free the renderer's resources. Call it before the window closes."""
        self.renderer.release()

    @property
    def _chosen_preview(self) -> Preview | None:
        """The one that Commit takes."""
        return self._document.previews[0] if self._document.previews else None

    @property
    def _is_2d(self) -> bool:
        return self.stage is not None and self.stage.is_2d

    def _reset(self) -> None:
        """The camera stays where the user has put it, unless this is another take, or its space has changed."""
        self._rebuild_stage()
        self._show_wanted_name()
        take = self._document.take
        space = self._document.openings, take.units, take.up
        if space == self._camera_space:
            self._follow_body()
        else:
            self._camera_space = space
            self.camera = Camera(azimuth=0, elevation=0) if self._is_2d else Camera()
            self._frame_selection()

    def _show_wanted_name(self) -> None:
        self.setCursor(Qt.CursorShape.CrossCursor if self._document.wanted_name else Qt.CursorShape.ArrowCursor)
        self.update()

    def _rebuild_stage(self) -> None:
        self.stage = Stage(self._document)
        self._scene_builder = SceneBuilder(self._document, self.stage)
        self.update()

    def _follow_body(self) -> None:
        """Move the camera by as much as the body has moved, which keeps any pan of the user's."""
        if self._following and self.stage:
            centre = self.stage.centre(self._document.timeline.playhead)
            self.camera.target = self.camera.target + centre - self._followed_centre
            self._followed_centre = centre
        self.update()

    def _frame_selection(self) -> None:
        """Fit the whole body into view. If one gap is selected, shift toward its track and keep that in view too."""
        stage = self.stage
        assert stage is not None
        self._followed_centre = stage.centre(self._document.timeline.playhead)
        gaps = self._document.selection.gaps
        if self.shows_names and not gaps and self._frame_labelled_marker(stage):
            return
        offset = self._offset_of_track(stage, gaps[0]) if len(gaps) == 1 else np.zeros(3)
        self.camera.target = self._followed_centre + _SHIFT_TOWARD_GAP * offset
        target_to_track = (1 - _SHIFT_TOWARD_GAP) * float(length(offset))
        self.camera.fit(max(stage.body_radius, target_to_track))
        self.update()

    def _frame_labelled_marker(self, stage: Stage) -> bool:
        """Close enough to read its neighbours' names. False unless a range of one visible marker is selected."""
        region = self._document.selection.region
        point = stage.point_of(region[0].track) if len(region) == 1 else None
        position = None if point is None else stage.points(self._document.timeline.playhead)[point]
        if position is None or np.isnan(position).any():
            return False
        self.camera.target = position
        self.camera.fit(_NEIGHBOURHOOD_RADIUS)
        self.update()
        return True

    def _offset_of_track(self, stage: Stage, gap: Gap) -> Floats:
        """(3,) from the body's centre to the gap's track, on a frame next to the gap. Zero if that is not known."""
        point = stage.point_of(gap.track)
        if point is None:
            return np.zeros(3)
        frame = gap.start - 1 if gap.start else min(gap.stop, self._document.take.frames - 1)
        offset: Floats = np.nan_to_num(stage.points(frame)[point] - stage.centre(frame))
        return offset

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._scene_builder:
            return
        panes = self.panes()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.LINE))  # shows between the panes
            for area, previews in panes:
                scene = self._scene_builder.build(self.camera, previews, area.width(), area.height())
                self.renderer.draw(painter, area, scene, self.camera)
                if len(panes) > 1:
                    self._label_split_pane(painter, area, previews[0])
                else:
                    self._label_single_pane(painter, area)

    def _label_split_pane(self, painter: QPainter, area: QRect, preview: Preview) -> None:
        """Write the method's name, and put a border around the chosen method's pane."""
        _write(painter, area, Caption(preview.title, preview.colour), Qt.AlignmentFlag.AlignTop)
        if preview is self._chosen_preview:
            painter.setPen(QColor(preview.colour))
            painter.drawRect(area.adjusted(0, 0, -1, -1))

    def _label_single_pane(self, painter: QPainter, area: QRect) -> None:
        _write(painter, area, track_caption(self._document, self._chosen_preview), Qt.AlignmentFlag.AlignTop)
        _write(painter, area, missing_caption(self._document), Qt.AlignmentFlag.AlignBottom)
        self._write_names(painter, area)

    def _write_names(self, painter: QPainter, area: QRect) -> None:
        """Beside the markers, where there is room. The selected one and its neighbours come first."""
        document = self._document
        stage = self.stage
        selected = stage.point_of(document.selection.track) if stage else None
        if not (stage and self.shows_names and selected is not None and document.take.has_3d_markers):
            return
        points = stage.points(document.timeline.playhead)
        pixels = self.camera.project(points, area.width(), area.height()).pixels + [area.x(), area.y()]
        written: list[QRect] = []
        for point in np.argsort(np.nan_to_num(length(points - points[selected]), nan=np.inf), kind="stable"):
            track = document.take.tracks[stage.tracks_of_point[point][0]]
            if not track.is_labelled or not (abs(pixels[point]) < _FARTHEST_PIXEL).all():
                continue
            x, y = pixels[point].round().astype(int).tolist()
            box = (
                painter.fontMetrics().tightBoundingRect(track.name).translated(x + _NAME_OFFSET, y + _NAME_OFFSET // 2)
            )
            if not any(box.adjusted(-2, -2, 2, 2).intersects(other) for other in written):
                written.append(box)
                painter.setPen(QColor(theme.PLAYHEAD if point == selected else theme.DIM))
                painter.drawText(x + _NAME_OFFSET, y + _NAME_OFFSET // 2, track.name)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._press_position = event.position()
        self._last_mouse_position = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        step = event.position() - self._last_mouse_position
        self._last_mouse_position = event.position()
        left_button = event.buttons() & Qt.MouseButton.LeftButton
        shift = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if left_button and not shift and not self._is_2d:
            self.camera.orbit(step.x(), step.y())
        else:
            self.camera.pan(step.x(), step.y(), self.height())
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        position = event.position()
        is_click = (position - self._press_position).manhattanLength() < CLICK_TOLERANCE
        if is_click and event.button() == Qt.MouseButton.LeftButton:
            for pane in self.panes():
                if pane.area.contains(position.toPoint()):
                    self._select_at(position, pane.area)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.camera.zoom(wheel_notches(event))
        self.update()

    def _select_at(self, position: QPointF, area: QRect) -> None:
        """Select the track under the mouse, and its entry at the playhead if it has one."""
        track = self._track_at(position, area)
        if track is None:
            return
        if self._document.wanted_name:
            self._document.point_picked.emit(track)
            return
        frame = self._document.timeline.playhead
        gaps = [gap for gap in self._document.entries if gap.track == track and gap.start <= frame < gap.stop]
        self._document.select(gaps, track=track)

    def _track_at(self, position: QPointF, area: QRect) -> str | None:
        """The track of the nearest marker or bone within reach, as it is in the take or in the chosen preview."""
        stage = self.stage
        if not (stage and stage.tracks_of_point):
            return None
        frame = self._document.timeline.playhead
        committed = stage.pick_targets(frame, None)
        previewed = stage.pick_targets(frame, self._chosen_preview)
        positions = np.concatenate([committed.positions, previewed.positions])
        points = np.concatenate([committed.points, previewed.points])

        pixels = self.camera.project(positions, area.width(), area.height()).pixels + [area.x(), area.y()]
        distances = np.nan_to_num(length(pixels - [position.x(), position.y()]), nan=np.inf)
        tracks = stage.tracks_of_point[points[distances.argmin()]]
        if distances.min() > _PICK_DISTANCE or not tracks:
            return None
        return self._document.take.tracks[tracks[0]].name


def _write(painter: QPainter, pane: QRect, caption: Caption, alignment: Qt.AlignmentFlag) -> None:
    area = pane.marginsRemoved(_CAPTION_MARGINS)
    text = painter.fontMetrics().elidedText(caption.text, Qt.TextElideMode.ElideRight, area.width())
    painter.setPen(QColor(caption.colour))
    painter.drawText(area, alignment, text)
