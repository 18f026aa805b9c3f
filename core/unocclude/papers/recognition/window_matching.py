"""Labels every row of a stream by the short window of a labelled pattern that is most like the window around it.

Windows are compared by the similarity Ψ of `papers.recognition.similarity`. That paper compares whole motions, so an
action must start and end as its example does. Windows also match an action that lasts longer, or is entered halfway
through.

>>> time = np.linspace(0, 1, 40)[:, None]
>>> reach = np.hstack([3 * time, time**2, np.ones_like(time)])
>>> patterns = [MotionMatrix(reach, "out"), MotionMatrix(reach[::-1], "back")]
>>> motions = match_windows(np.vstack([reach[::-1], reach]), patterns, 12, 0.5, Progress())
>>> [motion.label for motion in motions]
['back', 'out']
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from unocclude.numerics.arrays import Floats, Ints, unit
from unocclude.numerics.features import distances
from unocclude.papers.recognition.similarity import MotionMatrix, RecognisedMotion, psi
from unocclude.runtime.parallel import batches
from unocclude.runtime.progress import Progress

# All set by hand; docs/papers.md says on which takes.
_STREAM_STEP = 2  # rows between the stream's windows, and so between possible cuts
_PATTERN_STEP = 4  # rows between a pattern's windows
_TREND_WEIGHT = 0.1  # of the squared difference between two windows' trends, where 1 - Ψ has 1
_BLOCK_WINDOWS = 200  # are worked on at a time, so that Cancel need not wait


class _Windows(NamedTuple):
    """What is compared of some windows. Each field is (windows, attributes)."""

    first_vectors: Floats  # the paper's u1
    values: Floats  # the singular values of the paper's M, with a norm of 1
    trends: Floats  # the later half's mean row less the earlier half's, over the rows' root mean square norm


def match_windows(
    rows: Floats, patterns: Sequence[MotionMatrix], width: int, cut_cost: float, progress: Progress
) -> list[RecognisedMotion]:
    """The motions in `rows` (frames, attributes), by windows of `width` rows. A motion's similarity is its mean Ψ.

    The labels minimise the rows' summed distance from their patterns, plus `cut_cost` for each change of label.
    A stretch that is like no pattern at all is left out.
    """
    labels = list(dict.fromkeys(pattern.label for pattern in patterns))
    label_windows = [
        _pattern_windows([pattern for pattern in patterns if pattern.label == label], width, label_progress)
        for label, label_progress in progress.part(0, 0.2).split(labels)
    ]

    firsts = np.arange(0, len(rows), _STREAM_STEP)  # the first of the rows that each window stands for
    width = min(width, len(rows))
    starts = np.clip(firsts + (_STREAM_STEP - width) // 2, 0, len(rows) - width)
    costs = np.empty((len(firsts), len(labels)))
    similarities = np.empty_like(costs)
    for block in progress.part(0.2, 0.9).each(batches(range(len(firsts)), _BLOCK_WINDOWS)):
        windows = _windows(rows, starts[block], width)
        for column, known in enumerate(label_windows):
            progress.check()
            costs[block, column], similarities[block, column] = _nearest(windows, known)

    path = cheapest_path(_STREAM_STEP * costs, cut_cost, progress.part(0.9, 1))
    changes = (np.flatnonzero(np.diff(path)) + 1).tolist()
    motions = []
    for start, stop in pairwise([0, *changes, len(path)]):
        similarity = float(similarities[start:stop, path[start]].mean())
        if similarity:
            stop_row = min(_STREAM_STEP * stop, len(rows))
            motions.append(RecognisedMotion(_STREAM_STEP * start, stop_row, labels[path[start]], similarity))
    return motions


def cheapest_path(costs: Floats, change_cost: float, progress: Progress) -> Ints:
    """A column for each row of `costs`, with the least sum if each change of column adds `change_cost` (Viterbi).

    >>> cheapest_path(np.array([[0, 5], [1, 0], [0, 5], [5, 0]]), 2, Progress()).tolist()
    [0, 0, 0, 1]
    """
    columns = np.arange(costs.shape[1])
    totals = np.zeros(len(columns))
    previous = np.empty(costs.shape, np.intp)
    for row in progress.each(range(len(costs))):
        after_change = totals.min() + change_cost
        previous[row] = np.where(totals <= after_change, columns, totals.argmin())
        totals = np.minimum(totals, after_change) + costs[row]

    path = np.full(len(costs), totals.argmin())
    for row in range(len(costs) - 1, 0, -1):
        path[row - 1] = previous[row, path[row]]
    return path


def _pattern_windows(patterns: Sequence[MotionMatrix], width: int, progress: Progress) -> _Windows:
    """The windows along all these patterns. One that is shorter than `width` is a single window."""
    parts = []
    for pattern, pattern_progress in progress.split(patterns):
        pattern_width = min(width, len(pattern.rows))
        last_start = len(pattern.rows) - pattern_width
        starts = np.array([*range(0, last_start, _PATTERN_STEP), last_start])
        for block in pattern_progress.each(batches(range(len(starts)), _BLOCK_WINDOWS)):
            parts.append(_windows(pattern.rows, starts[block], pattern_width))
    return _Windows(*(np.vstack(field) for field in zip(*parts, strict=True)))


def _windows(rows: Floats, starts: Ints, width: int) -> _Windows:
    """The windows of `width` rows, at least two, that begin at `starts`."""
    stacked = rows[starts[:, None] + np.arange(width)]  # (windows, width, attributes)
    values, vectors = np.linalg.eigh(stacked.mT @ stacked)
    half = width // 2
    change = stacked[:, -half:].mean(axis=1) - stacked[:, :half].mean(axis=1)
    row_norm = np.sqrt((stacked**2).sum(axis=2).mean(axis=1, keepdims=True))
    return _Windows(vectors[..., -1], unit(values), change / (row_norm + 1e-300))


def _nearest(windows: _Windows, known: _Windows) -> tuple[Floats, Floats]:
    """For each of `windows`, the distance and the Ψ of the nearest of those `known`.

    Ψ ignores the order of the rows, so the trends tell a motion from its reverse. 1 - Ψ grows with the square of the
    angle between two windows; its root keeps a few very unlike windows from outweighing many close ones.
    """
    similarity = psi(windows.first_vectors @ known.first_vectors.T, windows.values @ known.values.T)
    squared = np.maximum(1 - similarity, 0) + _TREND_WEIGHT * distances(windows.trends, known.trends) ** 2
    nearest = np.arange(len(squared)), squared.argmin(axis=1)
    return np.sqrt(squared[nearest]), similarity[nearest]
