import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import unocclude
from tests.support import marker_take, read, repaired, same_samples, tumbling_body, written
from unocclude import Fill, Gap, UnoccludeError
from unocclude.data.edits import clear_edit, fill_edit
from unocclude.data.edits.restoring import restore_edit
from unocclude.data.take import Status, unique_names

spans = st.builds(
    lambda n, a, b: Gap(f"M{n}", a, min(30, a + b)), st.integers(0, 2), st.integers(0, 29), st.integers(1, 12)
)


@given(st.lists(st.tuples(st.sampled_from(["mark", "fill", "restore"]), st.lists(spans, max_size=3)), max_size=8))
def test_any_edits_undo_to_the_original_and_keep_fill_records_true(steps):
    take = read("trc", written("trc", marker_take(tumbling_body(30, 3))))
    history = []
    for action, chosen in steps:
        if action == "fill":
            edit = fill_edit(take, unocclude.fill(take, method="linear").fills)
        else:
            edit = (clear_edit if action == "mark" else restore_edit)(take, chosen)
        history.append((take, edit))
        take = edit.apply(take)
        for track in take.tracks:
            recorded = np.zeros(30, bool)
            for fill in track.fills:
                recorded[fill.gap.frames] = True
                assert np.array_equal(fill.values, track.values[fill.gap.frames])
            assert np.array_equal(recorded, track.status == Status.FILLED)
            assert np.array_equal(~track.seen, track.status == Status.MISSING)
    for before, edit in reversed(history):
        take = edit.inverse().apply(take)
        assert same_samples(take, before)
        assert [track.fills for track in take.tracks] == [track.fills for track in before.tracks]


def test_one_fill_is_reverted_by_itself():
    gaps = [Gap("M0", 5, 9), Gap("M0", 20, 25)]
    take = repaired(unocclude.mark(marker_take(tumbling_body()), gaps))
    take = clear_edit(take, gaps[:1], "Revert").apply(take)
    assert take.gaps() == gaps[:1]
    assert [fill.gap for fill in take["M0"].fills] == gaps[1:]


def test_an_edit_shares_untouched_tracks_and_cannot_be_bypassed():
    take = marker_take(tumbling_body())
    marked = unocclude.mark(take, [Gap("M1", 3, 6)])
    assert marked["M0"] is take["M0"]
    assert take.gaps() == []
    with pytest.raises(ValueError, match="read-only"):
        marked["M1"].values[0] = 0


@pytest.mark.parametrize(
    ("fill", "cause"),
    [
        (Fill(Gap("M1", 2, 6), np.zeros((4, 3))), "not missing"),
        (Fill(Gap("M1", 3, 6), np.full((3, 3), np.nan)), "a number for each"),
        (Fill(Gap("M1", 3, 900), np.zeros((897, 3))), "not within"),
        (Fill(Gap("nose", 3, 6), np.zeros((3, 3))), "no track named 'nose'"),
    ],
)
def test_a_fill_that_does_not_fit_is_refused(fill, cause):
    with pytest.raises(UnoccludeError, match=cause):
        unocclude.commit(unocclude.mark(marker_take(tumbling_body()), [Gap("M1", 3, 6)]), [fill])


def test_names_become_distinct_and_printable():
    assert unique_names(["a", "a", " ", "a (2)", "b\x1b[0m"]) == ["a", "a (2)", "*3", "a (2) (2)", "b [0m"]


@pytest.mark.parametrize(("space", "words"), [({"units": "m"}, "m with Y up"), ({"up": "Z"}, "mm with Z up")])
def test_fills_that_were_made_in_other_units_or_axes_are_refused(space, words):
    take = unocclude.mark(marker_take(tumbling_body(20)), [Gap("M0", 5, 9)])
    fills = unocclude.fill(take, method="linear").fills
    with pytest.raises(UnoccludeError, match=f"M0 from frame 5 is in mm with Y up, but take is in {words}"):
        unocclude.commit(unocclude.convert(take, **space), fills)
