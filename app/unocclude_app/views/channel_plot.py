"""One plot of the curves view: its lines, error bands, pins, alternative fills and labels.

Frame f covers f to f + 1 on the horizontal axis, so its sample is drawn at f + 0.5.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen, QPolygonF, QTransform

from unocclude.numerics.arrays import Floats, Mask, runs, spaced_indices
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import RIGHT, bold_font, scaled_font
from unocclude_app.views.time_axis import LEFT_MARGIN, TimeAxis, round_step

# Sizes in pixels.
_TICK_LENGTH = 3
_TICK_LABEL_GAP = 8
_PIN_RADIUS = 5
_DOT_SIZE = 2.5  # and the line's width
_MIN_DOT_SPACING = 5  # closer samples get no dots
_LABEL_LEFT = 8
_LABEL_WIDTH = 84
_LEGEND_PADDING = 4
_MIN_TICK_SPACING = 24
_CROWDED_TICK_SPACING = 15  # closer ticks are left out, but for the outer two

_SMALL_FONT_SCALE = 0.8
_MIN_TICK_INTERVALS = 3.2  # a low plot divides its range by this, whatever the spacing, so that it still has ticks
_RANGE_MARGIN = 0.12  # above and below the lines, as a fraction of their range
_DASH_PATTERN = (3, 2)  # dash and space, in line widths
_BAND_OPACITY = 0.28
_LEGEND_OPACITY = 0.75
_MAX_SMOOTH_POINTS = 1500  # longer lines are drawn thin and aliased, because wide, smooth pens are many times slower
_MIN_FRAMES_PER_PIXEL_TO_DOWNSAMPLE = 3  # downsampling keeps two points a pixel, so below this it saves nothing

# The image that shows the density of a fill's hypotheses.
_DENSITY_ROWS = 64
_MAX_DENSITY_COLUMNS = 400
_MAX_DENSITY_OPACITY = 0.95


class Line(NamedTuple):
    values: Floats  # (frames,), NaN where there is no line
    colour: str
    width: int = 1
    dashed: bool = False
    dotted: bool = False  # with a dot on each sample, when zoomed in


class Band(NamedTuple):
    """The area between two lines, which are NaN where there is no band."""

    low: Floats
    high: Floats
    colour: str


class Hypotheses(NamedTuple):
    """The alternative fills that a method offers for one gap."""

    curves: Floats  # (alternatives, frames)
    start: int  # their first frame
    colour: str


class Content(NamedTuple):
    """All that one plot shows."""

    title: str
    colour: str  # of the title
    lines: Sequence[Line]  # in the order of drawing
    least_range: float  # of the value axis, so that rounding is not blown up into spikes
    unit: str = ""
    from_zero: bool = False
    bands: Sequence[Band] = ()
    hypotheses: Sequence[Hypotheses] = ()
    pins: Sequence[tuple[float, float]] = ()  # time and value
    legend: Sequence[tuple[str, str]] = ()  # text and colour


class ChannelPlot:
    """Content whose lines and bands begin at frame `start`, laid out in an `area` of the view."""

    def __init__(self, view: TimeAxis, area: QRectF, content: Content, start: int) -> None:
        self.area = area
        self.content = content
        self._view = view
        self._start = start
        self._font = scaled_font(view, _SMALL_FONT_SCALE)
        self.value_range = _value_range(content)

    def transform(self) -> QTransform:
        """From a time and a value to the view's pixels."""
        low, high = self.value_range
        scale = self.area.height() / ((1 + 2 * _RANGE_MARGIN) * (high - low))
        zero = self.area.center().y() + scale * (low + high) / 2
        return QTransform(self._view.pixels_per_frame, 0, 0, -scale, self._view.x_of(0), zero)

    def value_at(self, y: float) -> float:
        transform = self.transform()
        return (y - transform.dy()) / transform.m22()

    def paint(self, painter: QPainter) -> None:
        painter.save()
        self._paint_title(painter)
        self._paint_axis(painter)
        painter.setClipRect(self.area)
        for hypotheses in self.content.hypotheses:
            self._paint_density(painter, hypotheses)
        for band in self.content.bands:
            outline = _band_outline(band, self._start, self._view.frames_width)
            painter.fillPath(self.transform().map(outline), theme.tinted(band.colour, _BAND_OPACITY))
        for line in self.content.lines:
            self._paint_line(painter, line)
        self._paint_legend(painter)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for line in self.content.lines:
            if line.dotted:
                self._paint_dots(painter, line)
        self._paint_pins(painter)
        painter.restore()

    def _paint_title(self, painter: QPainter) -> None:
        """A channel's letter is bold. Longer titles are small, and have their unit below them."""
        content = self.content
        area = QRectF(_LABEL_LEFT, self.area.top(), _LABEL_WIDTH, self.area.height())
        painter.setFont(bold_font(self._view) if len(content.title) == 1 else self._font)
        title = painter.fontMetrics().elidedText(content.title, Qt.TextElideMode.ElideMiddle, _LABEL_WIDTH)
        shift = painter.fontMetrics().height() / 2 if content.unit else 0
        painter.setPen(QColor(content.colour))
        painter.drawText(area.translated(0, -shift), Qt.AlignmentFlag.AlignVCenter, title)
        painter.setPen(QColor(theme.DIM))
        painter.drawText(area.translated(0, shift), Qt.AlignmentFlag.AlignVCenter, content.unit)

    def _paint_legend(self, painter: QPainter) -> None:
        painter.setFont(self._font)
        metrics = painter.fontMetrics()
        corner = self.area.topLeft()
        for text, colour in self.content.legend:
            area = QRectF(corner.x(), corner.y(), metrics.horizontalAdvance(text), metrics.height())
            area.setWidth(area.width() + 2 * _LEGEND_PADDING)
            painter.fillRect(area, theme.tinted(theme.BASE, _LEGEND_OPACITY))
            painter.setPen(QColor(colour))
            painter.drawText(area, Qt.AlignmentFlag.AlignCenter, text)
            corner = area.topRight()

    def _paint_axis(self, painter: QPainter) -> None:
        painter.setFont(self._font)
        painter.setPen(QColor(theme.LINE))
        painter.drawLine(QLineF(self.area.topLeft(), self.area.bottomLeft()))
        write = _abbreviated if self.content.from_zero else "{:.7g}".format
        height = painter.fontMetrics().height()
        for value in _ticks(*self.value_range, self.area.height()):
            y = self.transform().map(QPointF(0, value)).y()
            painter.setPen(QColor(theme.LINE))
            painter.drawLine(QLineF(LEFT_MARGIN - _TICK_LENGTH, y, LEFT_MARGIN, y))
            painter.setPen(QColor(theme.DIM))
            painter.drawText(QRectF(0, y - height / 2, LEFT_MARGIN - _TICK_LABEL_GAP, height), RIGHT, write(value))

    def _paint_line(self, painter: QPainter, line: Line) -> None:
        times, values = _downsampled(line.values, self._start, self._view.frames_width)
        if point_count := int(np.isfinite(values).sum()):
            smooth = point_count < _MAX_SMOOTH_POINTS
            dash = list(_DASH_PATTERN) if line.dashed else None
            pen = pg.mkPen(line.colour, width=line.width if smooth else 1, dash=dash)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, smooth)
            painter.strokePath(self.transform().map(pg.arrayToQPath(times, values, connect="finite")), pen)

    def _paint_dots(self, painter: QPainter, line: Line) -> None:
        """On every sample when zoomed in. Otherwise on those that stand alone between gaps, which no line shows."""
        is_present = np.isfinite(line.values)
        rows = np.flatnonzero(is_present if self._view.pixels_per_frame >= _MIN_DOT_SPACING else _alone(is_present))
        if len(rows) > self._view.frames_width:
            rows = rows[spaced_indices(len(rows), self._view.frames_width)]
        samples = QPolygonF([QPointF(self._start + row + 0.5, line.values[row]) for row in rows])
        painter.setPen(QPen(QColor(line.colour), _DOT_SIZE + line.width, c=Qt.PenCapStyle.RoundCap))
        painter.drawPoints(self.transform().map(samples))

    def _paint_pins(self, painter: QPainter) -> None:
        corners = [QPointF(x, y) * _PIN_RADIUS for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1))]
        painter.setPen(QColor(theme.BASE))
        painter.setBrush(QColor(theme.PLAYHEAD))
        for time, value in self.content.pins:
            painter.drawPolygon(QPolygonF(corners).translated(self.transform().map(QPointF(time, value))))

    def _paint_density(self, painter: QPainter, hypotheses: Hypotheses) -> None:
        """On every frame, each alternative adds a Gaussian whose deviation is one row of the image."""
        curves, start, colour = hypotheses
        top, bottom = self.value_at(self.area.top()), self.value_at(self.area.bottom())
        columns = spaced_indices(curves.shape[1], _MAX_DENSITY_COLUMNS)
        rows = (curves[:, columns] - top) / (bottom - top) * _DENSITY_ROWS
        offsets = rows[:, None] - 0.5 - np.arange(_DENSITY_ROWS)[:, None]
        density = np.exp(-0.5 * offsets**2).mean(axis=0)
        pixels = theme.tinted_pixels(colour, _MAX_DENSITY_OPACITY * np.sqrt(density))
        image = QImage(pixels.data, len(columns), _DENSITY_ROWS, QImage.Format.Format_RGBA8888)
        painter.drawImage(self.transform().mapRect(QRectF(start, bottom, curves.shape[1], top - bottom)), image)


