"""What the mouse does in the heatmap and the curves, which both draw tracks along the time axis."""

import math

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QWheelEvent

from unocclude.data.gaps import Gap
from unocclude_app.state.entries import Entry
from unocclude_app.views.mouse import CLICK_TOLERANCE, ask_for_menu, wheel_notches
from unocclude_app.views.time_axis import LEFT_MARGIN, TimeAxis

_PICK_DISTANCE = 4  # pixels by which a click may miss an entry along time
_ROW_PICK_DISTANCE = 2  # by which it may miss the entry's row
_ZOOM_PER_NOTCH = 0.8  # the factor on the number of visible frames


class TrackAxis(TimeAxis):
    """The wheel zooms, a right or middle drag pans, a click selects an entry, and a left drag all that it touches.

    On the ruler, the left button moves the playhead instead. A right click that is no drag asks for the menu.
    """

    drag: QRectF | None = None  # the left drag that is under way
    _is_panning = False
    _pressed_at: QPointF | None = None

    def tracks_between(self, top: float, bottom: float) -> list[str]:
        """The names of the tracks that are drawn from one y coordinate to another."""
        raise NotImplementedError

    def scroll_by(self, pixels: float) -> None:
        """Follow a pan that has moved upward by so much."""

    @property
    def kept_tracks(self) -> tuple[str, ...]:
        """Those that stay selected through clicks and drags."""
        return ()

    def track_at(self, point: QPointF) -> str:
        """Its name; an empty string on the ruler and below the last track."""
        tracks = self.tracks_between(point.y(), point.y())
        return tracks[0] if tracks and point.y() >= self.ruler_height else ""

    def entry_at(self, point: QPointF) -> Entry | None:
        """The entry under the point, or else the nearest that is only a few pixels off."""
        if point.x() < LEFT_MARGIN:
            return None
        frame = self.frame_at(point.x())
        track_under = self.track_at(point)
        tracks_near = set(self.tracks_between(point.y() - _ROW_PICK_DISTANCE, point.y() + _ROW_PICK_DISTANCE))

        def pixels_off(entry: Entry) -> float:
            frames_off = max(entry.gap.start - frame, frame - entry.gap.stop, 0)
            row_penalty = 0 if entry.gap.track == track_under else _ROW_PICK_DISTANCE
            return frames_off * self.pixels_per_frame + row_penalty

        candidates = (entry for gap, entry in self.document.entries.items() if gap.track in tracks_near)
        nearest = min(candidates, key=pixels_off, default=None)
        return nearest if nearest and pixels_off(nearest) <= _PICK_DISTANCE else None

    def frames_of(self, drag: QRectF) -> tuple[int, int]:
        """The start and stop of the frames that the drag covers. There is at least one, and all are in the take."""
        frame_count = self.document.take.frames
        start = min(int(self.frame_at(drag.left())), frame_count - 1)
        stop = min(max(math.ceil(self.frame_at(drag.right())), start + 1), frame_count)
        return start, stop

    def wheelEvent(self, event: QWheelEvent) -> None:
        timeline = self.document.timeline
        angle = event.angleDelta()
        sideways = abs(angle.x()) > abs(angle.y())
        if sideways or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            pixels = angle.x() or angle.y()
            timeline.pan(-pixels / self.pixels_per_frame)
        else:
            timeline.zoom(_ZOOM_PER_NOTCH ** wheel_notches(event), self.frame_at(event.position().x()))

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        """Some platforms send the mouse's with the press, before it is known whether a pan follows."""
        if event.reason() == QContextMenuEvent.Reason.Keyboard:
            ask_for_menu(self, event.globalPos())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at = event.position()
        self._is_panning = False
        self.mouseMoveEvent(event)  # so that a click on the ruler moves the playhead

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed_at is None:
            return
        moved = event.position() - self._pressed_at
        is_far = moved.manhattanLength() > CLICK_TOLERANCE
        if event.buttons() & Qt.MouseButton.LeftButton:
            if self._pressed_at.y() < self.ruler_height:
                self.document.timeline.seek(self.frame_at(event.position().x()))
            elif self.drag is not None or is_far:
                self.drag = QRectF(self._pressed_at, event.position()).normalized()
                self.update()
        elif self._is_panning or is_far:
            self._is_panning = True
            self.document.timeline.pan(-moved.x() / self.pixels_per_frame)
            self.scroll_by(-moved.y())
            self._pressed_at = event.position()  # the next step of the pan is measured from here

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        point, drag = self._pressed_at, self.drag
        if point is None:
            return
        self._pressed_at = self.drag = None
        self.update()
        if event.button() == Qt.MouseButton.RightButton and not self._is_panning:
            self._select_for_menu(point)
            ask_for_menu(self, event.globalPosition().toPoint())
        if event.button() != Qt.MouseButton.LeftButton or point.y() < self.ruler_height:
            return
        extend = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
        if drag is not None:
            self._select_by_drag(drag, extend)
        elif extend and point.x() < LEFT_MARGIN:
            self._toggle_track(point)
        else:
            self._select_by_click(point, extend)

    def _select_for_menu(self, point: QPointF) -> None:
        """As a left click does, unless what is there is selected. The playhead goes there, for actions that use it."""
        selection = self.document.selection
        track = self.track_at(point)
        if not track:
            return
        frame = self.frame_at(point.x())
        entry = self.entry_at(point)
        is_selected = entry.gap in selection.chosen if entry else track in selection.tracks
        is_in_region = any(span.track == track and span.start <= frame < span.stop for span in selection.region)
        if not (is_selected or is_in_region):
            self._select_by_click(point, extend=False)
        elif point.x() >= LEFT_MARGIN:
            self.document.timeline.seek(frame)

    def _toggle_track(self, point: QPointF) -> None:
        """Add the track whose name is there to the selected ones, or take it from them."""
        selected = self.document.selection.tracks
        clicked = self.tracks_between(point.y(), point.y())
        if names := [name for name in (*selected, *clicked) if (name in selected) != (name in clicked)]:
            self.document.select(track=names[0], more_tracks=names)

    def _select_by_drag(self, drag: QRectF, extend: bool) -> None:
        """Select the dragged region and the entries that touch it. With `extend`, selected entries stay so."""
        document = self.document
        start, stop = self.frames_of(drag)
        tracks = self.tracks_between(drag.top(), drag.bottom())
        region = {track: Gap(track, start, stop) for track in tracks}
        touched = [gap for gap in document.entries if gap.track in region and gap.overlaps(region[gap.track])]
        kept = list(document.selection.gaps) if extend else []
        current_track = tracks[0] if tracks and not touched else ""  # "" leaves the choice to the document
        document.select(kept + touched, track=current_track, region=region.values(), more_tracks=self.kept_tracks)

    def _select_by_click(self, point: QPointF, extend: bool) -> None:
        """Select the entry or track at the point. With `extend`, toggle the entry and leave the playhead alone."""
        document = self.document
        gaps = list(document.selection.gaps) if extend else []
        if point.x() >= LEFT_MARGIN and not extend:
            document.timeline.seek(self.frame_at(point.x()))
        entry = self.entry_at(point)
        if entry and entry.gap in gaps:
            gaps.remove(entry.gap)
        elif entry:
            gaps.append(entry.gap)
        document.select(gaps, track=entry.gap.track if entry else self.track_at(point), more_tracks=self.kept_tracks)
