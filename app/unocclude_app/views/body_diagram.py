"""The picture in the marker mapping dialog: a body in a T-pose, seen from the front, with markers on it."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from unocclude.body.humanoid import BODY_PARTS, ancestry, bone_end
from unocclude.body.names.sites import Site
from unocclude.numerics.arrays import Floats
from unocclude_app.shell import theme

# Millimetres on the body, which has X to its left, Y up and Z forward.
_VIEW_SIZE = 1950  # from one edge of the picture to the other
_HIPS_ABOVE_CENTRE = 80
_BACK_Z = -50  # markers further back than this are drawn hollow

_FOOT_TURNOUT = 0.7  # millimetres sideways for each one forward

# Fractions of a bone's length. The ends are left bare, so that the joints show.
_BONE_START = 0.15
_HEAD_START = 0.4
_BONE_END = 0.82
_CLICKABLE_FRACTIONS = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)

# Sizes in pixels.
_MIN_SIZE = (300, 300)
_LINK_WIDTH = 3
_BONE_WIDTH = 10
_HEAD_WIDTH = 26
_MARKER_RADIUS = 3
_SELECTED_MARKER_RADIUS = 5
_NAME_OFFSET = QPointF(-12, -12)
_MARKER_CLICK_DISTANCE = 6
_BONE_CLICK_DISTANCE = 18

_BONE_OPACITY = 0.45
_MAX_NAMED_MARKERS = 3


class BodyDiagram(QWidget):
    """Draws the markers on their body parts, and reports a click on either by name."""

    part_clicked = Signal(str)
    marker_clicked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(*_MIN_SIZE)
        self.setAccessibleName("The markers on a body")
        self._sites: Mapping[str, Site] = {}
        self._selected: Sequence[str] = ()

    def show_sites(self, sites: Mapping[str, Site], selected: Sequence[str]) -> None:
        """Draw each marker at its site, and highlight the selected markers and their parts."""
        self._sites = sites
        self._selected = selected
        self.update()

    def along(self, part: str, fraction: float) -> QPointF:
        """The pixel at this fraction of the way from the part's joint to the end of its bone."""
        return self._pixel_of(part, fraction * np.array(bone_end(part)))

    def _pixel_of(self, part: str, offset: Floats) -> QPointF:
        """The pixel of an offset (3,), in millimetres, from the part's joint.

        The feet are drawn turned out, so that their parts can be told apart.
        """
        outward = 1 if part.startswith("Left") else -1
        links = [(BODY_PARTS[name].parent, BODY_PARTS[name].offset) for name in ancestry(part)]
        links.append((part, tuple(offset)))
        x = y = 0.0
        for parent, (left, up, forward) in links:
            turnout = _FOOT_TURNOUT * outward * forward if parent.endswith(("Foot", "ToeBase")) else 0
            x += left + turnout
            y += up
        scale = min(self.width(), self.height()) / _VIEW_SIZE
        return QPointF(self.width() / 2 + scale * x, self.height() / 2 - scale * (y + _HIPS_ABOVE_CENTRE))

    def _marker_pixels(self) -> dict[str, QPointF]:
        """Markers that have a part but no place on it are spread evenly along its bone."""
        pixels = {}
        for name, site in self._sites.items():
            if site.place:
                pixels[name] = self._pixel_of(site.part, np.array(site.place))
            else:
                sharing = [other for other, other_site in self._sites.items() if other_site == site]
                pixels[name] = self.along(site.part, (sharing.index(name) + 1) / (len(sharing) + 1))
        return pixels

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.BASE))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_bones(painter)
            self._paint_markers(painter)
            self._paint_side_labels(painter)

    def _paint_bones(self, painter: QPainter) -> None:
        painter.setPen(QPen(QColor(theme.LINE), _LINK_WIDTH))
        for name, part in BODY_PARTS.items():
            painter.drawLine(self.along(part.parent or name, 0), self.along(name, 0))

        selected_parts = {self._sites[marker].part for marker in self._selected if marker in self._sites}
        for name in BODY_PARTS:
            colour = QColor(theme.ACCENT) if name in selected_parts else theme.tinted(theme.BONE, _BONE_OPACITY)
            width = _HEAD_WIDTH if name == "Head" else _BONE_WIDTH
            start = _HEAD_START if name == "Head" else _BONE_START
            painter.setPen(QPen(colour, width, c=Qt.PenCapStyle.RoundCap))
            painter.drawLine(self.along(name, start), self.along(name, _BONE_END))

    def _paint_markers(self, painter: QPainter) -> None:
        pixels = self._marker_pixels()
        selected_last = sorted(pixels, key=lambda name: name in self._selected)
        for name in selected_last:
            selected = name in self._selected
            colour = QColor(theme.PREVIEW if selected else theme.TEXT)
            radius = _SELECTED_MARKER_RADIUS if selected else _MARKER_RADIUS
            painter.setPen(colour)
            _, _, forward = self._sites[name].place or (0, 0, 0)
            painter.setBrush(QColor(theme.BASE) if forward < _BACK_Z else colour)
            painter.drawEllipse(pixels[name], radius, radius)
            if selected and len(self._selected) <= _MAX_NAMED_MARKERS:
                painter.drawText(pixels[name] + _NAME_OFFSET, name)

    def _paint_side_labels(self, painter: QPainter) -> None:
        """The body faces the viewer, so its right is on the left."""
        area = self.rect().adjusted(10, 8, -10, 0)
        painter.setPen(QColor(theme.DIM))
        painter.drawText(area, Qt.AlignmentFlag.AlignLeft, "Right")
        painter.drawText(area, Qt.AlignmentFlag.AlignRight, "Left")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """While markers wait for their part, a bone comes before the dots that cover it, unless a key is held."""
        marker_distance, marker = _nearest(self._marker_pixels().items(), event.position())
        bone_pixels = [(part, self.along(part, fraction)) for part in BODY_PARTS for fraction in _CLICKABLE_FRACTIONS]
        part_distance, part = _nearest(bone_pixels, event.position())
        is_on_marker = marker_distance < _MARKER_CLICK_DISTANCE
        wants_a_bone = self._selected and not event.modifiers() and part_distance < _MARKER_CLICK_DISTANCE
        if is_on_marker and not wants_a_bone:
            self.marker_clicked.emit(marker)
        elif part_distance < _BONE_CLICK_DISTANCE:
            self.part_clicked.emit(part)


def _nearest(named_pixels: Iterable[tuple[str, QPointF]], point: QPointF) -> tuple[float, str]:
    """The Manhattan distance to the pixel nearest the point, and that pixel's name."""
    distances = [((pixel - point).manhattanLength(), name) for name, pixel in named_pixels]
    return min(distances, default=(math.inf, ""))