def _value_range(content: Content) -> tuple[float, float]:
    """From the lowest to the highest value of the lines, and at least the content's least range."""
    low = np.nan_to_num(np.fmin.reduce([np.fmin.reduce(line.values) for line in content.lines], initial=np.nan))
    high = np.nan_to_num(np.fmax.reduce([np.fmax.reduce(line.values) for line in content.lines], initial=np.nan))
    least_range = content.least_range or 1.0
    if content.from_zero:
        return 0.0, max(high, least_range)
    lacking = max(0, least_range - (high - low))
    return low - lacking / 2, high + lacking / 2


def _alone(flags: Mask) -> Mask:
    """The true flags that have no true one on either side."""
    padded = np.pad(flags, 1)
    return flags & ~padded[:-2] & ~padded[2:]


def _band_outline(band: Band, start: int, width: int) -> QPainterPath:
    """A polygon for every unbroken run of the band: forward along its top, and back along its bottom."""
    times, low = _downsampled(band.low, start, width)
    _, high = _downsampled(band.high, start, width)
    path = QPainterPath()
    for run_start, run_stop in runs(np.isfinite(low)):
        run = slice(run_start, run_stop)
        x = np.concatenate([times[run], times[run][::-1]])
        y = np.concatenate([high[run], low[run][::-1]])
        path.addPath(pg.arrayToQPath(x, y))
    return path


