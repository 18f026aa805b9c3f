import numpy as np
import pytest

import unocclude
from tests.support import marker_take, read, tumbling_body, walker, written
from unocclude.body.names import standing_heights
from unocclude.data.reading import UP_AXES
from unocclude.numerics.posture import upright

KEYPOINTS = {
    "nose": (0, 1.6, 0.1),
    **{
        f"{side}_{part}": (sign * x, y, z)
        for side, sign in (("left", 1), ("right", -1))
        for part, x, y, z in [
            ("shoulder", 0.2, 1.4, 0),
            ("wrist", 0.3, 0.8, 0.1),
            ("hip", 0.1, 0.9, 0),
            ("knee", 0.1, 0.5, 0.05),
            ("ankle", 0.1, 0.08, 0),
        ]
    },
}
STANDING = np.array(list(KEYPOINTS.values())) + np.random.default_rng(0).normal(0, 0.001, (30, len(KEYPOINTS), 3))
NAMES = [track.name for track in walker().tracks]


def opened(points, names=None, rate=120.0, units="mm", format_name="trc", **reading):
    return read(format_name, written(format_name, marker_take(points, rate, units, names)), **reading)


@pytest.mark.parametrize("names", [NAMES, None], ids=["names", "no names"])
@pytest.mark.parametrize("axis", UP_AXES)
def test_a_walk_is_upright_along_any_axis(axis, names):
    take = opened(walker().points(slice(1, 400)) @ upright(axis), names)
    assert take.up == axis
    assert not take.warnings or (names is None and axis not in "YZ")


@pytest.mark.parametrize("axis", UP_AXES)
def test_a_skeleton_is_upright_along_any_axis(axis):
    take = read("bvh", written("bvh", unocclude.convert(walker(markers=False).window(1, 200), up=axis)))
    assert (take.up, take.warnings) == (axis, ())


@pytest.mark.parametrize("origin", [(0, 0.9, 0), (-1, 1.8, 0)], ids=["at the hips", "at the image's corner"])
def test_a_trackers_3d_keypoints_have_y_down(origin):
    take = opened((STANDING - origin) * [1, -1, -1], list(KEYPOINTS), units="m")
    assert (take.up, take.warnings) == ("-Y", ())


@pytest.mark.parametrize(
    ("sign", "names", "up"),
    [
        (1, list(KEYPOINTS), "Y"),
        (-1, list(KEYPOINTS), "-Y"),
        (1, None, "-Y"),
        (1, [*list(KEYPOINTS)[:-1], "tail"], "-Y"),
    ],
)
def test_2d_points_are_image_coordinates_unless_a_persons_names_say_otherwise(sign, names, up):
    assert opened(1000 + 400 * sign * STANDING[..., :2], names, units="px", format_name="csv").up == up


@pytest.mark.parametrize("names", [list(KEYPOINTS), None])
def test_a_performer_on_the_floor_is_not_stood_up(names):
    on_the_back = STANDING[..., [1, 0, 2]] + [-0.7, 0, 0.08]
    assert opened(on_the_back, names, units="m").up == "Z"


@pytest.mark.parametrize("axis", UP_AXES)
def test_a_thrown_ball_falls_down(axis):
    time = np.arange(120)[:, None] / 120
    path = [1000, 1500, 500] + [2000, 4000, 300] * time - [0, 9810 / 2, 0] * time**2
    assert opened((path @ upright(axis))[:, None]).up == axis


def test_a_doubt_names_the_guess_and_its_remedy_until_the_axis_is_given():
    cloud = tumbling_body(50, 12)
    cloud -= cloud.mean(axis=1, keepdims=True)
    take = opened(cloud)
    (warning,) = take.warnings
    assert f"{take.up} assumed" in warning
    assert "--up" in warning
    assert opened(cloud, up="X").warnings == ()


def test_names_count_by_whole_words():
    known = ["RHEE", "L.Toe.Tip", "mixamorig:LeftFoot", "r_ankle_study", "左足首"]
    unknown = ["Wheel", "Rear", "Shipment", "R.HeadHum", "ClubHead", "LKneeAngles", "Head:Marker1", "*3"]
    assert (standing_heights(known) < 0.1).all()
    assert np.isnan(standing_heights(unknown)).all()


@pytest.mark.parametrize("names", [list(KEYPOINTS), None])
@pytest.mark.parametrize(("scale", "stated", "likely"), [(1000, "m", "mm"), (100, "m", "cm"), (1, "mm", "m")])
def test_units_that_cannot_be_true_get_a_warning(scale, stated, likely, names):
    take = opened(scale * STANDING, names, units=stated)
    (warning,) = take.warnings
    assert take.units == stated
    assert f"probably {likely}." in warning
    assert "--units" in warning
    assert read("trc", take.source.data, units=likely).warnings == ()


def test_pixels_are_not_metres():
    image = [500, 900, 0] + STANDING * [400, -400, 0]
    assert "probably px" in opened(image, list(KEYPOINTS), units="m").warnings[0]


@pytest.mark.parametrize(
    ("points", "names", "units"),
    [
        pytest.param(tumbling_body(20, 30), None, "mm", id="face"),
        pytest.param(tumbling_body(20, 3) / 10, None, "mm", id="fingertip"),
        pytest.param(tumbling_body(20, 3) / 100, None, "m", id="pole"),
        pytest.param(STANDING * 40, list(KEYPOINTS), "mm", id="mouse"),
        pytest.param(STANDING[..., [1, 0, 2]] * [2, 2, 4] + [0, 0, 0.1], None, "mm", id="fly"),
        pytest.param(STANDING * 3, list(KEYPOINTS), "m", id="giraffe"),
        pytest.param(np.hstack([STANDING, STANDING + np.array([200, 0, 0])]), None, "m", id="far apart"),
        pytest.param(tumbling_body(20, 22) * 0.4, None, "m", id="a point for each player"),
    ],
)
def test_true_units_of_odd_subjects_get_none(points, names, units):
    assert not [warning for warning in opened(points, names, units=units).warnings if "--units" in warning]
