"""A linear dynamical system learnt from series with missing values.

Li, McCann, Pollard and Faloutsos, "DynaMMo: Mining and Summarization of Coevolving Sequences with Missing Values",
KDD 2009. Equation numbers are the paper's. With hidden states z and measured series x:

    z[1] = z0 + N(0, Γ)        z[t + 1] = F z[t] + N(0, Λ)        x[t] = G z[t] + N(0, Σ)        (1 to 4)

The paper imputes the missing x between iterations, as `learn_by_imputing` does. `learn` marginalises them out, which
is the exact EM for the same model, so the likelihood of the measured values cannot fall.

>>> wave = np.sin(np.arange(70) / 4)[:, None]
>>> system, states = learn(System.guess(wave[:60], 4, Noise()), wave[:60], 5, Noise(), Progress())
>>> continued = system.forecast(states.mean, 10) @ system.projection.T
>>> np.allclose(continued, wave, atol=0.1)
True
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from unocclude.numerics.arrays import Floats, Mask
from unocclude.papers.dynammo.first_states import principal_states
from unocclude.papers.dynammo.tridiagonal import Chain, solve_chain
from unocclude.runtime.progress import Progress

NOISES = ("spherical", "diagonal", "full")

# All set by hand, for data scaled to about 1.
_LEAST_VARIANCE = 1e-8  # of any noise, in any direction
_FIRST_TRANSITION_VARIANCE = 1e-5  # added to the first guess of Λ, which would be singular for exact dynamics
_CONVERGED_GAIN = 1e-4  # EM stops when an iteration adds less than this to the log-likelihood of each value


class Noise(NamedTuple):
    """The form of Σ, which is one of `NOISES`, and the least variance that it may have."""

    form: str = "spherical"
    least: float = _LEAST_VARIANCE
    spherical_states: bool = False  # whether Γ and Λ are multiples of the identity (section 3.3)


@dataclass(frozen=True)
class System:
    """The model's six parameters."""

    start: Floats  # z0 (hidden,)
    start_noise: Floats  # Γ (hidden, hidden)
    transition: Floats  # F (hidden, hidden)
    transition_noise: Floats  # Λ (hidden, hidden)
    projection: Floats  # G (series, hidden)
    noise: Floats  # Σ (series, series), or just its diagonal (series,)

    @classmethod
    def guess(cls, complete: Floats, hidden: int, noise: Noise) -> System:
        """A start for EM, with at most `hidden` hidden variables, from `complete` (frames, series) without NaN.

        F and G are fitted by least squares to `principal_states`.
        """
        states = principal_states(complete, hidden)
        identity = np.eye(states.shape[1])
        projection = np.linalg.lstsq(states, complete, rcond=1e-6)[0].T
        transition = np.linalg.lstsq(states[:-1], states[1:], rcond=1e-6)[0].T
        innovations = states[1:] - states[:-1] @ transition.T
        residuals = complete - states @ projection.T
        variance = max((residuals**2).mean(), noise.least, _LEAST_VARIANCE)
        return cls(
            start=states[0],
            start_noise=identity,
            transition=transition,
            transition_noise=innovations.T @ innovations / len(innovations) + _FIRST_TRANSITION_VARIANCE * identity,
            projection=projection,
            noise=np.full(len(projection), variance),
        )

    def with_identity_noise(self) -> System:
        """The same system with Γ, Λ and Σ as Algorithm 1 starts them."""
        series, hidden = self.projection.shape
        return replace(self, start_noise=np.eye(hidden), transition_noise=np.eye(hidden), noise=np.ones(series))

    def damped(self) -> System:
        """The same system with F's eigenvalues limited to a magnitude of 1, so that a forecast cannot blow up."""
        eigenvalues, modes = np.linalg.eig(self.transition)
        if abs(eigenvalues).max() <= 1:
            return self
        limited = eigenvalues / np.maximum(abs(eigenvalues), 1)
        return replace(self, transition=((modes * limited) @ np.linalg.pinv(modes)).real)

    def forecast(self, states: Floats, steps: int) -> Floats:
        """The `states` (frames, hidden), extended by `steps` frames on which nothing is measured (section 5.1)."""
        extended = list(states)
        for _ in range(steps):
            extended.append(self.transition @ extended[-1])
        return np.array(extended)


