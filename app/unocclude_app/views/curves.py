"""One plot for each channel of the selected track."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QResizeEvent
from PySide6.QtWidgets import QWidget

from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Status
from unocclude.numerics.arrays import Floats, Mask
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import ElidedLabel, column
from unocclude_app.state.document import Document
from unocclude_app.state.entries import State
from unocclude_app.state.previews import Preview
from unocclude_app.views.channel_plot import Band, ChannelPlot, Hypotheses, Line
from unocclude_app.views.pinning import Pinning
from unocclude_app.views.time_axis import GUTTER, MARGIN, TimeAxis

_MOST_CHANNELS = 3


class Curves(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._stale = document, True
        self.caption, self.canvas = ElidedLabel(), _Canvas(document)
        self.canvas.prepare = self._draw
        self.setLayout(column(self.canvas))
        self.setMinimumHeight(70)
        self.plots = [ChannelPlot(self.canvas.scene(), self.canvas.small_font) for _ in range(_MOST_CHANNELS)]
        Pinning(self.canvas.viewport(), document, self.canvas.axis, self.plots)
        for signal in (
            document.restructured,
            document.entries_changed,
            document.selection_changed,
            document.previews_changed,
        ):
            signal.connect(self._outdate)
        document.timeline.view_changed.connect(self._outdate)
        document.timeline.playhead_moved.connect(self.canvas.move_playhead)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._outdate()

    def _outdate(self) -> None:
        """Several changes often come together, so the curves are rebuilt only when next painted."""
        if self._document.is_open:
            track = self._document.take[self._document.selection.track]
            unit = {Kind.ROTATION: "rotation in degrees"}.get(track.kind, self._document.take.unit_of(track.name))
            self.caption.setText(f"{track.name}, {unit}" if unit else track.name)
            self._stale = True
            self.canvas.viewport().update()

    def _draw(self) -> None:
        if not (self._stale and self._document.is_open):
            return
        self._stale = False
        document, (first, last) = self._document, self._document.timeline.view
        track = document.take[document.selection.track]
        span = Gap(track.name, max(0, int(first) - 1), min(document.take.frames, math.ceil(last) + 1))
        values, status = track.values[span.frames], track.status[span.frames]
        lines = [
            Line(_only(values, status == Status.MEASURED), theme.TEXT),
            Line(_only(values, _widened(status == Status.EDITED)), theme.STATES[State.EDITED]),
            Line(_only(values, _widened(status == Status.FILLED)), theme.STATES[State.FILLED], 2, dashed=True),
            *(
                self._previewed(preview, span, 2 if preview is document.previews[0] else 1)
                for preview in document.previews[::-1]
            ),
        ]
        bands = [self._band(span, track.fills, theme.STATES[State.FILLED])]
        bands += [self._band(span, preview.within(span), preview.colour) for preview in document.previews[:1]]
        keyed = [
            fill
            for preview in document.previews[:1]
            for fill in preview.fills.values()
            if fill.pins and fill.gap.overlaps(span)
        ]
        guesses = [
            Hypotheses(fill.hypotheses, fill.gap.start, preview.colour)
            for preview in document.previews
            for fill in preview.within(span)
            if fill.hypotheses is not None
        ]
        height = self.canvas.height() / len(track.axes)
        for channel, plot in enumerate(self.plots):
            plot.set_visible(channel < len(track.axes))
            if channel < len(track.axes):
                plot.place(QRectF(GUTTER, channel * height + 1, self.canvas.axis.width, height - 2))
                plot.draw(lines, bands, channel, span.start, (first, last))
                plot.draw_hypotheses(guesses, channel)
                plot.keys.setData(
                    pos=[
                        (at + 0.5, fill.values[at - fill.gap.start, own])
                        for fill in keyed
                        for at, own in fill.pins
                        if own == channel
                    ]
                )

    def _band(self, span: Gap, fills: Sequence[Fill], colour: str) -> Band:
        """Each fill with its expected error above and below."""
        middle = np.full((span.length, len(self._document.take[span.track].axes)), np.nan)
        errors = np.full((span.length, 1), np.nan)
        for fill in fills:
            if fill.errors is not None and fill.gap.overlaps(span):
                part = fill.cut(max(span.start, fill.gap.start), min(span.stop, fill.gap.stop))
                rows = part.gap.shifted(-span.start).frames
                middle[rows], errors[rows, 0] = part.values, part.errors
        return Band(middle - errors, middle + errors, colour)

    def _previewed(self, preview: Preview, span: Gap, width: int) -> Line:
        track = self._document.take[span.track]
        values = preview.values(track, span.start, span.stop)
        return Line(_only(values, _widened(preview.covers(span))), preview.colour, width)


class _Canvas(pg.GraphicsView):  # type: ignore[misc]
    """Shades the gaps behind the plots, and draws the playhead over them."""

    def __init__(self, document: Document) -> None:
        super().__init__(background=None)
        self._document, self._playhead_x = document, 0
        self.prepare: Callable[[], None] = lambda: None
        self.small_font = self.font()
        self.small_font.setPointSizeF(0.8 * self.font().pointSizeF())
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.axis = TimeAxis(self.viewport(), document, lambda top, bottom: [document.selection.track])

    def move_playhead(self) -> None:
        for x in (self._playhead_x, round(self.axis.x_of(self._document.timeline.playhead + 0.5))):
            self.viewport().update(min(max(x, -9), self.width()) - 2, 0, 5, self.height())

    def paintEvent(self, event: object) -> None:
        self.prepare()
        super().paintEvent(event)

    def drawBackground(self, painter: QPainter, rect: QRectF) -> None:
        painter.fillRect(rect, QColor(theme.BASE))
        document = self._document
        if not document.is_open:
            return
        name, chosen = document.selection.track, document.selection.chosen
        first, last = self.axis.frame_at(rect.left() - 2), self.axis.frame_at(rect.right() + 2)
        for entry in document.entries.rows[document.take.index(name)].within(first, last):
            strength = (0.2 if entry.gap in chosen else 0.12) * (0.6 if entry.fill else 1)
            self._shade(painter, entry.gap.start, entry.gap.stop, theme.tinted(theme.STATES[entry.state], strength))
        spans = [(span.start, span.stop) for span in document.selection.region if span.track == name]
        for start, stop in [self.axis.frames_of(self.axis.drag)] if self.axis.drag else spans:
            self._shade(painter, start, stop, theme.tinted(theme.TEXT, 0.1))
        axes = document.take[name].axes
        for channel, axis in enumerate(axes):
            top, height = channel * self.height() / len(axes), self.height() / len(axes)
            painter.setPen(QColor(theme.DIM))
            painter.drawText(
                QRectF(12, top, 40, height), Qt.AlignmentFlag.AlignVCenter, axis if len(axes) > 1 or axis != "V" else ""
            )
            painter.setPen(QColor(theme.RAISED))
            painter.drawLine(QLineF(0, top, self.width(), top))

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        self._playhead_x = round(self.axis.x_of(self._document.timeline.playhead + 0.5))
        if GUTTER <= self._playhead_x <= self.width() - MARGIN:
            painter.setPen(QColor(theme.PLAYHEAD))
            painter.drawLine(self._playhead_x, 0, self._playhead_x, self.height())

    def _shade(self, painter: QPainter, start: int, stop: int, colour: QColor) -> None:
        left, right = max(GUTTER, self.axis.x_of(start)), min(GUTTER + self.axis.width, self.axis.x_of(stop))
        if right > left:
            painter.fillRect(QRectF(left, 0, max(2.0, right - left), self.height()), colour)


def _only(values: Floats, where: Mask) -> Floats:
    return np.where(where[:, None], values, np.nan)


def _widened(flags: Mask) -> Mask:
    """One frame more on either side, so that a fill's line reaches the samples that it joins."""
    padded = np.pad(flags, 1)
    return padded[:-2] | flags | padded[2:]
