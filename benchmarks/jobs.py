"""Every kind of job that the editor runs, from its start to its end, on five minutes of 50 markers while they play.

Two things are measured throughout: how long Cancel could take, which is the longest that a job goes without looking at
its `Progress`, and the time between painted frames. For the figures of each job, or of those whose names match:

    python -m benchmarks.jobs [PATTERN]
"""

import math
import re
import sys
import threading
import time
import zlib
from functools import partial
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QComboBox, QDialog, QMessageBox

import unocclude
from benchmarks.common import USUAL_GAP_FRAMES, Measurement, long_take, occlusions, with_values
from benchmarks.window import editor, playback_intervals_ms, wait_until
from unocclude import Gap
from unocclude.filling.methods import METHODS
from unocclude.labelling.by_hand import unlabel_edit
from unocclude.runtime.progress import Progress
from unocclude_app.cli.blas import use_one_blas_thread
from unocclude_app.state.jobs import Jobs

SECONDS = 300
QUICK_METHODS = ("auto", "linear", "spline", "pattern", "rigid")  # these fill every gap
GAPS_OF_SLOW_METHODS = 12  # so that they too reach their ends
DRAGGED_FRAMES = (6000, 6480)  # for the jobs that work on a range
CANCELLED_AFTER_SECONDS = {"Recognition by five-phase": 30}  # it repeats one kind of step, for many minutes
FRAMES_PER_SPIKE = 9000  # of each marker
SPIKE_MM = 40


class Result(NamedTuple):
    name: str
    wait_ms: float  # the longest that Cancel could have taken
    intervals_ms: np.ndarray  # between painted frames

    @property
    def longest_frame_ms(self):
        return self.intervals_ms.max(initial=0)


class Waits:
    """While it is entered, it notes the longest time that any job which shows a Cancel button goes without a check."""

    def __init__(self):
        self.longest_ms = None
        self._last_check = threading.local()

    def __enter__(self):
        check, run = Progress.check, Jobs._run

        def timed_check(progress):
            self._note()
            check(progress)

        def timed_run(jobs, job, work):
            self._last_check.time = time.perf_counter() if job.title else None
            run(jobs, job, work)
            self._note()

        self._patches = patch.object(Progress, "check", timed_check), patch.object(Jobs, "_run", timed_run)
        for each in self._patches:
            each.start()
        return self

    def __exit__(self, *_):
        for each in self._patches:
            each.stop()

    def _note(self):
        if last := getattr(self._last_check, "time", None):
            now = self._last_check.time = time.perf_counter()
            self.longest_ms = max(self.longest_ms or 0, 1000 * (now - last))


def with_spikes(track):
    values = track.values.copy()
    values[zlib.crc32(track.name.encode()) % FRAMES_PER_SPIKE :: FRAMES_PER_SPIKE] += SPIKE_MM
    return values


def write_takes(folder):
    """The take with gaps, spikes and unlabelled fragments, a reference, and a library of two examples."""
    whole = long_take(seconds=SECONDS, markers=50)
    gaps = occlusions(whole, USUAL_GAP_FRAMES, np.random.default_rng(0), share=0.03)
    raw = with_values(whole, with_spikes)
    unocclude.save(unocclude.mark(unlabel_edit(raw, gaps[:20]).apply(raw), gaps[20:]), folder / "take.c3d")
    unocclude.save(whole.window(0, 3600), folder / "reference.c3d")
    for label, start in (("walk", 100), ("turn", 700)):
        (folder / "examples" / label).mkdir(parents=True)
        unocclude.save(whole.window(start, start + 240), folder / "examples" / label / "clip.c3d")
    QSettings().setValue("examples", str(folder / "examples"))


