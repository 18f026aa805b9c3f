"""The heatmap's widget: its ruler, track names, bars and selection, with their tooltips and actions."""

import math
from functools import reduce
from itertools import pairwise

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF
from PySide6.QtWidgets import QToolButton

from unocclude.data.gaps import Gap
from unocclude.workflows.outline import Section
from unocclude.workflows.track_names import fitted_names
from unocclude_app.shell import theme
from unocclude_app.shell.action_registry import ActionRegistry, Condition
from unocclude_app.shell.widgets import RIGHT, named, tip
from unocclude_app.state.document import Document
from unocclude_app.state.entries import State
from unocclude_app.views.descriptions import describe
from unocclude_app.views.heatmap.layout import RULER_HEIGHT, HeatmapLayout
from unocclude_app.views.heatmap.slip_layer import SlipLayer
from unocclude_app.views.heatmap.status_layer import StatusLayer
from unocclude_app.views.time_axis import LEFT_MARGIN, round_step

# Sizes in pixels.
_MIN_HEIGHT = RULER_HEIGHT + 40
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
_PLAYHEAD_TRIANGLE = QPolygonF([QPointF(-4, -6), QPointF(4, -6), QPointF(0, -1)])  # about the ruler's lower edge
_OFF_SCREEN_MARGIN = 4  # rectangles are cut this far outside the widget, where the cut edge does not show

_RULE_OPACITY = 0.9
_CURRENT_TRACK_OPACITY = 0.14
_REGION_OPACITY = 0.12
_DRAG_OPACITY = 0.15
_FAINT_OUTLINE_OPACITY = 0.45

# Selected gaps in view are outlined. Many outlines would hide the bars, so they fade, and then are left out.
_MAX_BRIGHT_OUTLINES = 11
_MAX_OUTLINES = 500


