"""The legend of the heatmap's colours."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QEvent, QRect, QSize, Qt
from PySide6.QtGui import QAction, QColor, QHelpEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QLayout, QToolTip, QWidget

from unocclude_app.shell import theme
from unocclude_app.shell.widgets import row, scaled_font, tip
from unocclude_app.state.entries import State

_FONT_SCALE = 0.88
# Sizes in pixels.
_SWATCH = 9
_CAPTION_INDENT = _SWATCH + 3
_SPACING = 8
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
    status_legend = Legend(_STATUS_ITEMS)
    slip_legend = Legend([*slip_items, _MISSING, _OUT_OF_VIEW])
    show_slips.toggled.connect(status_legend.setHidden)
    show_slips.toggled.connect(slip_legend.setVisible)
    slip_legend.hide()
    return row(status_legend, slip_legend)


class Legend(QWidget):
    """Where room is short, the last items give up their captions, and keep their colours and tooltips."""

    def __init__(self, items: Sequence[_LegendItem]) -> None:
        super().__init__()
        self._items = items
        self.setFont(scaled_font(self, _FONT_SCALE))

    def sizeHint(self) -> QSize:
        return QSize(sum(self._widths(len(self._items))), self.fontMetrics().height())

    def minimumSizeHint(self) -> QSize:
        return QSize(sum(self._widths(0)), self.fontMetrics().height())

    def _widths(self, captioned: int) -> list[int]:
        """Of the items, if only so many have a caption."""
        captions = [item.caption if number < captioned else "" for number, item in enumerate(self._items)]
        return [_CAPTION_INDENT + self.fontMetrics().horizontalAdvance(caption) + _SPACING for caption in captions]

    def _areas(self) -> list[QRect]:
        choices = (self._widths(captioned) for captioned in range(len(self._items), 0, -1))
        widths = next((each for each in choices if sum(each) <= self.width()), self._widths(0))
        return [QRect(sum(widths[:number]), 0, width, self.height()) for number, width in enumerate(widths)]

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setPen(QColor(theme.DIM))
            for item, area in zip(self._items, self._areas(), strict=True):
                swatch = QRect(area.left(), (self.height() - _SWATCH) // 2, _SWATCH, _SWATCH)
                edge = _DARK_EDGE if item.has_dark_edges else 0
                painter.fillRect(swatch, QColor(item.colour).darker())
                painter.fillRect(swatch.adjusted(0, edge, 0, -edge), QColor(item.colour))
                if area.width() > _CAPTION_INDENT + _SPACING:
                    text_area = area.adjusted(_CAPTION_INDENT, 0, 0, 0)
                    painter.drawText(text_area, Qt.AlignmentFlag.AlignVCenter, item.caption)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            for item, area in zip(self._items, self._areas(), strict=True):
                if area.contains(event.pos()):
                    QToolTip.showText(event.globalPos(), tip(f"{item.caption}\n{item.tooltip}"), self, area)
            return True
        return super().event(event)
