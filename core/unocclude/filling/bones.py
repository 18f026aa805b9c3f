"""Moving filled markers so that they keep their distances to the markers that they are rigid with."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from unocclude.data.edits import commit
from unocclude.data.fills import Fill
from unocclude.data.take import Kind, Take
from unocclude.filling.method import around
from unocclude.numerics.arrays import bridged, length, spaced
from unocclude.numerics.progress import Progress
from unocclude.numerics.rigid import distances_to

_BONES, _ROUNDS = 3, 30


def keep_lengths(take: Take, fills: Sequence[Fill], progress: Progress) -> Iterator[Fill]:
    """Each length runs evenly from what it is before the gap to what it is after, so the seams stay closed."""
    filled, markers = commit(take, fills), np.array(take.of_kind(Kind.MARKER))
    for fill in progress.each(fills):
        track, (window, inside) = take[fill.gap.track], around(take, fill.gap, 2)
        if track.kind is not Kind.MARKER:
            yield fill
            continue
        frames = window.start + spaced(window.stop - window.start, 200)
        mean, wobble = distances_to(track.values[frames], take.block(markers, frames), least=5)
        order = np.argsort(wobble)
        steady = markers[order[(wobble[order] < 0.005 * take.size) & (mean[order] > 0)]].tolist()
        steady = [marker for marker in steady if filled.tracks[marker].seen[fill.gap.frames].all()][:_BONES]
        if not steady:
            yield fill
            continue
        others, values = filled.block(steady, window), fill.values.copy()
        wanted = bridged(length(others - track.values[window, None]))[inside]
        for _ in range(_ROUNDS):
            away = values[:, None] - others[inside]
            values += (away * (wanted / np.maximum(length(away), 1e-12) - 1)[..., None]).mean(1)
        yield replace(fill, values=values)
