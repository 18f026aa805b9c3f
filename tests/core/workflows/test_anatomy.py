from tests.support import marker_take, tumbling_body, walker
from unocclude.analysis.sticks import infer_sticks
from unocclude.body.names import sides_of
from unocclude.workflows.anatomy import body_sticks


def test_known_names_are_joined_along_the_limbs_and_never_across_them():
    take = walker()
    sticks = {frozenset(take.tracks[point].name for point in stick) for stick in body_sticks(take)}
    assert {frozenset(pair) for pair in [("LTHI", "LKNE"), ("RANK", "RHEE"), ("LFWT", "RFWT")]} <= sticks
    legs = {"LKNE", "LANK", "LHEE", "LTOE", "RKNE", "RANK", "RHEE", "RTOE"}
    assert all(len({name[0] for name in stick}) == 1 for stick in sticks if stick <= legs)


def test_unknown_names_are_joined_by_steady_distances_and_have_no_side():
    take = marker_take(tumbling_body())
    assert body_sticks(take) == infer_sticks(take)
    assert not sides_of([track.name for track in take.tracks])
