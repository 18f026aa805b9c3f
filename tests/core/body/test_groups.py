"""Who belongs together, and the size that each track is judged by."""

import numpy as np
import pytest

from tests.support import marker_take, shared, walker
from unocclude import load
from unocclude.body.groups import bodies
from unocclude.body.groups.naming import performer_groups

CUBE = np.array([[0.0, 0, 0], [120, 0, 0], [0, 120, 0], [0, 0, 120]])


def walk():
    return walker().points()[:360]


def scene(*clouds):
    points = np.concatenate(clouds, axis=1)
    return marker_take(points, 120, names=[f"M{number}" for number in range(points.shape[1])])


def test_a_performer_is_grouped_and_sized_alike_whatever_else_is_in_the_scene():
    count = walk().shape[1]
    alone = bodies(scene(walk()))
    far_prop = np.broadcast_to(CUBE + 20_000, (360, 4, 3))
    beside = walk()[::-1] + [900, 0, 0]
    crowded = bodies(scene(walk(), beside, far_prop))
    assert [len(body) for body in crowded.members] == [count, count, 4]
    assert crowded.of(0) == alone.of(0)
    assert crowded.size_of(0) == pytest.approx(alone.size_of(0), rel=0.01)
    assert crowded.size_of(2 * count) == pytest.approx(alone.size_of(0), rel=0.05)


def test_close_markers_are_judged_by_a_smaller_size():
    wrist = walk()[:, walker().index("LWRA"), None]
    found = bodies(scene(walk(), wrist + CUBE / 6 + 10))
    knee, finger = walker().index("LKNE"), walk().shape[1]
    assert found.of(finger) == found.of(knee)
    assert found.part_size(knee) == found.size_of(knee)
    assert found.part_size(finger) < 0.3 * found.size_of(finger)


def test_a_tracked_mouse_is_one_body_of_its_own_size_and_its_maze_is_scenery():
    take = load(shared("formats/dlc_EPM_15.csv"))
    nose = take.index("nose")
    assert take.index("tailcentre") in bodies(take).of(nose)
    assert bodies(take).size_of(nose) < take.size / 4
    groups = performer_groups(take)
    assert (groups.names[-1], len(groups.members[-1])) == ("Scenery", 12)