def learn(system: System, data: Floats, iterations: int, noise: Noise, progress: Progress) -> tuple[System, Chain]:
    """Exact EM from `system`, until the likelihood settles or the iterations are spent.

    `data` is (frames, series) with NaN. Returns the learnt system, and the posterior of the hidden states under it.
    """
    chain, likelihood = smooth(system, data, progress)
    for iteration in progress.each(range(1, iterations + 1)):
        previous_likelihood = likelihood
        system = maximise(system, chain, data, noise)
        chain, likelihood = smooth(system, data, progress)
        gain = (likelihood - previous_likelihood) / data.size
        progress.tell(f"iteration {iteration}, log-likelihood {likelihood / data.size:.3f} ({gain:+.4f})")
        if gain < _CONVERGED_GAIN:
            break
    return system, chain


def learn_by_imputing(
    system: System, data: Floats, guess: Floats, iterations: int, noise: Noise, progress: Progress
) -> tuple[System, Chain]:
    """Algorithm 1: as `learn`, but each iteration takes the last one's estimates of the missing values as measured.

    `guess` is `data` with the first estimates. Returns the last iteration's new system, and the posterior that it was
    fitted to, which together give the last estimates.
    """
    missing = np.isnan(data)
    completed = guess
    previous_likelihood = -np.inf
    for iteration in progress.each(range(1, iterations + 1)):
        chain, likelihood = smooth(system, completed, progress)
        progress.check()
        system = maximise(system, chain, completed, noise)
        completed = np.where(missing, chain.mean @ system.projection.T, data)  # (15)
        progress.tell(f"iteration {iteration}, log-likelihood {likelihood / data.size:.3f}")
        if abs(likelihood - previous_likelihood) / data.size < _CONVERGED_GAIN:
            break
        previous_likelihood = likelihood
    return system, chain


def smooth(system: System, data: Floats, progress: Progress) -> tuple[Chain, float]:
    """The E step: the posterior of the hidden states given `data` (frames, series) with NaN, and log P(data)."""
    frames = len(data)
    hidden = len(system.start)
    evidence = _evidence_with_diagonal_noise if system.noise.ndim == 1 else _evidence_with_full_noise
    precision, information, constant = evidence(system, data)

    # The prior on the first state and the dynamics add to what the measurements say.
    start_precision = np.linalg.inv(system.start_noise)
    transition_precision = np.linalg.inv(system.transition_noise)
    precision[0] += start_precision
    precision[1:] += transition_precision
    precision[:-1] += system.transition.T @ transition_precision @ system.transition
    information[0] += start_precision @ system.start
    coupling = np.broadcast_to(-transition_precision @ system.transition, (frames - 1, hidden, hidden))
    chain = solve_chain(precision, coupling, information, progress)

    misfit = constant + system.start @ start_precision @ system.start - (information * chain.mean).sum()
    prior_volume = _log_determinant(system.start_noise) + (frames - 1) * _log_determinant(system.transition_noise)
    return chain, float(-0.5 * (misfit + prior_volume + chain.log_determinant))


class _Evidence(NamedTuple):
    """What each frame's measured series say of its state, in information form."""

    precision: Floats  # G' Σ⁻¹ G (frames, hidden, hidden)
    information: Floats  # G' Σ⁻¹ x (frames, hidden)
    constant: float  # x' Σ⁻¹ x + log |2πΣ|, summed over the frames


def _evidence_with_diagonal_noise(system: System, data: Floats) -> _Evidence:
    hidden = len(system.start)
    seen = ~np.isnan(data)
    values = np.where(seen, data, 0.0)
    weights = seen / system.noise
    precision = weights @ _outer_products(system.projection).reshape(-1, hidden * hidden)
    weighted_values = weights * values
    return _Evidence(
        precision=precision.reshape(-1, hidden, hidden),
        information=weighted_values @ system.projection,
        constant=(weighted_values * values).sum() + seen.sum(0) @ np.log(2 * np.pi * system.noise),
    )


def _evidence_with_full_noise(system: System, data: Floats) -> _Evidence:
    hidden = len(system.start)
    precision = np.empty((len(data), hidden, hidden))
    information = np.empty((len(data), hidden))
    constant = 0.0
    for frames, seen in _frames_by_seen_series(data):
        noise = system.noise[np.ix_(seen, seen)]
        projection = system.projection[seen]
        values = data[np.ix_(frames, seen)]
        weights = np.linalg.inv(noise)
        precision[frames] = projection.T @ weights @ projection
        information[frames] = values @ weights @ projection
        constant += ((values @ weights) * values).sum() + len(values) * _log_determinant(2 * np.pi * noise)
    return _Evidence(precision, information, constant)


def _frames_by_seen_series(data: Floats) -> Iterator[tuple[Mask, Mask]]:
    """For each set of series that is measured together: a mask of the frames on which it is, and one of the series."""
    seen = ~np.isnan(data)
    packed = np.packbits(seen, axis=1)
    _, first_frames, set_of_frame = np.unique(packed, axis=0, return_index=True, return_inverse=True)
    for index, first_frame in enumerate(first_frames):
        yield set_of_frame.ravel() == index, seen[first_frame]


