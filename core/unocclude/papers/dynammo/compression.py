"""DynaMMo's compression (its section 5.2): store the hidden state on some frames, and let the dynamics run between.

As in the paper, a frame whose state is stored is called a tick.
"""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unocclude.numerics.arrays import Floats, Ints, fill_linear
from unocclude.papers.dynammo.lds import Noise, System, learn
from unocclude.runtime.progress import Progress

SCHEMES = ("optimal", "adaptive", "fixed", "svd")

# Both set by hand, to bound time and memory.
_LONGEST_RUN = 150  # frames that one stored state may stand for
_EM_ITERATIONS = 3


@dataclass(frozen=True)
class Code:
    """Compressed series. With no `transition`, the states are joined by straight lines: the paper's SVD baseline.

    >>> halving = Code(4, np.array([0, 3]), np.array([[8.0], [5.0]]), np.eye(1), transition=np.array([[0.5]]))
    >>> halving.decode().ravel().tolist()
    [8.0, 4.0, 2.0, 5.0]
    """

    frames: int
    ticks: Ints  # (ticks,), ascending from 0
    states: Floats  # (ticks, hidden)
    projection: Floats  # (series, hidden)
    transition: Floats | None  # (hidden, hidden)

    def decode(self) -> Floats:
        """The series (frames, series), by the paper's Algorithm 2."""
        states: Floats = np.full((self.frames, self.states.shape[1]), np.nan)
        states[self.ticks] = self.states
        if self.transition is None:
            return fill_linear(states) @ self.projection.T
        run_lengths = np.diff(self.ticks, append=self.frames)
        for lag in range(1, run_lengths.max()):  # all runs between ticks advance together
            frames = self.ticks[run_lengths > lag] + lag
            states[frames] = states[frames - 1] @ self.transition.T
        return states @ self.projection.T

    def size(self, scheme: str) -> int:
        """How many numbers this takes to store under one of `SCHEMES`, as the paper counts them."""
        tick_count, hidden = self.states.shape
        if scheme == "svd":
            overhead = hidden + 1
        elif scheme == "fixed":
            overhead = hidden**2 + 3
        else:
            overhead = tick_count + hidden**2 + 2
        return int(self.states.size + self.projection.size + overhead)


class Compressor:
    """Compresses `data` (frames, series), centred and without NaN, with `hidden` hidden variables.

    The model is learnt once, and serves every scheme and ratio.

    >>> time = np.arange(60) / 5
    >>> circle = np.column_stack([np.sin(time), np.cos(time)])
    >>> code = Compressor(circle, 2, Progress()).code("fixed", every=20)
    >>> code.ticks.tolist(), np.allclose(code.decode(), circle, atol=0.01)
    ([0, 20, 40], True)
    """

    def __init__(self, data: Floats, hidden: int, progress: Progress) -> None:
        self._data = data
        self._hidden = hidden
        self._progress = progress

    @cached_property
    def _model(self) -> tuple[System, Floats]:
        """The learnt system, and its state on every frame (frames, hidden)."""
        first_guess = System.guess(self._data, self._hidden, Noise())
        system, posterior = learn(first_guess, self._data, _EM_ITERATIONS, Noise(), self._progress)
        return system, posterior.mean

    @cached_property
    def errors(self) -> Floats:
        """[tick, lag]: the squared error on frame tick + lag, if the last stored state is that of `tick`.

        It is infinite beyond the last frame.
        """
        system, states = self._model
        frames = len(self._data)
        # |x - G z|² = |x|² + (z G'G - 2 x G) · z, which needs no product as wide as the series inside the loop.
        squared_norms = (self._data**2).sum(1)
        gram = system.projection.T @ system.projection
        projected = self._data @ system.projection
        errors = np.full((frames, min(_LONGEST_RUN, frames)), np.inf)
        for lag in range(errors.shape[1]):
            self._progress.check()
            errors[: len(states), lag] = squared_norms[lag:] + ((states @ gram - 2 * projected[lag:]) * states).sum(1)
            states = states[:-1] @ system.transition.T
        return errors

    def code(self, scheme: str, every: int) -> Code:
        """The data compressed by one of `SCHEMES`, with one state for `every` frames on average."""
        frames = len(self._data)
        ticks: Ints = np.arange(0, frames, min(every, _LONGEST_RUN))
        if scheme == "svd":
            return self._svd_code(np.union1d(ticks, [frames - 1]))
        if scheme == "optimal":
            ticks = optimal_ticks(self.errors, len(ticks), self._progress)
        elif scheme != "fixed":
            ticks = adaptive_ticks(self.errors, len(ticks), self._progress)
        system, states = self._model
        return Code(frames, ticks, states[ticks], system.projection, system.transition)

    def _svd_code(self, ticks: Ints) -> Code:
        principal_axes = np.linalg.svd(self._data, full_matrices=False).Vh[: self._hidden].T
        return Code(len(self._data), ticks, self._data[ticks] @ principal_axes, principal_axes, None)


def adaptive_ticks(errors: Floats, count: int, progress: Progress) -> Ints:
    """A tick wherever the error would pass a threshold: the lowest threshold that needs at most `count` ticks.

    `errors` is `Compressor.errors`.
    """

    def is_high_enough(threshold: float) -> bool:
        progress.check()
        return len(_ticks_for_threshold(errors, threshold)) <= count

    thresholds = np.unique(errors[np.isfinite(errors)])
    lowest = bisect_left(thresholds, True, hi=len(thresholds) - 1, key=is_high_enough)
    return np.array(_ticks_for_threshold(errors, thresholds[lowest]))


def _ticks_for_threshold(errors: Floats, threshold: float) -> list[int]:
    frames = len(errors)
    ends_run = np.c_[errors[:, 1:] > threshold, np.ones(frames, bool)]
    run_lengths = ends_run.argmax(1) + 1
    ticks = []
    tick = 0
    while tick < frames:
        ticks.append(tick)
        tick += int(run_lengths[tick])
    return ticks


def optimal_ticks(errors: Floats, count: int, progress: Progress) -> Ints:
    """The `count` ticks with the least total error, by dynamic programming. `errors` is `Compressor.errors`."""
    frames, longest_run = errors.shape
    run_errors = errors.cumsum(1)
    # By frame: the least error from a tick there to the end, with as many ticks as there have been rounds.
    error_to_end = np.r_[np.full(frames, np.inf), 0.0, np.full(longest_run, np.inf)]
    best_lags_by_round = []
    for _ in range(count):
        progress.check()
        costs = run_errors + sliding_window_view(error_to_end[1:], longest_run)[:frames]
        best_lags = costs.argmin(1)
        error_to_end[:frames] = costs[np.arange(frames), best_lags]
        best_lags_by_round.append(best_lags)

    ticks = []
    tick = 0
    for best_lags in reversed(best_lags_by_round):
        if tick < frames:
            ticks.append(tick)
            tick += int(best_lags[tick]) + 1
    return np.array(ticks)
