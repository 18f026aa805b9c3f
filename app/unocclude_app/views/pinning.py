"""Dragging a key on a previewed curve."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QWidget

from unocclude.data.gaps import Gap
from unocclude_app.state.document import Document
from unocclude_app.views.channel_plot import ChannelPlot
from unocclude_app.views.time_axis import TimeScale

_GRIP = 6  # pixels


class Pinning(QObject):
    """It sees the mouse before the time axis does, and takes only drags that begin on the preview's line."""

    def __init__(self, widget: QWidget, document: Document, axis: TimeScale, plots: Sequence[ChannelPlot]) -> None:
        super().__init__(widget)
        self._widget, self._document, self._axis, self._plots = widget, document, axis, plots
        self._key: tuple[Gap, int, int] | None = None
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent):
            return False
        if self._key is None:
            key = self._key_at(event.position())
            if not event.buttons():
                self._widget.setCursor(Qt.CursorShape.SizeVerCursor if key else Qt.CursorShape.ArrowCursor)
            if key and event.type() == QEvent.Type.MouseButtonPress and event.button() == Qt.MouseButton.LeftButton:
                self._key, self._plots[key[2]].held = key, True
            return self._key is not None
        gap, frame, channel = self._key
        if event.type() == QEvent.Type.MouseButtonRelease:
            self._key, self._plots[channel].held = None, False
            self._document.timeline.seek(frame)
        else:
            self._document.pin_asked.emit(
                gap, frame, channel, self._plots[channel].box.mapSceneToView(event.position()).y()
            )
        return True

    def _key_at(self, point: QPointF) -> tuple[Gap, int, int] | None:
        document, frame = self._document, int(self._axis.frame_at(point.x()))
        fills = document.previews[0].fills.values() if document.previews and not document.proposal else ()
        here = Gap(document.selection.track, frame, frame + 1)
        fill = next((fill for fill in fills if fill.gap.overlaps(here) and fill.gap in document.entries), None)
        for channel, plot in enumerate(self._plots[: fill.values.shape[1]] if fill else ()):
            assert fill is not None
            near = (
                at for at, own in fill.pins if own == channel and abs(self._axis.x_of(at + 0.5) - point.x()) < _GRIP
            )
            at = next(near, frame)
            if (
                abs(plot.box.mapViewToScene(QPointF(at, fill.values[at - fill.gap.start, channel])).y() - point.y())
                < _GRIP
            ):
                return fill.gap, at, channel
        return None
