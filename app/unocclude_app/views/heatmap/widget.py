"""The heatmap: a ruler, the tracks' names, their bars, the selection and the playhead."""

import math
from functools import reduce

from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QPainter, QPaintEvent, QPen, QPixmap, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QScrollBar, QToolTip, QWidget

from unocclude.data.gaps import Gap
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import tip
from unocclude_app.state.document import Document
from unocclude_app.views.descriptions import describe
from unocclude_app.views.heatmap.slip_layer import Slips
from unocclude_app.views.heatmap.status_layer import Bars
from unocclude_app.views.time_axis import GUTTER, MARGIN, TimeAxis

RULER = 18
_THINNEST, _TALLEST = 2.0, 26.0
_MOST_OUTLINES = 500


class Heatmap(QWidget):
    """All rows fit where they can. Then names that have no room give way to those of tracks with gaps."""

    def __init__(self, document: Document) -> None:
        super().__init__(focusPolicy=Qt.FocusPolicy.ClickFocus)
        self._document, self._wanted_height = document, _THINNEST
        self._bars, self._outdated = Bars(document), True
        self._slips: Slips | None = None
        self._order: list[int] = []  # the track in each row
        self._rank: list[int] = []  # the row of each track
        self._picture: QPixmap | None = None
        font = self.font()
        font.setPointSizeF(0.88 * font.pointSizeF())
        self.setFont(font)
        self.setMinimumHeight(RULER + 40)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._scroll = QScrollBar(self)
        self._scroll.valueChanged.connect(self._redraw)
        self.axis = TimeAxis(self, document, self._tracks_between, RULER)
        self.axis.panned_vertically = lambda pixels: self._scroll.setValue(self._scroll.value() + round(pixels))
        for signal in (document.restructured, document.regrouped):
            signal.connect(self._regroup)
        for signal in (document.entries_changed, document.previews_changed, document.solved):
            signal.connect(self._rebuild)
        for signal in (document.selection_changed, document.timeline.view_changed):
            signal.connect(self._redraw)
        document.selection_changed.connect(self._reveal_track)
        document.timeline.playhead_moved.connect(self.update)

    def set_tall_rows(self, tall: bool) -> None:
        self._size_rows(self.fontMetrics().height() if tall else _THINNEST)
        self._reveal_track()

    def show_slips(self, shown: bool) -> None:
        self._slips = Slips(self._document) if shown else None
        self._redraw()

    def rectangle(self, span: Gap) -> QRectF:
        """Where these frames of a track are drawn."""
        left, top = self.axis.x_of(span.start), self._top_of(self._row_of(span.track))
        return QRectF(left, top, max(2.0, span.length * self.axis.scale), self._row_height)

    @property
    def _count(self) -> int:
        return len(self._document.take.tracks) if self._document.is_open else 1

    @property
    def _row_height(self) -> float:
        return min(_TALLEST, max(self._wanted_height, (self.height() - RULER) / self._count))

    def _top_of(self, row: float) -> float:
        return RULER + row * self._row_height - self._scroll.value()

    def _rows_between(self, top: float, bottom: float) -> range:
        first, last = (math.floor((y - self._top_of(0)) / self._row_height) for y in (max(top, RULER), bottom))
        return range(max(0, first), min(self._count, last + 1))

    def _tracks_between(self, top: float, bottom: float) -> list[str]:
        return [self._document.take.tracks[self._order[row]].name for row in self._rows_between(top, bottom)]

    def _size_rows(self, height: float) -> None:
        self._wanted_height = min(_TALLEST, max(_THINNEST, height))
        room = self.height() - RULER
        self._scroll.setGeometry(self.width() - MARGIN + 1, RULER, MARGIN - 2, room)
        self._scroll.setRange(0, max(0, round(self._count * self._row_height - room)))
        self._scroll.setPageStep(room)
        self._scroll.setVisible(self._scroll.maximum() > 0)
        self._redraw()

    def _reveal_track(self) -> None:
        top = self._top_of(self._row_of(self._document.selection.track))
        if not RULER - self._row_height < top < self.height() - self._row_height / 2:
            self._scroll.setValue(round(self._scroll.value() + top - (self.height() + RULER) / 2))

    def _row_of(self, track: str) -> int:
        return self._rank[self._document.take.index(track)]

    def _regroup(self) -> None:
        """Rows go performer by performer, and strays last."""
        grouped = (track for group in self._document.overview.groups.members for track in group)
        self._order = list(dict.fromkeys([*grouped, *range(self._count)]))
        self._rank = sorted(range(self._count), key=self._order.__getitem__)
        self._rebuild()

    def _rebuild(self) -> None:
        self._outdated = True
        self._size_rows(self._wanted_height)

    def _redraw(self) -> None:
        self._picture = None
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._size_rows(self._wanted_height)

    def wheelEvent(self, event: QWheelEvent) -> None:
        notches, y = event.angleDelta().y() / 120, event.position().y()
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            row = (y - self._top_of(0)) / self._row_height
            self._size_rows(self._row_height * 1.25**notches)
            self._scroll.setValue(round(self._scroll.value() + self._top_of(row) - y))
        else:
            self._scroll.setValue(self._scroll.value() - round(40 * notches))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(event.globalPos(), tip(self._words_at(QPointF(event.pos()))), self)
            return True
        return super().event(event)

    def _words_at(self, point: QPointF) -> str:
        take, names = self._document.take, self._tracks_between(point.y(), point.y())
        if not names or point.x() < GUTTER:
            return "".join(names)
        entry, frame = self.axis.entry_at(point), min(take.frames - 1, int(self.axis.frame_at(point.x())))
        words = describe(self._document, entry) if entry else f"{names[0]}, {take.first_frame + frame}\nMeasured"
        return words + (self._slips.words(names[0], frame) if self._slips else "")

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._document.is_open:
            return
        if self._picture is None or self._picture.devicePixelRatio() != self.devicePixelRatioF():
            self._picture = self._still_picture()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            painter.setClipRect(GUTTER, 0, self.axis.width, self.height())
            if drag := self.axis.drag:
                painter.setPen(QColor(theme.TEXT))
                painter.setBrush(theme.tinted(theme.TEXT, 0.15))
                painter.drawRect(QRectF(drag.first, drag.last).normalized())
            x = self.axis.x_of(self._document.timeline.playhead + 0.5)
            painter.setPen(QColor(theme.PLAYHEAD))
            painter.setBrush(QColor(theme.PLAYHEAD))
            painter.drawLine(QLineF(x, RULER - 2, x, self.height()))
            painter.drawPolygon([QPointF(x - 4, RULER - 6), QPointF(x + 4, RULER - 6), QPointF(x, RULER - 1)])

    def _still_picture(self) -> QPixmap:
        if self._outdated:
            self._outdated = False
            self._bars.update(self._rank)
        ratio = self.devicePixelRatioF()
        picture = QPixmap(self.size() * ratio)
        picture.setDevicePixelRatio(ratio)
        picture.fill(QColor(theme.BASE))
        rows = self._rows_between(RULER, self.height())
        with QPainter(picture) as painter:
            painter.setFont(self.font())
            self._paint_ruler(painter)
            painter.setClipRect(0, RULER, self.width(), self.height())
            self._paint_names(painter, rows)
            self._paint_groups(painter)
            painter.setClipRect(GUTTER, RULER, self.axis.width, self.height())
            self._paint_bars(painter, rows, ratio)
            self._paint_selection(painter)
        return picture

    def _paint_ruler(self, painter: QPainter) -> None:
        offset, (first, last) = self._document.take.first_frame, self._document.timeline.view
        least = max(1.0, 70 / self.axis.scale)
        step = next(n * 10**power for power in range(12) for n in (1, 2, 5) if n * 10**power >= least)
        painter.fillRect(0, 0, self.width(), RULER, QColor(theme.PANEL))
        painter.setPen(QColor(theme.DIM))
        for number in range(math.ceil((first + offset) / step) * step, math.ceil(last + offset), step):
            x = self.axis.x_of(number - offset + 0.5)
            painter.drawLine(QLineF(x, RULER - 4, x, RULER))
            painter.drawText(QRectF(x - 40, 0, 80, RULER - 4), Qt.AlignmentFlag.AlignCenter, str(number))

    def _paint_names(self, painter: QPainter, rows: range) -> None:
        tracks = [self._document.take.tracks[track] for track in self._order]
        current, metrics = self._document.selection.track, self.fontMetrics()
        broken = self._bars.rows_within(*self._document.timeline.view)
        room, taken = metrics.ascent(), list[float]()
        for row in sorted(rows, key=lambda row: (tracks[row].name != current, row not in broken)):
            middle = self._top_of(row + 0.5)
            y = min(max(middle, RULER + room / 2), self.height() - room / 2)
            if any(abs(y - other) < room for other in taken):
                continue
            taken.append(y)
            name = metrics.elidedText(tracks[row].name, Qt.TextElideMode.ElideMiddle, GUTTER - 16)
            painter.setPen(
                QColor(theme.ACCENT if tracks[row].name == current else theme.TEXT if row in broken else theme.DIM)
            )
            painter.drawText(
                QRectF(0, y - 20, GUTTER - 10, 40), Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, name
            )
            if self._row_height < room:
                painter.drawLine(QLineF(GUTTER - 7, y, GUTTER - 1, middle))

    def _paint_groups(self, painter: QPainter) -> None:
        groups = self._document.overview.groups.members
        for number, group in enumerate(groups if len(groups) > 1 else ()):
            bar = QRectF(2, self._top_of(self._rank[group[0]]), 4, len(group) * self._row_height - 1)
            painter.fillRect(bar, QColor(theme.group_colour(number)))

    def _paint_bars(self, painter: QPainter, rows: range, ratio: float) -> None:
        view, width = self._document.timeline.view, round(self.axis.width * ratio)
        if self._slips:
            image = self._slips.image(self._order[rows.start : rows.stop], view, width)
        else:
            image = self._bars.image(rows, view, width, ratio)
        painter.drawImage(
            QRectF(GUTTER, self._top_of(rows.start), self.axis.width, len(rows) * self._row_height), image
        )
        if self._row_height >= 4:
            painter.setPen(QPen(theme.tinted(theme.BASE, 0.9 if self._row_height > 8 else 0.45), 0))
            painter.drawLines([QLineF(0, self._top_of(row), self.width(), self._top_of(row)) for row in rows])

    def _paint_selection(self, painter: QPainter) -> None:
        selection, (first, last) = self._document.selection, self._document.timeline.view
        limits = QRectF(self.rect()).adjusted(-4, -4, 4, 4)
        whole_track = Gap(selection.track, 0, self._document.take.frames)
        painter.fillRect(self.rectangle(whole_track) & limits, theme.tinted(theme.ACCENT, 0.14))
        if region := selection.region:
            painter.setPen(QPen(QColor(theme.DIM), 1, Qt.PenStyle.DashLine))
            painter.setBrush(theme.tinted(theme.TEXT, 0.12))
            painter.drawRect(reduce(QRectF.united, map(self.rectangle, region)) & limits)
        shown = [gap for gap in selection.gaps if gap.stop > first and gap.start < last]
        shown = shown if len(shown) <= _MOST_OUTLINES else []  # or they would hide the bars
        painter.setPen(QPen(theme.tinted(theme.PLAYHEAD, 1 if len(shown) < 12 else 0.45), 1))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRects([self.rectangle(gap).adjusted(-1, -1, 0, 0) & limits for gap in shown])
