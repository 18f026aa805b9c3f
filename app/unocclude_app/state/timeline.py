"""The one playhead and the one visible range of frames that all views share."""

from PySide6.QtCore import QElapsedTimer, QObject, Qt, QTimer, Signal

_LEAST_FRAMES = 8


class Timeline(QObject):
    playhead_moved = Signal()
    view_changed = Signal()
    playing_changed = Signal(bool)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.frames, self.rate, self.playhead = 1, 1.0, 0
        self.view = (0.0, 1.0)  # frame f covers f to f + 1
        self.looping, self.speed = True, 1.0
        self.stretch: tuple[int, int] | None = None  # what a loop repeats, if not the whole take
        self._position = 0.0
        self._clock, self._timer = QElapsedTimer(), QTimer(self, interval=15, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)

    def reset(self, frames: int, rate: float) -> None:
        """For a new take. Views redraw when they hear of that, so nothing is emitted for them here."""
        self.play(False)
        self.frames, self.rate, self.playhead, self.stretch, self.view = frames, rate, 0, None, (0.0, float(frames))

    def resize(self, frames: int) -> None:
        self.frames, self.stretch, self.playhead = frames, None, min(self.playhead, frames - 1)
        self._position = self.playhead
        self.show(*self.view)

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
            self.show(self.playhead - 0.1 * (last - first), self.playhead + 0.9 * (last - first))

    def show(self, first: float, last: float) -> None:
        width = min(max(last - first, _LEAST_FRAMES), self.frames)
        first = min(max((first + last - width) / 2, 0), self.frames - width)
        if self.view != (first, first + width):
            self.view = (first, first + width)
            self.view_changed.emit()

    def show_all(self) -> None:
        self.show(0, self.frames)

    def zoom(self, factor: float, about: float) -> None:
        first, last = self.view
        factor = max(factor, _LEAST_FRAMES / (last - first))
        self.show(about - (about - first) * factor, about + (last - about) * factor)

    def pan(self, frames: float) -> None:
        self.show(self.view[0] + frames, self.view[1] + frames)

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def play(self, playing: bool) -> None:
        if playing == self.playing:
            return
        if playing:
            start, stop = self._bounds
            self._position = self.playhead if start <= self.playhead < stop - 1 else start
            self._clock.start()
            self._timer.start()
        else:
            self._timer.stop()
        self.playing_changed.emit(playing)

    def advance(self, seconds: float) -> None:
        """Play on by this much real time. Frames are dropped rather than slowed."""
        start, stop = self._bounds
        self._position += seconds * self.rate * self.speed
        if self.looping:
            self._position = start + (self._position - start) % (stop - start)
        elif self._position >= stop - 1:
            self._position = stop - 1
            self.play(False)
        self._show_position()
        if not (self.looping and self.stretch):
            self.keep_playhead_visible()

    @property
    def _bounds(self) -> tuple[int, int]:
        return self.stretch if self.looping and self.stretch else (0, self.frames)

    def _tick(self) -> None:
        seconds = self._clock.nsecsElapsed() / 1e9
        self._clock.start()
        self.advance(seconds)

    def _show_position(self) -> None:
        if int(self._position) != self.playhead:
            self.playhead = int(self._position)
            self.playhead_moved.emit()
