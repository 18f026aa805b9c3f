from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal

from unocclude.numerics.lds import NOISES, Noise, System, learn, maximise, smooth
from unocclude.numerics.lowrank import soft_impute
from unocclude.numerics.progress import Progress


def random_system(rng, hidden=3, series=4):
    def covariance():
        root = rng.normal(size=(hidden, hidden))
        return root @ root.T + 0.1 * np.eye(hidden)

    transition, projection = 0.5 * rng.normal(size=(hidden, hidden)), rng.normal(size=(series, hidden))
    return System(
        rng.normal(size=hidden), covariance(), transition, covariance(), projection, rng.uniform(0.1, 1, series)
    )


@pytest.mark.parametrize("frames", [2, 3, 4, 7, 8, 13])
@pytest.mark.parametrize("correlated", [False, True])
def test_the_smoother_equals_dense_gaussian_conditioning(frames, correlated):
    rng = np.random.default_rng(frames)
    system, data = random_system(rng), rng.normal(size=(frames, 4))
    data[rng.random(data.shape) < 0.3] = data[frames // 2] = np.nan
    noise = np.diag(system.noise) + 0.3 * correlated
    system = replace(system, noise=noise) if correlated else system
    powers = [np.linalg.matrix_power(system.transition, lag) for lag in range(frames)]
    spread = np.block([[powers[t - s] if s <= t else 0 * powers[0] for s in range(frames)] for t in range(frames)])
    prior_mean = spread[:, :3] @ system.start
    prior = spread @ block_diag(system.start_noise, *[system.transition_noise] * (frames - 1)) @ spread.T
    seen = ~np.isnan(data.ravel())
    view = np.kron(np.eye(frames), system.projection)[seen]
    total = view @ prior @ view.T + np.kron(np.eye(frames), noise)[np.ix_(seen, seen)]
    gain = prior @ view.T @ np.linalg.inv(total)
    posterior = (prior - gain @ view @ prior).reshape(frames, 3, frames, 3)

    chain, likelihood = smooth(system, data)
    steps = np.arange(frames)
    assert np.allclose(chain.mean.ravel(), prior_mean + gain @ (data.ravel()[seen] - view @ prior_mean))
    assert np.allclose(chain.covariance, posterior[steps, :, steps])
    assert np.allclose(chain.lagged, posterior[steps[1:], :, steps[:-1]])
    assert likelihood == pytest.approx(multivariate_normal(view @ prior_mean, total).logpdf(data.ravel()[seen]))


@pytest.mark.parametrize("form", NOISES)
def test_the_likelihood_never_falls(form):
    rng = np.random.default_rng(0)
    data = np.sin(np.arange(80)[:, None] * [0.1, 0.23]) @ rng.normal(size=(2, 4)) + rng.normal(0, 0.1, (80, 4))
    data[20:35, 1] = data[50:56] = np.nan
    system, likelihoods = random_system(rng), []
    for _ in range(25):
        chain, likelihood = smooth(system, data)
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
    assert abs(system.forecast(states, 64).mean @ system.projection.T - wave).max() < 0.02
