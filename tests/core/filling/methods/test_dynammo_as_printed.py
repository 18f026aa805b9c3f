"""DynaMMo and MSVD with the paper's options, against plain transcriptions of its Algorithms 1 and 4."""

import numpy as np
import pytest

import unocclude
from tests.support import marker_take
from unocclude import Gap, Take, Track
from unocclude.data.take import Kind
from unocclude.papers.dynammo.lds import Noise, System

AS_PRINTED = {"start": "linear", "coordinates": "world", "raw": True, "context": 600}
DYNAMMO_AS_PRINTED = {
    **AS_PRINTED,
    "missing": "impute",
    "start_noise": "identity",
    "state_noise": "spherical",
    "least_noise": 0,
}
FRAMES = 60


def interpolated(data):
    ticks = np.arange(len(data))
    return np.column_stack([np.interp(ticks, ticks[~np.isnan(x)], x[~np.isnan(x)]) for x in data.T])


def expectations(x, f, g, z0, gamma, lam, sigma):
    """Appendix A.1, without its misprints: E[z(n)], E[z(n) z(n)'] and E[z(n) z(n - 1)'], tick by tick."""
    mu, v, p = [], [], []
    for n in range(len(x)):
        prior_mean, prior = (f @ mu[-1], p[-1]) if n else (z0, gamma)
        k = prior @ g.T @ np.linalg.inv(g @ prior @ g.T + sigma)
        mu.append(prior_mean + k @ (x[n] - g @ prior_mean))
        v.append((np.eye(len(f)) - k @ g) @ prior)
        p.append(f @ v[-1] @ f.T + lam)
    lagged = []
    for n in reversed(range(len(x) - 1)):
        j = v[n] @ f.T @ np.linalg.inv(p[n])
        mu[n] = mu[n] + j @ (mu[n + 1] - f @ mu[n])
        v[n] = v[n] + j @ (v[n + 1] - p[n]) @ j.T
        lagged.append(v[n + 1] @ j.T + np.outer(mu[n + 1], mu[n]))
    return np.array(mu), [v[n] + np.outer(mu[n], mu[n]) for n in range(len(x))], lagged


def algorithm_1(data, hidden, iterations):
    x = interpolated(data)
    ticks, series = x.shape
    first = System.guess(x, hidden, Noise())  # the paper leaves the first F, G and z0 open
    f, g, z0 = first.transition, first.projection, first.start
    gamma, lam, sigma = np.eye(hidden), np.eye(hidden), np.eye(series)
    for _ in range(iterations):
        z, zz, lagged = expectations(x, f, g, z0, gamma, lam, sigma)
        z0 = z[0]
        gamma = zz[0] - np.outer(z0, z0)
        f = sum(lagged) @ np.linalg.inv(sum(zz[:-1]))
        lam = (sum(zz[1:]) - f @ sum(lagged).T - sum(lagged) @ f.T + f @ sum(zz[:-1]) @ f.T) / (ticks - 1)
        g = x.T @ z @ np.linalg.inv(sum(zz))
        sigma = (x.T @ x - g @ z.T @ x - x.T @ z @ g.T + g @ sum(zz) @ g.T) / ticks
        gamma, lam, sigma = (np.trace(c) / len(c) * np.eye(len(c)) for c in (gamma, lam, sigma))
        x = np.where(np.isnan(data), z @ g.T, data)
    return x


def algorithm_4(data, hidden, iterations):
    x = interpolated(data)
    for _ in range(iterations):
        u, s, vt = np.linalg.svd(x, full_matrices=False)
        x = np.where(np.isnan(data), u[:, :hidden] * s[:hidden] @ vt[:hidden], data)
    return x


def as_matrix(take):
    return np.hstack([track.values for track in take.tracks])


@pytest.fixture(params=["markers", "series"])
def take(request):
    """Twelve columns with gaps: a travelling body, or series of unequal size. Neither is centred."""
    rng = np.random.default_rng(0)
    time = np.arange(FRAMES)[:, None]
    values = 3 * np.sin(time * [0.1, 0.23, 0.31]) @ rng.normal(size=(3, 12)) + rng.normal(0, 0.3, (FRAMES, 12))
    values += rng.normal(0, 100, 12) + time * np.tile([2, 0, 1], 4)
    if request.param == "markers":
        whole = marker_take(values.reshape(FRAMES, 4, 3))
    else:
        whole = Take(tuple(Track.measured(f"M{n}", Kind.SERIES, "V", values[:, [n]]) for n in range(12)), 120)
    return unocclude.mark(whole, [Gap("M0", 10, 25), Gap("M2", 20, 40)])


def filled(take, method, options):
    return as_matrix(unocclude.commit(take, unocclude.fill(take, method=method, options=options).fills))


@pytest.mark.parametrize("iterations", [1, 8])
def test_dynammo_equals_algorithm_1(take, iterations):
    data = as_matrix(take)
    unit = np.sqrt(np.nanmean((data - np.nanmean(data, axis=0)) ** 2))  # of the identity matrices
    expected = unit * algorithm_1(data / unit, 4, iterations)
    options = {**DYNAMMO_AS_PRINTED, "hidden": 4, "iterations": iterations}
    assert abs(filled(take, "dynammo", options) - expected).max() < 1e-5


@pytest.mark.parametrize(
    "ours",
    [
        {"missing": "marginalise"},
        {"start": "low-rank"},
        {"start_noise": "fitted"},
        {"state_noise": "full"},
        {"coordinates": "body"},
    ],
)
def test_each_departure_from_the_paper_changes_the_fill(take, ours):
    options = {**DYNAMMO_AS_PRINTED, "hidden": 4, "iterations": 8}
    assert abs(filled(take, "dynammo", options) - filled(take, "dynammo", options | ours)).max() > 1e-3


def test_msvd_equals_algorithm_4(take):
    expected = algorithm_4(as_matrix(take), 3, 6)
    assert abs(filled(take, "msvd", {**AS_PRINTED, "rank": 3, "iterations": 6}) - expected).max() < 1e-5
