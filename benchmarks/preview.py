"""From pressing Z or Enter to a painted Auto preview, on a one-minute take with a tenth of its samples missing."""

import numpy as np

import unocclude
from benchmarks.common import USUAL_GAP_FRAMES, Measurement, long_take, occlusions
from benchmarks.window import editor, response_ms, wait_until


def run(data_folder):
    take = long_take(seconds=60)
    gaps = occlusions(take, USUAL_GAP_FRAMES, np.random.default_rng(0))
    with editor() as (window, scratch):
        path = scratch / "take.c3d"
        unocclude.save(unocclude.mark(take, gaps), path)
        window.controllers.opening.open(path)
        wait_until(lambda: window.document.is_open and window.jobs.idle)
        next_gap = window.controllers.navigation.next_action.trigger
        times_ms = [response_ms(next_gap, done=lambda: window.document.selected_parts) for _ in range(30)]
        commit = window.controllers.filling.commit_action.trigger
        commit_ms = [response_ms(commit, done=lambda: window.document.selected_parts) for _ in range(30)]
    first_ms, *later_ms = times_ms
    yield Measurement("First preview of a gap, one-minute take", first_ms, "ms", at_most=150)
    detail = f"median {np.median(times_ms):.0f} ms"
    yield Measurement("Preview of the next 29 gaps, slowest", max(later_ms), "ms", at_most=150, detail=detail)
    detail = f"median {np.median(commit_ms):.0f} ms"
    # Its target is that of a commit and that of a preview, added.
    yield Measurement("Commit and the next preview, slowest of 30", max(commit_ms), "ms", at_most=250, detail=detail)
