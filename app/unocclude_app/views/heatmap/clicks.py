"""The clicks that the heatmap handles before its time axis does: the right click, and Ctrl-click on a name."""

from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QWidget

from unocclude_app.state.document import Document
from unocclude_app.views.heatmap.layout import HeatmapLayout
from unocclude_app.views.mouse import CLICK_TOLERANCE
from unocclude_app.views.time_axis import LEFT_MARGIN

_PRESSES = (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick)


class RowClicks(QObject):
    """A press of the right button is held back from the time axis until it turns out to begin a pan."""

    def __init__(self, widget: QWidget, document: Document, layout: HeatmapLayout) -> None:
        super().__init__(widget)
        self._widget = widget
        self._document = document
        self._layout = layout
        self._right_press: QMouseEvent | None = None
        widget.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent):
            return False
        if event.type() in _PRESSES:
            return self._handle_press(event)
        press = self._right_press
        if press is None:
            return False
        if (event.position() - press.position()).manhattanLength() > CLICK_TOLERANCE:
            self._right_press = None
            self._layout.axis.eventFilter(watched, press)
            return False
        if event.type() == QEvent.Type.MouseButtonRelease:
            self._right_press = None
            self._select_unless_selected(press.position())
            self._document.menu_asked.emit(self._widget, event.globalPosition().toPoint())
        return True

    def _handle_press(self, event: QMouseEvent) -> bool:
        point = event.position()
        self._right_press = None
        if event.buttons() == Qt.MouseButton.RightButton:
            self._right_press = QMouseEvent(
                event.type(), point, event.globalPosition(), event.button(), event.buttons(), event.modifiers()
            )
            return True
        track = self._layout.track_at(point.y())
        if track and point.x() < LEFT_MARGIN and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            selected = self._document.selection.tracks
            names = [name for name in selected if name != track] if track in selected else [*selected, track]
            if names:
                self._document.select(track=names[0], more_tracks=names)
            return True
        return False

    def _select_unless_selected(self, point: QPointF) -> None:
        """The entry at the point, or else its track. Within the dragged region, all stays as it is."""
        document = self._document
        selection = document.selection
        track = self._layout.track_at(point.y())
        if not track:
            return
        frame = self._layout.axis.frame_at(point.x())
        if any(span.track == track and span.start <= frame < span.stop for span in selection.region):
            return
        if entry := self._layout.axis.entry_at(point):
            if entry.gap not in selection.chosen:
                document.select([entry.gap])
        elif track not in selection.tracks:
            document.select(track=track)
