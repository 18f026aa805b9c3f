"""The 3D view's widget: its camera, its mouse, and the words drawn over it."""

import numpy as np
from PySide6.QtCore import QPointF, QRect, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from unocclude.arrays import Floats, length
from unocclude_app import theme
from unocclude_app.document import Document
from unocclude_app.entries import State
from unocclude_app.previews import Preview
from unocclude_app.views.viewport.camera import Camera
from unocclude_app.views.viewport.renderers import BestRenderer
from unocclude_app.views.viewport.staging import Stage

_PICK_PIXELS = 12


class Viewport(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__(focusPolicy=Qt.FocusPolicy.StrongFocus, accessibleName="3D view")
        self._document, self.camera, self.renderer = document, Camera(), BestRenderer()
        self.stage: Stage | None = None
        self._following = True
        self._anchor: Floats = np.zeros(3)
        self._pressed, self._last = QPointF(), QPointF()
        self.setMinimumSize(200, 120)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        document.opened.connect(self._start)
        document.take_changed.connect(self._restage)
        document.framed.connect(self._frame)
        document.selection_changed.connect(self.update)
        document.previews_changed.connect(self.update)
        document.timeline.playhead_moved.connect(self._follow)

    def set_following(self, following: bool) -> None:
        self._following = following
        self._follow()

    def release(self) -> None:
        self.renderer.release()

    @property
    def _preview(self) -> Preview | None:
        return next(iter(self._document.previews), None)

    def _start(self) -> None:
        self.camera = Camera()
        self._restage()
        self._frame()

    def _restage(self) -> None:
        self.stage = Stage(self._document)
        self.update()

    def _follow(self) -> None:
        if self._following and self.stage:
            middle = self.stage.middle(self._document.timeline.playhead)
            self.camera.target, self._anchor = self.camera.target + middle - self._anchor, middle
        self.update()

    def _frame(self) -> None:
        """The whole body; for one gap, leaning toward its track, where that was last seen."""
        assert self.stage is not None
        stage, document = self.stage, self._document
        self.camera.target = self._anchor = stage.middle(document.timeline.playhead)
        self.camera.fit(stage.radius)
        gaps = document.selection.gaps
        if len(gaps) == 1 and (point := stage.point_of(gaps[0].track)) is not None:
            edge = gaps[0].start - 1 if gaps[0].start else min(gaps[0].stop, document.take.frames - 1)
            offset = np.nan_to_num(stage.points(edge)[point] - stage.middle(edge))
            self.camera.target = self._anchor + 0.15 * offset
            self.camera.fit(max(stage.radius, 0.85 * float(length(offset))))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.stage:
            with QPainter(self) as painter:
                scene = self.stage.scene(self.camera, self._document.previews)
                self.renderer.draw(painter, self.rect(), scene, self.camera)
                self._paint_words(painter, self.rect().adjusted(8, 6, -8, -6))

    def _paint_words(self, painter: QPainter, area: QRect) -> None:
        document, frame, align = self._document, self._document.timeline.playhead, Qt.AlignmentFlag
        painter.setPen(QColor(theme.TEXT))
        painter.drawText(area, align.AlignTop, document.selection.track)
        missing = [
            track.name
            for track in document.take.tracks
            if not track.seen[frame] and track.seen.any() and not track.is_fragment
        ]
        if missing:
            text = "Missing: " + ", ".join(missing) if len(missing) < 4 else f"{len(missing)} tracks missing"
            painter.setPen(QColor(theme.STATES[State.MISSING]))
            painter.drawText(area, align.AlignBottom, text)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._last = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        moved, self._last = event.position() - self._last, event.position()
        if event.buttons() & Qt.MouseButton.LeftButton and not event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.camera.orbit(moved.x(), moved.y())
        else:
            self.camera.pan(moved.x(), moved.y(), self.height())
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (event.position() - self._pressed).manhattanLength() < 4:
            self._pick(event.position(), self.rect())

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.camera.zoom(event.angleDelta().y() / 120)
        self.update()

    def _pick(self, where: QPointF, area: QRect) -> None:
        """Select the track under the mouse, and its gap or fill at the playhead if it has one."""
        if not (self.stage and self.stage.tracks):
            return
        document, frame = self._document, self._document.timeline.playhead
        handles = [self.stage.handles(frame, preview) for preview in (None, self._preview)]
        places, points = (np.concatenate(part) for part in zip(*handles, strict=True))
        pixels = self.camera.project(places, area.width(), area.height())[0] + [area.x(), area.y()]
        miss = np.nan_to_num(length(pixels - [where.x(), where.y()]), nan=np.inf)
        tracks = self.stage.tracks[points[miss.argmin()]]
        if miss.min() <= _PICK_PIXELS and tracks:
            name = document.take.tracks[tracks[0]].name
            document.select(
                [gap for gap in document.entries if gap.track == name and gap.start <= frame < gap.stop], track=name
            )
