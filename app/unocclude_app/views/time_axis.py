"""What the heatmap and the curves share: where frames lie on the screen, and the mouse along time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from unocclude.data.gaps import Gap
from unocclude_app.state.document import Document
from unocclude_app.state.entries import Entry

GUTTER, MARGIN = 132, 12  # pixels left and right of the frames
_SLOP = 4  # pixels by which a click may miss a gap, or move before it is a drag


@dataclass(frozen=True)
class Drag:
    first: QPointF
    last: QPointF


class TimeScale(QObject):
    def __init__(self, widget: QWidget, document: Document) -> None:
        super().__init__(widget)
        self._widget, self._document = widget, document

    @property
    def width(self) -> int:
        return max(1, self._widget.width() - GUTTER - MARGIN)

    @property
    def scale(self) -> float:
        """Pixels in a frame."""
        first, last = self._document.timeline.view
        return self.width / (last - first)

    def x_of(self, frame: float) -> float:
        return GUTTER + (frame - self._document.timeline.view[0]) * self.scale

    def frame_at(self, x: float) -> float:
        return self._document.timeline.view[0] + (min(max(x, GUTTER), GUTTER + self.width) - GUTTER) / self.scale


class TimeAxis(TimeScale):
    """Wheel zooms, right or middle drag pans, a click selects a gap, a left drag selects all that it touches.

    `tracks_between` gives the tracks from one height to another. Above `ruler` pixels the mouse scrubs.
    """

    def __init__(
        self,
        widget: QWidget,
        document: Document,
        tracks_between: Callable[[float, float], Sequence[str]],
        ruler: int = 0,
    ) -> None:
        super().__init__(widget, document)
        self._tracks_between, self._ruler = tracks_between, ruler
        self._pressed: QPointF | None = None
        self.drag: Drag | None = None
        self.dragged: Callable[[], object] = widget.update
        self.panned_vertically: Callable[[float], object] = lambda pixels: None
        widget.installEventFilter(self)

    def entry_at(self, point: QPointF) -> Entry | None:
        """The entry under the point, or else the nearest that is only a few pixels off."""
        frame, own = self.frame_at(point.x()), self._tracks_between(point.y(), point.y())
        near = set(self._tracks_between(point.y() - _SLOP / 2, point.y() + _SLOP / 2))

        def miss(entry: Entry) -> float:
            gap = entry.gap
            return max(gap.start - frame, frame - gap.stop, 0) * self.scale + (gap.track not in own) * _SLOP / 2

        best = min(
            (entry for gap, entry in self._document.entries.items() if gap.track in near), key=miss, default=None
        )
        return best if best and point.x() >= GUTTER and miss(best) <= _SLOP else None

    def frames_of(self, drag: Drag) -> tuple[int, int]:
        first, last = sorted(self.frame_at(point.x()) for point in (drag.first, drag.last))
        start = min(int(first), self._document.take.frames - 1)
        return start, min(max(math.ceil(last), start + 1), self._document.take.frames)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QWheelEvent):
            return self._wheel(event)
        if not isinstance(event, QMouseEvent):
            return False
        if event.type() in (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick):
            self._pressed = event.position()
        if self._pressed is None:
            return False
        if event.type() == QEvent.Type.MouseButtonRelease:
            self._release(event, self._pressed)
        else:
            self._move(event, self._pressed)
        return True

    def _wheel(self, event: QWheelEvent) -> bool:
        timeline, turn = self._document.timeline, event.angleDelta()
        if event.position().x() < GUTTER or event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            return False
        if abs(turn.x()) > abs(turn.y()) or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            timeline.pan(-(turn.x() or turn.y()) / self.scale)
        else:
            timeline.zoom(0.8 ** (turn.y() / 120), self.frame_at(event.position().x()))
        return True

    def _move(self, event: QMouseEvent, pressed: QPointF) -> None:
        point = event.position()
        if not event.buttons() & Qt.MouseButton.LeftButton:
            self._document.timeline.pan((pressed.x() - point.x()) / self.scale)
            self.panned_vertically(pressed.y() - point.y())
            self._pressed = point
        elif pressed.y() < self._ruler:
            self._document.timeline.seek(self.frame_at(point.x()))
        elif self.drag or (point - pressed).manhattanLength() > _SLOP:
            self.drag = Drag(pressed, point)
            self.dragged()

    def _release(self, event: QMouseEvent, pressed: QPointF) -> None:
        drag, self.drag, self._pressed = self.drag, None, None
        if event.button() != Qt.MouseButton.LeftButton or pressed.y() < self._ruler:
            return
        document, adding = self._document, bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
        kept = list(document.selection.gaps) if adding else []
        if drag:
            start, stop = self.frames_of(drag)
            tracks = self._tracks_between(*sorted((drag.first.y(), drag.last.y())))
            region = {track: Gap(track, start, stop) for track in tracks}
            touched = [gap for gap in document.entries if gap.track in region and gap.overlaps(region[gap.track])]
            document.select(kept + touched, track=tracks[0] if tracks and not touched else "", region=region.values())
            self.dragged()
            return
        if pressed.x() >= GUTTER and not adding:
            document.timeline.seek(self.frame_at(pressed.x()))
        if entry := self.entry_at(pressed):
            gaps = [gap for gap in kept if gap != entry.gap] if entry.gap in kept else [*kept, entry.gap]
            document.select(gaps, track=entry.gap.track)
        else:
            document.select(kept, track=next(iter(self._tracks_between(pressed.y(), pressed.y())), ""))