class Heatmap(HeatmapLayout):
    """Shows the tracks over time, as the document's `track_view` orders them."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.setMinimumHeight(_MIN_HEIGHT)
        self._status_layer = StatusLayer(self)
        self._slip_layer: SlipLayer | None = None  # if set, it is drawn in place of the status layer
        self._are_bars_stale = True
        self._fitted_names: list[str] = []
        self._sections: dict[str, Section] = {}  # by the track's name

        self.hidden_notice = named(QToolButton(self), "Show all tracks")
        self.hidden_notice.setObjectName("hidden-notice")
        self.hidden_notice.setFont(self.font())
        self.hidden_notice.setGeometry(2, 2, LEFT_MARGIN - 4, RULER_HEIGHT - 4)
        self.hidden_notice.hide()

        self.hidden_notice.clicked.connect(document.track_view.show_all)
        document.restructured.connect(self._fit_names)
        document.restructured.connect(self._reorder_rows)
        document.track_view.changed.connect(self._reorder_rows)
        document.opened.connect(lambda: self.scroll_bar.setValue(0))
        document.restructured.connect(self.scroll_to_current_track)
        document.framed.connect(self.scroll_to_current_track)
        document.entries_changed.connect(self._rebuild_bars)
        document.previews_changed.connect(self._rebuild_bars)
        document.solved.connect(lambda: self.show_slips(self._slip_layer is not None))
        document.selection_changed.connect(self.scroll_to_current_track)

    def declare_actions(self, registry: ActionRegistry) -> None:
        """Add this view's own to it. They appear in the View menu and in its right-click menu."""
        view = self.document.track_view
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

    def show_slips(self, shown: bool) -> None:
        """Colour the rows by slip, or else by status."""
        self._slip_layer = SlipLayer(self) if shown else None
        self.redraw()

    def _fit_names(self) -> None:
        names = [track.name for track in self.document.take.tracks]
        width_of = self.fontMetrics().horizontalAdvance
        self._fitted_names = fitted_names(names, lambda text: width_of(text) <= _NAME_WIDTH)

    def _reorder_rows(self) -> None:
        tracks = self.document.take.tracks
        sections = self.document.track_view.sections
        self._sections = {tracks[track].name: section for section in sections for track in section.tracks}
        left_out = len(tracks) - len(self.track_of_row)
        self.hidden_notice.setText(f"{left_out:,} hidden: show all")
        self.hidden_notice.setToolTip(tip(f"{self.document.track_view.notice}. Click to show all."))
        self.hidden_notice.setVisible(left_out > 0)
        self._rebuild_bars()

    def _rebuild_bars(self) -> None:
        self._are_bars_stale = True
        self.fit_scroll_bar()

    def tooltip_at(self, point: QPointF) -> str:
        track = self.track_at(point)
        if not track:
            return ""
        if point.x() < LEFT_MARGIN:
            section = self._sections[track]
            return f"{track}\n{section.performer}, {section.part}".removesuffix(", ")

        take = self.document.take
        frame = min(take.frames - 1, int(self.frame_at(point.x())))
        entry = self.entry_at(point)
        text = describe(self.document, entry) if entry else f"{track}, {take.first_frame + frame}\nMeasured"
        slip = self._slip_layer.describe(track, frame) if self._slip_layer else ""
        return f"{text}\n{slip}" if slip else text

    def draw(self, painter: QPainter) -> None:
        if self._are_bars_stale:
            self._are_bars_stale = False
            self._status_layer.update()
        self._paint_ruler(painter)
        if self.scroll_bar.maximum():
            self._paint_summaries(painter)
        painter.setClipRect(0, RULER_HEIGHT, LEFT_MARGIN + self.frames_width, self.height())
        self._paint_bars(painter)
        self._paint_rules(painter)
        self._paint_names(painter)
        painter.setClipRect(LEFT_MARGIN, RULER_HEIGHT, self.frames_width, self.height())
        self._paint_selection(painter)

    def _paint_ruler(self, painter: QPainter) -> None:
        """The ticks carry the file's frame numbers, which need not start at 0."""
        painter.fillRect(0, 0, self.width(), RULER_HEIGHT, QColor(theme.PANEL))
        painter.setPen(QColor(theme.DIM))
        first, last = self.document.timeline.view
        offset = self.document.take.first_frame
        step = math.ceil(round_step(_MIN_TICK_SPACING / self.pixels_per_frame))
        first_number = math.ceil((first + offset) / step) * step
        tick_top = _TICK_BOTTOM - _TICK_LENGTH
        for number in range(first_number, math.ceil(last + offset), step):
            x = self.x_of(number - offset + 0.5)
            painter.drawLine(QLineF(x, tick_top, x, _TICK_BOTTOM))
            label_area = QRectF(x - _TICK_LABEL_WIDTH / 2, 0, _TICK_LABEL_WIDTH, tick_top)
            painter.drawText(label_area, Qt.AlignmentFlag.AlignCenter, str(number))

    def _paint_summaries(self, painter: QPainter) -> None:
        """For rows out of sight: all bars in one line, and a mark behind the scroll bar for each row with work."""
        if not self._slip_layer:
            area = QRectF(LEFT_MARGIN, _TICK_BOTTOM, self.frames_width, _SUMMARY_HEIGHT)
            painter.drawImage(area, self._status_layer.summary())
        bar = self.scroll_bar.geometry()
        for row, track in enumerate(self.track_of_row):
            counts = self.document.entries.rows[track].counts
            if counts[State.MISSING] or counts[State.SUSPECT]:
                top = bar.top() + (row + 0.5) / len(self.track_of_row) * (bar.height() - _MARK_HEIGHT)
                mark = QRectF(bar.left() + (bar.width() - _MARK_WIDTH) / 2, top, _MARK_WIDTH, _MARK_HEIGHT)
                painter.fillRect(mark, QColor(theme.STATES[State.MISSING]))

    def _paint_names(self, painter: QPainter) -> None:
        """Those of selected tracks are coloured, and those of rows with no bar in view are dim.

        If there is more than one performer, each has a coloured bar beside its rows.
        """
        selected = self.document.selection.tracks
        rows_with_bars = self._status_layer.rows_with_bars()
        for row in self.visible_rows:
            if self.name_of(row) in selected:
                painter.setPen(QColor(theme.ACCENT))
            else:
                painter.setPen(QColor(theme.TEXT if row in rows_with_bars else theme.DIM))
            box = QRectF(0, self.y_of(row + 0.5) - _NAME_BOX_HEIGHT / 2, _NAME_RIGHT, _NAME_BOX_HEIGHT)
            painter.drawText(box, RIGHT, self._fitted_names[self.track_of_row[row]])
            group = self._sections[self.name_of(row)].group
            if group is not None and len(self.document.overview.groups.members) > 1:
                bar = QRectF(_GROUP_BAR_LEFT, self.y_of(row), _GROUP_BAR_WIDTH, self.row_height)
                painter.fillRect(bar, QColor(theme.group_colour(group)))

    def _paint_bars(self, painter: QPainter) -> None:
        rows = self.visible_rows
        if not rows:
            painter.setPen(QColor(theme.DIM))
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "All tracks are hidden or filtered out")
            return
        image = (self._slip_layer or self._status_layer).image(rows)
        area = QRectF(LEFT_MARGIN, self.y_of(rows.start), self.frames_width, len(rows) * self.row_height)
        painter.drawImage(area, image)

    def _paint_rules(self, painter: QPainter) -> None:
        """The lines between the rows. They are light where a body part or a performer begins."""
        for above, row in pairwise(self.visible_rows):
            begins = self._sections[self.name_of(row)] is not self._sections[self.name_of(above)]
            painter.setPen(QPen(QColor(theme.FAINT) if begins else theme.tinted(theme.BASE, _RULE_OPACITY), 0))
            top = self.y_of(row)
            painter.drawLine(QLineF(0, top, self.width(), top))

    def _paint_selection(self, painter: QPainter) -> None:
        """A tint on the selected tracks, a dashed box around the region, and an outline around each selected gap."""
        selection = self.document.selection
        margin = _OFF_SCREEN_MARGIN
        bounds = QRectF(self.rect()).adjusted(-margin, -margin, margin, margin)

        shown = {self.name_of(row) for row in self.visible_rows}
        for track in shown.intersection(selection.tracks):
            whole_track = self.rectangle(Gap(track, 0, self.document.take.frames))
            painter.fillRect(whole_track & bounds, theme.tinted(theme.ACCENT, _CURRENT_TRACK_OPACITY))

        if selection.region:
            painter.setPen(QPen(QColor(theme.DIM), 1, Qt.PenStyle.DashLine))
            painter.setBrush(theme.tinted(theme.TEXT, _REGION_OPACITY))
            painter.drawRect(reduce(QRectF.united, map(self.rectangle, selection.region)) & bounds)

        first, last = self.document.timeline.view
        gaps_in_view = [gap for gap in selection.gaps if gap.stop > first and gap.start < last]
        if len(gaps_in_view) <= _MAX_OUTLINES:
            opacity = 1 if len(gaps_in_view) <= _MAX_BRIGHT_OUTLINES else _FAINT_OUTLINE_OPACITY
            painter.setPen(QPen(theme.tinted(theme.PLAYHEAD, opacity), 1))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            outlines = [self.rectangle(gap).adjusted(-1, -1, 0, 0) for gap in gaps_in_view if gap.track in shown]
            painter.drawRects([outline & bounds for outline in outlines])

    def draw_over(self, painter: QPainter) -> None:
        """The dragged rectangle, and the playhead's triangle in the ruler."""
        if self.drag is not None:
            painter.setPen(QColor(theme.TEXT))
            painter.setBrush(theme.tinted(theme.TEXT, _DRAG_OPACITY))
            painter.drawRect(self.drag)
        painter.setPen(QColor(theme.PLAYHEAD))
        painter.setBrush(QColor(theme.PLAYHEAD))
        painter.drawPolygon(_PLAYHEAD_TRIANGLE.translated(round(self.playhead_x, 0), RULER_HEIGHT))
