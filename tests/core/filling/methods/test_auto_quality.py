"""Auto stays as exact, and as honest about its error, as it was measured to be on six seconds of the demo walker.

If a change makes it better, lower the figures. `python -m benchmarks.auto_stages` measures it on real takes.
"""

from unittest.mock import patch

import numpy as np
import pytest
from scipy.stats import gmean

import unocclude
from benchmarks import masks
from benchmarks.auto_stages import MASKS, tuned
from benchmarks.common import joint_occlusions
from tests.support import errors, walker
from unocclude.filling.methods.auto.calibration import LAWS

# The mean error in millimetres or degrees, and the gaps' geometric mean of true over expected error.
MEASURED = {
    "Scattered": (2.33, 0.85),
    "Covered": (0.91, 0.73),
    "Walls": (9.47, 0.93),
    "Black-outs": (1.38, 0.94),
    "Joints": (0.70, 1.17),
}
ALLOWANCE = 1.12  # a fifth worse is well beyond it


def hidden_in(scene):
    """The truth, and the gaps to hide in it."""
    rng = np.random.default_rng(0)
    if scene == "Joints":
        skeleton = walker(markers=False).window(0, 480)
        return skeleton, joint_occlusions(skeleton, rng)
    markers = walker().window(0, 720)
    return markers, masks.as_gaps(markers, MASKS[scene](markers, rng))


def complaints(scene):
    truth, gaps = hidden_in(scene)
    take = unocclude.mark(truth, gaps)
    fills = unocclude.fill(take, gaps).fills
    assert len(fills) == len(gaps)
    filled = unocclude.commit(take, fills)
    true_errors = [errors(filled, truth, fill.gap) for fill in fills]
    error = np.concatenate(true_errors).mean()
    surprise = gmean([true.mean() / fill.expected_error for true, fill in zip(true_errors, fills, strict=True)])
    usual_error, usual_surprise = MEASURED[scene]
    found = {}
    if error > ALLOWANCE * usual_error:
        found["worse"] = error
    if not usual_surprise / ALLOWANCE < surprise < usual_surprise * ALLOWANCE:
        found["miscalibrated"] = surprise
    return found


@pytest.mark.parametrize("scene", MEASURED)
def test_auto_is_as_exact_and_as_honest_as_it_was(scene):
    assert not complaints(scene)


def test_too_few_training_frames_would_be_noticed():
    with tuned(training_frames=24):
        assert "worse" in complaints("Scattered")


@pytest.mark.parametrize(("scene", "law"), [("Scattered", "merged marker"), ("Joints", "merged joint")])
def test_claiming_two_thirds_of_the_error_would_be_noticed(scene, law):
    with patch.dict(LAWS[law], factor=LAWS[law]["factor"] * 2 / 3):
        assert "miscalibrated" in complaints(scene)
