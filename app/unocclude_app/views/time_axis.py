"""The time axis that the heatmap, the curves and the strip share: where frames lie, and what the mouse does there.

Frame f covers f to f + 1 on the axis.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QWidget

from unocclude.data.gaps import Gap
from unocclude_app.state.document import Document
from unocclude_app.state.entries import Entry
from unocclude_app.views.mouse import CLICK_TOLERANCE, wheel_notches

# Sizes in pixels.
LEFT_MARGIN = 132  # left of the frames, for labels
RIGHT_MARGIN = 12  # right of the frames, for a scroll bar
LABEL_RIGHT = LEFT_MARGIN - 10  # where the labels end
MIN_BAR_WIDTH = 2  # of a range of frames, so that the shortest gap shows at any zoom
_PICK_DISTANCE = 4  # by which a click may miss an entry along time
_ROW_PICK_DISTANCE = 2  # by which it may miss the entry's row

LABEL_ALIGNMENT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_ZOOM_PER_NOTCH = 0.8  # the factor on the number of visible frames


@dataclass(frozen=True)
class Drag:
    """A drag with the left button, in the widget's pixels."""

    origin: QPointF
    current: QPointF


class TimeScale(QObject):
    """Converts between frames and a widget's x coordinates, for the range of frames that the timeline shows."""

    def __init__(self, widget: QWidget, document: Document) -> None:
        super().__init__(widget)
        self._widget = widget
        self._document = document

    @property
    def width(self) -> int:
        """In pixels, between the margins."""
        return max(1, self._widget.width() - LEFT_MARGIN - RIGHT_MARGIN)

    @property
    def pixels_per_frame(self) -> float:
        first, last = self._document.timeline.view
        return self.width / (last - first)

    @property
    def playhead_x(self) -> float:
        return self.x_of(self._document.timeline.playhead + 0.5)

    def x_of(self, frame: float) -> float:
        first, _ = self._document.timeline.view
        return LEFT_MARGIN + (frame - first) * self.pixels_per_frame

    def frame_at(self, x: float) -> float:
        """In a margin, this is the nearer end of the visible range."""
        first, _ = self._document.timeline.view
        clamped = min(max(x, LEFT_MARGIN), LEFT_MARGIN + self.width)
        return first + (clamped - LEFT_MARGIN) / self.pixels_per_frame


