"""The window on ten minutes of 100 markers at 120 Hz, with 10,000 gaps. Every measurement includes the painting."""

import gc
import resource
import subprocess
import sys
import time
import tracemalloc
from functools import partial

import numpy as np

import unocclude
from benchmarks.common import Measurement, long_take
from benchmarks.window import editor, playback_intervals_ms, response_ms, wait_until
from unocclude import Gap
from unocclude.data.edits import clear_edit

MARKER_COUNT = 100
GAPS_PER_MARKER = 100
SLOT_FRAMES = 720  # each marker has one gap in every slot of this length,
GAP_FREE_FROM = 700  # and it is over by this frame of the slot


def write_take(path):
    take = long_take(seconds=600, markers=MARKER_COUNT)
    rng = np.random.default_rng(0)
    slot_starts = np.arange(GAPS_PER_MARKER) * SLOT_FRAMES
    starts = slot_starts + rng.integers(5, 600, (MARKER_COUNT, GAPS_PER_MARKER))
    stops = starts + rng.integers(1, 100, starts.shape)
    gaps = []
    for track, track_starts, track_stops in zip(take.tracks, starts.tolist(), stops.tolist(), strict=True):
        gaps += [Gap(track.name, start, stop) for start, stop in zip(track_starts, track_stops, strict=True)]
    unocclude.save(unocclude.mark(take, gaps), path)


def measure_navigation(window):
    timeline = window.document.timeline
    rng = np.random.default_rng(0)

    def play(step):
        timeline.seek(1000 + 4 * step)

    def scrub(step):
        timeline.seek(int(rng.integers(timeline.frames)))

    def zoom(step):
        middle = timeline.frames / 2
        half_width = middle * 0.92**step
        timeline.show(middle - half_width, middle + half_width)

    for name, move in {"Playback": play, "Scrubbing": scrub, "Zooming": zoom}.items():
        times_ms = [response_ms(partial(move, step)) for step in range(60)]
        yield Measurement(f"{name}, long take", 1000 / np.mean(times_ms), "fps", at_least=30)


def measure_editing(window):
    controllers = window.controllers
    times_ms = {"Selecting": [], "Committing": [], "Undoing": []}
    for _ in range(20):
        times_ms["Selecting"].append(response_ms(controllers.navigation.next_action.trigger))
        wait_until(lambda: window.document.selected_parts)
        times_ms["Committing"].append(response_ms(controllers.filling.commit_action.trigger))
        times_ms["Undoing"].append(response_ms(controllers.undoing.undo_action.trigger))
        wait_until(lambda: window.jobs.idle)
    for name, action_times in times_ms.items():
        detail = f"median {np.median(action_times):.0f} ms"
        yield Measurement(f"{name}, slowest of 20", max(action_times), "ms", at_most=100, detail=detail)


def measure_fill_all(window):
    start_time = time.perf_counter()
    window.controllers.filling.fill_all_action.trigger()
    wait_until(lambda: window.jobs.idle)
    fill_seconds = time.perf_counter() - start_time
    intervals = playback_intervals_ms(window, seconds=2)
    take = window.document.take
    yield Measurement("Fill all, over the speed of playing", take.frames / take.rate / fill_seconds, "x", at_least=15)
    yield Measurement("Playback with every gap previewed", 1000 / intervals.mean(), "fps", at_least=60)

    window.controllers.filling.commit_action.trigger()
    wait_until(lambda: window.jobs.idle)
    peak_gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    fill_count = sum(len(track.fills) for track in window.document.take.tracks)
    detail = f"{fill_count:,} fills in {fill_seconds:.0f} s"
    yield Measurement("Peak memory with Fill all", peak_gigabytes, "GB", at_most=1.5, detail=detail)
    window.controllers.undoing.undo_action.trigger()


def measure_memory_per_edit(window):
    """Each edit clears 50 samples. The first edit of every track is not counted."""
    document = window.document
    counted_edits = 1000

    def traced_bytes_after(edit_numbers):
        for number in edit_numbers:
            slot, track_index = divmod(number, MARKER_COUNT)
            start = SLOT_FRAMES * slot + GAP_FREE_FROM
            gap = Gap(document.take.tracks[track_index].name, start, start + 50)
            document.push(clear_edit(document.take, [gap]))
        gc.collect()
        current_bytes, _ = tracemalloc.get_traced_memory()
        return current_bytes

    tracemalloc.start()
    bytes_before = traced_bytes_after(range(MARKER_COUNT))
    bytes_after = traced_bytes_after(range(MARKER_COUNT, MARKER_COUNT + counted_edits))
    tracemalloc.stop()
    kilobytes_per_edit = (bytes_after - bytes_before) / 1000 / counted_edits
    detail = "2.5 kB of samples; a track is 1,800 kB"
    yield Measurement("Memory for each of 1,000 edits", kilobytes_per_edit, "kB", at_most=10, detail=detail)


STAGES = (measure_navigation, measure_editing, measure_fill_all, measure_memory_per_edit)


def run(data_folder, stages=STAGES):
    with editor() as (window, scratch):
        path = scratch / "long.c3d"
        # Another process writes the take, so that its memory is not counted.
        subprocess.run([sys.executable, "-m", __name__, path], check=True)
        opening_ms = response_ms(lambda: window.controllers.opening.open(path), done=lambda: window.document.is_open)
        yield Measurement("Opening the long take", opening_ms / 1000, "s", at_most=3)
        wait_until(lambda: window.jobs.idle)
        for stage in stages:
            yield from stage(window)


if __name__ == "__main__":
    write_take(sys.argv[1])
