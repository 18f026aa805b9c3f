"""The bar at the bottom: playback, the frame number, the latest message, and progress with Cancel."""

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import QComboBox, QProgressBar, QPushButton, QSpinBox, QStatusBar, QWidget

from unocclude.data.wording import summary
from unocclude_app.controllers.actions import Actions
from unocclude_app.shell.widgets import ElidedLabel, label, named, row, tool_button
from unocclude_app.state.document import Document
from unocclude_app.state.jobs import Jobs

_SPEEDS = {"0.1×": 0.1, "0.25×": 0.25, "0.5×": 0.5, "1×": 1.0, "2×": 2.0}


class Transport(QStatusBar):
    def __init__(self, document: Document, jobs: Jobs, actions: Actions) -> None:
        super().__init__(sizeGripEnabled=False)
        self._document, self._jobs = document, jobs
        self.frame = named(QSpinBox(), "Frame")
        self.frame.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
        self.frame.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.frame.setMinimumWidth(60)
        self.frame.valueChanged.connect(lambda number: document.timeline.step(number - self._number()))
        speed = named(QComboBox(), "Playback speed")
        speed.addItems(list(_SPEEDS))
        speed.setCurrentText("1×")
        speed.currentTextChanged.connect(lambda text: setattr(document.timeline, "speed", _SPEEDS[text]))
        self._time, self.message = label(role="dim"), ElidedLabel()
        self._time.setMinimumWidth(self.fontMetrics().horizontalAdvance("000.00 s  "))
        self._playback = QWidget(visible=False)
        buttons = (tool_button(actions.play), tool_button(actions.loop))
        self._playback.setLayout(row(*buttons, speed, label("Frame", "dim"), self.frame, self._time, margins=(2, 0)))

        self._doing, self._bar = label(role="dim"), QProgressBar(textVisible=False, maximum=1000)
        self._bar.setFixedWidth(140)
        self.cancel = named(QPushButton("Cancel", flat=True), "Cancel")
        self.cancel.clicked.connect(jobs.cancel_shown)
        self._progress = QWidget()
        self._progress.setLayout(row(self._doing, self._bar, self.cancel, margins=(4, 0)))
        self.addPermanentWidget(self._playback)
        self.addPermanentWidget(self.message, 1)
        self.addPermanentWidget(self._progress)
        self.setFixedHeight(self.cancel.sizeHint().height() + 5)
        self._playback.hide()
        self._progress.hide()

        self._poll = QTimer(self, interval=100)  # a job that ends before the first poll never shows
        self._poll.timeout.connect(self._show_progress)
        jobs.changed.connect(self._watch_jobs)
        jobs.cancelled.connect(lambda: self.message.setText("Cancelled"))
        document.opened.connect(self._show_take)
        document.restated.connect(self._show_take)
        document.take_changed.connect(self._show_length)
        document.told.connect(self.message.setText)
        document.timeline.playhead_moved.connect(self._show_playhead)

    def _number(self) -> int:
        return self._document.take.first_frame + self._document.timeline.playhead

    def _show_take(self) -> None:
        self.message.setText(summary(self._document.take))
        self._playback.show()
        self._show_length()

    def _show_length(self) -> None:
        take = self._document.take
        with QSignalBlocker(self.frame):
            self.frame.setRange(take.first_frame, take.first_frame + take.frames - 1)
        self._show_playhead()

    def _show_playhead(self) -> None:
        with QSignalBlocker(self.frame):
            self.frame.setValue(self._number())
        self._time.setText(f"{self._document.timeline.playhead / self._document.take.rate:.2f} s")

    def _watch_jobs(self) -> None:
        if not self._jobs.shown:
            self._poll.stop()
            self._progress.hide()
        elif not self._poll.isActive():
            self._poll.start()

    def _show_progress(self) -> None:
        if shown := self._jobs.shown:
            self._doing.setText(
                shown[0].title
                + f": {shown[0].progress.words}" * bool(shown[0].progress.words)
                + (f" and {len(shown) - 1} more" if len(shown) > 1 else "")
            )
            self._bar.setValue(round(1000 * sum(job.fraction for job in shown) / len(shown)))
            self._progress.show()
