"""The curves view: one plot for each channel of the selected track."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QResizeEvent
from PySide6.QtWidgets import QWidget

from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Status, Track
from unocclude.numerics.arrays import Floats, Mask
from unocclude_app.shell import theme
from unocclude_app.shell.action_registry import ActionRegistry
from unocclude_app.shell.widgets import ElidedLabel, column
from unocclude_app.state.document import Document
from unocclude_app.state.entries import State
from unocclude_app.state.previews import Preview
from unocclude_app.views.channel_plot import Band, ChannelPlot, Hypotheses, Line
from unocclude_app.views.in_and_out import paint_in_and_out
from unocclude_app.views.pinning import PinDragger
from unocclude_app.views.time_axis import LEFT_MARGIN, MIN_BAR_WIDTH, RIGHT_MARGIN, TimeAxis

_MAX_CHANNELS = 3
_SERIES_AXES = "V"  # a scalar series has this one channel, which needs no label
_TICK_FONT_SCALE = 0.8

# Sizes in pixels.
_MIN_HEIGHT = 70
_LABEL_LEFT = 12
_LABEL_WIDTH = 40
_PLAYHEAD_PADDING = 2  # repainted on either side of the playhead when it moves

# Opacities of the shading behind the plots.
_GAP_OPACITY = 0.12
_SELECTED_GAP_OPACITY = 0.2
_FILLED_OPACITY_FACTOR = 0.6
_REGION_OPACITY = 0.1


class Curves(QWidget):
    """Plots the selected track. `caption` names it, and is for the dock's title bar."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._stale = True
        self.caption = ElidedLabel()
        self.canvas = _Canvas(document, before_paint=self._rebuild_if_stale)
        self.setLayout(column(self.canvas))
        self.setMinimumHeight(_MIN_HEIGHT)
        self.plots = [ChannelPlot(self.canvas.scene(), self.canvas.tick_font) for _ in range(_MAX_CHANNELS)]
        PinDragger(self.canvas.viewport(), document, self.canvas.axis, self.plots)

        document.restructured.connect(self._invalidate)
        document.entries_changed.connect(self._invalidate)
        document.selection_changed.connect(self._invalidate)
        document.previews_changed.connect(self._invalidate)
        document.timeline.view_changed.connect(self._invalidate)
        document.timeline.playhead_moved.connect(self.canvas.move_playhead)

    def declare_actions(self, registry: ActionRegistry) -> None:
        """Add this view's own to it. They appear in the View menu and in its right-click menu."""

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._invalidate()

    def _invalidate(self) -> None:
        """Several changes often come together, so the curves are rebuilt only when next painted."""
        if not self._document.is_open:
            return
        take = self._document.take
        track = take[self._document.selection.track]
        unit = "rotation in degrees" if track.kind is Kind.ROTATION else take.unit_of(track.name)
        self.caption.setText(f"{track.name}, {unit}" if unit else track.name)
        self._stale = True
        self.canvas.viewport().update()

    def _rebuild_if_stale(self) -> None:
        document = self._document
        if not (self._stale and document.is_open):
            return
        self._stale = False
        track = document.take[document.selection.track]
        first, last = document.timeline.view
        # One frame more on either side, so that the lines run to the edges of the plot.
        span = Gap(track.name, max(0, int(first) - 1), min(document.take.frames, math.ceil(last) + 1))

        lines = _status_lines(track, span) + _preview_lines(track, span, document.previews)
        hypotheses = _hypotheses(span, document.previews)
        bands = [_error_band(track, span, track.fills, theme.STATES[State.FILLED])]
        pinned_fills = []
        if document.previews:
            preview = document.previews[0]
            bands.append(_error_band(track, span, preview.within(span), preview.colour))
            pinned_fills = [fill for fill in preview.fills.values() if fill.pins and fill.gap.overlaps(span)]

        channel_count = len(track.axes)
        height = self.canvas.height() / channel_count
        for channel, plot in enumerate(self.plots):
            plot.set_visible(channel < channel_count)
        for channel, plot in enumerate(self.plots[:channel_count]):
            plot.set_geometry(QRectF(LEFT_MARGIN, channel * height + 1, self.canvas.axis.width, height - 2))
            plot.draw(lines, bands, channel, span.start, (first, last))
            plot.draw_hypotheses(hypotheses, channel)
            plot.draw_pins(_pin_positions(pinned_fills, channel))


