"""Painting the heatmap: its ruler, track names, bars, selection and playhead."""

import math
from functools import reduce

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QWidget

from unocclude.data.gaps import Gap
from unocclude_app.shell import theme
from unocclude_app.state.document import Document
from unocclude_app.views.heatmap.layout import RULER_HEIGHT, HeatmapLayout
from unocclude_app.views.heatmap.slip_layer import SlipLayer
from unocclude_app.views.heatmap.status_layer import StatusLayer
from unocclude_app.views.in_and_out import paint_in_and_out
from unocclude_app.views.time_axis import LABEL_ALIGNMENT, LABEL_RIGHT, LEFT_MARGIN

# Sizes in pixels.
_MIN_TICK_SPACING = 70
_TICK_LENGTH = 4
_TICK_LABEL_WIDTH = 80
_NAME_WIDTH = LEFT_MARGIN - 16
_NAME_BOX_HEIGHT = 40  # more than any line of text, which is centred in it
_GROUP_BAR_LEFT = 2
_GROUP_BAR_WIDTH = 4
_PLAYHEAD_HALF_WIDTH = 4
_PLAYHEAD_HEIGHT = 6
_MIN_RULED_ROW_HEIGHT = 4  # thinner rows have no lines between them
_MAX_FAINTLY_RULED_ROW_HEIGHT = 8
_OFF_SCREEN_MARGIN = 4  # rectangles are cut this far outside the widget, where the cut edge does not show

_RULE_OPACITY = 0.9
_FAINT_RULE_OPACITY = 0.45
_CURRENT_TRACK_OPACITY = 0.14
_REGION_OPACITY = 0.12
_DRAG_OPACITY = 0.15
_FAINT_OUTLINE_OPACITY = 0.45

# Selected gaps in view are outlined. Many outlines would hide the bars, so they fade, and then are left out.
_MAX_BRIGHT_OUTLINES = 11
_MAX_OUTLINES = 500


