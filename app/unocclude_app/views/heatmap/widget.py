"""The heatmap's widget. It follows the document, and handles tooltips and the wheel over the rows."""

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QHelpEvent, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QToolButton, QToolTip, QWidget

from unocclude.data.gaps import Gap
from unocclude_app.shell import theme
from unocclude_app.shell.action_registry import ActionRegistry, Condition
from unocclude_app.shell.widgets import named, scaled_font, tip
from unocclude_app.state.document import Document
from unocclude_app.state.entries import State
from unocclude_app.views.descriptions import describe
from unocclude_app.views.heatmap.layout import RULER_HEIGHT, HeatmapLayout
from unocclude_app.views.heatmap.painting import HeatmapPainter
from unocclude_app.views.heatmap.slip_layer import SlipLayer
from unocclude_app.views.mouse import wheel_notches
from unocclude_app.views.time_axis import LEFT_MARGIN

_FONT_SCALE = 0.88
_MIN_HEIGHT = RULER_HEIGHT + 40  # pixels
_SCROLL_PER_NOTCH = 40  # pixels
_ROW_ZOOM_PER_NOTCH = 1.25
_TALL_ROW_HEIGHT = 22  # pixels


class Heatmap(QWidget):
    """Shows the tracks over time, as the document's `track_view` orders them. Its `axis` handles the mouse."""

    def __init__(self, document: Document) -> None:
        super().__init__(
            focusPolicy=Qt.FocusPolicy.ClickFocus, contextMenuPolicy=Qt.ContextMenuPolicy.CustomContextMenu
        )
        self._document = document
        self.setFont(scaled_font(self, _FONT_SCALE))
        self.setMinimumHeight(_MIN_HEIGHT)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

        self._layout = HeatmapLayout(self, document)
        self._painter = HeatmapPainter(self, document, self._layout)
        self.axis = self._layout.axis

        self.hidden_notice = named(QToolButton(self), "Show all tracks")
        self.hidden_notice.setFont(self.font())
        self.hidden_notice.setStyleSheet(f"background: {theme.WARNING}; color: {theme.BASE}; padding: 0")
        self.hidden_notice.setGeometry(2, 2, LEFT_MARGIN - 4, RULER_HEIGHT - 4)
        self.hidden_notice.hide()

        self.hidden_notice.clicked.connect(document.track_view.show_all)
        self._layout.scroll_bar.valueChanged.connect(self._redraw)
        document.restructured.connect(self._reorder_rows)
        document.track_view.changed.connect(self._reorder_rows)
        document.opened.connect(self._scroll_to_top)
        document.restructured.connect(self._scroll_to_current_track)
        document.framed.connect(self._scroll_to_current_track)
        document.entries_changed.connect(self._rebuild_bars)
        document.previews_changed.connect(self._rebuild_bars)
        document.solved.connect(self._rebuild_bars)
        document.selection_changed.connect(self._redraw)
        document.selection_changed.connect(self._scroll_to_current_track)
        document.timeline.view_changed.connect(self._redraw)
        document.timeline.playhead_moved.connect(self._move_playhead)

    def declare_actions(self, registry: ActionRegistry) -> None:
        """Add this view's own to it. They appear in the View menu and in its right-click menu."""
        view = self._document.track_view
        hide = registry.add(
            "&Hide selected tracks",
            view.hide_selected,
            keys="H",
            help="Leave them out of the 3D view and the heatmap, or bring them back",
        )
        solo = registry.add(
            "&Solo selected tracks", view.solo_selected, keys="Shift+H", help="Hide all others, or end the solo"
        )
        show_all = registry.add(
            "Show &all tracks",
            view.show_all,
            keys="Ctrl+Shift+H",
            when=Condition(lambda: view.is_limited, "No track is hidden or filtered out."),
        )
        self.addActions([hide, solo, show_all])

    def set_tall_rows(self, tall: bool) -> None:
        """Make the rows tall, or else fit as many as can have their names."""
        self._layout.request_row_height(_TALL_ROW_HEIGHT if tall else 0)
        self._redraw()
        self._scroll_to_current_track()

    def show_slips(self, shown: bool) -> None:
        """Colour the rows by slip, or else by status."""
        self._painter.slip_layer = SlipLayer(self._document) if shown else None
        self._redraw()

    def rectangle(self, span: Gap) -> QRectF:
        """Where these frames of a track are drawn, in the widget's pixels. Null if the track has no row."""
        return self._layout.rectangle(span)

    def _scroll_to_current_track(self) -> None:
        self._layout.scroll_to_track(self._document.selection.track)

    def _scroll_to_top(self) -> None:
        self._layout.scroll_bar.setValue(0)

    def _reorder_rows(self) -> None:
        left_out = len(self._document.take.tracks) - self._layout.row_count
        self.hidden_notice.setText(f"{left_out:,} hidden: show all")
        self.hidden_notice.setToolTip(tip(f"{self._document.track_view.notice}. Click to show all."))
        self.hidden_notice.setVisible(left_out > 0)
        self._rebuild_bars()

    def _rebuild_bars(self) -> None:
        self._painter.invalidate_bars()
        self._layout.fit_scroll_bar()
        self._mark_rows_with_work()
        self._redraw()

    def _mark_rows_with_work(self) -> None:
        counts = [self._document.entries.rows[track].counts for track in self._layout.track_of_row]
        with_work = [row for row, count in enumerate(counts) if count[State.MISSING] or count[State.SUSPECT]]
        self._layout.scroll_bar.set_marks(tuple((row + 0.5) / len(counts) for row in with_work))

    def _move_playhead(self) -> None:
        self._painter.backdrop.move_playhead()

    def _redraw(self) -> None:
        self._painter.backdrop.invalidate()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._document.is_open:
            self._painter.paint()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._layout.fit_scroll_bar()
        growth = event.size().height() - event.oldSize().height()
        if self._document.is_open and growth:
            if self._layout.scroll_bar.value():
                self._layout.scroll_by(-growth / 2)  # keeps the middle row in the middle
            self._scroll_to_current_track()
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
        track = self._layout.track_at(point.y())
        if not track:
            return ""
        if point.x() < LEFT_MARGIN:
            index = self._document.take.index(track)
            section = next(each for each in self._document.track_view.sections if index in each.tracks)
            return f"{track}\n{section.performer}, {section.part}".removesuffix(", ")

        take = self._document.take
        frame = min(take.frames - 1, int(self.axis.frame_at(point.x())))
        entry = self.axis.entry_at(point)
        text = describe(self._document, entry) if entry else f"{track}, {take.first_frame + frame}\nMeasured"
        slip_layer = self._painter.slip_layer
        slip = slip_layer.describe(track, frame) if slip_layer else ""
        return f"{text}\n{slip}" if slip else text
