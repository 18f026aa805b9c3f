import numpy as np
import pytest

import unocclude
from tests.support import mean_error, walker
from unocclude import Gap


@pytest.mark.parametrize(("markers", "names"), [(True, "RKNE RSHN RANK"), (False, "RightUpLeg RightLeg RightFoot")])
def test_a_hidden_limb_is_recovered_far_better_than_by_interpolation(markers, names):
    truth, gaps = walker(markers).window(0, 600), [Gap(name, 280, 350) for name in names.split()]
    assert mean_error(truth, gaps, "dynammo") < 0.4 * min(
        mean_error(truth, gaps, peer) for peer in ("linear", "spline")
    )


def test_it_bridges_a_blackout():
    truth = walker().window(0, 600)
    gaps = [Gap(track.name, 250, 295) for track in truth.tracks]
    assert mean_error(truth, gaps, "dynammo") < 0.6 * mean_error(truth, gaps, "linear")


def test_raw_output_skips_the_seams():
    take = unocclude.mark(walker().window(0, 300), [Gap("LFIN", 100, 140)])
    fills = (
        unocclude.fill(take, method="dynammo", options={"raw": raw, "hidden": 4}).fills[0] for raw in (False, True)
    )
    ahead = 2 * take["LFIN"].values[99] - take["LFIN"].values[98]
    stitched, raw = (np.linalg.norm(fill.values[0] - ahead) for fill in fills)
    assert stitched < 1.5 < raw
