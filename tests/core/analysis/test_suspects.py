from dataclasses import replace

import numpy as np
import pytest

import unocclude
from tests.support import shared, walker
from unocclude import Gap
from unocclude.analysis.suspects import find_suspects
from unocclude.progress import Progress
from unocclude.take import Track


def with_values(take, name, change):
    track = take[name]
    values = track.values.copy()
    change(values)
    tracks = [Track.measured(name, track.kind, track.axes, values) if each is track else each for each in take.tracks]
    return replace(take, tracks=tuple(tracks))


def test_holds_and_zero_drops_are_found_to_the_frame():
    take = with_values(walker(markers=False), "LeftUpLeg", lambda v: v.__setitem__(slice(200, 230), v[199]))
    take = with_values(take, "LeftArm", lambda v: v.__setitem__(slice(400, 420), 0))
    found = {(suspect.kind, suspect.gap) for suspect in find_suspects(take, Progress())}
    assert found == {("frozen", Gap("LeftUpLeg", 200, 230)), ("zeroed", Gap("LeftArm", 400, 420))}


def test_still_joints_and_joints_at_their_limit_are_not_suspected():
    take = with_values(walker(markers=False), "LeftHand", lambda v: v.fill(0))
    take = with_values(take, "LeftLeg", lambda v: np.maximum(v - 30, 0, out=v))
    assert find_suspects(take, Progress()) == []


@pytest.mark.parametrize("name", ["skeletons/05_03.bvh", "skeletons/09_12.bvh", "formats/rokoko_jesse_dance.bvh"])
def test_clean_real_takes_have_no_suspects(name):
    assert find_suspects(unocclude.load(shared(name)), Progress()) == []
