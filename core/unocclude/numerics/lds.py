"""A linear dynamical system learnt from series with missing values.

Li, McCann, Pollard and Faloutsos, "DynaMMo: Mining and Summarization of Coevolving Sequences with Missing Values",
KDD 2009. Equation numbers are the paper's:

    z[1] = z0 + N(0, Γ)        z[t + 1] = F z[t] + N(0, Λ)        x[t] = G z[t] + N(0, Σ)        (1 to 4)

The paper imputes the missing x between iterations. Here they are marginalised out, which is the exact EM for the
same model, so the likelihood of the measured values cannot fall.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from unocclude.numerics.arrays import Floats, Mask
from unocclude.numerics.progress import Progress
from unocclude.numerics.tridiagonal import Chain, solve_chain

NOISES = ("spherical", "diagonal", "full")
_FLOOR = 1e-8  # least variance, for data scaled to about 1


class Noise(NamedTuple):
    """The form of Σ, and the least variance that it may have."""

    form: str = "spherical"
    least: float = _FLOOR


@dataclass(frozen=True)
class System:
    start: Floats  # z0
    start_noise: Floats  # Γ
    transition: Floats  # F
    transition_noise: Floats  # Λ
    projection: Floats  # G
    noise: Floats  # Σ, or just its diagonal

    @classmethod
    def guess(cls, complete: Floats, hidden: int, noise: Noise) -> System:
        """A start for EM from (frames, series) without NaN: principal components, and the velocities of the first.

        Where there are too few series for that, such as a single one, their recent past stands in for more.
        """
        lags = min(-(-hidden // (2 * complete.shape[1])), len(complete) // 4)
        past = np.pad(complete, ((lags, 0), (0, 0)), "reflect", reflect_type="odd")
        stacked = np.hstack([past[lags - lag : len(past) - lag] for lag in range(lags + (lags > 1))] or [complete])
        left, singular, _ = np.linalg.svd(stacked, full_matrices=False)
        rank = max(1, int((singular > 1e-4 * singular[0]).sum()))
        shapes = min(rank, hidden - hidden // 3)
        scores = left[:, :shapes]
        velocities = np.gradient(scores[:, : hidden - shapes], axis=0)
        velocities /= np.maximum(np.linalg.norm(velocities, axis=0), 1e-12)
        states = scores
        for column in (*velocities.T, *left.T[shapes:rank]):  # a velocity that repeats others gives way to a component
            new = column - states @ (states.T @ column)
            if states.shape[1] < hidden and np.linalg.norm(new) > 0.04:
                states = np.column_stack([states, new / np.linalg.norm(new)])
        states = states * np.sqrt(len(complete))
        size = states.shape[1]
        projection = np.linalg.lstsq(states, complete, rcond=1e-6)[0].T
        transition = np.linalg.lstsq(states[:-1], states[1:], rcond=1e-6)[0].T
        surprise = states[1:] - states[:-1] @ transition.T
        variance = max(((complete - states @ projection.T) ** 2).mean(), noise.least, _FLOOR)
        transition_noise = surprise.T @ surprise / len(surprise) + 1e-5 * np.eye(size)
        return cls(
            states[0], np.eye(size), transition, transition_noise, projection, np.full(len(projection), variance)
        )

    def damped(self) -> System:
        """With every mode that would grow held steady instead."""
        rates, modes = np.linalg.eig(self.transition)
        if abs(rates).max() <= 1:
            return self
        return replace(self, transition=((modes * (rates / np.maximum(abs(rates), 1))) @ np.linalg.pinv(modes)).real)

    def forecast(self, states: Chain, steps: int) -> Chain:
        """The states, followed by those of this many steps on which nothing is measured (section 5.1)."""
        means, covariances = [states.mean[-1]], [states.covariance[-1]]
        for _ in range(steps):
            means.append(self.transition @ means[-1])
            covariances.append(self.transition @ covariances[-1] @ self.transition.T + self.transition_noise)
        return states._replace(
            mean=np.concatenate([states.mean[:-1], means]),
            covariance=np.concatenate([states.covariance[:-1], covariances]),
        )


def smooth(system: System, data: Floats) -> tuple[Chain, float]:
    """The E step: the posterior of the hidden states given `data` (frames, series; NaN is missing), and log P(data)."""
    frames, size, transition = len(data), len(system.start), system.transition
    start_precision, precision = np.linalg.inv(system.start_noise), np.linalg.inv(system.transition_noise)
    diagonal, target, constant = (_evidence if system.noise.ndim == 1 else _correlated_evidence)(system, data)
    diagonal[0] += start_precision
    diagonal[1:] += precision
    diagonal[:-1] += transition.T @ precision @ transition
    target[0] += start_precision @ system.start
    chain = solve_chain(diagonal, np.broadcast_to(-precision @ transition, (frames - 1, size, size)), target)

    misfit = constant + system.start @ start_precision @ system.start - (target * chain.mean).sum()
    volume = np.linalg.slogdet(system.start_noise)[1] + (frames - 1) * np.linalg.slogdet(system.transition_noise)[1]
    return chain, float(-0.5 * (misfit + volume + chain.log_determinant))


def _evidence(system: System, data: Floats) -> tuple[Floats, Floats, float]:
    """In information form: G' Σ⁻¹ G and G' Σ⁻¹ x for each frame's measured part, and Σ of x' Σ⁻¹ x + log |2πΣ|."""
    seen, values, size = ~np.isnan(data), np.nan_to_num(data), len(system.start)
    weights = seen / system.noise
    precision = (weights @ _outer(system.projection).reshape(-1, size * size)).reshape(-1, size, size)
    weighted = weights * values
    return (
        precision,
        weighted @ system.projection,
        (weighted * values).sum() + seen.sum(0) @ np.log(2 * np.pi * system.noise),
    )


def _correlated_evidence(system: System, data: Floats) -> tuple[Floats, Floats, float]:
    size, constant = len(system.start), 0.0
    precision, target = np.empty((len(data), size, size)), np.empty((len(data), size))
    for frames, seen in _patterns(data):
        noise, rows, values = system.noise[np.ix_(seen, seen)], system.projection[seen], data[np.ix_(frames, seen)]
        weights = np.linalg.inv(noise)
        precision[frames], target[frames] = rows.T @ weights @ rows, values @ weights @ rows
        constant += ((values @ weights) * values).sum() + len(values) * np.linalg.slogdet(2 * np.pi * noise)[1]
    return precision, target, constant


def _patterns(data: Floats) -> Iterator[tuple[Mask, Mask]]:
    """Each set of series that is measured together, with the frames on which it is."""
    seen = ~np.isnan(data)
    _, first, which = np.unique(np.packbits(seen, axis=1), axis=0, return_index=True, return_inverse=True)
    return ((which.ravel() == index, seen[frame]) for index, frame in enumerate(first))


def maximise(system: System, chain: Chain, data: Floats, noise: Noise) -> System:
    """The M step: all six parameters."""
    mean = chain.mean
    second = chain.covariance + _outer(mean)  # E[z z']
    lagged = chain.lagged.sum(0) + mean[1:].T @ mean[:-1]  # sum of E[z(t) z(t - 1)']
    total = second.sum(0)
    transition = np.linalg.solve(total - second[-1], lagged.T).T  # (11)
    transition_noise = (total - second[0] - transition @ lagged.T) / (len(data) - 1)  # (12)
    if noise.form == "full":
        projection, variance = _correlated_observation(system, mean, second, data)
        variance = _floored(variance, noise.least)
    else:
        projection, variance = _observation(mean, second, data, pooled=noise.form == "spherical")
        variance = np.maximum(variance, max(noise.least, _FLOOR))
    start_noise = _floored(chain.covariance[0])  # (10)
    return System(mean[0], start_noise, transition, _floored(transition_noise), projection, variance)  # (9)


def _observation(mean: Floats, second: Floats, data: Floats, *, pooled: bool) -> tuple[Floats, Floats]:
    """(13) and (14), each series over its measured frames."""
    seen, values, size = (~np.isnan(data)).astype(float), np.nan_to_num(data), mean.shape[1]
    gram = (seen.T @ second.reshape(len(data), -1)).reshape(-1, size, size) + 1e-9 * np.eye(size)
    cross = values.T @ mean
    projection = np.linalg.solve(gram, cross[..., None])[..., 0]
    left, count = (values**2).sum(0) - (projection * cross).sum(1), seen.sum(0)
    return projection, np.full(len(left), left.sum() / count.sum()) if pooled else left / np.maximum(count, 1)


def _correlated_observation(system: System, mean: Floats, second: Floats, data: Floats) -> tuple[Floats, Floats]:
    """(13) and (14) with a full Σ. Given z and the measured part, x is `slope` z + `known` + noise."""
    series, size = system.projection.shape
    noise = system.noise if system.noise.ndim == 2 else np.diag(system.noise)
    cross, square = np.zeros((series, size)), np.zeros((series, series))
    for frames, seen in _patterns(data):
        gain = np.linalg.solve(noise[np.ix_(seen, seen)], noise[seen]).T
        slope, known = system.projection - gain @ system.projection[seen], data[np.ix_(frames, seen)] @ gain.T
        own = slope @ second[frames].sum(0) + known.T @ mean[frames]
        cross += own
        square += own @ slope.T + (mean[frames] @ slope.T + known).T @ known + len(known) * (noise - gain @ noise[seen])
    projection = np.linalg.solve(second.sum(0), cross.T).T
    return projection, (square - projection @ cross.T) / len(data)


def learn(system: System, data: Floats, iterations: int, noise: Noise, progress: Progress) -> tuple[System, Chain]:
    """Algorithm 1: EM from `system`, until the likelihood settles or the iterations are spent."""
    chain, likelihood = smooth(system, data)
    for iteration in progress.each(range(1, iterations + 1)):
        system, previous = maximise(system, chain, data, noise), likelihood
        progress.check()
        chain, likelihood = smooth(system, data)
        gain = (likelihood - previous) / data.size
        progress.tell(f"iteration {iteration}, log-likelihood {likelihood / data.size:.3f} ({gain:+.4f})")
        if gain < 1e-4:
            break
    return system, chain


def _outer(rows: Floats) -> Floats:
    return rows[:, :, None] * rows[:, None, :]


def _floored(covariance: Floats, least: float = _FLOOR) -> Floats:
    variances, axes = np.linalg.eigh((covariance + covariance.T) / 2)
    result: Floats = (axes * np.maximum(variances, max(least, _FLOOR))) @ axes.T
    return result