def _downsampled(values: Floats, start: int, width: int) -> tuple[Floats, Floats]:
    """The times and values to draw across `width` pixels, for values (frames,) that begin at frame `start`.

    Where many frames share a pixel, only their lowest and highest are kept. pyqtgraph's peak downsampling would drop
    a pixel that holds any NaN, and with it a short fill.
    """
    frames_per_pixel = len(values) // max(1, width)
    if frames_per_pixel < _MIN_FRAMES_PER_PIXEL_TO_DOWNSAMPLE:
        return start + 0.5 + np.arange(len(values)), values
    edges = np.arange(0, len(values), frames_per_pixel)
    extremes = np.stack([np.fmin.reduceat(values, edges), np.fmax.reduceat(values, edges)], axis=1)
    return np.repeat(start + edges + frames_per_pixel / 2, 2), extremes.ravel()


def _ticks(low: float, high: float, height: float) -> list[float]:
    """Round values from `low` to `high`, as many as have room in `height` pixels."""
    min_step = (high - low) / max(_MIN_TICK_INTERVALS, height / _MIN_TICK_SPACING)
    step = round_step(min_step, (1, 2, 2.5, 4, 5))
    values = [multiple * step for multiple in range(math.ceil(low / step), math.floor(high / step) + 1)]
    is_crowded = len(values) > 2 and height * step / (high - low) < _CROWDED_TICK_SPACING
    return [values[0], values[-1]] if is_crowded else values


def _abbreviated(value: float) -> str:
    """Accelerations in millimetres run to millions, which would reach into the plot's title."""
    scale, prefix = pg.siScale(max(value, 1))
    return f"{value * scale:.4g}{prefix}"
