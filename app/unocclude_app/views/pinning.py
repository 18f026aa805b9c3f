"""Pinning a previewed fill to a value on one frame and channel, by dragging its curve or by typing."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QGraphicsView

from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude_app.state.document import Document
from unocclude_app.state.pins import pin, pinnable_fill_at
from unocclude_app.views.channel_plot import ChannelPlot
from unocclude_app.views.mouse import CLICK_TOLERANCE
from unocclude_app.views.pin_editor import PinEditor
from unocclude_app.views.time_axis import TimeScale

_GRAB_DISTANCE = 6  # pixels


class _CurvePoint(NamedTuple):
    """One channel of one frame of a previewed fill."""

    gap: Gap
    frame: int
    channel: int


class Pinning(QObject):
    """Sees the mouse before the time axis does, and takes drags and double clicks on the preview."""

    released = Signal()  # the value range, which was held during a drag

    def __init__(self, view: QGraphicsView, document: Document, axis: TimeScale, plots: Sequence[ChannelPlot]) -> None:
        super().__init__(view)
        self._view = view
        self._widget = view.viewport()
        self._document = document
        self._axis = axis
        self._plots = plots
        self._dragged: _CurvePoint | None = None
        self._grab_position = QPointF()
        self._has_pinned = False  # during this drag
        self._widget.installEventFilter(self)

    def type_at_playhead(self) -> None:
        timeline = self._document.timeline
        timeline.play(False)
        fill = pinnable_fill_at(self._document, timeline.playhead)
        if fill is None:
            self._document.tell("To type a pin, put the playhead on a frame of the previewed fill")
        elif not self._view.isVisible():
            self._document.tell("Pins are typed in the curves; the View menu brings them back")
        else:
            timeline.keep_playhead_visible()
            self._open_editor(fill, timeline.playhead, channel=0)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent):
            return False
        if self._dragged:
            self._drag_or_release(event, self._dragged)
            return True
        if event.type() == QEvent.Type.MouseButtonDblClick and event.button() == Qt.MouseButton.LeftButton:
            return self._type_at(event.position())
        self._hover_or_grab(event)
        return self._dragged is not None

    def _type_at(self, position: QPointF) -> bool:
        """Returns whether a channel of a previewed fill is there."""
        frame = int(self._axis.frame_at(position.x()))
        fill = pinnable_fill_at(self._document, frame)
        if fill is None:
            return False
        for channel, plot in enumerate(self._plots[: fill.values.shape[1]]):
            if plot.box.geometry().contains(position):
                pinned_frame = self._pinned_frame_near(fill, channel, position.x())
                self._open_editor(fill, frame if pinned_frame is None else pinned_frame, channel)
                return True
        return False

    def _open_editor(self, fill: Fill, frame: int, channel: int) -> None:
        self._document.timeline.seek(frame)
        PinEditor(self._view, self._document, fill, frame).open_beside(self._axis.playhead_x, channel)

    def _hover_or_grab(self, event: QMouseEvent) -> None:
        point = self._curve_point_at(event.position())
        if not event.buttons():
            self._widget.setCursor(Qt.CursorShape.SizeVerCursor if point else Qt.CursorShape.ArrowCursor)
        left_press = event.type() == QEvent.Type.MouseButtonPress and event.button() == Qt.MouseButton.LeftButton
        if point and left_press:
            self._dragged = point
            self._grab_position = event.position()
            self._has_pinned = False
            self._plots[point.channel].range_locked = True

    def _drag_or_release(self, event: QMouseEvent, point: _CurvePoint) -> None:
        plot = self._plots[point.channel]
        if event.type() == QEvent.Type.MouseButtonRelease:
            self._dragged = None
            plot.range_locked = False
            self._document.timeline.seek(point.frame)
            self.released.emit()
        elif self._has_pinned or (event.position() - self._grab_position).manhattanLength() > CLICK_TOLERANCE:
            self._has_pinned = True
            value = plot.box.mapSceneToView(event.position()).y()
            pin(self._document, point.gap, point.frame, {point.channel: value}, drag=point)

    def _curve_point_at(self, position: QPointF) -> _CurvePoint | None:
        """The point of a previewed curve that is within reach of the mouse. An existing pin is preferred."""
        frame_under_mouse = int(self._axis.frame_at(position.x()))
        fill = pinnable_fill_at(self._document, frame_under_mouse)
        if fill is None:
            return None
        channel_count = fill.values.shape[1]
        for channel, plot in enumerate(self._plots[:channel_count]):
            pinned_frame = self._pinned_frame_near(fill, channel, position.x())
            frame = frame_under_mouse if pinned_frame is None else pinned_frame
            value = fill.values[frame - fill.gap.start, channel]
            curve_y = plot.box.mapViewToScene(QPointF(frame, value)).y()
            if abs(curve_y - position.y()) < _GRAB_DISTANCE:
                return _CurvePoint(fill.gap, frame, channel)
        return None

    def _pinned_frame_near(self, fill: Fill, channel: int, x: float) -> int | None:
        for frame, pinned_channel in fill.pins:
            if pinned_channel == channel and abs(self._axis.x_of(frame + 0.5) - x) < _GRAB_DISTANCE:
                return frame
        return None