class TimeAxis(TimeScale):
    """A time scale that also handles the widget's mouse events.

    The wheel zooms, a right or middle drag pans, a click selects an entry, and a left drag selects all that it
    touches. Within the top `ruler_height` pixels, the left button moves the playhead instead. A right click that
    is no drag reaches the widget as a context menu event, when the button is released.

    `tracks_between` gives the names of the tracks that are drawn from one y coordinate to another.
    `scroll_by` is told how many pixels a pan has moved upward.
    With `keeps_tracks`, clicks and drags leave a selection of several tracks as it is.
    """

    def __init__(
        self,
        widget: QWidget,
        document: Document,
        tracks_between: Callable[[float, float], Sequence[str]],
        *,
        ruler_height: int = 0,
        scroll_by: Callable[[float], None] | None = None,
        keeps_tracks: bool = False,
    ) -> None:
        super().__init__(widget, document)
        self._tracks_between = tracks_between
        self.ruler_height = ruler_height
        self._scroll_by = scroll_by
        self._keeps_tracks = keeps_tracks
        self._is_panning = False
        self._press_position: QPointF | None = None
        self.drag: Drag | None = None  # the one under way, for the widget to draw
        widget.installEventFilter(self)

    def entry_at(self, point: QPointF) -> Entry | None:
        """The entry under the point, or else the nearest that is only a few pixels off."""
        if point.x() < LEFT_MARGIN:
            return None
        frame = self.frame_at(point.x())
        tracks_under = self._tracks_between(point.y(), point.y())
        tracks_near = set(self._tracks_between(point.y() - _ROW_PICK_DISTANCE, point.y() + _ROW_PICK_DISTANCE))

        def pixels_off(entry: Entry) -> float:
            frames_off = max(entry.gap.start - frame, frame - entry.gap.stop, 0)
            row_penalty = 0 if entry.gap.track in tracks_under else _ROW_PICK_DISTANCE
            return frames_off * self.pixels_per_frame + row_penalty

        candidates = (entry for gap, entry in self._document.entries.items() if gap.track in tracks_near)
        nearest = min(candidates, key=pixels_off, default=None)
        return nearest if nearest and pixels_off(nearest) <= _PICK_DISTANCE else None

    def frames_of(self, drag: Drag) -> tuple[int, int]:
        """The start and stop of the frames that the drag covers. There is at least one, and all are in the take."""
        frame_count = self._document.take.frames
        first, last = sorted([self.frame_at(drag.origin.x()), self.frame_at(drag.current.x())])
        start = min(int(first), frame_count - 1)
        stop = min(max(math.ceil(last), start + 1), frame_count)
        return start, stop

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QWheelEvent):
            return self._handle_wheel(event)
        if isinstance(event, QContextMenuEvent):
            # Some platforms send theirs with the press, before it is known whether a pan follows.
            return event.spontaneous() and event.reason() == QContextMenuEvent.Reason.Mouse
        if not isinstance(event, QMouseEvent):
            return False
        if event.type() in (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick):
            self._press_position = event.position()
            self._is_panning = False
        if self._press_position is None:
            return False
        if event.type() == QEvent.Type.MouseButtonRelease:
            self._handle_release(event, self._press_position)
        else:
            self._handle_move(event, self._press_position)
        return True

    def _handle_wheel(self, event: QWheelEvent) -> bool:
        """Returns False to leave the event to the widget: over the labels, or with Ctrl."""
        if event.position().x() < LEFT_MARGIN or event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            return False
        timeline = self._document.timeline
        angle = event.angleDelta()
        sideways = abs(angle.x()) > abs(angle.y())
        if sideways or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            pixels = angle.x() or angle.y()
            timeline.pan(-pixels / self.pixels_per_frame)
        else:
            timeline.zoom(_ZOOM_PER_NOTCH ** wheel_notches(event), self.frame_at(event.position().x()))
        return True

    def _handle_move(self, event: QMouseEvent, press_position: QPointF) -> None:
        """Also called for the press itself, so that a click on the ruler moves the playhead."""
        position = event.position()
        if not event.buttons() & Qt.MouseButton.LeftButton:
            if not self._is_panning and (position - press_position).manhattanLength() <= CLICK_TOLERANCE:
                return
            self._is_panning = True
            self._document.timeline.pan((press_position.x() - position.x()) / self.pixels_per_frame)
            if self._scroll_by:
                self._scroll_by(press_position.y() - position.y())
            self._press_position = position  # the next step of the pan is measured from here
        elif press_position.y() < self.ruler_height:
            self._document.timeline.seek(self.frame_at(position.x()))
        elif self.drag or (position - press_position).manhattanLength() > CLICK_TOLERANCE:
            self.drag = Drag(press_position, position)
            self._widget.update()

    def _handle_release(self, event: QMouseEvent, press_position: QPointF) -> None:
        drag = self.drag
        self.drag = None
        self._press_position = None
        if event.button() == Qt.MouseButton.RightButton and not self._is_panning:
            self._select_for_menu(press_position)
            reason = QContextMenuEvent.Reason.Mouse
            menu_event = QContextMenuEvent(reason, event.position().toPoint(), event.globalPosition().toPoint())
            QApplication.sendEvent(self._widget, menu_event)
        if event.button() != Qt.MouseButton.LeftButton or press_position.y() < self.ruler_height:
            return
        extend = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
        if drag:
            self._select_by_drag(drag, extend)
            self._widget.update()
        elif extend and press_position.x() < LEFT_MARGIN:
            self._toggle_track(press_position)
        else:
            self._select_by_click(press_position, extend)

    def _select_for_menu(self, point: QPointF) -> None:
        """As a left click does, unless what is there is selected. The playhead goes there, for actions that use it."""
        selection = self._document.selection
        tracks = self._tracks_between(point.y(), point.y())
        if not tracks or point.y() < self.ruler_height:
            return
        frame = self.frame_at(point.x())
        entry = self.entry_at(point)
        is_selected = entry.gap in selection.chosen if entry else tracks[0] in selection.tracks
        if not (
            is_selected or any(span.track in tracks and span.start <= frame < span.stop for span in selection.region)
        ):
            self._select_by_click(point, extend=False)
        elif point.x() >= LEFT_MARGIN:
            self._document.timeline.seek(frame)

    def _toggle_track(self, point: QPointF) -> None:
        """Add the track whose name is there to the selected ones, or take it from them."""
        selected = self._document.selection.tracks
        clicked = self._tracks_between(point.y(), point.y())
        if names := [name for name in (*selected, *clicked) if (name in selected) != (name in clicked)]:
            self._document.select(track=names[0], more_tracks=names)

    def _select_by_drag(self, drag: Drag, extend: bool) -> None:
        """Select the dragged region and the entries that touch it. With `extend`, selected entries stay so."""
        document = self._document
        start, stop = self.frames_of(drag)
        top, bottom = sorted([drag.origin.y(), drag.current.y()])
        tracks = self._tracks_between(top, bottom)
        region = {track: Gap(track, start, stop) for track in tracks}
        touched = [gap for gap in document.entries if gap.track in region and gap.overlaps(region[gap.track])]
        kept = list(document.selection.gaps) if extend else []
        current_track = tracks[0] if tracks and not touched else ""  # "" leaves the choice to the document
        document.select(kept + touched, track=current_track, region=region.values(), more_tracks=self._kept_tracks)

    def _select_by_click(self, point: QPointF, extend: bool) -> None:
        """Select the entry or track at the point. With `extend`, toggle the entry and leave the playhead alone."""
        document = self._document
        gaps = list(document.selection.gaps) if extend else []
        if point.x() >= LEFT_MARGIN and not extend:
            document.timeline.seek(self.frame_at(point.x()))
        entry = self.entry_at(point)
        if entry is None:
            tracks = self._tracks_between(point.y(), point.y())
            document.select(gaps, track=tracks[0] if tracks else "", more_tracks=self._kept_tracks)
            return
        if entry.gap in gaps:
            gaps.remove(entry.gap)
        else:
            gaps.append(entry.gap)
        document.select(gaps, track=entry.gap.track, more_tracks=self._kept_tracks)

    @property
    def _kept_tracks(self) -> tuple[str, ...]:
        return self._document.selection.tracks if self._keeps_tracks else ()


def round_step(least: float, factors: Sequence[float] = (1, 2, 5)) -> float:
    """Between ticks: the smallest of these factors times a power of ten that is no less than `least`."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(factor * decade for factor in (*factors, 10) if factor * decade >= least)
