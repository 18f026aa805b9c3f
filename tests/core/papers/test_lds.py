"""The linear dynamical system: its smoother, its EM, and the first guess that it starts from."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal

from unocclude.papers.dynammo.lds import NOISES, Noise, System, learn, maximise, smooth
from unocclude.papers.lowrank import soft_impute
from unocclude.runtime.progress import Progress


def random_system(rng, hidden=3, series=4):
    def covariance():
        root = rng.normal(size=(hidden, hidden))
        return root @ root.T + 0.1 * np.eye(hidden)

    return System(
        transition=0.5 * rng.normal(size=(hidden, hidden)),
        projection=rng.normal(size=(series, hidden)),
        start=rng.normal(size=hidden),
        start_noise=covariance(),
        transition_noise=covariance(),
        noise=rng.uniform(0.1, 1, series),
    )


def dense_prior(system, frames):
    """The mean and covariance of all the frames' states, laid end to end."""
    hidden = len(system.start)
    propagation = np.zeros((frames, hidden, frames, hidden))  # from the noise on each frame to the later states
    for later in range(frames):
        for earlier in range(later + 1):
            propagation[later, :, earlier] = np.linalg.matrix_power(system.transition, later - earlier)
    propagation = propagation.reshape(frames * hidden, frames * hidden)
    noise = block_diag(system.start_noise, *[system.transition_noise] * (frames - 1))
    return propagation[:, :hidden] @ system.start, propagation @ noise @ propagation.T


@pytest.mark.parametrize("frames", [2, 3, 4, 7, 8, 13])
@pytest.mark.parametrize("correlated", [False, True])
def test_the_smoother_equals_dense_gaussian_conditioning(frames, correlated):
    rng = np.random.default_rng(frames)
    system = random_system(rng)
    data = rng.normal(size=(frames, 4))
    data[rng.random(data.shape) < 0.3] = data[frames // 2] = np.nan
    noise = np.diag(system.noise)
    if correlated:
        noise = noise + 0.3
        system = replace(system, noise=noise)

    prior_mean, prior = dense_prior(system, frames)
    seen = ~np.isnan(data.ravel())
    measured = data.ravel()[seen]
    projection = np.kron(np.eye(frames), system.projection)[seen]
    data_covariance = projection @ prior @ projection.T + np.kron(np.eye(frames), noise)[np.ix_(seen, seen)]
    gain = prior @ projection.T @ np.linalg.inv(data_covariance)
    posterior = (prior - gain @ projection @ prior).reshape(frames, 3, frames, 3)

    chain, likelihood = smooth(system, data, Progress())
    steps = np.arange(frames)
    assert np.allclose(chain.mean.ravel(), prior_mean + gain @ (measured - projection @ prior_mean))
    assert np.allclose(chain.covariance, posterior[steps, :, steps])
    assert np.allclose(chain.lagged, posterior[steps[1:], :, steps[:-1]])
    assert likelihood == pytest.approx(multivariate_normal(projection @ prior_mean, data_covariance).logpdf(measured))


@pytest.mark.parametrize("form", NOISES)
def test_the_likelihood_never_falls(form):
    rng = np.random.default_rng(0)
    data = np.sin(np.arange(80)[:, None] * [0.1, 0.23]) @ rng.normal(size=(2, 4)) + rng.normal(0, 0.1, (80, 4))
    data[20:35, 1] = data[50:56] = np.nan
    system = random_system(rng)
    likelihoods = []
    for _ in range(25):
        chain, likelihood = smooth(system, data, Progress())
        system = maximise(system, chain, data, Noise(form))
        likelihoods.append(likelihood)
    assert np.diff(likelihoods).min() > -1e-6
    assert likelihoods[-1] > likelihoods[0] + 100


def test_soft_impute_recovers_a_matrix_of_low_rank():
    rng = np.random.default_rng(0)
    truth = np.sin(np.arange(200)[:, None] * [0.05, 0.11, 0.17]) @ rng.normal(size=(3, 30))
    data = truth.copy()
    data[40:90, :3] = data[120:170, 7:9] = np.nan
    assert abs(soft_impute(data, Progress()) - truth).max() < 0.05


def test_the_learnt_model_continues_a_sinusoid_of_period_32():
    wave = np.sin(2 * np.pi * np.arange(320) / 32)[:, None]
    system, states = learn(System.guess(wave[:256], 6, Noise()), wave[:256], 20, Noise(), Progress())
    assert abs(system.forecast(states.mean, 64) @ system.projection.T - wave).max() < 0.02
