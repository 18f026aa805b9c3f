"""The one playhead, the one visible range of frames, and the in and out points, which all views share."""

from PySide6.QtCore import QElapsedTimer, QObject, Qt, QTimer, Signal

from unocclude.data.gaps import Gap

_LEAST_VISIBLE_FRAMES = 8
_TICK_MS = 15
_PLAYHEAD_PLACE = 0.1  # of the view's width from its left edge, where a playhead that has left the view reappears


class Timeline(QObject):
    playhead_moved = Signal()
    view_changed = Signal()  # or the in and out points
    playing_changed = Signal(bool)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.frames = 1
        self.rate = 1.0
        self.playhead = 0
        self.view = (0.0, 1.0)  # frame f covers f to f + 1
        self.frame_range = (0, 1)  # from the in point up to the frame after the out point
        self.looped_frames: tuple[int, int] | None = None  # what a loop repeats, if not `frame_range`
        self.looping = True
        self.speed = 1.0
        self._position = 0.0  # the playhead, with the fraction of a frame that playing has reached
        self._clock = QElapsedTimer()
        self._timer = QTimer(self, interval=_TICK_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)

    def reset(self, frames: int, rate: float, frame_range: tuple[int, int]) -> None:
        """For a take with other frames. Views redraw when they hear of that, so nothing is emitted for them here."""
        self.play(False)
        self.frames = frames
        self.rate = rate
        self.frame_range = frame_range
        self.playhead = 0
        self.looped_frames = None
        self.view = (0.0, float(frames))

    # The in and out points

    @property
    def is_limited(self) -> bool:
        return self.frame_range != (0, self.frames)

    def set_frame_range(self, frame_range: tuple[int, int]) -> None:
        if frame_range != self.frame_range:
            self.frame_range = frame_range
            self.view_changed.emit()

    def includes(self, gap: Gap) -> bool:
        """Whether any of its frames lies between the in and out points."""
        start, stop = self.frame_range
        return gap.start < stop and start < gap.stop

    def go_to_in_point(self) -> None:
        start, _ = self.frame_range
        self.step(start - self.playhead)

    def go_to_out_point(self) -> None:
        _, stop = self.frame_range
        self.step(stop - 1 - self.playhead)

    # The playhead and the view

    def seek(self, frame: float) -> None:
        self._position = min(max(frame, 0), self.frames - 1)
        self._show_position()

    def step(self, frames: int) -> None:
        self.play(False)
        self.seek(self.playhead + frames)
        self.keep_playhead_visible()

    def keep_playhead_visible(self) -> None:
        first, last = self.view
        if not first - 1 < self.playhead < last:
            new_first = self.playhead - _PLAYHEAD_PLACE * (last - first)
            self.show(new_first, new_first + last - first)

    def show(self, first: float, last: float) -> None:
        """Make these frames the view, as far as the take has them."""
        width = min(max(last - first, _LEAST_VISIBLE_FRAMES), self.frames)
        first = min(max((first + last - width) / 2, 0), self.frames - width)
        if self.view != (first, first + width):
            self.view = (first, first + width)
            self.view_changed.emit()

    def show_all(self) -> None:
        self.show(0, self.frames)

    def zoom(self, factor: float, about: float) -> None:
        """Widen the view by this factor. The frame `about` stays where it is."""
        first, last = self.view
        factor = max(factor, _LEAST_VISIBLE_FRAMES / (last - first))
        self.show(about - (about - first) * factor, about + (last - about) * factor)

    def pan(self, frames: float) -> None:
        first, last = self.view
        self.show(first + frames, last + frames)

    # Playing

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def set_looping(self, looping: bool) -> None:
        self.looping = looping

    def play(self, playing: bool) -> None:
        if playing == self.playing:
            return
        if playing:
            start, stop = self._played_frames
            self._position = self.playhead if start <= self.playhead < stop - 1 else start
            self._clock.start()
            self._timer.start()
        else:
            self._timer.stop()
        self.playing_changed.emit(playing)

    def advance(self, seconds: float) -> None:
        """Play on by this much real time. Frames are dropped rather than slowed."""
        start, stop = self._played_frames
        self._position += seconds * self.rate * self.speed
        if self.looping:
            self._position = start + (self._position - start) % (stop - start)
        elif self._position >= stop - 1:
            self._position = stop - 1
            self.play(False)
        self._show_position()
        if not (self.looping and self.looped_frames):
            self.keep_playhead_visible()

    @property
    def _played_frames(self) -> tuple[int, int]:
        """A looped selection keeps within the in and out points, unless it lies wholly outside them."""
        if not (self.looping and self.looped_frames):
            return self.frame_range
        starts, stops = zip(self.looped_frames, self.frame_range, strict=True)
        return (max(starts), min(stops)) if max(starts) < min(stops) else self.looped_frames

    def _tick(self) -> None:
        seconds = self._clock.nsecsElapsed() / 1e9
        self._clock.start()
        self.advance(seconds)

    def _show_position(self) -> None:
        if int(self._position) != self.playhead:
            self.playhead = int(self._position)
            self.playhead_moved.emit()
