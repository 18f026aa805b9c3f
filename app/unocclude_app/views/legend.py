"""The legend of the heatmap's colours."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QWidget

from unocclude_app.shell import theme
from unocclude_app.shell.widgets import label, row, swatch, tip
from unocclude_app.state.entries import State


class _LegendItem(NamedTuple):
    caption: str
    colour: str
    tooltip: str


_MISSING = _LegendItem("Missing", theme.STATES[State.MISSING], "A gap")
_OUT_OF_VIEW = _LegendItem(
    "Out of view", theme.STATES[State.OUT_OF_VIEW], "Nothing of the performer is seen. Filled only if you select it"
)
_STATUS_ITEMS = (
    _LegendItem("Measured", theme.MEASURED, "As recorded"),
    _MISSING,
    _LegendItem("Suspected", theme.STATES[State.SUSPECT], "Present, but looks like a gap"),
    _LegendItem("Preview", theme.PREVIEW, "A proposed fill, not yet committed"),
    _LegendItem("Filled", theme.STATES[State.FILLED], "A committed fill; also dashed"),
    _LegendItem("Edited", theme.STATES[State.EDITED], "Measured, then changed on request"),
    _LegendItem("Doubtful", theme.DOUBTFUL, "Previews and fills grow paler with their expected error"),
    _OUT_OF_VIEW,
    _LegendItem("Absent", theme.STATES[State.ABSENT], "A track that is never seen, a fragment or a ghost"),
)


def legend(show_slips: QAction) -> QHBoxLayout:
    """A row that explains the status colours, or the slip colours while `show_slips` is checked."""
    slip_items = [
        _LegendItem(f"{distance:g} mm", colour, "From the marker's spot on its bone")
        for distance, colour in theme.SLIPS.items()
    ]
    status_legend = _legend_row(_STATUS_ITEMS)
    slip_legend = _legend_row([*slip_items, _MISSING, _OUT_OF_VIEW])
    show_slips.toggled.connect(status_legend.setHidden)
    show_slips.toggled.connect(slip_legend.setVisible)
    slip_legend.hide()
    return row(status_legend, slip_legend)


def _legend_row(items: Sequence[_LegendItem]) -> QWidget:
    widget = QWidget()
    layout = row(spacing=9)
    for item in items:
        sample = label()
        sample.setPixmap(swatch(item.colour))
        caption = label(item.caption, "dim")
        caption.setToolTip(tip(item.tooltip))
        layout.addLayout(row(sample, caption, spacing=4))
    widget.setLayout(layout)
    widget.setMinimumWidth(1)  # in a narrow dock it is cut short, and does not widen the window
    return widget
