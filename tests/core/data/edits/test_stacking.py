"""Stacked edits against the same edits made one after another."""

import numpy as np
import pytest

import unocclude
from tests.support import walker
from unocclude import Gap
from unocclude.data.edits import clear_edit, difference_edit, fill_edit, overwrite_edit, swap_edit
from unocclude.data.edits.stacking import Stack, split_edit_by
from unocclude.data.edits.tracks import add_virtual_edit

NAMES = ["LKNE", "RKNE", "LANK", "C7"]


@pytest.fixture
def take():
    take = walker().window(0, 60)
    return add_virtual_edit(take, "Virtual", NAMES[:3], [5, 0, 0]).apply(take)


def moved(take, *spans):
    return overwrite_edit(take, "Move", [(span, take[span.track].values[span.frames] + 7) for span in spans])


def assert_same_samples(take, other):
    for one, two in zip(take.tracks, other.tracks, strict=True):
        assert np.array_equal(one.values, two.values, equal_nan=True), one.name
        assert np.array_equal(one.status, two.status), one.name
        methods = [
            {frame: track.fill_at(frame).method for frame in range(60) if track.fill_at(frame)} for track in (one, two)
        ]
        assert methods[0] == methods[1], one.name


@pytest.mark.parametrize("seed", range(5))
def test_a_chain_of_overlapping_edits_is_one_that_undoes(seed, take):
    rng = np.random.default_rng(seed)
    edits, after = [], take
    for _ in range(25):
        name, other = map(str, rng.choice(NAMES, 2, replace=False))
        start = int(rng.integers(2, 40))
        span = Gap(name, start, start + int(rng.integers(1, 18)))
        fills = unocclude.fill(after, after[name].gaps, method="linear").fills
        choices = [
            moved(after, span),
            clear_edit(after, [span]),
            swap_edit(after, [(span, other)]),
            fill_edit(after, fills),
        ]
        edits.append(choices[rng.integers(4)])
        after = edits[-1].apply(after)
    stack = Stack(take, edits)
    assert list(stack.bases) == edits
    whole = stack.as_edit("All")
    assert_same_samples(whole.apply(take), after)
    assert_same_samples(whole.inverse().apply(whole.apply(take)), take)


def test_an_edit_fits_only_on_the_samples_that_it_was_built_on(take):
    first = moved(take, Gap("LKNE", 10, 20))
    on_top = moved(first.apply(take), Gap("LKNE", 15, 30))
    rival = moved(take, Gap("LKNE", 19, 25))
    on_another_carrier = moved(take, Gap("RKNE", 10, 20))
    assert Stack(take, [first, on_top, rival, on_another_carrier]).bases == {
        first: set(),
        on_top: {first},
        on_another_carrier: set(),
    }
    assert list(Stack(take, [on_top, rival]).bases) == [rival]
    assert not Stack(take.window(0, 12), [first]).bases
    assert not Stack(unocclude.delete(walker().window(0, 60), ["LKNE"]), [first]).bases


def test_the_parts_of_a_split_edit_are_independent_and_add_up(take):
    after = moved(take, Gap("LKNE", 10, 30), Gap("RKNE", 12, 14), Gap("C7", 5, 6), Gap("C7", 40, 50)).apply(take)
    spans = {"a": [Gap("LKNE", 10, 12)], "b": [Gap("LKNE", 25, 30)], "c": [Gap("RKNE", 12, 14)], "d": [Gap("C7", 5, 6)]}
    parts = split_edit_by(take, difference_edit(take, after, ""), spans)
    assert sorted(subjects for subjects, _ in parts) == [["a", "b"], ["c"], ["d"]]
    now = take
    for _, edit in reversed(parts):
        now = Stack(now, [edit]).as_edit("").apply(now)
    assert_same_samples(now, after)
