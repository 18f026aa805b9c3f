import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from tests.support import walker
from unocclude.numerics.posture import up_axis
from unocclude.workflows.overview import Overview


def test_sticks_join_the_whole_body_but_not_one_limb_to_another():
    take = walker()
    sticks, names = Overview.of(take).sticks, [track.name for track in take.tracks]
    graph = coo_array((np.ones(len(sticks)), np.array(sticks).T), shape=(len(names),) * 2)
    assert connected_components(graph, directed=False)[0] == 1
    limbs = [{names[end][0] for end in stick if names[end][1:] in ("KNE", "ANK", "TOE", "FIN")} for stick in sticks]
    assert {"L", "R"} not in limbs


@pytest.mark.parametrize(("order", "up"), [([0, 1, 2], "Y"), ([2, 0, 1], "Z"), ([1, 2, 0], "X")])
def test_the_up_axis_is_told_from_the_motion(order, up):
    assert up_axis(walker().points()[::20][..., order]) == up