class HeatmapPainter:
    """All but the playhead and the dragged rectangle is kept in a pixmap, so that playback is cheap to paint."""

    def __init__(self, widget: QWidget, document: Document, layout: HeatmapLayout) -> None:
        self._widget = widget
        self._document = document
        self._layout = layout
        self._axis = layout.axis
        self._status_layer = StatusLayer(document)
        self._bars_stale = True
        self._pixmap: QPixmap | None = None
        self.slip_layer: SlipLayer | None = None  # if set, it is drawn in place of the status layer

    def invalidate_bars(self) -> None:
        """The entries, their colours or the order of the rows have changed."""
        self._bars_stale = True

    def invalidate_pixmap(self) -> None:
        self._pixmap = None

    def paint(self) -> None:
        """Call it from the widget's paint event."""
        pixel_ratio = self._widget.devicePixelRatioF()
        if self._pixmap is None or self._pixmap.devicePixelRatio() != pixel_ratio:
            self._pixmap = self._render_pixmap(pixel_ratio)
        with QPainter(self._widget) as painter:
            painter.drawPixmap(0, 0, self._pixmap)
            painter.setClipRect(LEFT_MARGIN, 0, self._axis.width, self._widget.height())
            self._paint_drag(painter)
            self._paint_playhead(painter)

    def _render_pixmap(self, pixel_ratio: float) -> QPixmap:
        if self._bars_stale:
            self._bars_stale = False
            self._status_layer.update(self._layout.row_of_track)
        widget = self._widget
        pixmap = QPixmap(widget.size() * pixel_ratio)
        pixmap.setDevicePixelRatio(pixel_ratio)
        pixmap.fill(QColor(theme.BASE))
        with QPainter(pixmap) as painter:
            painter.setFont(widget.font())
            self._paint_ruler(painter)
            painter.setClipRect(0, RULER_HEIGHT, widget.width(), widget.height())
            self._paint_names(painter)
            self._paint_groups(painter)
            painter.setClipRect(LEFT_MARGIN, RULER_HEIGHT, self._axis.width, widget.height())
            self._paint_bars(painter, pixel_ratio)
            self._paint_rules(painter)
            self._paint_selection(painter)
            painter.setClipping(False)
            paint_in_and_out(painter, self._axis, self._document.timeline, widget.height(), RULER_HEIGHT)
        return pixmap

    def _paint_ruler(self, painter: QPainter) -> None:
        """The ticks carry the file's frame numbers, which need not start at 0."""
        painter.fillRect(0, 0, self._widget.width(), RULER_HEIGHT, QColor(theme.PANEL))
        painter.setPen(QColor(theme.DIM))
        first, last = self._document.timeline.view
        offset = self._document.take.first_frame
        step = _round_step(_MIN_TICK_SPACING / self._axis.pixels_per_frame)
        first_number = math.ceil((first + offset) / step) * step
        tick_top = RULER_HEIGHT - _TICK_LENGTH
        for number in range(first_number, math.ceil(last + offset), step):
            x = self._axis.x_of(number - offset + 0.5)
            painter.drawLine(QLineF(x, tick_top, x, RULER_HEIGHT))
            label_area = QRectF(x - _TICK_LABEL_WIDTH / 2, 0, _TICK_LABEL_WIDTH, tick_top)
            painter.drawText(label_area, Qt.AlignmentFlag.AlignCenter, str(number))

    def _paint_names(self, painter: QPainter) -> None:
        """Where not all names have room, the current track's comes first, then those of rows with bars in view."""
        layout = self._layout
        current_row = layout.row_of_track[self._document.take.index(self._document.selection.track)]
        rows_with_bars = self._status_layer.rows_with_bars(*self._document.timeline.view)
        by_priority = sorted(layout.visible_rows, key=lambda row: (row != current_row, row not in rows_with_bars))

        metrics = self._widget.fontMetrics()
        text_height = metrics.ascent()
        used_ys: list[float] = []
        for row in by_priority:
            row_middle = layout.y_of(row + 0.5)
            y = min(max(row_middle, RULER_HEIGHT + text_height / 2), self._widget.height() - text_height / 2)
            if any(abs(y - used_y) < text_height for used_y in used_ys):
                continue
            used_ys.append(y)

            if row == current_row:
                painter.setPen(QColor(theme.ACCENT))
            else:
                painter.setPen(QColor(theme.TEXT if row in rows_with_bars else theme.DIM))
            name = metrics.elidedText(layout.name_of(row), Qt.TextElideMode.ElideMiddle, _NAME_WIDTH)
            painter.drawText(QRectF(0, y - _NAME_BOX_HEIGHT / 2, LABEL_RIGHT, _NAME_BOX_HEIGHT), LABEL_ALIGNMENT, name)
            if layout.row_height < text_height:  # the name spans several rows, so a line points to the right one
                painter.drawLine(QLineF(LABEL_RIGHT + 3, y, LEFT_MARGIN - 1, row_middle))

    def _paint_groups(self, painter: QPainter) -> None:
        """A coloured bar beside each performer's rows, if there is more than one performer."""
        layout = self._layout
        groups = self._document.overview.groups.members
        if len(groups) < 2:
            return
        for number, tracks in enumerate(groups):
            top = layout.y_of(layout.row_of_track[tracks[0]])
            bar = QRectF(_GROUP_BAR_LEFT, top, _GROUP_BAR_WIDTH, len(tracks) * layout.row_height - 1)
            painter.fillRect(bar, QColor(theme.group_colour(number)))

    def _paint_bars(self, painter: QPainter, pixel_ratio: float) -> None:
        layout = self._layout
        rows = layout.visible_rows
        view = self._document.timeline.view
        width = round(self._axis.width * pixel_ratio)
        if self.slip_layer:
            image = self.slip_layer.image(layout.track_of_row[rows.start : rows.stop], view, width)
        else:
            image = self._status_layer.image(rows, view, width, pixel_ratio)
        area = QRectF(LEFT_MARGIN, layout.y_of(rows.start), self._axis.width, len(rows) * layout.row_height)
        painter.drawImage(area, image)

    def _paint_rules(self, painter: QPainter) -> None:
        """The lines between the rows."""
        layout = self._layout
        if layout.row_height < _MIN_RULED_ROW_HEIGHT:
            return
        opacity = _RULE_OPACITY if layout.row_height > _MAX_FAINTLY_RULED_ROW_HEIGHT else _FAINT_RULE_OPACITY
        painter.setPen(QPen(theme.tinted(theme.BASE, opacity), 0))
        tops = [layout.y_of(row) for row in layout.visible_rows]
        painter.drawLines([QLineF(0, top, self._widget.width(), top) for top in tops])

    def _paint_selection(self, painter: QPainter) -> None:
        """A tint on the current track, a dashed box around the region, and an outline around each selected gap."""
        selection = self._document.selection
        rectangle = self._layout.rectangle
        margin = _OFF_SCREEN_MARGIN
        bounds = QRectF(self._widget.rect()).adjusted(-margin, -margin, margin, margin)

        whole_track = Gap(selection.track, 0, self._document.take.frames)
        painter.fillRect(rectangle(whole_track) & bounds, theme.tinted(theme.ACCENT, _CURRENT_TRACK_OPACITY))

        if selection.region:
            painter.setPen(QPen(QColor(theme.DIM), 1, Qt.PenStyle.DashLine))
            painter.setBrush(theme.tinted(theme.TEXT, _REGION_OPACITY))
            painter.drawRect(reduce(QRectF.united, map(rectangle, selection.region)) & bounds)

        first, last = self._document.timeline.view
        gaps_in_view = [gap for gap in selection.gaps if gap.stop > first and gap.start < last]
        if len(gaps_in_view) <= _MAX_OUTLINES:
            opacity = 1 if len(gaps_in_view) <= _MAX_BRIGHT_OUTLINES else _FAINT_OUTLINE_OPACITY
            painter.setPen(QPen(theme.tinted(theme.PLAYHEAD, opacity), 1))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRects([rectangle(gap).adjusted(-1, -1, 0, 0) & bounds for gap in gaps_in_view])

    def _paint_drag(self, painter: QPainter) -> None:
        if drag := self._axis.drag:
            painter.setPen(QColor(theme.TEXT))
            painter.setBrush(theme.tinted(theme.TEXT, _DRAG_OPACITY))
            painter.drawRect(QRectF(drag.origin, drag.current).normalized())

    def _paint_playhead(self, painter: QPainter) -> None:
        """A line through all rows, under a triangle in the ruler."""
        x = self._axis.playhead_x
        top = RULER_HEIGHT - _PLAYHEAD_HEIGHT
        triangle = [
            QPointF(x - _PLAYHEAD_HALF_WIDTH, top),
            QPointF(x + _PLAYHEAD_HALF_WIDTH, top),
            QPointF(x, RULER_HEIGHT - 1),
        ]
        painter.setPen(QColor(theme.PLAYHEAD))
        painter.setBrush(QColor(theme.PLAYHEAD))
        painter.drawLine(QLineF(x, RULER_HEIGHT - 2, x, self._widget.height()))
        painter.drawPolygon(triangle)


def _round_step(min_step: float) -> int:
    """The smallest of 1, 2, 5, 10, 20, 50 and so on that is at least `min_step`."""
    decade = 1
    while 5 * decade < min_step:
        decade *= 10
    return next(factor * decade for factor in (1, 2, 5) if factor * decade >= min_step)
