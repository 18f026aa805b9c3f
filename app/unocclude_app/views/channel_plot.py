"""One plot of the curves view: its lines, error bands, pins, alternative fills and labels.

Frame f covers f to f + 1 on the horizontal axis, so its sample is drawn at f + 0.5.
"""

import math
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPainterPath, QPen, QPolygonF
from PySide6.QtWidgets import QGraphicsPathItem, QGraphicsScene

from unocclude.numerics.arrays import Floats, Mask, runs, spaced_indices
from unocclude_app.shell import theme
from unocclude_app.views.time_axis import round_step

# Sizes in pixels.
_AXIS_WIDTH = 60
_PIN_RADIUS = 5
_DOT_SIZE = 2.5  # and the line's width
_MIN_DOT_SPACING = 5  # closer samples get no dots
_LABEL_LEFT = 8
_LABEL_WIDTH = 84
_LEGEND_PADDING = 4
_MIN_TICK_SPACING = 24
_CROWDED_TICK_SPACING = 15  # closer ticks are left out, but for the outer two

_MIN_TICK_INTERVALS = 3.2  # a low plot divides its range by this, whatever the spacing, so that it still has ticks
_RANGE_MARGIN = 0.12  # above and below the lines, as a fraction of their range
_DASH_PATTERN = (3, 2)  # dash and space, in line widths
_BAND_COUNT = 2  # one for the committed fills and one for the preview
_BAND_OPACITY = 0.28
_LEGEND_OPACITY = 0.75
_MAX_SMOOTH_POINTS = 1500  # longer lines are drawn thin and aliased, because wide, smooth pens are many times slower
_MIN_FRAMES_PER_PIXEL_TO_DOWNSAMPLE = 3  # downsampling keeps two points a pixel, so below this it saves nothing

