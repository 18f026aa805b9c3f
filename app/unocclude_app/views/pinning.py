"""Dragging a previewed curve with the mouse, which pins the fill to a value on one frame and channel."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QWidget

from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude_app.state.document import Document
from unocclude_app.views.channel_plot import ChannelPlot
from unocclude_app.views.time_axis import TimeScale

_GRAB_DISTANCE = 6  # pixels


class _CurvePoint(NamedTuple):
    """One channel of one frame of a previewed fill."""

    gap: Gap
    frame: int
    channel: int


class PinDragger(QObject):
    """Sees the mouse before the time axis does, and takes only the drags that begin on the preview's line."""

    def __init__(self, widget: QWidget, document: Document, axis: TimeScale, plots: Sequence[ChannelPlot]) -> None:
        super().__init__(widget)
        self._widget = widget
        self._document = document
        self._axis = axis
        self._plots = plots
        self._dragged: _CurvePoint | None = None
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent):
            return False
        if self._dragged is None:
            self._hover_or_grab(event)
            return self._dragged is not None
        self._drag_or_release(event, self._dragged)
        return True

    def _hover_or_grab(self, event: QMouseEvent) -> None:
        point = self._curve_point_at(event.position())
        if not event.buttons():
            self._widget.setCursor(Qt.CursorShape.SizeVerCursor if point else Qt.CursorShape.ArrowCursor)
        left_press = event.type() == QEvent.Type.MouseButtonPress and event.button() == Qt.MouseButton.LeftButton
        if point and left_press:
            self._dragged = point
            self._plots[point.channel].range_locked = True

    def _drag_or_release(self, event: QMouseEvent, point: _CurvePoint) -> None:
        plot = self._plots[point.channel]
        if event.type() == QEvent.Type.MouseButtonRelease:
            self._dragged = None
            plot.range_locked = False
            self._document.timeline.seek(point.frame)
        else:
            value = plot.box.mapSceneToView(event.position()).y()
            self._document.pin_asked.emit(point.gap, point.frame, point.channel, value)

    def _curve_point_at(self, position: QPointF) -> _CurvePoint | None:
        """The point of a previewed curve that is within reach of the mouse. An existing pin is preferred."""
        frame_under_mouse = int(self._axis.frame_at(position.x()))
        fill = self._previewed_fill_at(frame_under_mouse)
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

    def _previewed_fill_at(self, frame: int) -> Fill | None:
        """The fill that Commit would write on this frame of the selected track. A proposed edit cannot be pinned."""
        document = self._document
        if not document.previews or document.proposal:
            return None
        sample = Gap(document.selection.track, frame, frame + 1)
        for fill in document.previews[0].fills.values():
            if fill.gap.overlaps(sample) and fill.gap in document.entries:
                return fill
        return None

    def _pinned_frame_near(self, fill: Fill, channel: int, x: float) -> int | None:
        for frame, pinned_channel in fill.pins:
            if pinned_channel == channel and abs(self._axis.x_of(frame + 0.5) - x) < _GRAB_DISTANCE:
                return frame
        return None
