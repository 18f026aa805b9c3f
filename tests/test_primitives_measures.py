"""The benchmark's two measures of a prediction, against the primitives paper's equations 2 and 3 on whole images."""

import numpy as np
import pytest
from scipy.ndimage import distance_transform_edt


def test_the_measures_are_the_papers():
    pytest.importorskip("matplotlib")
    from benchmarks.papers.nmf import distance_to_path, share_on_truth

    rng = np.random.default_rng(0)
    prediction = rng.random((50, 10))
    true_cells = rng.integers(50, size=10)
    truth = np.arange(50)[:, None] == true_cells
    likeliest = prediction == prediction.max(0)
    assert np.allclose(share_on_truth(true_cells, prediction), (prediction / prediction.sum(0) * truth).sum(0))
    distances = (distance_transform_edt(~likeliest) * truth).sum(0)
    assert np.allclose(distance_to_path(true_cells, prediction.argmax(0)), distances)
