"""The plot of one channel of a track: its lines, error bands, pins and alternative fills.

Frame f covers f to f + 1 on the horizontal axis, so its sample is drawn at f + 0.5.
"""

import math
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainterPath
from PySide6.QtWidgets import QGraphicsPathItem, QGraphicsScene

from unocclude.numerics.arrays import Floats, runs, spaced_indices
from unocclude_app.shell import theme

# Sizes in pixels.
_AXIS_WIDTH = 60
_PIN_SIZE = 8
_MIN_TICK_SPACING = 24

_MIN_TICK_INTERVALS = 3.2  # a low plot divides its range by this, whatever the spacing, so that it still has ticks
_RANGE_MARGIN = 0.12  # above and below the lines, as a fraction of their range
_DASH_PATTERN = (3, 2)  # dash and space, in line widths
_BAND_COUNT = 2  # one for the committed fills and one for the preview
_BAND_OPACITY = 0.28
_MAX_SMOOTH_POINTS = 1500  # longer lines are drawn thin and aliased, because wide, smooth pens are many times slower
_MIN_FRAMES_PER_PIXEL_TO_DOWNSAMPLE = 3  # downsampling keeps two points a pixel, so below this it saves nothing

# The image that shows the density of a fill's hypotheses.
_DENSITY_ROWS = 64
_MAX_DENSITY_COLUMNS = 400
_MAX_DENSITY_ALPHA = 200  # of 255


class Line(NamedTuple):
    values: Floats  # (frames, channels), NaN where there is no line
    colour: str
    width: int = 1
    dashed: bool = False


class Band(NamedTuple):
    """The area between two lines, each (frames, channels) and NaN where there is no band."""

    low: Floats
    high: Floats
    colour: str


class Hypotheses(NamedTuple):
    """The alternative fills that a method offers for one gap."""

    curves: Floats  # (alternatives, frames, channels)
    start: int  # their first frame
    colour: str


class ChannelPlot:
    """A view box and its value axis. They are items in a graphics scene that all channels share."""

    def __init__(self, scene: QGraphicsScene, font: QFont) -> None:
        self.range_locked = False  # while a pin is dragged, the value range must not move under the mouse
        self.densities: list[pg.ImageItem] = []
        self._curves: list[pg.PlotCurveItem] = []

        self.box = pg.ViewBox(enableMouse=False, enableMenu=False, defaultPadding=0)
        self.box.disableAutoRange()

        self._axis = pg.AxisItem("left", linkView=self.box, pen=theme.LINE, textPen=theme.DIM, maxTickLength=3)
        self._axis.setStyle(tickFont=font, hideOverlappingLabels=True)
        self._axis.setWidth(_AXIS_WIDTH)

        self._pins = pg.ScatterPlotItem(size=_PIN_SIZE, symbol="d", pen=theme.BASE, brush=theme.PLAYHEAD)
        self._pins.setZValue(1)
        self.box.addItem(self._pins)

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

    def draw(
        self, lines: Sequence[Line], bands: Sequence[Band], channel: int, start: int, view: tuple[float, float]
    ) -> None:
        """Show one channel of lines and bands that begin at frame `start`. `view` is the visible range of frames."""
        low, high = self._draw_lines(lines, channel, start)
        self._draw_bands(bands, channel, start)
        if not self.range_locked:
            self._set_range(view, low, high)

    def draw_pins(self, positions: Sequence[tuple[float, float]]) -> None:
        """Mark these pairs of time and value."""
        self._pins.setData(pos=positions)

    def draw_hypotheses(self, hypotheses: Sequence[Hypotheses], channel: int) -> None:
        """Show each gap's hypotheses as a density behind the lines. Call it after `draw`, which sets the range."""
        while self.densities:
            self.box.removeItem(self.densities.pop())
        _, (low, high) = self.box.viewRange()
        for curves, start, colour in hypotheses:
            frames = curves.shape[1]
            pixels = _density_pixels(curves[:, :, channel], low, high, QColor(colour))
            image = pg.ImageItem(pixels, axisOrder="col-major", rect=QRectF(start, low, frames, high - low))
            image.setZValue(-1)
            self.box.addItem(image)
            self.densities.append(image)

    def _draw_lines(self, lines: Sequence[Line], channel: int, start: int) -> tuple[float, float]:
        """Returns the lowest and highest value drawn, or -1 and 1 if there is none."""
        while len(self._curves) < len(lines):
            self._curves.append(pg.PlotCurveItem())
            self.box.addItem(self._curves[-1])
        for unused in self._curves[len(lines) :]:
            unused.clear()

        low, high = math.inf, -math.inf
        for curve, line in zip(self._curves, lines, strict=False):
            times, values = _downsampled(line.values[:, channel], start, int(self.box.width()))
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
        return (low, high) if low <= high else (-1.0, 1.0)

    def _draw_bands(self, bands: Sequence[Band], channel: int, start: int) -> None:
        for item, band in zip_longest(self._bands, bands):
            if band is None:
                item.setPath(QPainterPath())
            else:
                item.setPath(_band_outline(band, channel, start, int(self.box.width())))
                item.setBrush(theme.tinted(band.colour, _BAND_OPACITY))

    def _set_range(self, view: tuple[float, float], low: float, high: float) -> None:
        margin = _RANGE_MARGIN * (high - low) or 1.0
        self.box.setRange(xRange=view, yRange=(low - margin, high + margin), padding=0)
        self._axis.setTicks([_ticks(low - margin / 2, high + margin / 2, self.box.height())])


def _density_pixels(curves: Floats, low: float, high: float, colour: QColor) -> np.ndarray:
    """RGBA pixels (columns, rows, 4) over the values `low` to `high`, for curves (alternatives, frames).

    Every curve adds a Gaussian whose deviation is one row.
    """
    columns = spaced_indices(curves.shape[1], _MAX_DENSITY_COLUMNS)
    rows = (curves[:, columns] - low) / (high - low) * _DENSITY_ROWS
    offsets = rows[..., None] - 0.5 - np.arange(_DENSITY_ROWS)
    density = np.exp(-0.5 * offsets**2).mean(axis=0)
    pixels = np.empty((*density.shape, 4), np.uint8)
    pixels[..., :3] = colour.red(), colour.green(), colour.blue()
    pixels[..., 3] = _MAX_DENSITY_ALPHA * np.sqrt(density)
    return pixels


def _band_outline(band: Band, channel: int, start: int, width: int) -> QPainterPath:
    """A polygon for every unbroken run of the band: forward along its top, and back along its bottom."""
    times, low = _downsampled(band.low[:, channel], start, width)
    _, high = _downsampled(band.high[:, channel], start, width)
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


def _ticks(low: float, high: float, height: float) -> list[tuple[float, str]]:
    """Round values from `low` to `high` with their labels, as many as have room in `height` pixels."""
    min_step = (high - low) / max(_MIN_TICK_INTERVALS, height / _MIN_TICK_SPACING)
    decade = 10.0 ** math.floor(math.log10(min_step))
    step = next(factor * decade for factor in (1, 2, 2.5, 4, 5, 10) if factor * decade >= min_step)
    values = [multiple * step for multiple in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return [(value, f"{value:.7g}") for value in values]
