from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import unocclude
from tests.support import errors, marker_take, tumbling_body, walker
from unocclude import Gap, UnoccludeError
from unocclude.analysis.compression import CompressionSetting, compress, trade_offs
from unocclude.papers.dynammo.compression import SCHEMES, Code, Compressor
from unocclude.runtime.progress import Progress


def random_walks(frames, seed):
    data = np.random.default_rng(seed).normal(size=(frames, 5)).cumsum(0)
    return (data - data.mean(0)) / data.std()


def loss(code, data):
    return ((code.decode() - data) ** 2).sum()


@pytest.mark.parametrize("seed", range(3))
def test_optimal_equals_brute_force(seed):
    data = random_walks(12, seed)
    compressor = Compressor(data, 3, Progress())
    full = compressor.code("fixed", 1)
    best = compressor.code("optimal", 3)
    choices = (np.array([0, *rest]) for rest in combinations(range(1, 12), 3))
    codes = (Code(12, ticks, full.states[ticks], full.projection, full.transition) for ticks in choices)
    assert loss(best, data) == pytest.approx(min(loss(code, data) for code in codes))


@pytest.mark.parametrize("every", [3, 10, 40])
def test_optimal_never_loses_to_fixed_or_adaptive(every):
    data = random_walks(300, every)
    optimal, adaptive, fixed = (Compressor(data, 4, Progress()).code(scheme, every) for scheme in SCHEMES[:3])
    assert len(adaptive.ticks) <= len(optimal.ticks) == len(fixed.ticks)
    assert loss(optimal, data) <= min(loss(adaptive, data), loss(fixed, data))


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("markers", [False, True])
def test_the_file_opens_with_its_gaps_and_says_what_it_lost(scheme, markers, tmp_path):
    take = unocclude.mark(walker(markers).window(0, 300), [Gap(walker(markers).tracks[3].name, 50, 60)])
    stated = unocclude.compress(take, tmp_path / "a.unoz", scheme=scheme, hidden=12)
    back = unocclude.load(tmp_path / "a.unoz")
    assert (back.gaps(), back.rate, back.units, back.skeleton) == (take.gaps(), 120, take.units, take.skeleton)
    scored_spans = [Gap(track.name, 60, 300) for track in take.tracks if track.kind != "position"]
    misses = np.concatenate([errors(back, take, span) for span in scored_spans])
    assert np.sqrt((misses**2).mean()) == pytest.approx(stated, rel=0.2)
    assert 0 < stated < (10 if markers else 1.5)
    assert f"{stated:.3g}" in back.warnings[0]
    with pytest.raises(UnoccludeError, match="export to another format"):
        unocclude.save(take, tmp_path / "b.unoz")


def test_the_default_scheme_is_the_same_everywhere_and_is_svd(tmp_path):
    take = walker().window(0, 120)
    by_default = unocclude.compress(take, tmp_path / "a.unoz")
    assert by_default == unocclude.compress(take, tmp_path / "b.unoz", scheme="svd")
    assert by_default == compress(take, CompressionSetting(), Progress()).error  # the command's and the panel's


@pytest.mark.parametrize("markers", [False, True])
def test_the_listed_losses_are_those_of_the_file_that_is_written(markers):
    take = walker(markers).window(0, 300)
    (listed, *_), _ = trade_offs(take, Progress(), [8], [4])
    written = compress(take, listed.setting, Progress())
    assert (listed.error, listed.worst) == pytest.approx((written.error, written.worst), rel=0.1)


def test_version_1_opens():
    take = unocclude.load(Path(__file__).parents[2] / "fixtures" / "release-1" / "version-1.unoz")
    truth = marker_take(tumbling_body(60, 4))
    assert take.gaps() == [Gap("M1", 5, 9)]
    assert np.nanmax(abs(take.points() - truth.points())) < 25
