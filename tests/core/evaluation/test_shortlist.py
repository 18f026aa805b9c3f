import pytest

import unocclude
from tests.support import walker
from unocclude import Gap
from unocclude.body.groups import bodies
from unocclude.evaluation.shortlist import shortlist


def listed(take, gaps, also_missing=()):
    gappy = unocclude.mark(take, [*gaps, *also_missing])
    return shortlist(gappy, gaps, bodies(gappy))


@pytest.mark.parametrize(
    ("seconds", "names"),
    [
        (0.05, ["auto", "linear", "spline", "pattern", "rigid"]),
        (0.3, ["auto", "spline", "pattern", "rigid", "dynammo"]),
        (1.0, ["auto", "pattern", "rigid", "dynammo"]),
    ],
)
def test_interpolation_drops_out_as_a_gap_grows(seconds, names):
    take = walker().window(0, 300)
    assert listed(take, [Gap("LKNE", 60, 60 + round(seconds * take.rate))]) == names


def test_a_black_out_has_no_donors():
    take = walker().window(0, 300)
    first, *others = [Gap(track.name, 60, 90) for track in take.tracks]
    assert listed(take, [first], others) == ["auto", "linear", "spline", "dynammo"]


def test_most_of_a_selection_decides():
    gaps = [Gap("LKNE", 10, 12), Gap("RKNE", 20, 22), Gap("LELB", 100, 250)]
    assert listed(walker().window(0, 300), gaps) == ["auto", "linear", "spline", "pattern", "rigid"]


def test_joints_get_no_rigid_body():
    take = unocclude.demo_take()
    assert listed(take, [Gap("LeftArm", 100, 250)]) == ["auto", "linear", "pattern", "dynammo"]
    assert "rigid" not in listed(take, [])
