"""Painting the heatmap: its ruler, track names, bars, selection and playhead."""

import math
from functools import reduce
from itertools import pairwise

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from unocclude.data.gaps import Gap
from unocclude.workflows.outline import Section
from unocclude.workflows.track_names import fitted_names
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import RIGHT
from unocclude_app.state.entries import State
from unocclude_app.views.heatmap.layout import RULER_HEIGHT, HeatmapLayout
from unocclude_app.views.heatmap.slip_layer import SlipLayer
from unocclude_app.views.heatmap.status_layer import StatusLayer
from unocclude_app.views.time_axis import LEFT_MARGIN, round_step

# Sizes in pixels.
_MIN_TICK_SPACING = 70
_TICK_LENGTH = 4
_SUMMARY_HEIGHT = 3  # of the line under the ticks that has the gaps of all rows
_TICK_BOTTOM = RULER_HEIGHT - _SUMMARY_HEIGHT - 1
_TICK_LABEL_WIDTH = 80
_NAME_RIGHT = LEFT_MARGIN - 4
_NAME_WIDTH = _NAME_RIGHT - 8
_NAME_BOX_HEIGHT = 40  # more than any line of text, which is centred in it
_GROUP_BAR_LEFT = 2
_GROUP_BAR_WIDTH = 4
_MARK_WIDTH = 4  # behind the scroll bar
_MARK_HEIGHT = 2
_PLAYHEAD_HALF_WIDTH = 4
_PLAYHEAD_HEIGHT = 6
_OFF_SCREEN_MARGIN = 4  # rectangles are cut this far outside the widget, where the cut edge does not show

_RULE_OPACITY = 0.9
_CURRENT_TRACK_OPACITY = 0.14
_REGION_OPACITY = 0.12
_DRAG_OPACITY = 0.15
_FAINT_OUTLINE_OPACITY = 0.45

# Selected gaps in view are outlined. Many outlines would hide the bars, so they fade, and then are left out.
_MAX_BRIGHT_OUTLINES = 11
_MAX_OUTLINES = 500


