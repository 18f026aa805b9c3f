"""The 3D view's widget: its camera, its mouse, and the words drawn over it."""

import numpy as np
from PySide6.QtCore import QPointF, QRect, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from unocclude.data.errors import counted
from unocclude.data.gaps import Gap
from unocclude.data.wording import amount
from unocclude.numerics.arrays import Floats, length
from unocclude_app.shell import theme
from unocclude_app.state.document import Document
from unocclude_app.state.entries import State
from unocclude_app.state.previews import Preview
from unocclude_app.views.viewport.camera import Camera
from unocclude_app.views.viewport.renderers import BestRenderer
from unocclude_app.views.viewport.stage import Stage

_PICK_PIXELS = 12


class Viewport(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__(focusPolicy=Qt.FocusPolicy.StrongFocus, accessibleName="3D view")
        self._document, self.camera, self.renderer = document, Camera(), BestRenderer()
        self.stage: Stage | None = None
        self._following, self._split = True, False
        self._anchor: Floats = np.zeros(3)
        self._pressed, self._last = QPointF(), QPointF()
        self.setMinimumSize(200, 120)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        document.restructured.connect(self._start)
        document.entries_changed.connect(self._restage)
        document.regrouped.connect(self._restage)
        document.framed.connect(self._frame)
        document.selection_changed.connect(self.update)
        document.solved.connect(self.update)
        document.previews_changed.connect(self.update)
        document.timeline.playhead_moved.connect(self._follow)

    def set_following(self, following: bool) -> None:
        self._following = following
        self._follow()

    def set_split(self, split: bool) -> None:
        self._split = split
        self.update()

    def panes(self) -> list[tuple[QRect, tuple[Preview, ...]]]:
        """One view with every ghost; or, split, one for each method in the grid that shows the body largest."""
        previews = self._document.previews
        if not self._split or len(previews) < 2:
            return [(self.rect(), previews)]
        count = len(previews)
        columns = max(
            range(1, count + 1), key=lambda n: min(1.3 * (self.width() // n), self.height() // -(-count // n))
        )
        width, height = self.width() // columns, self.height() // -(-count // columns)
        ordered = sorted(previews, key=lambda preview: (theme.CANDIDATES.index(preview.colour), preview.title))
        return [
            (QRect(at % columns * width, at // columns * height, width - 1, height - 1), (preview,))
            for at, preview in enumerate(ordered)
        ]

    def release(self) -> None:
        self.renderer.release()

    @property
    def _preview(self) -> Preview | None:
        return next(iter(self._document.previews), None)

    def _start(self) -> None:
        self._restage()
        self.camera = Camera(azimuth=0, elevation=0) if self.stage and self.stage.flat else Camera()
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
        if not self.stage:
            return
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.LINE))
            for area, previews in (panes := self.panes()):
                scene = self.stage.scene(self.camera, previews, area.width(), area.height())
                self.renderer.draw(painter, area, scene, self.camera)
                inner = area.adjusted(8, 5, -8, -5)
                if len(panes) > 1:
                    _write(painter, inner, previews[0].title, previews[0].colour)
                    if previews[0] is self._preview:
                        painter.drawRect(area.adjusted(0, 0, -1, -1))
                else:
                    _write(painter, inner, self._caption(), theme.TEXT)
                    _write(painter, inner, *self._missing(), Qt.AlignmentFlag.AlignBottom)

    def _caption(self) -> str:
        """The selected track, with the expected error of its fill at this frame."""
        take, frame = self._document.take, self._document.timeline.playhead
        track = take[self._document.selection.track]
        previewed = self._preview.within(Gap(track.name, frame, frame + 1)) if self._preview else []
        fill = next(iter(previewed), None) or track.fill_at(frame)
        if fill is None or fill.errors is None:
            return track.name
        return f"{track.name}  ± {amount(float(fill.errors[frame - fill.gap.start]), take.unit_of(track.name))}"

    def _missing(self) -> tuple[str, str]:
        """What is not seen at this frame, in words, and their colour."""
        frame = self._document.timeline.playhead
        states = {
            row.track.name: row.state_of_missing(frame)
            for row in self._document.entries.rows
            if not row.track.seen[frame]
        }
        names = [name for name, state in states.items() if state is State.MISSING]
        if not names:
            away = list(states.values()).count(State.OUT_OF_VIEW)
            return f"{counted(away, 'track')} out of view" if away else "", theme.DIM
        listed = ", ".join(names)
        words = f"Missing: {listed}" if len(listed) < 30 else f"{counted(len(names), 'track')} missing"
        return words, theme.STATES[State.MISSING]

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._last = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        moved, self._last = event.position() - self._last, event.position()
        turning = event.buttons() & Qt.MouseButton.LeftButton and not (self.stage and self.stage.flat)
        if turning and not event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.camera.orbit(moved.x(), moved.y())
        else:
            self.camera.pan(moved.x(), moved.y(), self.height())
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (event.position() - self._pressed).manhattanLength() < 4:
            for area, _ in self.panes():
                if area.contains(event.position().toPoint()):
                    self._pick(event.position(), area)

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


def _write(
    painter: QPainter, area: QRect, text: str, colour: str, where: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignTop
) -> None:
    painter.setPen(QColor(colour))
    painter.drawText(area, where, painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, area.width()))
