"""The heatmap's widget. It follows the document, and handles tooltips and the wheel over the rows."""

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QHelpEvent, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QToolTip, QWidget

from unocclude.data.gaps import Gap
from unocclude_app.shell.action_registry import ActionRegistry
from unocclude_app.shell.widgets import tip
from unocclude_app.state.document import Document
from unocclude_app.views.descriptions import describe
from unocclude_app.views.heatmap.layout import MIN_ROW_HEIGHT, RULER_HEIGHT, HeatmapLayout
from unocclude_app.views.heatmap.painting import HeatmapPainter
from unocclude_app.views.heatmap.slip_layer import SlipLayer
from unocclude_app.views.mouse import wheel_notches
from unocclude_app.views.time_axis import LEFT_MARGIN

_FONT_SCALE = 0.88
_MIN_HEIGHT = RULER_HEIGHT + 40  # pixels
_SCROLL_PER_NOTCH = 40  # pixels
_ROW_ZOOM_PER_NOTCH = 1.25


class Heatmap(QWidget):
    """Shows every track over time. Its `axis` handles clicks, drags, and zooming in time."""

    def __init__(self, document: Document) -> None:
        super().__init__(focusPolicy=Qt.FocusPolicy.ClickFocus)
        self._document = document
        font = self.font()
        font.setPointSizeF(_FONT_SCALE * font.pointSizeF())
        self.setFont(font)
        self.setMinimumHeight(_MIN_HEIGHT)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

        self._layout = HeatmapLayout(self, document)
        self._painter = HeatmapPainter(self, document, self._layout)
        self.axis = self._layout.axis

        self._layout.scroll_bar.valueChanged.connect(self._redraw)
        document.restructured.connect(self._reorder_rows)
        document.regrouped.connect(self._reorder_rows)
        document.entries_changed.connect(self._rebuild_bars)
        document.previews_changed.connect(self._rebuild_bars)
        document.solved.connect(self._rebuild_bars)
        document.selection_changed.connect(self._redraw)
        document.selection_changed.connect(self._scroll_to_current_track)
        document.timeline.view_changed.connect(self._redraw)
        document.timeline.playhead_moved.connect(self.update)

    def declare_actions(self, registry: ActionRegistry) -> None:
        """Add this view's own to it. They appear in the View menu and in its right-click menu."""

    def set_tall_rows(self, tall: bool) -> None:
        """Give every row room for its name, or else fit as many rows as possible."""
        self._layout.request_row_height(self.fontMetrics().height() if tall else MIN_ROW_HEIGHT)
        self._redraw()
        self._scroll_to_current_track()

    def show_slips(self, shown: bool) -> None:
        """Colour the rows by slip, or else by status."""
        self._painter.slip_layer = SlipLayer(self._document) if shown else None
        self._redraw()

    def rectangle(self, span: Gap) -> QRectF:
        """Where these frames of a track are drawn, in the widget's pixels."""
        return self._layout.rectangle(span)

    def _scroll_to_current_track(self) -> None:
        self._layout.scroll_to_track(self._document.selection.track)

    def _reorder_rows(self) -> None:
        self._layout.order_rows()
        self._rebuild_bars()

    def _rebuild_bars(self) -> None:
        self._painter.invalidate_bars()
        self._layout.fit_scroll_bar()
        self._redraw()

    def _redraw(self) -> None:
        self._painter.invalidate_pixmap()
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._document.is_open:
            self._painter.paint()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._layout.fit_scroll_bar()
        self._redraw()

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Gets what the time axis leaves: with Ctrl the wheel sizes the rows, and over the names it scrolls them."""
        notches = wheel_notches(event)
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._layout.zoom_rows(_ROW_ZOOM_PER_NOTCH**notches, event.position().y())
            self._redraw()
        else:
            self._layout.scroll_by(-_SCROLL_PER_NOTCH * notches)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(event.globalPos(), tip(self._tooltip_at(QPointF(event.pos()))), self)
            return True
        return super().event(event)

    def _tooltip_at(self, point: QPointF) -> str:
        tracks = self._layout.tracks_between(point.y(), point.y())
        if not tracks:
            return ""
        track = tracks[0]
        if point.x() < LEFT_MARGIN:
            return track

        take = self._document.take
        frame = min(take.frames - 1, int(self.axis.frame_at(point.x())))
        entry = self.axis.entry_at(point)
        text = describe(self._document, entry) if entry else f"{track}, {take.first_frame + frame}\nMeasured"
        slip_layer = self._painter.slip_layer
        slip = slip_layer.describe(track, frame) if slip_layer else ""
        return f"{text}\n{slip}" if slip else text
