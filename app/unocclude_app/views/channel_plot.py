"""One channel's plot: lines and error bands, thinned to what the pixels can show."""

import math
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainterPath
from PySide6.QtWidgets import QGraphicsPathItem, QGraphicsScene

from unocclude.numerics.arrays import Floats, runs, spaced
from unocclude_app.shell import theme

_AXIS_WIDTH, _DENSITY_ROWS = 60, 64
_MOST_THICK_POINTS = 1500  # wide, smooth pens are many times slower


class Line(NamedTuple):
    values: Floats  # (frames, channels), NaN where there is no line
    colour: str
    width: int = 1
    dashed: bool = False


class Band(NamedTuple):
    low: Floats
    high: Floats
    colour: str


class Hypotheses(NamedTuple):
    curves: Floats  # (alternatives, frames, channels)
    start: int
    colour: str


class ChannelPlot:
    def __init__(self, scene: QGraphicsScene, font: QFont) -> None:
        self.box = pg.ViewBox(enableMouse=False, enableMenu=False, defaultPadding=0)
        self.box.disableAutoRange()
        self.axis = pg.AxisItem("left", linkView=self.box, pen=theme.LINE, textPen=theme.DIM, maxTickLength=3)
        self.axis.setStyle(tickFont=font, hideOverlappingLabels=True)
        self.axis.setWidth(_AXIS_WIDTH)
        self.curves: list[pg.PlotCurveItem] = []
        self.held = False  # while a key is dragged, the range must not move under it
        self.keys = pg.ScatterPlotItem(size=8, symbol="d", pen=theme.BASE, brush=theme.PLAYHEAD)
        self.keys.setZValue(1)
        self.box.addItem(self.keys)
        self.densities: list[pg.ImageItem] = []
        self.bands = [QGraphicsPathItem() for _ in range(2)]
        for band in self.bands:
            band.setPen(Qt.PenStyle.NoPen)
            self.box.addItem(band)
        scene.addItem(self.box)
        scene.addItem(self.axis)

    def set_visible(self, visible: bool) -> None:
        self.box.setVisible(visible)
        self.axis.setVisible(visible)

    def place(self, where: QRectF) -> None:
        self.box.setGeometry(where)
        self.axis.setGeometry(QRectF(where.left() - _AXIS_WIDTH, where.top(), _AXIS_WIDTH, where.height()))

    def draw(
        self, lines: Sequence[Line], bands: Sequence[Band], channel: int, start: int, view: tuple[float, float]
    ) -> None:
        while len(self.curves) < len(lines):
            self.curves.append(pg.PlotCurveItem())
            self.box.addItem(self.curves[-1])
        low, high = math.inf, -math.inf
        for curve in self.curves[len(lines) :]:
            curve.clear()
        for curve, line in zip(self.curves, lines, strict=False):
            x, y = _peaks(line.values[:, channel], start, int(self.box.width()))
            count = int(np.isfinite(y).sum())
            if not count:
                curve.clear()
                continue
            low, high, few = min(low, float(np.nanmin(y))), max(high, float(np.nanmax(y))), count < _MOST_THICK_POINTS
            pen = pg.mkPen(line.colour, width=line.width if few else 1, dash=[3, 2] if line.dashed else None)
            curve.setData(x, y, pen=pen, connect="finite", antialias=few)
        for item, band in zip_longest(self.bands, bands):
            item.setPath(_outline(band, channel, start, int(self.box.width())) if band else QPainterPath())
            item.setBrush(theme.tinted(band.colour if band else theme.BASE, 0.28))
        if self.held:
            return
        low, high = (low, high) if low <= high else (-1.0, 1.0)
        margin = 0.12 * (high - low) or 1.0
        self.box.setRange(xRange=view, yRange=(low - margin, high + margin), padding=0)
        self.axis.setTicks([_ticks(low - margin / 2, high + margin / 2, self.box.height())])

    def draw_hypotheses(self, groups: Sequence[Hypotheses], channel: int) -> None:
        """As a density behind the lines. Call it after `draw`, which sets the range."""
        while self.densities:
            self.box.removeItem(self.densities.pop())
        low, high = self.box.viewRange()[1]
        for curves, start, colour in groups:
            rows = (curves[:, spaced(curves.shape[1], 400), channel] - low) / (high - low) * _DENSITY_ROWS
            density = np.exp(-0.5 * (rows[..., None] - 0.5 - np.arange(_DENSITY_ROWS)) ** 2).mean(0)
            shade = QColor(colour)
            pixels = np.empty((*density.shape, 4), np.uint8)
            pixels[..., :3], pixels[..., 3] = (shade.red(), shade.green(), shade.blue()), 200 * np.sqrt(density)
            item = pg.ImageItem(pixels, axisOrder="col-major", rect=QRectF(start, low, curves.shape[1], high - low))
            item.setZValue(-1)
            self.box.addItem(item)
            self.densities.append(item)


def _outline(band: Band, channel: int, start: int, pixels: int) -> QPainterPath:
    (x, low), (_, high) = (_peaks(edge[:, channel], start, pixels) for edge in (band.low, band.high))
    path = QPainterPath()
    for first, last in runs(np.isfinite(low)):
        rows = slice(first, last)
        path.addPath(pg.arrayToQPath(np.r_[x[rows], x[rows][::-1]], np.r_[high[rows], low[rows][::-1]]))
    return path


def _peaks(values: Floats, start: int, pixels: int) -> tuple[Floats, Floats]:
    """The points to draw: all of them, or where there are many to a pixel, each pixel's lowest and highest."""
    step = len(values) // max(1, pixels)
    if step < 3:
        return start + 0.5 + np.arange(len(values)), values
    edges = np.arange(0, len(values), step)
    extremes = np.stack([np.fmin.reduceat(values, edges), np.fmax.reduceat(values, edges)], axis=1)
    return np.repeat(start + edges + step / 2, 2), extremes.ravel()


def _ticks(low: float, high: float, pixels: float) -> list[tuple[float, str]]:
    """Round values within the range, as many as have room."""
    least = (high - low) / max(3.2, pixels / 24)
    power = math.floor(math.log10(least))
    step = next(n * 10.0**power for n in (1, 2, 2.5, 4, 5, 10) if n * 10.0**power >= least)
    return [(n * step, f"{n * step + 0.0:.7g}") for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
