"""DynaMMo's compression (its section 5.2): keep the hidden state on some ticks, and let the dynamics run between."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from unocclude.numerics.arrays import Floats, Ints
from unocclude.numerics.lds import Noise, System, learn
from unocclude.numerics.progress import Progress

SCHEMES = ("optimal", "adaptive", "fixed", "svd")
_LONGEST_RUN = 150  # ticks that one stored state may stand for


@dataclass(frozen=True)
class Code:
    """With no `transition`, states are joined by straight lines: the SVD baseline."""

    frames: int
    ticks: Ints
    states: Floats
    projection: Floats
    transition: Floats | None

    def decode(self) -> Floats:
        """Algorithm 2."""
        if self.transition is None:
            hidden: Floats = np.stack(
                [np.interp(np.arange(self.frames), self.ticks, column) for column in self.states.T], axis=1
            )
            return hidden @ self.projection.T
        hidden, lengths, states = (
            np.empty((self.frames, self.states.shape[1])),
            np.diff(self.ticks, append=self.frames),
            self.states,
        )
        for lag in range(lengths.max()):
            going = lengths > lag
            hidden[self.ticks[going] + lag] = states[going]
            states = np.where(going[:, None], states @ self.transition.T, 0)
        return hidden @ self.projection.T

    def size(self, scheme: str) -> int:
        """In numbers, as the paper counts them."""
        count, hidden = self.states.shape
        own = {"fixed": hidden**2 + 3, "svd": hidden + 1}.get(scheme, count + hidden**2 + 2)
        return int(self.states.size + self.projection.size + own)


class Compressor:
    """Of (frames, series), centred and without NaN, at one number of hidden variables."""

    def __init__(self, data: Floats, hidden: int, progress: Progress) -> None:
        self._data, self._hidden, self._progress = data, hidden, progress

    @cached_property
    def _model(self) -> tuple[System, Floats]:
        system, states = learn(System.guess(self._data, self._hidden, Noise()), self._data, 3, Noise(), self._progress)
        return system, states.mean

    @cached_property
    def errors(self) -> Floats:
        """[start, lag]: the squared error on tick start + lag, if the last stored state is that of `start`."""
        (system, states), data = self._model, self._data
        gram, pulled, energy = system.projection.T @ system.projection, data @ system.projection, (data**2).sum(1)
        errors = np.full((len(data), min(_LONGEST_RUN, len(data))), np.inf)
        for lag in range(errors.shape[1]):
            self._progress.check()
            errors[: len(states), lag] = energy[lag:] + ((states @ gram - 2 * pulled[lag:]) * states).sum(1)
            states = states[:-1] @ system.transition.T
        return errors

    def code(self, scheme: str, every: int) -> Code:
        """With one state for `every` ticks, on average."""
        frames = len(self._data)
        ticks: Ints = np.arange(0, frames, min(every, _LONGEST_RUN))
        if scheme == "svd":
            axes, ticks = (
                np.linalg.svd(self._data, full_matrices=False)[2][: self._hidden].T,
                np.union1d(ticks, [frames - 1]),
            )
            return Code(frames, ticks, self._data[ticks] @ axes, axes, None)
        if scheme != "fixed":
            ticks = (optimal_ticks if scheme == "optimal" else adaptive_ticks)(self.errors, len(ticks), self._progress)
        system, states = self._model
        return Code(frames, ticks, states[ticks], system.projection, system.transition)


def adaptive_ticks(errors: Floats, count: int, progress: Progress) -> Ints:
    """A new state wherever the error would pass a threshold: the lowest that needs at most `count` of them."""

    def ticks_at(threshold: float) -> list[int]:
        runs = np.c_[errors[:, 1:] > threshold, np.ones(len(errors), bool)].argmax(1) + 1
        ticks = [0]
        while (following := ticks[-1] + int(runs[ticks[-1]])) < len(errors):
            ticks.append(following)
        return ticks

    levels = np.unique(errors[np.isfinite(errors)])
    low, high = 0, len(levels) - 1
    while low < high:
        progress.check()
        middle = (low + high) // 2
        low, high = (low, middle) if len(ticks_at(levels[middle])) <= count else (middle + 1, high)
    return np.array(ticks_at(levels[high]))


def optimal_ticks(errors: Floats, count: int, progress: Progress) -> Ints:
    """The `count` ticks with the least total error, by dynamic programming."""
    frames, longest = errors.shape
    totals, best = (
        errors.cumsum(1),
        np.r_[np.full(frames, np.inf), 0.0, np.full(longest, np.inf)],
    )  # from a tick to the end
    choices = []
    for _ in range(count):
        progress.check()
        costs = totals + np.lib.stride_tricks.sliding_window_view(best[1:], longest)[:frames]
        choices.append(costs.argmin(1))
        best[:frames] = costs[np.arange(frames), choices[-1]]
    ticks, tick = [], 0
    for choice in reversed(choices):
        if tick < frames:
            ticks.append(tick)
            tick += int(choice[tick]) + 1
    return np.array(ticks)
