"""From pressing Z to a painted Auto preview, on a one-minute take with a tenth of its samples missing."""

import numpy as np

import unocclude
from benchmarks.common import Figure, long_take, occlusions
from benchmarks.window import editor, response, wait_until


def run(data):
    take = long_take(60)
    with editor() as (window, scratch):
        unocclude.save(unocclude.mark(take, occlusions(take, 50, np.random.default_rng(0))), scratch / "take.c3d")
        window.files.open(scratch / "take.c3d")
        wait_until(lambda: window.document.is_open and window.jobs.idle)
        times = [response(window, window.commands.next.trigger, lambda: window.filling.ready) for _ in range(30)]
    yield Figure("First preview of a gap, one-minute take", times[0], "ms", 150)
    yield Figure(
        "Preview of the next 29 gaps, slowest", max(times[1:]), "ms", 150, detail=f"median {np.median(times):.0f} ms"
    )
