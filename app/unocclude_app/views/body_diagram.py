"""A body in a T-pose, seen from the front, with markers on it."""

from collections.abc import Mapping, Sequence

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from unocclude.numerics.arrays import Floats
from unocclude.solving.humanoid import PARTS, ancestry, bone_end
from unocclude.solving.mapping import Site
from unocclude_app.shell import theme

_SPAN = 1950  # mm from edge to edge


class Figure(QWidget):
    part_clicked = Signal(str)
    marker_clicked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(440, 380)
        self.setAccessibleName("The markers on a body")
        self._sites: Mapping[str, Site] = {}
        self._chosen: Sequence[str] = ()

    def show_sites(self, sites: Mapping[str, Site], chosen: Sequence[str]) -> None:
        self._sites, self._chosen = sites, chosen
        self.update()

    def along(self, part: str, share: float) -> QPointF:
        return self._pixel(part, share * np.array(bone_end(part)))

    def _pixel(self, part: str, spot: Floats) -> QPointF:
        """The feet are drawn turned out, so that their parts can be told apart."""
        outward = 1 if part.startswith("Left") else -1
        steps = [(PARTS[name].parent, PARTS[name].offset) for name in ancestry(part)] + [(part, tuple(spot))]
        x = sum(step[0] + 0.7 * outward * step[2] * on.endswith(("Foot", "ToeBase")) for on, step in steps)
        y, scale = sum(step[1] for _, step in steps), min(self.width(), self.height()) / _SPAN
        return QPointF(self.width() / 2 + scale * x, self.height() / 2 - scale * (y + 80))

    def _dots(self) -> dict[str, QPointF]:
        """Markers that have a part but no place on it are strung along its bone."""
        dots = {}
        for name, site in self._sites.items():
            alike = [other for other, own in self._sites.items() if own == site]
            share = (alike.index(name) + 1) / (len(alike) + 1)
            dots[name] = self._pixel(site.part, np.array(site.place)) if site.place else self.along(site.part, share)
        return dots

    def paintEvent(self, event: QPaintEvent) -> None:
        lit = {self._sites[name].part for name in self._chosen if name in self._sites}
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.BASE))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for name, part in PARTS.items():
                painter.setPen(QPen(QColor(theme.LINE), 3))
                painter.drawLine(self.along(part.parent or name, 0), self.along(name, 0))
            for name in PARTS:
                colour = QColor(theme.ACCENT) if name in lit else theme.tinted(theme.BONE, 0.45)
                painter.setPen(QPen(colour, 26 if name == "Head" else 10, c=Qt.PenCapStyle.RoundCap))
                painter.drawLine(self.along(name, 0.4 if name == "Head" else 0.15), self.along(name, 0.82))
            for name, dot in sorted(self._dots().items(), key=lambda pair: pair[0] in self._chosen):
                place, chosen = self._sites[name].place, name in self._chosen
                painter.setPen(QColor(theme.PREVIEW if chosen else theme.TEXT))
                painter.setBrush(QColor(theme.BASE) if place and place[2] < -50 else painter.pen().color())
                painter.drawEllipse(dot, 3 + 2 * chosen, 3 + 2 * chosen)
                if chosen and len(self._chosen) < 4:
                    painter.drawText(dot + QPointF(-12, -12), name)
            painter.setPen(QColor(theme.DIM))
            for side, where in (("Right", Qt.AlignmentFlag.AlignLeft), ("Left", Qt.AlignmentFlag.AlignRight)):
                painter.drawText(self.rect().adjusted(10, 8, -10, 0), where, side)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        def nearest(places: list[tuple[str, QPointF]]) -> tuple[float, str]:
            return min(
                (((place - event.position()).manhattanLength(), name) for name, place in places), default=(99, "")
            )

        to_marker, marker = nearest(list(self._dots().items()))
        to_part, part = nearest([(name, self.along(name, n / 10)) for name in PARTS for n in range(2, 9)])
        if to_marker < 6:
            self.marker_clicked.emit(marker)
        elif to_part < 18:
            self.part_clicked.emit(part)
