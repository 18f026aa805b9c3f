"""The window on ten minutes of 100 markers at 120 Hz, with 10,000 gaps. Every figure includes the painting."""

import gc
import resource
import subprocess
import sys
import time
import tracemalloc

import numpy as np
from PySide6.QtCore import QTimer

import unocclude
from benchmarks.common import Figure, long_take
from benchmarks.window import editor, response, wait_until
from unocclude import Gap
from unocclude.data.edits import clear_edit
from unocclude.filling.methods import METHODS


def write(path):
    take, rng = long_take(600, 100), np.random.default_rng(0)
    starts = np.arange(100) * 720 + rng.integers(5, 600, (100, 100))
    stops = starts + rng.integers(1, 100, starts.shape)
    rows = zip(take.tracks, starts.tolist(), stops.tolist(), strict=True)
    gaps = [Gap(track.name, *span) for track, *ends in rows for span in zip(*ends, strict=True)]
    unocclude.save(unocclude.mark(take, gaps), path)


def frame_times(window, seconds, until=lambda: False):
    """Milliseconds between painted frames while the take plays."""
    timeline, times = window.document.timeline, [time.perf_counter()]

    def paint():
        timeline.seek((timeline.playhead + 2) % timeline.frames)
        times.append(time.perf_counter())

    timer = QTimer(interval=16)
    timer.timeout.connect(paint)
    timer.start()
    wait_until(lambda: time.perf_counter() - times[0] > seconds or until())
    timer.stop()
    return 1000 * np.diff(times)


def navigation(window):
    timeline, rng = window.document.timeline, np.random.default_rng(0)
    moves = {
        "Playback": lambda step: timeline.seek(1000 + 4 * step),
        "Scrubbing": lambda step: timeline.seek(int(rng.integers(timeline.frames))),
        "Zooming": lambda step: timeline.show(36000 - 36000 * 0.92**step, 36000 + 36000 * 0.92**step),
    }
    for name, move in moves.items():
        times = [response(window, lambda step=step, move=move: move(step)) for step in range(60)]
        yield Figure(f"{name}, long take", 1000 / np.mean(times), "fps", at_least=30)


def editing(window):
    commands, times = window.commands, []
    for _ in range(20):
        select = response(window, commands.next.trigger)
        wait_until(lambda: window.filling.ready)
        times.append((select, response(window, commands.commit.trigger), response(window, commands.undo.trigger)))
        wait_until(lambda: window.jobs.idle)
    for name, own in zip(("Selecting", "Committing", "Undoing"), np.transpose(times), strict=True):
        yield Figure(f"{name}, slowest of 20", own.max(), "ms", 100, detail=f"median {np.median(own):.0f} ms")


def during_jobs(window):
    def fill(number):
        window.filling.choose(window.filling.candidates[number])
        window.commands.fill_all.trigger()

    starts = {name: lambda number=number: fill(number) for number, name in enumerate(METHODS)}
    recognition = window.workspace.analyses[2]  # it would ask for a library
    starts |= {dock.title: dock.menu[0].trigger for dock in window.workspace.analyses if dock is not recognition}
    starts["solve"], times = window.commands.solve.trigger, {}
    for name, start in starts.items():
        start()
        times[name] = frame_times(window, 3, lambda: window.jobs.idle)
        window.jobs.cancel_shown()
        wait_until(lambda: window.jobs.idle)
        window.commands.discard.trigger()
        response(window, window.document.select)  # painted now, so that the next job does not pay for it
    window.filling.choose(window.filling.candidates[0])
    worst, pooled = max(times, key=lambda name: times[name].max(initial=0)), np.concatenate(list(times.values()))
    detail = f"longest {pooled.max():.0f} ms, in {worst}"
    yield Figure("Frames during jobs, 99th percentile", np.percentile(pooled, 99), "ms", 50, detail=detail)


def fill_all(window):
    began = time.perf_counter()
    window.commands.fill_all.trigger()
    wait_until(lambda: window.jobs.idle)
    seconds, times = time.perf_counter() - began, frame_times(window, 2)
    take = window.document.take
    yield Figure("Fill all, over the speed of playing", take.frames / take.rate / seconds, "x", at_least=12)
    yield Figure("Playback with every gap previewed", 1000 / times.mean(), "fps", at_least=30)
    window.commands.commit.trigger()
    wait_until(lambda: window.jobs.idle)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    fills = sum(len(track.fills) for track in window.document.take.tracks)
    detail = f"{fills:,} fills in {seconds:.0f} s"
    yield Figure("Peak memory with Fill all", peak, "GB", 1.5, detail=detail)
    window.commands.undo.trigger()


def growth(window):
    """Each edit changes 50 samples. The first hundred, one on every track, are not counted."""
    document = window.document
    tracemalloc.start()
    for number in range(1100):
        if number == 100:
            gc.collect()
            before = tracemalloc.get_traced_memory()[0]
        start = 720 * (number // 100) + 700
        document.push(clear_edit(document.take, [Gap(document.take.tracks[number % 100].name, start, start + 50)]))
    gc.collect()
    grown = tracemalloc.get_traced_memory()[0] - before
    tracemalloc.stop()
    yield Figure(
        "Memory for each of 1,000 edits", grown / 1e6, "kB", 10, detail="2.5 kB of samples; a track is 1,800 kB"
    )


def run(data, parts=(navigation, editing, fill_all, during_jobs, growth)):
    with editor() as (window, scratch):
        path = scratch / "long.c3d"
        subprocess.run([sys.executable, "-m", __name__, path], check=True)  # so that its memory is not counted
        opening = response(window, lambda: window.files.open(path), lambda: window.document.is_open)
        yield Figure("Opening the long take", opening / 1000, "s", 3)
        wait_until(lambda: window.jobs.idle)
        for part in parts:
            yield from part(window)


if __name__ == "__main__":
    write(sys.argv[1])
