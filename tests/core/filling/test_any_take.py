"""Every method on takes as ragged as we can draw them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import unocclude
from tests.support import marker_take, walker_at
from unocclude import Gap
from unocclude.data.fills import Fill
from unocclude.data.take import Track
from unocclude.filling.method import Method
from unocclude.filling.methods import METHODS
from unocclude.filling.runner import run_method
from unocclude.numerics.progress import Progress


def flicker(hidden, rng):
    hidden |= rng.random(hidden.shape) < rng.choice([0.02, 0.3, 0.8])


def ends(hidden, rng):
    for track in hidden.T:
        track[: rng.integers(len(track) // 2 + 1)] = track[len(track) - rng.integers(len(track) // 2 + 1) :] = True


def seen_once(hidden, rng):
    hidden[:, rng.integers(hidden.shape[1])] = np.arange(len(hidden)) != rng.integers(len(hidden))


def all_leave(hidden, rng):
    start, stop = np.sort(rng.integers(len(hidden) + 1, size=2))
    for track in hidden.T:
        track[max(0, start - rng.integers(4)) : rng.choice([stop, stop, len(track)])] = True


def beside_the_ends(hidden, rng):
    hidden[[min(1, len(hidden) - 1), max(0, len(hidden) - 2)], rng.integers(hidden.shape[1])] = True


def long_gaps(hidden, rng):
    for track in hidden.T[::2]:
        track[slice(*np.sort(rng.integers(len(track) + 1, size=2)))] = True


@st.composite
def ragged_takes(draw, most_frames):
    rate = draw(st.sampled_from([10, 24, 60, 120, 180, 240, 400, 1000]))
    frames = draw(st.sampled_from([1, 2, 3, 7, 30, 110, most_frames]))
    kind = draw(st.sampled_from(["3D", "3D", "3D", "2D", "still", "skeleton"]))
    take = walker_at(rate, frames, markers=kind != "skeleton")
    if kind != "skeleton":
        points = take.points()[:, : draw(st.sampled_from([1, 2, 3, 5, 14])), : 2 if kind == "2D" else 3]
        take = marker_take(points[[0] * take.frames] if kind == "still" else points, rate)
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    hidden = np.zeros((take.frames, min(len(take.tracks), 14 if kind != "skeleton" else 4)), bool)
    for mask in draw(
        st.lists(
            st.sampled_from([flicker, ends, seen_once, all_leave, beside_the_ends, long_gaps]), min_size=1, max_size=2
        )
    ):
        mask(hidden, rng)
    tracks = [
        Track.measured(track.name, track.kind, track.axes, np.where(own[:, None], np.nan, track.values))
        for track, own in zip(take.tracks, hidden.T, strict=False)
    ]
    return replace(take, tracks=(*tracks, *take.tracks[len(tracks) :]))


def is_true(take, left):
    """Whether the take bears out the reason."""
    track, reason = take[left.gap.track], left.reason
    others = np.array([other.seen[left.gap.frames] for other in take.tracks if other is not track])
    if "failed" in reason:
        return False
    if "never seen" in reason:
        return not track.seen.any()
    if "out of view" in reason:
        return not take.skeleton or not others.any()
    if "calibration pose" in reason:
        return take.has_calibration_frame and not track.seen[1:].any()
    if "does not apply" in reason:
        return track.kind != "marker"
    return "donor" in reason or "too few measured samples" in reason


def holds(take, method, everywhere):
    result = unocclude.fill(take, method=method, everywhere=everywhere)
    answered = np.zeros((take.frames, len(take.tracks)), int)
    for outcome in (*result.fills, *result.unfilled):
        answered[outcome.gap.frames, take.index(outcome.gap.track)] += 1
    assert np.array_equal(answered.T, [~track.seen for track in take.tracks])
    assert [left for left in result.unfilled if not is_true(take, left)] == []
    if method in ("auto", "linear", "spline"):
        assert not [left for left in result.unfilled if "donor" in left.reason or "too few" in left.reason]
    for fill in result.fills:
        assert method != "auto" or (np.isfinite(fill.errors).all() and (fill.errors >= 0).all())
        assert abs(fill.values).max() < 1e6
    unocclude.commit(take, result.fills)


@settings(max_examples=120)
@given(ragged_takes(400), st.booleans())
def test_auto_fills_any_take_or_gives_a_true_reason(take, everywhere):
    holds(take, "auto", everywhere)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "auto"])
@settings(max_examples=20)
@given(ragged_takes(150), st.booleans())
def test_so_does_every_other_method(method, take, everywhere):
    holds(take, method, everywhere)


def test_a_failure_costs_only_its_gap():
    gaps = [Gap(name, 10, 20) for name in ("LFHD", "RFHD", "C7", "LKNE", "RKNE")]
    take = unocclude.mark(walker_at(120, 40), gaps)

    def run(take, gaps, options, progress):
        if any(gap.track == "C7" for gap in gaps):
            raise IndexError("a fault of ours")
        return [Fill(gap, np.zeros((gap.length, 3))) for gap in gaps]

    result = run_method(Method("frail", "Frail", "", run), take, None, {}, Progress())
    assert {fill.gap for fill in result.fills} == set(gaps) - {Gap("C7", 10, 20)}
    (left,) = result.unfilled
    assert "Frail failed on this gap" in left.reason and "a fault of ours" in left.reason
