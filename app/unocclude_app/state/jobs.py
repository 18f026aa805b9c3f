"""Work in threads. A job gets a snapshot and a `Progress`; its result is handed over on the GUI thread, or dropped."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from unocclude.data.errors import UnoccludeError
from unocclude.filling.runner import MethodFailure
from unocclude.runtime.progress import Cancelled, Progress

_Result = TypeVar("_Result")
_log = logging.getLogger(__name__)


@dataclass(eq=False)
class Job:
    lane: str
    title: str  # such as "Opening walk.c3d"; empty for work that the user did not ask for
    done: Callable[[Any], object]
    refused: Callable[[UnoccludeError], object] | None
    outlives_take: bool
    is_writing: bool
    fraction: float = 0.0
    progress: Progress = field(init=False)

    def __post_init__(self) -> None:
        self.progress = Progress(lambda fraction: setattr(self, "fraction", fraction))


class Jobs(QObject):
    """At most one job is wanted in each lane: starting another cancels it.

    Python collects garbage in whichever thread is running, and Qt crashes if a worker deletes one of its objects.
    So every QObject is given a parent: then Qt deletes it, on the GUI thread, and the collector never does.
    """

    changed = Signal()
    done = Signal()  # a result was handed over
    failed = Signal(str, str, object)  # the message, the lane and the error
    cancelled = Signal()  # by the user
    _ended = Signal(object, object, object)  # a job, its result or error, and the message for an error

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._wanted: dict[str, Job] = {}
        self.closed = False
        self._threads: dict[Job, threading.Thread] = {}
        self._ended.connect(self._hand_over, Qt.ConnectionType.QueuedConnection)
        self._starter = QTimer(self, interval=0, singleShot=True)  # so that the window answers before work competes
        self._starter.timeout.connect(self._launch)

    @property
    def shown(self) -> list[Job]:
        return [job for job in self._wanted.values() if job.title]

    @property
    def writing(self) -> list[Job]:
        return [job for job in self._wanted.values() if job.is_writing]

    @property
    def idle(self) -> bool:
        return not self._threads

    def busy(self, lane: str) -> bool:
        return lane in self._wanted

    def start(
        self,
        lane: str,
        title: str,
        work: Callable[[Progress], _Result],
        done: Callable[[_Result], object],
        *,
        refused: Callable[[UnoccludeError], object] | None = None,
        outlives_take: bool = False,
        is_writing: bool = False,
    ) -> None:
        """Run `work` in a thread, and then `done` with its result on the GUI thread.

        An `UnoccludeError` is given to `refused`, if there is one, in place of the signal `failed`.
        Unless it `outlives_take`, it is dropped when the take gets other tracks or frames. One that `is_writing` leads
        to a file that the user has asked for: it outlives the take too, and the window does not close on it unasked.
        """
        if self.closed:
            return
        if lane in self._wanted:
            self._wanted[lane].progress.cancel()
        job = Job(lane, title, done, refused, outlives_take or is_writing, is_writing)
        self._wanted[lane] = job
        self._threads[job] = threading.Thread(target=self._run, args=(job, work), name=f"unocclude {lane}")
        self._starter.start()
        self.changed.emit()

    def cancel(self, lane: str) -> None:
        if job := self._wanted.pop(lane, None):
            job.progress.cancel()
            self.changed.emit()

    def cancel_work_on_take(self) -> None:
        for job in list(self._wanted.values()):
            if not job.outlives_take:
                self.cancel(job.lane)

    def cancel_shown(self) -> None:
        for job in self.shown:
            self.cancel(job.lane)
        self.cancelled.emit()

    def shut_down(self) -> None:
        self.closed = True
        for lane in list(self._wanted):
            self.cancel(lane)
        self._launch()
        for thread in self._threads.values():
            thread.join()

    def _launch(self) -> None:
        for thread in self._threads.values():
            if thread.ident is None:
                thread.start()

    def _run(self, job: Job, work: Callable[[Progress], object]) -> None:
        try:
            job.progress.check()
            self._ended.emit(job, work(job.progress), None)
        except Cancelled:
            self._ended.emit(job, None, None)
        except (UnoccludeError, MethodFailure) as error:  # the latter has logged its bug
            self._ended.emit(job, error, str(error))
        except Exception as error:  # a fault of ours, or no memory: either way the user's work must go on
            _log.exception("%s failed", job.title or job.lane)
            problem = f"{job.title or 'A background task'} failed, and nothing was changed.\n\n{error!r}"
            self._ended.emit(job, error, problem)

    def _hand_over(self, job: Job, result: object, problem: str | None) -> None:
        self._threads.pop(job).join()
        if self._wanted.get(job.lane) is not job:
            return
        del self._wanted[job.lane]
        if problem is None:
            job.done(result)
            self.done.emit()
        elif job.refused and isinstance(result, UnoccludeError):
            job.refused(result)
        else:
            self.failed.emit(problem, job.lane, result)
        self.changed.emit()