def starters(window, folder):
    """By name, a function that starts the job as the user would. Those that change the take come last."""
    controllers, space, document = window.controllers, window.workspace, window.document

    def on_gaps(count, action):
        document.select(document.take.gaps()[100 : 100 + 7 * count : 7])
        action.trigger()

    def on_range(action):
        document.select(region=[Gap(track.name, *DRAGGED_FRAMES) for track in document.take.tracks[:40]])
        action.trigger()

    def fill_with(index, name):
        window.fill_previews.make_usual(window.fill_previews.candidates[index])
        if name in QUICK_METHODS:
            controllers.filling.fill_all_action.trigger()
        else:
            on_gaps(GAPS_OF_SLOW_METHODS, controllers.filling.preview_action)

    def analyse(panel, action, index):
        panel.ensure_built()
        panel.method.setCurrentIndex(index)
        action.trigger()

    def resample():
        controllers.take_settings.resample_action.trigger()
        open_dialogs(window)[0].findChild(QComboBox).setCurrentText("100")

    found = {"opening": partial(controllers.opening.open, folder / "take.c3d")}
    found |= {name: partial(fill_with, index, name) for index, name in reversed(list(enumerate(METHODS)))}
    found["comparing"] = partial(on_gaps, 1, controllers.comparing.compare_action)
    found["checking"] = controllers.suspects.check_action.trigger
    found["fixing suspects"] = controllers.suspects.fix_all_action.trigger
    found["smoothing"] = controllers.cleaning.smooth_action.trigger
    found["denoising"] = partial(on_range, controllers.cleaning.denoise_action)
    found["labelling"] = controllers.labeller.label_action.trigger
    for panel, action in (
        (space.performers, space.performers.find_action),
        (space.segments, space.segments.find_action),
        (space.recognition, space.recognition.label_action),
    ):
        panel.ensure_built()
        for index in range(panel.method.count()):
            found[f"{panel.title} by {panel.method.itemData(index)}"] = partial(analyse, panel, action, index)
    found["Find similar"] = partial(on_range, space.recognition.similar_action)
    found["primitives of a track"] = space.primitives.learn_action.trigger
    found["compression"] = space.compression.measure_action.trigger
    found["solving"] = controllers.solving.solve_action.trigger
    for name in ("c3d", "trc", "csv", "bvh", "fbx", "glb"):
        found[f"writing {name}"] = partial(controllers.exporting.export, folder / f"out.{name}")
    found["saving a project"] = partial(controllers.saving.save_to, folder / "out.unocclude")
    found["reading a reference"] = partial(controllers.references.add, [folder / "reference.c3d"])
    found["resampling"] = resample
    for name in ("trc", "csv", "bvh", "unocclude"):
        found[f"opening {name}"] = partial(controllers.opening.open, folder / f"out.{name}")
    return found


def open_dialogs(window):
    return [dialog for dialog in window.findChildren(QDialog) if dialog.isVisible()]


def go_on(dialog):
    """Accept a form. Of a question's answers, take the last, which goes on regardless."""
    if isinstance(dialog, QMessageBox):
        answers = [each for each in dialog.buttons() if dialog.buttonRole(each) == QMessageBox.ButtonRole.AcceptRole]
        answers[-1].click()
    else:
        dialog.accept()


def run_to_end(window, start):
    """The times between painted frames, until no job runs and no question is open."""
    start()
    intervals = []
    while True:
        for dialog in open_dialogs(window):
            go_on(dialog)
        if window.jobs.idle and not open_dialogs(window):
            return np.array(intervals)
        if window.document.is_open:
            intervals += playback_intervals_ms(window, math.inf, until=lambda: window.jobs.idle).tolist()
        wait_until(lambda: window.jobs.idle)


def tidy_up(window):
    window.document.select()
    window.fill_previews.discard()
    window.document.discard(window.document.uncommitted.edits)
    wait_until(lambda: window.jobs.idle)


def measure_jobs(pattern=""):
    """Yields the result of each job whose name matches."""
    with editor() as (window, folder), Waits() as waits:
        write_takes(folder)
        failures = []
        window.jobs.failed.connect(lambda problem, _: failures.append(problem))
        for name, start in starters(window, folder).items():
            if name != "opening" and not re.search(pattern, name):
                continue
            waits.longest_ms = None
            if name in CANCELLED_AFTER_SECONDS:
                QTimer.singleShot(1000 * CANCELLED_AFTER_SECONDS[name], window.jobs.cancel_shown)
            intervals_ms = run_to_end(window, start)
            if failures or waits.longest_ms is None:
                raise SystemExit(f"{name}: {failures[0] if failures else 'no job started'}")
            yield Result(name, waits.longest_ms, intervals_ms)
            tidy_up(window)


def run(data_folder):
    results = list(measure_jobs())
    slowest = max(results, key=lambda result: result.wait_ms)
    name = f"Longest wait for Cancel, in {len(results)} kinds of job"
    yield Measurement(name, slowest.wait_ms, "ms", at_most=500, detail=f"in {slowest.name}")

    percentile = np.percentile(np.concatenate([result.intervals_ms for result in results]), 99)
    jerkiest = max(results, key=lambda result: result.longest_frame_ms)
    detail = f"longest {jerkiest.longest_frame_ms:.0f} ms, in {jerkiest.name}"
    yield Measurement("Frames during those jobs, 99th percentile", percentile, "ms", at_most=50, detail=detail)


if __name__ == "__main__":
    use_one_blas_thread()
    for each in measure_jobs(*sys.argv[1:2]):
        print(f"{each.name:30} Cancel {each.wait_ms:5.0f} ms, frame {each.longest_frame_ms:4.0f} ms", flush=True)