# The image that shows the density of a fill's hypotheses.
_DENSITY_ROWS = 64
_MAX_DENSITY_COLUMNS = 400
_MAX_DENSITY_OPACITY = 0.78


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
    """A view box and its value axis. They are items in a graphics scene that all plots share."""

    def __init__(self, scene: QGraphicsScene, font: QFont) -> None:
        self.range_locked = False  # while a pin is dragged, the value range must not move under the mouse
        self.densities: list[pg.ImageItem] = []
        self.content = Content("", theme.TEXT, (), 1.0)
        self._start = 0
        self._font = font
        self._curves: list[pg.PlotCurveItem] = []

        self.box = pg.ViewBox(enableMouse=False, enableMenu=False, defaultPadding=0)
        self.box.disableAutoRange()

        self._axis = pg.AxisItem("left", linkView=self.box, pen=theme.LINE, textPen=theme.DIM, maxTickLength=3)
        self._axis.setStyle(tickFont=font, hideOverlappingLabels=False)  # or a low plot would lose its outer ones
        self._axis.setWidth(_AXIS_WIDTH)

        self._bands = [QGraphicsPathItem() for _ in range(_BAND_COUNT)]
        for band in self._bands:
            band.setPen(Qt.PenStyle.NoPen)
            self.box.addItem(band)

        scene.addItem(self.box)
        scene.addItem(self._axis)

    def set_visible(self, visible: bool) -> None:
        self.box.setVisible(visible)
        self._axis.setVisible(visible)

    def set_geometry(self, area: QRectF) -> None:
        """Put the plot in this area, and its axis to the left of it."""
        self.box.setGeometry(area)
        self._axis.setGeometry(QRectF(area.left() - _AXIS_WIDTH, area.top(), _AXIS_WIDTH, area.height()))

    def draw(self, content: Content, start: int, view: tuple[float, float]) -> None:
        """Show content whose lines and bands begin at frame `start`. `view` is the visible range of frames."""
        self.content = content
        self._start = start
        low, high = self._draw_lines(content.lines, start)
        self._draw_bands(content.bands, start)
        if not self.range_locked:
            self._set_range(view, low, high)
        self._draw_hypotheses(content.hypotheses)

    def paint_over(self, painter: QPainter) -> None:
        """Paint what is sized in pixels over the scene's items: the title, the legend, the dots and the pins."""
        painter.save()
        self._paint_title(painter)
        painter.setClipRect(self.box.geometry())
        self._paint_legend(painter)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._paint_dots(painter)
        self._paint_pins(painter)
        painter.restore()

    def _paint_title(self, painter: QPainter) -> None:
        """A channel's letter is bold. Longer titles are small, and have their unit below them."""
        content = self.content
        area = QRectF(_LABEL_LEFT, self.box.geometry().top(), _LABEL_WIDTH, self.box.height())
        font = QFont(self._font if len(content.title) > 1 else painter.font())
        font.setBold(len(content.title) == 1)
        painter.setFont(font)
        title = painter.fontMetrics().elidedText(content.title, Qt.TextElideMode.ElideMiddle, _LABEL_WIDTH)
        shift = painter.fontMetrics().height() / 2 if content.unit else 0
        painter.setPen(QColor(content.colour))
        painter.drawText(area.translated(0, -shift), Qt.AlignmentFlag.AlignVCenter, title)
        painter.setPen(QColor(theme.DIM))
        painter.drawText(area.translated(0, shift), Qt.AlignmentFlag.AlignVCenter, content.unit)

    def _paint_legend(self, painter: QPainter) -> None:
        painter.setFont(self._font)
        metrics = painter.fontMetrics()
        corner = self.box.geometry().topLeft()
        for text, colour in self.content.legend:
            area = QRectF(corner.x(), corner.y(), metrics.horizontalAdvance(text), metrics.height())
            area.setWidth(area.width() + 2 * _LEGEND_PADDING)
            painter.fillRect(area, theme.tinted(theme.BASE, _LEGEND_OPACITY))
            painter.setPen(QColor(colour))
            painter.drawText(area, Qt.AlignmentFlag.AlignCenter, text)
            corner = area.topRight()

    def _paint_dots(self, painter: QPainter) -> None:
        """On every sample when zoomed in. Otherwise on those that stand alone between gaps, which no line shows."""
        (first, last), _ = self.box.viewRange()
        is_zoomed_in = self.box.width() / (last - first) >= _MIN_DOT_SPACING
        to_scene = self.box.childGroup.sceneTransform()
        for line in self.content.lines:
            if line.dotted:
                is_present = np.isfinite(line.values)
                rows = np.flatnonzero(is_present if is_zoomed_in else _alone(is_present))
                if len(rows) > self.box.width():
                    rows = rows[spaced_indices(len(rows), int(self.box.width()))]
                samples = QPolygonF([QPointF(self._start + row + 0.5, line.values[row]) for row in rows])
                pen = QPen(QColor(line.colour), _DOT_SIZE + line.width)
                pen.setCapStyle(Qt.PenCapStyle.RoundCap)
                painter.setPen(pen)
                painter.drawPoints(to_scene.map(samples))

    def _paint_pins(self, painter: QPainter) -> None:
        corners = [QPointF(x, y) * _PIN_RADIUS for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1))]
        painter.setPen(QColor(theme.BASE))
        painter.setBrush(QColor(theme.PLAYHEAD))
        for time, value in self.content.pins:
            painter.drawPolygon(QPolygonF(corners).translated(self.box.mapViewToScene(QPointF(time, value))))

    def _draw_hypotheses(self, hypotheses: Sequence[Hypotheses]) -> None:
        """Show each gap's hypotheses as a density behind the lines, over the range that is set."""
        while self.densities:
            self.box.removeItem(self.densities.pop())
        _, (low, high) = self.box.viewRange()
        for curves, start, colour in hypotheses:
            frames = curves.shape[1]
            pixels = _density_pixels(curves, low, high, colour)
            image = pg.ImageItem(pixels, axisOrder="col-major", rect=QRectF(start, low, frames, high - low))
            image.setZValue(-1)
            self.box.addItem(image)
            self.densities.append(image)

    def _draw_lines(self, lines: Sequence[Line], start: int) -> tuple[float, float]:
        """Returns the lowest and highest value drawn, or zeros if there is none."""
        while len(self._curves) < len(lines):
            self._curves.append(pg.PlotCurveItem())
            self.box.addItem(self._curves[-1])
        for unused in self._curves[len(lines) :]:
            unused.clear()

        low, high = math.inf, -math.inf
        for curve, line in zip(self._curves, lines, strict=False):
            times, values = _downsampled(line.values, start, int(self.box.width()))
            point_count = int(np.isfinite(values).sum())
            if not point_count:
                curve.clear()
                continue
            low = min(low, float(np.nanmin(values)))
            high = max(high, float(np.nanmax(values)))
            smooth = point_count < _MAX_SMOOTH_POINTS
            dash = list(_DASH_PATTERN) if line.dashed else None
            pen = pg.mkPen(line.colour, width=line.width if smooth else 1, dash=dash)
            curve.setData(times, values, pen=pen, connect="finite", antialias=smooth)
        return (low, high) if low <= high else (0.0, 0.0)

    def _draw_bands(self, bands: Sequence[Band], start: int) -> None:
        for item, band in zip_longest(self._bands, bands):
            if band is None:
                item.setPath(QPainterPath())
            else:
                item.setPath(_band_outline(band, start, int(self.box.width())))
                item.setBrush(theme.tinted(band.colour, _BAND_OPACITY))

    def _set_range(self, view: tuple[float, float], low: float, high: float) -> None:
        least_range = self.content.least_range or 1.0
        if self.content.from_zero:
            low, high = 0.0, max(high, least_range)
        elif high - low < least_range:
            middle = (low + high) / 2
            low, high = middle - least_range / 2, middle + least_range / 2
        margin = _RANGE_MARGIN * (high - low)
        self.box.setRange(xRange=view, yRange=(low - margin, high + margin), padding=0)
        ticks = _ticks(low, high, self.box.height())
        write = _abbreviated if self.content.from_zero else "{:.7g}".format
        self._axis.setTicks([[(value, write(value)) for value in ticks]])


def _alone(flags: Mask) -> Mask:
    """The true flags that have no true one on either side."""
    padded = np.pad(flags, 1)
    return flags & ~padded[:-2] & ~padded[2:]


def _density_pixels(curves: Floats, low: float, high: float, colour: str) -> np.ndarray:
    """RGBA pixels (columns, rows, 4) over the values `low` to `high`, for curves (alternatives, frames).

    Every curve adds a Gaussian whose deviation is one row.
    """
    columns = spaced_indices(curves.shape[1], _MAX_DENSITY_COLUMNS)
    rows = (curves[:, columns] - low) / (high - low) * _DENSITY_ROWS
    offsets = rows[..., None] - 0.5 - np.arange(_DENSITY_ROWS)
    density = np.exp(-0.5 * offsets**2).mean(axis=0)
    return theme.tinted_pixels(colour, _MAX_DENSITY_OPACITY * np.sqrt(density))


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
    for factor, suffix in ((1e6, "M"), (1e3, "k")):
        if value >= factor:
            return f"{value / factor:.4g}{suffix}"
    return f"{value:.4g}"
