"""The names that are written beside the markers or joints."""

from collections.abc import Collection

import numpy as np
from PySide6.QtCore import QRect
from PySide6.QtGui import QColor, QPainter

from unocclude.numerics.arrays import Floats, length
from unocclude_app.shell import theme
from unocclude_app.views.viewport.stage import Stage

_OFFSET = (9, 4)  # pixels from the marker to the start of the name's base line


def write_names(
    painter: QPainter, area: QRect, stage: Stage, pixels: Floats, first: Collection[int], *, of_all: bool
) -> None:
    """Name the points `first`. With `of_all`, name the others too where there is room, the nearest first.

    `pixels` (points, 2) are the points' places in the widget.
    """
    corners = np.array(area.getCoords()).reshape(2, 2)
    in_sight = ((pixels >= corners[0]) & (pixels <= corners[1])).all(axis=1) & stage.is_shown
    order = [point for point in first if in_sight[point]]
    if of_all:
        focus = pixels[order[0]] if order else corners.mean(axis=0)
        others = np.flatnonzero(in_sight & stage.is_labelled)
        order += [point for point in others[np.argsort(length(pixels[others] - focus))].tolist() if point not in first]

    metrics = painter.fontMetrics()
    written: list[QRect] = []
    for point in order:
        name = stage.names[point]
        x, y = (pixels[point] + _OFFSET).round().astype(int).tolist()
        box = QRect(x, y - metrics.capHeight(), metrics.horizontalAdvance(name), metrics.capHeight())
        if not any(map(box.intersects, written)):
            written.append(box.adjusted(-3, -3, 3, 3))
            painter.setPen(QColor(theme.PLAYHEAD if point in first else theme.DIM))
            painter.drawText(x, y, name)
