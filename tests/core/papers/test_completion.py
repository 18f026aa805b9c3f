"""ST2C and the low-rank completions, against plain transcriptions and known answers."""

import numpy as np
import pytest

from tests.core.papers.plain_st2c import plain_st2c, shrink_by_svd
from tests.support import tumbling_body
from unocclude.numerics.arrays import fill_linear
from unocclude.papers import lowrank
from unocclude.papers.st2c import st2c
from unocclude.runtime.progress import Progress


def two_bodies(frames, dimensions):
    """Two rigid bodies of seven points: the truth, and the same with 30% of the samples missing."""
    first_body = tumbling_body(frames, 7)
    second_body = tumbling_body(frames, 7, seed=1)[::-1, :, ::-1]
    points = np.hstack([first_body, second_body])[..., :dimensions]
    truth = points - points.mean((0, 1))
    missing = np.random.default_rng(0).random((frames, 14, 1)) < 0.3
    return truth, np.where(missing, np.nan, truth)


@pytest.mark.parametrize(("frames", "dimensions"), [(60, 3), (20, 3), (40, 2), (70, 3)])
def test_st2c_converges_and_agrees_with_a_plain_transcription(frames, dimensions):
    _, points = two_bodies(frames, dimensions)
    ours = st2c(points, Progress(), epsilon=1e-8)
    plain_points, plain_temporal, plain_spatial = plain_st2c(points)
    assert ours.residuals.shape[1] == 6
    assert ours.residuals[-1].max() < 1e-8 < 1e-3 < ours.residuals[:20].max(0).min()
    assert np.allclose(ours.points, plain_points, atol=1e-5 * abs(plain_points).max())
    assert np.allclose(ours.temporal, plain_temporal, atol=1e-5 * abs(plain_temporal).max())
    assert np.allclose(ours.spatial, plain_spatial, atol=1e-5 * abs(plain_spatial).max())
    stopped_early = st2c(points, Progress())
    assert abs(stopped_early.points - plain_points).mean() < 0.005 * abs(plain_points).max()


def test_st2c_completes_and_its_spatial_affinity_separates_two_bodies():
    truth, points = two_bodies(120, 3)
    completion = st2c(points, Progress())
    assert np.linalg.norm(completion.points - truth) < 0.2 * np.linalg.norm(truth)
    assert abs(completion.spatial[:7, :7]).mean() > 3 * abs(completion.spatial[:7, 7:]).mean()


@pytest.mark.parametrize("shape", [(9, 30), (30, 9)])
@pytest.mark.parametrize("threshold", [0.01, 4, 99])
def test_thresholding_by_the_gram_matrix_equals_the_svd(shape, threshold):
    matrix = np.random.default_rng(0).normal(size=shape)
    for few_remain in (False, True):
        shrunk = lowrank.shrink_singular_values(matrix, threshold, few_remain=few_remain)
        assert np.allclose(shrunk, shrink_by_svd(matrix, threshold))


@pytest.mark.parametrize(
    "complete",
    [
        lambda data: lowrank.missing_value_svd(data, fill_linear(data), 3, 200, Progress()),
        lambda data: lowrank.singular_value_thresholding(data, 5, 500, Progress()),
        lambda data: lowrank.bilinear_completion(data, 0.05, 10, Progress()),
    ],
    ids=["msvd", "lrmc", "bfmc"],
)
def test_a_matrix_of_rank_three_is_recovered(complete):
    rng = np.random.default_rng(0)
    truth = rng.normal(size=(80, 3)) @ rng.normal(size=(3, 40)) / np.sqrt(3)
    data = np.where(rng.random(truth.shape) < 0.3, np.nan, truth)
    assert abs(complete(data) - truth).max() < 0.03


def test_bfmc_reaches_the_nuclear_norm_optimum():
    data = np.random.default_rng(0).normal(size=(30, 12))

    def cost(model):
        return ((data - model) ** 2).sum() + 8 * np.linalg.norm(model, "nuc")

    ours = cost(lowrank.bilinear_completion(data, 8, 12, Progress()))
    least = cost(shrink_by_svd(data, 4))
    assert least <= ours < 1.002 * least
