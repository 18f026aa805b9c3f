"""The legend of the heatmap's colours."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtGui import QAction, QColor
from PySide6.QtWidgets import QLayout, QSizePolicy, QWidget

from unocclude_app.shell import theme
from unocclude_app.shell.widgets import ElidedLabel, label, panel, row, scaled_font, tip
from unocclude_app.state.entries import State

_FONT_SCALE = 0.88
_PRECEDENCE = 8  # a caption's claim to room, as a multiple of the next one's
# Sizes in pixels.
_SWATCH = 9
_DARK_EDGE = 2


class _LegendItem(NamedTuple):
    caption: str
    colour: str
    tooltip: str
    has_dark_edges: bool = False


_MISSING = _LegendItem("Missing", theme.STATES[State.MISSING], "A gap")
_OUT_OF_VIEW = _LegendItem(
    "Out of view", theme.STATES[State.OUT_OF_VIEW], "Nothing of the performer is seen. Filled only if you select it"
)
_STATUS_ITEMS = (
    _LegendItem("Measured", theme.MEASURED, "As recorded"),
    _MISSING,
    _LegendItem("Suspected", theme.STATES[State.SUSPECT], "Present, but looks like a gap"),
    _LegendItem("Preview", theme.PREVIEW, "A proposed fill, not yet committed"),
    _LegendItem("Filled", theme.STATES[State.FILLED], "A committed fill; dashed in the curves", has_dark_edges=True),
    _LegendItem("Edited", theme.STATES[State.EDITED], "Measured, then changed on request"),
    _LegendItem("Doubtful", theme.DOUBTFUL, "Previews and fills grow paler with their expected error"),
    _OUT_OF_VIEW,
    _LegendItem("Absent", theme.STATES[State.ABSENT], "A track that is never seen, a fragment or a ghost"),
)


def legend(show_slips: QAction) -> QLayout:
    """A row that explains the status colours, or the slip colours while `show_slips` is checked."""
    slip_items = [
        _LegendItem(f"{distance:g} mm", colour, "From the marker's spot on its bone")
        for distance, colour in theme.SLIPS.items()
    ]
    status_legend = _legend(_STATUS_ITEMS)
    slip_legend = _legend([*slip_items, _MISSING, _OUT_OF_VIEW])
    show_slips.toggled.connect(status_legend.setHidden)
    show_slips.toggled.connect(slip_legend.setVisible)
    slip_legend.hide()
    return row(status_legend, slip_legend)


def _legend(items: Sequence[_LegendItem]) -> QWidget:
    """Where room is short, the last items give up their captions, and keep their colours and tooltips."""
    layout = row(None, spacing=3)
    for number, item in enumerate(items):
        edge = f"{_DARK_EDGE if item.has_dark_edges else 0}px solid {QColor(item.colour).darker().name()}"
        swatch = label()
        swatch.setFixedSize(_SWATCH, _SWATCH)
        swatch.setStyleSheet(f".QLabel {{ background: {item.colour}; border-top: {edge}; border-bottom: {edge} }}")
        caption = ElidedLabel(f"{item.caption}  ", "dim")
        caption.setFont(scaled_font(caption, _FONT_SCALE))
        caption.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Preferred)
        caption.setMinimumWidth(1)
        for widget in (swatch, caption):
            widget.setToolTip(tip(f"{item.caption}\n{item.tooltip}"))
        layout.addWidget(swatch)
        layout.addWidget(caption, _PRECEDENCE ** (len(items) - number))
    return panel(layout)
