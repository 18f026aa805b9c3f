"""What a viewer infers from a take: the sticks between its markers, and its up axis."""

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from tests.support import walker
from unocclude.numerics.posture import up_axis
from unocclude.runtime.progress import Progress
from unocclude.workflows.overview import Overview


def test_sticks_join_the_whole_body_but_not_one_limb_to_another():
    take = walker()
    names = [track.name for track in take.tracks]
    sticks = Overview.of(take, Progress()).sticks
    graph = coo_array((np.ones(len(sticks)), np.array(sticks).T), shape=(len(names), len(names)))
    component_count, _ = connected_components(graph, directed=False)
    assert component_count == 1

    limb_markers = {side + marker for side in "LR" for marker in ("KNE", "ANK", "TOE", "FIN")}
    for first, second in sticks:
        limb_ends = {names[first], names[second]} & limb_markers
        sides = {name[0] for name in limb_ends}
        assert sides != {"L", "R"}


@pytest.mark.parametrize(("axis_order", "up"), [([0, 1, 2], "Y"), ([2, 0, 1], "Z"), ([1, 2, 0], "X")])
def test_the_up_axis_is_told_from_the_motion(axis_order, up):
    points = walker().points()[::20]
    assert up_axis(points[..., axis_order]) == up
