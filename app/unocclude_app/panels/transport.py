"""The bar at the bottom: playback, the frame number, the latest message, and progress with Cancel."""

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import QProgressBar, QPushButton, QSpinBox, QStatusBar, QWidget

from unocclude.data.wording import summary
from unocclude_app.controllers.playback import Playback
from unocclude_app.shell.widgets import ElidedLabel, choice_box, label, named, panel, row, tool_button
from unocclude_app.state.document import Document
from unocclude_app.state.jobs import Jobs

_SPEEDS = (0.1, 0.25, 0.5, 1.0, 2.0)
_PROGRESS_STEPS = 1000
_POLL_MS = 100  # a job that ends before the first poll never shows


class Transport(QStatusBar):
    def __init__(self, document: Document, jobs: Jobs, playback: Playback) -> None:
        super().__init__(sizeGripEnabled=False)
        self._document = document
        self._jobs = jobs
        self.message = ElidedLabel()
        self._playback = self._playback_controls(playback)
        self._progress = self._progress_controls()
        self.addPermanentWidget(self._playback)
        self.addPermanentWidget(self.message, 1)
        self.addPermanentWidget(self._progress)
        self.setFixedHeight(self.cancel.sizeHint().height() + 5)
        self._playback.hide()
        self._progress.hide()

        self._poll = QTimer(self, interval=_POLL_MS)
        self._poll.timeout.connect(self._show_progress)
        jobs.changed.connect(self._watch_jobs)
        jobs.cancelled.connect(lambda: self.message.setText("Cancelled"))
        document.restructured.connect(self._show_take)
        document.told.connect(self.message.setText)
        document.timeline.playhead_moved.connect(self._show_playhead)

    def _playback_controls(self, playback: Playback) -> QWidget:
        timeline = self._document.timeline
        self.frame = named(QSpinBox(), "Frame")
        self.frame.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
        self.frame.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.frame.setMinimumWidth(60)
        self.frame.valueChanged.connect(lambda number: timeline.step(number - self._frame_number()))
        speed = choice_box({each: f"{each:g}×" for each in _SPEEDS}, timeline.speed, "Playback speed")
        speed.currentIndexChanged.connect(lambda: setattr(timeline, "speed", speed.currentData()))
        self._time = label(role="dim")
        self._time.setMinimumWidth(self.fontMetrics().horizontalAdvance("000.00 s  "))
        buttons = tool_button(playback.play_action), tool_button(playback.loop_action)
        return panel(row(*buttons, speed, label("Frame", "dim"), self.frame, self._time, margins=(2, 0)))

    def _progress_controls(self) -> QWidget:
        self._job_title = label(role="dim")
        self._bar = QProgressBar(textVisible=False, maximum=_PROGRESS_STEPS)
        self._bar.setFixedWidth(140)
        self.cancel = named(QPushButton("Cancel", flat=True), "Cancel")
        self.cancel.clicked.connect(self._jobs.cancel_shown)
        return panel(row(self._job_title, self._bar, self.cancel, margins=(4, 0)))

    def _frame_number(self) -> int:
        return self._document.take.first_frame + self._document.timeline.playhead

    def _show_take(self) -> None:
        take = self._document.take
        self.message.setText(summary(take))
        self._playback.show()
        with QSignalBlocker(self.frame):
            self.frame.setRange(take.first_frame, take.first_frame + take.frames - 1)
        self._show_playhead()

    def _show_playhead(self) -> None:
        """The time counts from the source's first frame, so a trim does not change it."""
        take = self._document.take
        with QSignalBlocker(self.frame):
            self.frame.setValue(self._frame_number())
        trimmed_seconds = take.start_time - take.source.take.start_time if take.source else 0
        self._time.setText(f"{trimmed_seconds + self._document.timeline.playhead / take.rate:.2f} s")

    def _watch_jobs(self) -> None:
        if not self._jobs.shown:
            self._poll.stop()
            self._progress.hide()
        elif not self._poll.isActive():
            self._poll.start()

    def _show_progress(self) -> None:
        if not self._jobs.shown:
            return
        first, *others = jobs = self._jobs.shown
        title = f"{first.title}: {first.progress.words}" if first.progress.words else first.title
        self._job_title.setText(f"{title} and {len(others)} more" if others else title)
        self._bar.setValue(round(_PROGRESS_STEPS * sum(job.fraction for job in jobs) / len(jobs)))
        self._progress.show()
