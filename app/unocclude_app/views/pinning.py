"""Pinning a previewed fill to a value on one frame and channel, by dragging its curve or by typing."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtGui import QMouseEvent

from unocclude.data.fills import Fill
from unocclude_app.state.pins import pin, pinnable_fill_at
from unocclude_app.views.channel_plot import ChannelPlot
from unocclude_app.views.mouse import CLICK_TOLERANCE
from unocclude_app.views.pin_editor import PinEditor
from unocclude_app.views.time_axis import LEFT_MARGIN, TimeAxis

_GRAB_DISTANCE = 6  # pixels


class _CurvePoint(NamedTuple):
    """One channel of one frame of a previewed fill."""

    fill: Fill
    frame: int
    channel: int


class Pinning(QObject):
    """Sees the mouse before the time axis does, and takes drags and double clicks on the preview."""

    def __init__(self, view: TimeAxis, plots: Sequence[ChannelPlot]) -> None:
        """The view keeps `plots` up to date."""
        super().__init__(view)
        self._view = view
        self._document = view.document
        self._plots = plots
        self.held_ranges: dict[int, tuple[float, float]] = {}  # by channel: the values must not move under a drag
        self._dragged: _CurvePoint | None = None
        self._grab_position: QPointF | None = None  # until the mouse has moved enough for a drag
        view.setMouseTracking(True)
        view.installEventFilter(self)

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
            PinEditor(self._view, fill, timeline.playhead, channel=0)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent):
            return False
        if self._dragged:
            self._drag_or_release(event, self._dragged)
            return True
        point = self._point_at(event.position())
        is_on_curve = point is not None and self._is_on_curve(point, event.position().y())
        if not event.buttons():
            self._view.setCursor(Qt.CursorShape.SizeVerCursor if is_on_curve else Qt.CursorShape.ArrowCursor)
        if point is None or event.position().x() < LEFT_MARGIN or event.button() != Qt.MouseButton.LeftButton:
            return False
        if event.type() == QEvent.Type.MouseButtonDblClick:
            self._document.timeline.seek(point.frame)
            PinEditor(self._view, *point)
            return True
        if event.type() == QEvent.Type.MouseButtonPress and is_on_curve:
            self._dragged = point
            self._grab_position = event.position()
            self.held_ranges = {point.channel: self._plots[point.channel].value_range}
        return self._dragged is not None

    def _drag_or_release(self, event: QMouseEvent, point: _CurvePoint) -> None:
        if event.type() == QEvent.Type.MouseButtonRelease:
            self._dragged = None
            self.held_ranges = {}
            self._document.timeline.seek(point.frame)
            self._view.redraw()
        elif (
            self._grab_position is None or (event.position() - self._grab_position).manhattanLength() > CLICK_TOLERANCE
        ):
            self._grab_position = None
            value = self._plots[point.channel].value_at(event.position().y())
            pin(self._document, point.fill.gap, point.frame, {point.channel: value}, drag=point)

    def _point_at(self, position: QPointF) -> _CurvePoint | None:
        """On the frame and in the plot that the mouse is over. A pinned frame within reach is preferred."""
        frame = int(self._view.frame_at(position.x()))
        fill = pinnable_fill_at(self._document, frame)
        channel = int(position.y() / self._view.height() * len(self._plots))
        if fill is None or channel not in range(min(len(self._plots), fill.values.shape[1])):
            return None
        pinned = (each for each, its_channel in fill.pins if its_channel == channel)
        near = (each for each in pinned if abs(self._view.x_of(each + 0.5) - position.x()) < _GRAB_DISTANCE)
        return _CurvePoint(fill, next(near, frame), channel)

    def _is_on_curve(self, point: _CurvePoint, y: float) -> bool:
        value = point.fill.values[point.frame - point.fill.gap.start, point.channel]
        return abs(self._plots[point.channel].transform().map(QPointF(0, value)).y() - y) < _GRAB_DISTANCE
