"""Labelling a take from examples, and finding similar stretches."""

import time
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

import unocclude
from tests.support import marker_take, walker
from unocclude import UnoccludeError
from unocclude.analysis.library import RECOGNISERS, add_example, label_from_examples
from unocclude.analysis.recognition import Example, find_similar, in_world, recognise
from unocclude.analysis.segments import find_segments
from unocclude.papers.recognition.similarity import FivePhaseRecogniser, MotionMatrix
from unocclude.papers.recognition.window_matching import cheapest_path, match_windows
from unocclude.runtime.progress import Progress

TIME = np.linspace(0, 1, 60)[:, None]
REACH = np.hstack([3 * TIME, TIME**2, np.ones_like(TIME)])
CIRCLE = np.hstack([np.sin(6 * TIME), 4 + np.cos(6 * TIME), TIME])
PATTERNS = [MotionMatrix(REACH, "out"), MotionMatrix(REACH[::-1], "back"), MotionMatrix(CIRCLE, "circle")]


def label_at(segments, frame):
    return next(segment.label for segment in segments if segment.start <= frame < segment.stop)


@pytest.mark.parametrize("frames", [5, 40])
def test_the_similarity_is_the_papers_equation_with_few_rows_or_many(frames):
    first, second = 1 + 0.7 * np.random.default_rng(0).normal(size=(2, frames, 12))
    u, sigma, _ = np.linalg.svd(first.T @ first)
    v, lam, _ = np.linalg.svd(second.T @ second)
    expected = abs(u[:, 0] @ v[:, 0]) * (sigma @ lam / np.linalg.norm(sigma) / np.linalg.norm(lam) - 0.9) / 0.1
    motion = MotionMatrix(first)
    assert motion.similarity(MotionMatrix(second)) == pytest.approx(expected)
    assert (motion.delta, motion.rho) == pytest.approx((u[:, 0].var(), sigma[0] / np.linalg.norm(sigma)))


def test_five_phases_cut_a_stream_prune_and_tell_a_reversed_motion_from_the_original():
    assert PATTERNS[0].similarity(PATTERNS[1]) == pytest.approx(1)
    recogniser = FivePhaseRecogniser(PATTERNS, step=2)
    motions = recogniser.recognise(np.vstack([REACH[::-1], CIRCLE, REACH]), Progress())
    assert [motion[:3] for motion in motions] == [(0, 60, "back"), (60, 120, "circle"), (120, 180, "out")]
    assert recogniser.pruned > 0
    assert recogniser.compared > 0


def test_the_papers_attributes_are_the_world_coordinates():
    take = replace(walker(True), up="Y")
    poses, rows, _ = in_world(take, [Example("walk", take.window(0, 200))], Progress())
    assert np.allclose(rows, take.points()[poses.frames].reshape(len(rows), -1))


def test_windows_match_a_motion_that_is_reversed_repeated_or_entered_halfway():
    stream = np.vstack([REACH[::-1], CIRCLE[30:], CIRCLE, CIRCLE, REACH[::2]])
    motions = match_windows(stream, PATTERNS, 15, 1, Progress())
    assert [motion.label for motion in motions] == ["back", "circle", "out"]
    assert [motion.stop for motion in motions] == pytest.approx([60, 210, 240], abs=6)


def test_the_cheapest_path_is_that_of_an_exhaustive_search():
    def total(path):
        return costs[np.arange(7), path].sum() + 0.3 * np.count_nonzero(np.diff(path))

    for costs in np.random.default_rng(0).random((5, 7, 3)):
        assert tuple(cheapest_path(costs, 0.3, Progress())) == min(product(range(3), repeat=7), key=total)


@pytest.mark.parametrize("markers", [False, True])
@pytest.mark.parametrize("method", RECOGNISERS)
def test_a_take_is_labelled_from_clips_added_to_a_library(markers, method, tmp_path):
    for label, start, stop in (
        ("walk", 0, 620),
        ("walk", 130, 700),
        ("wave/hello", 720, 1090),
        ("wave/hello", 700, 1060),
    ):
        add_example(walker(markers), start, stop, tmp_path, label, Progress())
    segments = unocclude.recognize(unocclude.demo_take(markers=markers), tmp_path, method=method)
    assert [label_at(segments, frame) for frame in (300, 900)] == ["walk", "wave_hello"]


@pytest.mark.parametrize("markers", [False, True])
def test_short_examples_label_the_continuous_motion_between_them(markers):
    take = walker(markers)
    examples = [Example("walk", take.window(0, 140)), Example("wave", take.window(930, 1030))]
    walk, wave = recognise(take.window(200, 920), examples, Progress())
    assert (walk.label, wave.label) == ("walk", "wave")
    assert 200 + walk.stop == pytest.approx(720, abs=90)


def test_performers_with_the_same_marker_names_are_all_compared():
    one = walker(True)
    names = [f"{who}:{track.name}" for who in "ABC" for track in one.tracks]
    take = marker_take(np.hstack([one.points() + 1500 * place for place in range(3)]), one.rate, names=names)
    examples = [Example("walk", take.window(0, 200)), Example("wave", take.window(930, 1030))]
    segments = recognise(take, examples, Progress())
    assert [label_at(segments, frame) for frame in (400, 850)] == ["walk", "wave"]


def test_examples_of_another_body_are_refused(tmp_path):
    add_example(walker(True), 0, 200, tmp_path, "walk", Progress())
    with pytest.raises(UnoccludeError, match="other joints or markers"):
        unocclude.recognize(walker(False), tmp_path)


def test_similar_finds_the_other_strides_in_step():
    segments = unocclude.similar(walker(False), 10, 142)
    assert len(segments) >= 2
    assert all(abs((segment.start - 10 + 66) % 132 - 66) < 20 for segment in segments if segment.stop < 650)
    assert not [segment for segment in segments if 760 < segment.start < 950]


@pytest.mark.parametrize("job", ["similar", "recognise", "segment"])
def test_cancel_is_looked_for_throughout(job):
    """No silence is a large share of the whole work, which holds on a machine of any speed."""
    one = walker(True)
    take = marker_take(np.tile(one.points(), (20, 1, 1)), one.rate)
    examples = [Example("walk", take.window(0, 200)), Example("wave", take.window(930, 1030))]
    times = []

    class Timed(Progress):
        def check(self):
            times.append(time.thread_time())

    progress = Timed()
    progress.check()
    if job == "similar":
        find_similar(take, 0, 2400, progress)
    elif job == "recognise":
        label_from_examples(take, examples, "svd", progress)
    else:
        find_segments(take, "changes", progress)
    progress.check()
    assert max(later - earlier for earlier, later in pairwise(times)) < 0.35 * (times[-1] - times[0])
