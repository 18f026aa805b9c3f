"""A linear dynamical system learnt from series with missing values.

Li, McCann, Pollard and Faloutsos, "DynaMMo: Mining and Summarization of Coevolving Sequences with Missing Values",
KDD 2009. Equation numbers are the paper's:

    z[1] = z0 + N(0, Γ)        z[t + 1] = F z[t] + N(0, Λ)        x[t] = G z[t] + N(0, Σ)        (1 to 4)

The paper imputes the missing x between iterations. Here they are marginalised out, which is the exact EM for the
same model, so the likelihood of the measured values cannot fall.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from unocclude.arrays import Floats
from unocclude.models.tridiagonal import Chain, solve_chain
from unocclude.progress import Progress

_FLOOR = 1e-8  # least variance, for data scaled to about 1


@dataclass(frozen=True)
class System:
    start: Floats  # z0
    start_noise: Floats  # Γ
    transition: Floats  # F
    transition_noise: Floats  # Λ
    projection: Floats  # G
    noise: Floats  # the diagonal of Σ

    @classmethod
    def guess(cls, complete: Floats, hidden: int, least_noise: float = _FLOOR) -> System:
        """A start for EM from (frames, series) without NaN: principal components, and the velocities of the first."""
        left, singular, right = np.linalg.svd(complete, full_matrices=False)
        rank = max(1, int((singular > 1e-4 * singular[0]).sum()))
        shapes = min(rank, hidden - hidden // 3)
        scores = left[:, :shapes]
        velocities = np.gradient(scores[:, : hidden - shapes], axis=0)
        velocities /= np.maximum(np.linalg.norm(velocities, axis=0), 1e-12)
        basis, strength, _ = np.linalg.svd(np.hstack([scores, velocities]), full_matrices=False)
        states = basis[:, strength > 0.03] * np.sqrt(len(complete))  # a velocity may repeat another component
        size = states.shape[1]
        projection = np.linalg.lstsq(states, complete, rcond=1e-6)[0].T
        transition = np.linalg.lstsq(states[:-1], states[1:], rcond=1e-6)[0].T
        surprise = states[1:] - states[:-1] @ transition.T
        noise = np.full(len(right.T), max(((complete - states @ projection.T) ** 2).mean(), least_noise, _FLOOR))
        transition_noise = surprise.T @ surprise / len(surprise) + 1e-5 * np.eye(size)
        return cls(states[0], np.eye(size), transition, transition_noise, projection, noise)


def smooth(system: System, data: Floats) -> tuple[Chain, float]:
    """The E step: the posterior of the hidden states given `data` (frames, series; NaN is missing), and log P(data)."""
    frames, size = len(data), len(system.start)
    seen, values = ~np.isnan(data), np.nan_to_num(data)
    weights, projection, transition = seen / system.noise, system.projection, system.transition
    start_precision, precision = np.linalg.inv(system.start_noise), np.linalg.inv(system.transition_noise)

    diagonal = (weights @ _outer(projection).reshape(-1, size * size)).reshape(frames, size, size)
    diagonal[0] += start_precision
    diagonal[1:] += precision
    diagonal[:-1] += transition.T @ precision @ transition
    target = (weights * values) @ projection
    target[0] += start_precision @ system.start
    chain = solve_chain(diagonal, np.broadcast_to(-precision @ transition, (frames - 1, size, size)), target)

    first, steps = chain.mean[0] - system.start, chain.mean[1:] - chain.mean[:-1] @ transition.T
    misfit = first @ start_precision @ first + ((steps @ precision) * steps).sum()
    misfit += (weights * (values - chain.mean @ projection.T) ** 2).sum()
    volume = chain.log_determinant + seen.sum(0) @ np.log(2 * np.pi * system.noise)
    volume += np.linalg.slogdet(system.start_noise)[1] + (frames - 1) * np.linalg.slogdet(system.transition_noise)[1]
    return chain, float(-0.5 * (misfit + volume))


def maximise(chain: Chain, data: Floats, least_noise: float = _FLOOR) -> System:
    """The M step, with one noise variance for all series as in the paper's experiments."""
    mean, size = chain.mean, chain.mean.shape[1]
    seen, values = (~np.isnan(data)).astype(float), np.nan_to_num(data)
    second = chain.covariance + _outer(mean)  # E[z z']
    lagged = chain.lagged.sum(0) + mean[1:].T @ mean[:-1]  # sum of E[z(t) z(t - 1)']
    total = second.sum(0)

    transition = np.linalg.solve(total - second[-1], lagged.T).T  # (11)
    transition_noise = (total - second[0] - transition @ lagged.T) / (len(data) - 1)  # (12)
    gram = (seen.T @ second.reshape(len(data), -1)).reshape(-1, size, size) + 1e-9 * np.eye(size)
    cross = values.T @ mean
    projection = np.linalg.solve(gram, cross[..., None])[..., 0]  # (13), each series over its measured frames
    noise = ((values**2).sum() - (projection * cross).sum()) / seen.sum()  # (14)
    return System(
        mean[0],  # (9)
        _floored(chain.covariance[0]),  # (10)
        transition,
        _floored(transition_noise),
        projection,
        np.full(data.shape[1], max(noise, least_noise, _FLOOR)),
    )


def learn(
    system: System, data: Floats, iterations: int, least_noise: float, progress: Progress
) -> tuple[System, Chain]:
    """Algorithm 1: EM from `system`, until the likelihood settles or the iterations are spent."""
    chain, likelihood = smooth(system, data)
    for _ in progress.each(range(iterations)):
        system, previous = maximise(chain, data, least_noise), likelihood
        chain, likelihood = smooth(system, data)
        if likelihood - previous < 1e-4 * data.size:
            break
    return system, chain


def _outer(rows: Floats) -> Floats:
    return rows[:, :, None] * rows[:, None, :]


def _floored(covariance: Floats) -> Floats:
    variances, axes = np.linalg.eigh((covariance + covariance.T) / 2)
    result: Floats = (axes * np.maximum(variances, _FLOOR)) @ axes.T
    return result
