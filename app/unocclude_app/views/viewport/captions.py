"""The text that is written over the 3D view: captions in its corners, and names beside the points."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QMargins, QRect, Qt
from PySide6.QtGui import QColor, QPainter

from unocclude.data.errors import counted
from unocclude.data.wording import amount
from unocclude.numerics.arrays import Floats, length
from unocclude_app.shell import theme
from unocclude_app.state.document import Document
from unocclude_app.state.entries import State
from unocclude_app.state.previews import Preview
from unocclude_app.views.viewport.halos import expected_error_at
from unocclude_app.views.viewport.scene import BACKGROUND
from unocclude_app.views.viewport.stage import Stage

_MAX_LIST_CHARACTERS = 29  # a longer list of missing tracks is replaced by their number
_BACKING_OPACITY = 0.75
_MARGINS = QMargins(8, 5, 8, 5)
_NAME_OFFSET = (9, 4)  # pixels from the marker to the start of the name's base line


class Caption(NamedTuple):
    text: str
    colour: str
    brief: str = ""  # is written where the text does not fit

    def write(self, painter: QPainter, pane: QRect, alignment: Qt.AlignmentFlag) -> None:
        area = pane.marginsRemoved(_MARGINS)
        metrics = painter.fontMetrics()
        is_brief = self.brief and metrics.horizontalAdvance(self.text) > area.width()
        text = metrics.elidedText(self.brief if is_brief else self.text, Qt.TextElideMode.ElideRight, area.width())
        if text:  # a close-up may lie behind it
            backing = painter.boundingRect(area, alignment, text).adjusted(-2, 0, 2, 0)
            painter.fillRect(backing, theme.tinted(BACKGROUND, _BACKING_OPACITY))
        painter.setPen(QColor(self.colour))
        painter.drawText(area, alignment, text)


def track_caption(document: Document, preview: Preview | None) -> Caption:
    """The selected track's name, with the expected error of its fill at the playhead. Or what to click."""
    if document.picker.is_active:
        return Caption(f"{document.picker.prompt}. Enter accepts, Esc cancels", theme.ACCENT, document.picker.prompt)
    track = document.take[document.selection.track]
    expected = expected_error_at(track, document.timeline.playhead, preview)
    if more := len(document.selection.more_tracks):
        return Caption(f"{track.name} and {more} more", theme.TEXT)
    if expected is None:
        return Caption(track.name, theme.TEXT)
    error, _ = expected
    return Caption(f"{track.name}  ± {amount(error, document.take.unit_of(track.name))}", theme.TEXT)


def missing_caption(document: Document) -> Caption:
    """The tracks that have a gap at the playhead, or else the number that are out of view."""
    frame = document.timeline.playhead
    states = {row.track.name: row.state_of_missing(frame) for row in document.entries.rows if not row.track.seen[frame]}
    missing = [name for name, state in states.items() if state is State.MISSING]
    if missing:
        names = ", ".join(missing)
        if len(names) <= _MAX_LIST_CHARACTERS:
            return Caption(f"Missing: {names}", theme.STATES[State.MISSING])
        return Caption(f"{counted(len(missing), 'track')} missing", theme.STATES[State.MISSING])
    out_of_view = list(states.values()).count(State.OUT_OF_VIEW)
    return Caption(f"{counted(out_of_view, 'track')} out of view" if out_of_view else "", theme.DIM)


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
        x, y = (pixels[point] + _NAME_OFFSET).round().astype(int).tolist()
        box = QRect(x, y - metrics.capHeight(), metrics.horizontalAdvance(name), metrics.capHeight())
        if not any(map(box.intersects, written)):
            written.append(box.adjusted(-3, -3, 3, 3))
            painter.setPen(QColor(theme.PLAYHEAD if point in first else theme.DIM))
            painter.drawText(x, y, name)
