"""Every method, on generated takes of any rate, length and pattern of loss, fills each gap or gives a true reason."""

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
from unocclude.runtime.progress import Progress


# Each pattern of loss sets some of `hidden` (frames, tracks) to True.
def flicker(hidden, rng):
    hidden |= rng.random(hidden.shape) < rng.choice([0.02, 0.3, 0.8])


def lost_at_the_ends(hidden, rng):
    frames = len(hidden)
    for track in hidden.T:
        track[: rng.integers(frames // 2 + 1)] = True
        track[frames - rng.integers(frames // 2 + 1) :] = True


def seen_once(hidden, rng):
    frames, tracks = hidden.shape
    only_frame = rng.integers(frames)
    hidden[:, rng.integers(tracks)] = np.arange(frames) != only_frame


def all_leave(hidden, rng):
    frames = len(hidden)
    start, stop = np.sort(rng.integers(frames + 1, size=2))
    for track in hidden.T:
        leaves = max(0, start - rng.integers(4))
        returns = rng.choice([stop, stop, frames])
        track[leaves:returns] = True


def lost_next_to_the_ends(hidden, rng):
    frames, tracks = hidden.shape
    second = min(1, frames - 1)
    second_last = max(0, frames - 2)
    hidden[[second, second_last], rng.integers(tracks)] = True


def long_gaps(hidden, rng):
    for track in hidden.T[::2]:
        start, stop = np.sort(rng.integers(len(track) + 1, size=2))
        track[start:stop] = True


LOSS_PATTERNS = [flicker, lost_at_the_ends, seen_once, all_leave, lost_next_to_the_ends, long_gaps]


@st.composite
def takes_with_losses(draw, most_frames):
    """A skeleton, or up to 14 markers in 3D, in 2D or at rest, with one or two patterns of loss."""
    rate = draw(st.sampled_from([10, 24, 60, 120, 180, 240, 400, 1000]))
    frames = draw(st.sampled_from([1, 2, 3, 7, 30, 110, most_frames]))
    kind = draw(st.sampled_from(["3D", "3D", "3D", "2D", "still", "skeleton"]))
    take = walker_at(rate, frames, markers=kind != "skeleton")
    if kind != "skeleton":
        markers = draw(st.sampled_from([1, 2, 3, 5, 14]))
        dimensions = 2 if kind == "2D" else 3
        points = take.points()[:, :markers, :dimensions]
        if kind == "still":
            points = points[[0] * take.frames]
        take = marker_take(points, rate)

    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    lossy_tracks = 4 if kind == "skeleton" else len(take.tracks)
    hidden = np.zeros((take.frames, lossy_tracks), bool)
    for pattern in draw(st.lists(st.sampled_from(LOSS_PATTERNS), min_size=1, max_size=2)):
        pattern(hidden, rng)
    tracks = list(take.tracks)
    for index, track in enumerate(take.tracks[:lossy_tracks]):
        values = np.where(hidden[:, index, None], np.nan, track.values)
        tracks[index] = Track.measured(track.name, track.kind, track.axes, values)
    return replace(take, tracks=tuple(tracks))


def has_true_reason(take, unfilled):
    """Whether the take bears out the reason for which this gap stays open."""
    track = take[unfilled.gap.track]
    reason = unfilled.reason
    others_seen = np.array([other.seen[unfilled.gap.frames] for other in take.tracks if other is not track])
    if "failed" in reason:
        return False
    if "never seen" in reason:
        return not track.seen.any()
    if "out of view" in reason:
        return not take.skeleton or not others_seen.any()
    if "calibration pose" in reason:
        return take.has_calibration_frame and not track.seen[1:].any()
    if "does not apply" in reason:
        return track.kind != "marker"
    return "donor" in reason or "too few measured samples" in reason


def assert_every_gap_is_filled_or_explained(take, method, everywhere):
    result = unocclude.fill(take, method=method, everywhere=everywhere)
    outcomes_per_sample = np.zeros((take.frames, len(take.tracks)), int)
    for outcome in (*result.fills, *result.unfilled):
        outcomes_per_sample[outcome.gap.frames, take.index(outcome.gap.track)] += 1
    assert np.array_equal(outcomes_per_sample.T, [~track.seen for track in take.tracks])
    assert [unfilled for unfilled in result.unfilled if not has_true_reason(take, unfilled)] == []
    if method in ("auto", "linear", "spline"):
        for unfilled in result.unfilled:
            assert "donor" not in unfilled.reason
            assert "too few" not in unfilled.reason
    for fill in result.fills:
        assert abs(fill.values).max() < 1e6
        if method == "auto":
            assert np.isfinite(fill.errors).all()
            assert (fill.errors >= 0).all()
    unocclude.commit(take, result.fills)


@settings(max_examples=120)
@given(takes_with_losses(400), st.booleans())
def test_auto_fills_any_take_or_gives_a_true_reason(take, everywhere):
    assert_every_gap_is_filled_or_explained(take, "auto", everywhere)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "auto"])
@settings(max_examples=20)
@given(takes_with_losses(150), st.booleans())
def test_every_other_method_fills_any_take_or_gives_a_true_reason(method, take, everywhere):
    assert_every_gap_is_filled_or_explained(take, method, everywhere)


def test_a_failure_costs_only_its_gap(logged_bugs):
    gaps = [Gap(name, 10, 20) for name in ("LFHD", "RFHD", "C7", "LKNE", "RKNE")]
    take = unocclude.mark(walker_at(120, 40), gaps)

    def run(take, gaps, options, progress):
        if any(gap.track == "C7" for gap in gaps):
            raise IndexError("a fault of ours")
        return [Fill(gap, np.zeros((gap.length, 3))) for gap in gaps]

    with pytest.raises(unocclude.MethodFailure, match=r"Frail failed on 1 gap.*a fault of ours") as failure:
        run_method(Method("frail", "Frail", "", run), take, None, {}, Progress())
    assert failure.value.gaps == (Gap("C7", 10, 20),)
    assert {fill.gap for fill in failure.value.result.fills} == set(gaps) - {Gap("C7", 10, 20)}
    assert not failure.value.result.unfilled
    assert isinstance(failure.value.__cause__, IndexError)
    assert logged_bugs.pop().exc_info[0] is IndexError