class _Canvas(pg.GraphicsView):  # type: ignore[misc]
    """Holds the plots. It shades the gaps behind them, and draws the playhead over them."""

    def __init__(self, document: Document, before_paint: Callable[[], None]) -> None:
        super().__init__(background=None)
        self._document = document
        self._before_paint = before_paint
        self._painted_playhead_x = 0
        self.tick_font = self.font()
        self.tick_font.setPointSizeF(_TICK_FONT_SCALE * self.font().pointSizeF())
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.axis = TimeAxis(self.viewport(), document, lambda top, bottom: [document.selection.track])

    def move_playhead(self) -> None:
        """Repaint only where the playhead was and where it is."""
        width = 2 * _PLAYHEAD_PADDING + 1
        for x in (self._painted_playhead_x, round(self.axis.playhead_x)):
            clamped = min(max(x, -width), self.width())  # zoomed in, x may be too large for Qt's integers
            self.viewport().update(clamped - _PLAYHEAD_PADDING, 0, width, self.height())

    def paintEvent(self, event: object) -> None:
        self._before_paint()
        super().paintEvent(event)

    def drawBackground(self, painter: QPainter, rect: QRectF) -> None:
        painter.fillRect(rect, QColor(theme.BASE))
        if self._document.is_open:
            self._shade_entries(painter, rect)
            self._shade_region(painter)
            self._label_channels(painter)

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        paint_in_and_out(painter, self.axis, self._document.timeline, self.height())
        x = round(self.axis.playhead_x)
        self._painted_playhead_x = x
        if LEFT_MARGIN <= x <= self.width() - RIGHT_MARGIN:
            painter.setPen(QColor(theme.PLAYHEAD))
            painter.drawLine(x, 0, x, self.height())

    def _shade_entries(self, painter: QPainter, area: QRectF) -> None:
        document = self._document
        row = document.entries.rows[document.take.index(document.selection.track)]
        first = self.axis.frame_at(area.left() - MIN_BAR_WIDTH)
        last = self.axis.frame_at(area.right() + MIN_BAR_WIDTH)
        for entry in row.within(first, last):
            opacity = _SELECTED_GAP_OPACITY if entry.gap in document.selection.chosen else _GAP_OPACITY
            if entry.fill:
                opacity *= _FILLED_OPACITY_FACTOR
            self._shade(painter, entry.gap.start, entry.gap.stop, theme.tinted(theme.STATES[entry.state], opacity))

    def _shade_region(self, painter: QPainter) -> None:
        """The frames that are being dragged over, or else those of the selected region."""
        selection = self._document.selection
        if self.axis.drag:
            ranges = [self.axis.frames_of(self.axis.drag)]
        else:
            ranges = [(span.start, span.stop) for span in selection.region if span.track == selection.track]
        for start, stop in ranges:
            self._shade(painter, start, stop, theme.tinted(theme.TEXT, _REGION_OPACITY))

    def _shade(self, painter: QPainter, start: int, stop: int, colour: QColor) -> None:
        left = max(LEFT_MARGIN, self.axis.x_of(start))
        right = min(LEFT_MARGIN + self.axis.width, self.axis.x_of(stop))
        if right > left:
            painter.fillRect(QRectF(left, 0, max(MIN_BAR_WIDTH, right - left), self.height()), colour)

    def _label_channels(self, painter: QPainter) -> None:
        """Write each channel's letter beside its plot, and rule a line above it."""
        axes = self._document.take[self._document.selection.track].axes
        height = self.height() / len(axes)
        for channel, letter in enumerate(axes):
            top = channel * self.height() / len(axes)
            if axes != _SERIES_AXES:
                painter.setPen(QColor(theme.DIM))
                painter.drawText(QRectF(_LABEL_LEFT, top, _LABEL_WIDTH, height), Qt.AlignmentFlag.AlignVCenter, letter)
            painter.setPen(QColor(theme.RAISED))
            painter.drawLine(QLineF(0, top, self.width(), top))


def _status_lines(track: Track, span: Gap) -> list[Line]:
    """The track's measured, edited and filled samples, as one line each."""
    values = track.values[span.frames]
    status = track.status[span.frames]
    measured = _masked(values, status == Status.MEASURED)
    edited = _masked(values, _dilated(status == Status.EDITED))
    filled = _masked(values, _dilated(status == Status.FILLED))
    return [
        Line(measured, theme.TEXT),
        Line(edited, theme.STATES[State.EDITED]),
        Line(filled, theme.STATES[State.FILLED], width=2, dashed=True),
    ]


def _preview_lines(track: Track, span: Gap, previews: Sequence[Preview]) -> list[Line]:
    """In the order of drawing. The first preview, which Commit takes, is wider and lies on top."""
    lines = []
    for preview in reversed(previews):
        values = _masked(preview.values(track, span.start, span.stop), _dilated(preview.covers(span)))
        lines.append(Line(values, preview.colour, width=2 if preview is previews[0] else 1))
    return lines


def _error_band(track: Track, span: Gap, fills: Sequence[Fill], colour: str) -> Band:
    """The fills' values, plus and minus their expected errors."""
    values = np.full((span.length, len(track.axes)), np.nan)
    errors = np.full((span.length, 1), np.nan)
    for fill in fills:
        if fill.errors is not None and fill.gap.overlaps(span):
            visible = fill.cut(max(span.start, fill.gap.start), min(span.stop, fill.gap.stop))
            rows = visible.gap.shifted(-span.start).frames
            values[rows] = visible.values
            errors[rows, 0] = visible.errors
    return Band(values - errors, values + errors, colour)


def _hypotheses(span: Gap, previews: Sequence[Preview]) -> list[Hypotheses]:
    hypotheses = []
    for preview in previews:
        for fill in preview.within(span):
            if fill.hypotheses is not None:
                hypotheses.append(Hypotheses(fill.hypotheses, fill.gap.start, preview.colour))
    return hypotheses


def _pin_positions(fills: Sequence[Fill], channel: int) -> list[tuple[float, float]]:
    """The time and value of every pin that these fills have on this channel."""
    positions = []
    for fill in fills:
        for frame, pinned_channel in fill.pins:
            if pinned_channel == channel:
                positions.append((frame + 0.5, fill.values[frame - fill.gap.start, channel]))
    return positions


def _masked(values: Floats, keep: Mask) -> Floats:
    """Values (frames, channels), with NaN on the frames that are not to be kept."""
    return np.where(keep[:, None], values, np.nan)


def _dilated(mask: Mask) -> Mask:
    """One frame more on either side, so that a fill's line reaches the samples that it joins."""
    padded = np.pad(mask, 1)
    return padded[:-2] | mask | padded[2:]