def maximise(system: System, chain: Chain, data: Floats, noise: Noise) -> System:
    """The M step: all six parameters, from the posterior `chain` that `smooth` gave for `system` and `data`."""
    mean = chain.mean
    moments = chain.covariance + _outer_products(mean)  # E[z(t) z(t)']
    moment_sum = moments.sum(0)
    lagged_sum = chain.lagged.sum(0) + mean[1:].T @ mean[:-1]  # of E[z(t) z(t - 1)']
    transition = np.linalg.solve(moment_sum - moments[-1], lagged_sum.T).T  # (11)
    transition_noise = (moment_sum - moments[0] - transition @ lagged_sum.T) / (len(data) - 1)  # (12)
    start_noise = chain.covariance[0]  # (10)
    if noise.spherical_states:
        start_noise = _spherical(start_noise)
        transition_noise = _spherical(transition_noise)
    if noise.form == "full":
        projection, variance = _fit_projection_with_full_noise(system, mean, moments, data)
        variance = _floor_eigenvalues(variance, noise.least)
    else:
        projection, variance = _fit_projection(mean, moments, data, spherical=noise.form == "spherical")
        variance = np.maximum(variance, max(noise.least, _LEAST_VARIANCE))
    return System(
        start=mean[0],  # (9)
        start_noise=_floor_eigenvalues(start_noise),
        transition=transition,
        transition_noise=_floor_eigenvalues(transition_noise),
        projection=projection,
        noise=variance,
    )


def _fit_projection(mean: Floats, moments: Floats, data: Floats, *, spherical: bool) -> tuple[Floats, Floats]:
    """G and the diagonal of Σ by (13) and (14), each series over its measured frames."""
    hidden = mean.shape[1]
    seen = (~np.isnan(data)).astype(float)
    values = np.where(seen, data, 0.0)
    gram = (seen.T @ moments.reshape(len(data), -1)).reshape(-1, hidden, hidden) + 1e-9 * np.eye(hidden)
    cross = values.T @ mean
    projection = np.linalg.solve(gram, cross[..., None])[..., 0]
    squared_residuals = (values**2).sum(0) - (projection * cross).sum(1)
    seen_count = seen.sum(0)
    if spherical:
        return projection, np.full(len(projection), squared_residuals.sum() / seen_count.sum())
    return projection, squared_residuals / np.maximum(seen_count, 1)


def _fit_projection_with_full_noise(
    system: System, mean: Floats, moments: Floats, data: Floats
) -> tuple[Floats, Floats]:
    """G and a full Σ by (13) and (14)."""
    series, hidden = system.projection.shape
    noise = system.noise if system.noise.ndim == 2 else np.diag(system.noise)
    cross_sum = np.zeros((series, hidden))  # of E[x z']
    square_sum = np.zeros((series, series))  # of E[x x']
    for frames, seen in _frames_by_seen_series(data):
        # Given z and the measured series, x = slope z + offset + N(0, conditional_noise).
        gain = np.linalg.solve(noise[np.ix_(seen, seen)], noise[seen]).T
        slope = system.projection - gain @ system.projection[seen]
        offsets = data[np.ix_(frames, seen)] @ gain.T
        conditional_noise = noise - gain @ noise[seen]

        expected_values = mean[frames] @ slope.T + offsets
        cross = slope @ moments[frames].sum(0) + offsets.T @ mean[frames]
        cross_sum += cross
        square_sum += cross @ slope.T + expected_values.T @ offsets + len(offsets) * conditional_noise
    projection = np.linalg.solve(moments.sum(0), cross_sum.T).T
    return projection, (square_sum - projection @ cross_sum.T) / len(data)


def _outer_products(rows: Floats) -> Floats:
    """(n, d, d): each of `rows` (n, d) times itself."""
    return rows[:, :, None] * rows[:, None, :]


def _spherical(covariance: Floats) -> Floats:
    """The multiple of the identity with the same total variance."""
    return np.eye(len(covariance)) * float(covariance.diagonal().mean())


def _log_determinant(matrix: Floats) -> float:
    return float(np.linalg.slogdet(matrix).logabsdet)


def _floor_eigenvalues(covariance: Floats, least: float = _LEAST_VARIANCE) -> Floats:
    """The covariance made symmetric, with a variance of at least `least` in every direction."""
    variances, axes = np.linalg.eigh((covariance + covariance.T) / 2)
    floored: Floats = (axes * np.maximum(variances, max(least, _LEAST_VARIANCE))) @ axes.T
    return floored