class HeatmapPainter:
    def __init__(self, layout: HeatmapLayout) -> None:
        self._document = layout.document
        self._layout = layout
        self._status_layer = StatusLayer(layout)
        self.are_bars_stale = True  # the entries, their colours or the order of the rows have changed
        self._names: list[str] = []
        self._fitted_names: list[str] = []
        self._section_of_track: dict[int, Section] = {}
        self.slip_layer: SlipLayer | None = None  # if set, it is drawn in place of the status layer

    def draw(self, painter: QPainter) -> None:
        if self.are_bars_stale:
            self.are_bars_stale = False
            self._status_layer.update()
            self._read_tracks()
        layout = self._layout
        self._paint_ruler(painter)
        if layout.scroll_bar.maximum():
            self._paint_summaries(painter)
        painter.setClipRect(0, RULER_HEIGHT, LEFT_MARGIN + layout.frames_width, layout.height())
        self._paint_bars(painter)
        self._paint_rules(painter)
        self._paint_names(painter)
        painter.setClipRect(LEFT_MARGIN, RULER_HEIGHT, layout.frames_width, layout.height())
        self._paint_selection(painter)

    def _read_tracks(self) -> None:
        sections = self._document.track_view.sections
        self._section_of_track = {track: section for section in sections for track in section.tracks}
        names = [track.name for track in self._document.take.tracks]
        if names != self._names:
            metrics = self._layout.fontMetrics()
            self._names = names
            self._fitted_names = fitted_names(names, lambda text: metrics.horizontalAdvance(text) <= _NAME_WIDTH)

    def _section_of(self, row: int) -> Section:
        return self._section_of_track[self._layout.track_of_row[row]]

    def _paint_ruler(self, painter: QPainter) -> None:
        """The ticks carry the file's frame numbers, which need not start at 0."""
        painter.fillRect(0, 0, self._layout.width(), RULER_HEIGHT, QColor(theme.PANEL))
        painter.setPen(QColor(theme.DIM))
        first, last = self._document.timeline.view
        offset = self._document.take.first_frame
        step = math.ceil(round_step(_MIN_TICK_SPACING / self._layout.pixels_per_frame))
        first_number = math.ceil((first + offset) / step) * step
        tick_top = _TICK_BOTTOM - _TICK_LENGTH
        for number in range(first_number, math.ceil(last + offset), step):
            x = self._layout.x_of(number - offset + 0.5)
            painter.drawLine(QLineF(x, tick_top, x, _TICK_BOTTOM))
            label_area = QRectF(x - _TICK_LABEL_WIDTH / 2, 0, _TICK_LABEL_WIDTH, tick_top)
            painter.drawText(label_area, Qt.AlignmentFlag.AlignCenter, str(number))

    def _paint_summaries(self, painter: QPainter) -> None:
        """For rows out of sight: all bars in one line, and a mark behind the scroll bar for each row with work."""
        if not self.slip_layer:
            area = QRectF(LEFT_MARGIN, _TICK_BOTTOM, self._layout.frames_width, _SUMMARY_HEIGHT)
            painter.drawImage(area, self._status_layer.summary())
        bar = self._layout.scroll_bar.geometry()
        for row, track in enumerate(self._layout.track_of_row):
            counts = self._document.entries.rows[track].counts
            if counts[State.MISSING] or counts[State.SUSPECT]:
                top = bar.top() + (row + 0.5) / len(self._layout.track_of_row) * (bar.height() - _MARK_HEIGHT)
                mark = QRectF(bar.left() + (bar.width() - _MARK_WIDTH) / 2, top, _MARK_WIDTH, _MARK_HEIGHT)
                painter.fillRect(mark, QColor(theme.STATES[State.MISSING]))

    def _paint_names(self, painter: QPainter) -> None:
        """Those of selected tracks are coloured, and those of rows with no bar in view are dim.

        If there is more than one performer, each has a coloured bar beside its rows.
        """
        layout = self._layout
        selected = self._document.selection.tracks
        rows_with_bars = self._status_layer.rows_with_bars()
        for row in layout.visible_rows:
            if layout.name_of(row) in selected:
                painter.setPen(QColor(theme.ACCENT))
            else:
                painter.setPen(QColor(theme.TEXT if row in rows_with_bars else theme.DIM))
            box = QRectF(0, layout.y_of(row + 0.5) - _NAME_BOX_HEIGHT / 2, _NAME_RIGHT, _NAME_BOX_HEIGHT)
            painter.drawText(box, RIGHT, self._fitted_names[layout.track_of_row[row]])
            group = self._section_of(row).group
            if group is not None and len(self._document.overview.groups.members) > 1:
                bar = QRectF(_GROUP_BAR_LEFT, layout.y_of(row), _GROUP_BAR_WIDTH, layout.row_height)
                painter.fillRect(bar, QColor(theme.group_colour(group)))

    def _paint_bars(self, painter: QPainter) -> None:
        layout = self._layout
        rows = layout.visible_rows
        if not rows:
            painter.setPen(QColor(theme.DIM))
            painter.drawText(self._layout.rect(), Qt.AlignmentFlag.AlignCenter, "All tracks are hidden or filtered out")
            return
        image = (self.slip_layer or self._status_layer).image(rows)
        area = QRectF(LEFT_MARGIN, layout.y_of(rows.start), self._layout.frames_width, len(rows) * layout.row_height)
        painter.drawImage(area, image)

    def _paint_rules(self, painter: QPainter) -> None:
        """The lines between the rows. They are light where a body part or a performer begins."""
        for above, row in pairwise(self._layout.visible_rows):
            begins = self._section_of(row) is not self._section_of(above)
            painter.setPen(QPen(QColor(theme.FAINT) if begins else theme.tinted(theme.BASE, _RULE_OPACITY), 0))
            top = self._layout.y_of(row)
            painter.drawLine(QLineF(0, top, self._layout.width(), top))

    def _paint_selection(self, painter: QPainter) -> None:
        """A tint on the selected tracks, a dashed box around the region, and an outline around each selected gap."""
        selection = self._document.selection
        rectangle = self._layout.rectangle
        margin = _OFF_SCREEN_MARGIN
        bounds = QRectF(self._layout.rect()).adjusted(-margin, -margin, margin, margin)

        shown = {self._layout.name_of(row) for row in self._layout.visible_rows}
        for track in shown.intersection(selection.tracks):
            whole_track = rectangle(Gap(track, 0, self._document.take.frames))
            painter.fillRect(whole_track & bounds, theme.tinted(theme.ACCENT, _CURRENT_TRACK_OPACITY))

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
            outlines = [rectangle(gap).adjusted(-1, -1, 0, 0) for gap in gaps_in_view if gap.track in shown]
            painter.drawRects([outline & bounds for outline in outlines])

    def draw_over(self, painter: QPainter) -> None:
        """The dragged rectangle, and the playhead's triangle in the ruler."""
        if self._layout.drag is not None:
            painter.setPen(QColor(theme.TEXT))
            painter.setBrush(theme.tinted(theme.TEXT, _DRAG_OPACITY))
            painter.drawRect(self._layout.drag)
        x = round(self._layout.playhead_x, 0)
        top = RULER_HEIGHT - _PLAYHEAD_HEIGHT
        triangle = [
            QPointF(x - _PLAYHEAD_HALF_WIDTH, top),
            QPointF(x + _PLAYHEAD_HALF_WIDTH, top),
            QPointF(x, RULER_HEIGHT - 1),
        ]
        painter.setPen(QColor(theme.PLAYHEAD))
        painter.setBrush(QColor(theme.PLAYHEAD))
        painter.drawPolygon(triangle)
