"""Small plots that the analysis docks share."""

import numpy as np
import pyqtgraph as pg

from unocclude.numerics.arrays import Floats
from unocclude_app.shell import theme

_OPAQUE_QUANTILE = 0.998  # so that a few outliers do not leave the rest of a picture faint


def plot(bottom: str = "", left: str = "") -> pg.PlotWidget:
    """An axis without a title is hidden."""
    widget = pg.PlotWidget(background=theme.BASE, enableMenu=False)
    widget.setMouseEnabled(False, False)
    widget.getPlotItem().stateGroup.setParent(widget)  # pyqtgraph gives it none; see `Jobs`
    widget.hideButtons()
    widget.setMinimumHeight(70)
    for side, title in (("bottom", bottom), ("left", left)):
        axis = widget.getAxis(side)
        axis.setPen(theme.LINE)
        axis.setTextPen(theme.DIM)
        axis.enableAutoSIPrefix(False)
        axis.setLabel(title, color=theme.DIM)
        widget.showAxis(side, bool(title))
    return widget


def picture(values: Floats, colour: str = theme.ACCENT) -> pg.ImageItem:
    """(rows, columns) with the first row at the bottom, from transparent to this colour."""
    opaque_from = np.nanquantile(values, _OPAQUE_QUANTILE) + 1e-30
    pixels = theme.tinted_pixels(colour, np.clip(np.nan_to_num(values) / opaque_from, 0, 1))
    return pg.ImageItem(pixels, axisOrder="row-major")


def show_affinity(widget: pg.PlotWidget, affinity: Floats | None) -> None:
    widget.clear()
    if affinity is not None:
        widget.addItem(picture(affinity[::-1] - np.nanmin(affinity)))
        widget.setAspectLocked(True)
        widget.autoRange(padding=0.01)
