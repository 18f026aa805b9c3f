"""The methods from papers: DynaMMo, ST2C, motion primitives, and their baselines."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import unocclude
from tests.support import errors, marker_take, mean_error, repaired, walker
from unocclude import Gap, Track
from unocclude.cleaning.denoising import NOTHING_TO_DENOISE, denoise_edit, denoising_note
from unocclude.filling.methods import METHODS, st2c
from unocclude.filling.runner import run_method
from unocclude.runtime.progress import Progress


@pytest.mark.parametrize(("markers", "names"), [(True, "RKNE RSHN RANK"), (False, "RightUpLeg RightLeg RightFoot")])
def test_dynammo_recovers_a_hidden_limb_far_better_than_interpolation(markers, names):
    truth = walker(markers).window(0, 600)
    gaps = [Gap(name, 280, 350) for name in names.split()]
    interpolation_error = min(mean_error(truth, gaps, method) for method in ("linear", "spline"))
    assert mean_error(truth, gaps, "dynammo") < 0.4 * interpolation_error


def test_dynammo_bridges_a_blackout():
    truth = walker().window(0, 600)
    gaps = [Gap(track.name, 250, 295) for track in truth.tracks]
    assert mean_error(truth, gaps, "dynammo") < 0.6 * mean_error(truth, gaps, "linear")


def test_raw_output_skips_the_seams():
    take = unocclude.mark(walker().window(0, 300), [Gap("LFIN", 100, 140)])
    extrapolated = 2 * take["LFIN"].values[99] - take["LFIN"].values[98]

    def jump_at_start(raw):
        (fill,) = unocclude.fill(take, method="dynammo", options={"raw": raw, "hidden": 4}).fills
        return np.linalg.norm(fill.values[0] - extrapolated)

    assert jump_at_start(raw=False) < 1.5 < jump_at_start(raw=True)


@pytest.mark.parametrize("options", [{"noise": "full"}, {"noise": "diagonal", "least_noise": 0.01}, {"hidden": 0}])
def test_every_noise_form_and_the_energy_rule_fill_well(options):
    truth = walker().window(0, 400)
    gaps = [Gap("RKNE", 180, 250)]
    assert mean_error(truth, gaps, "dynammo", **options) < 0.2 * mean_error(truth, gaps, "linear")


def test_dynammo_claims_no_error_and_tells_its_convergence():
    take = unocclude.mark(walker().window(0, 400), [Gap("RKNE", 180, 250)])
    progress = Progress()
    (fill,) = run_method(METHODS["dynammo"], take, None, {}, progress).fills
    assert fill.expected_error is None
    assert "log-likelihood" in progress.words


def test_bone_lengths_are_kept_on_request():
    take = unocclude.mark(walker().window(0, 400), [Gap("RKNE", 180, 250)])

    def thigh_deviation(keep_bones):
        after = repaired(take, "dynammo", hidden=3, keep_bones=keep_bones)
        return np.linalg.norm(after["RKNE"].values - after["RTHI"].values, axis=1).std()

    assert thigh_deviation(keep_bones=True) < 0.3 * thigh_deviation(keep_bones=False)


@pytest.mark.parametrize("method", ["msvd", "st2c", "lrmc", "bfmc", "primitives"])
@pytest.mark.parametrize(("markers", "name"), [(True, "RANK"), (False, "RightUpLeg")])
def test_the_other_papers_methods_beat_a_straight_line_on_a_walk(method, markers, name):
    truth = walker(markers).window(0, 560)
    gaps = [Gap(name, 230, 300)]
    assert mean_error(truth, gaps, method) < 0.7 * mean_error(truth, gaps, "linear")


@pytest.mark.parametrize("markers", [True, False])
def test_denoising_moves_measured_samples_toward_the_truth_and_leaves_gaps(markers):
    truth = walker(markers).window(0, 200)
    rng = np.random.default_rng(0)
    noise = 25 if markers else 3  # mm or degrees
    tracks = [
        Track.measured(track.name, track.kind, track.axes, rng.normal(track.values, noise)) for track in truth.tracks
    ]
    name = truth.tracks[12].name
    noisy = unocclude.mark(replace(truth, tracks=tuple(tracks)), [Gap(name, 0, 9)])
    span = Gap(name, 20, 200)
    edit = denoise_edit(noisy, [span._replace(start=0)], st2c.Options(), Progress())
    assert errors(edit.apply(noisy), truth, span).mean() < 0.75 * errors(noisy, truth, span).mean()
    assert edit.apply(noisy).gaps() == noisy.gaps()


@pytest.mark.parametrize("noise", [0, 1, 3])
def test_denoising_helps_noisy_markers_and_leaves_clean_ones_alone(noise):
    truth = gaussian_filter1d(walker().points()[:200], 2, axis=0)
    points = truth.copy()
    points[:, 5:] = np.random.default_rng(0).normal(truth[:, 5:], noise)
    noisy = marker_take(points, 120)
    spans = [Gap(track.name, 0, 200) for track in noisy.tracks]
    denoised = denoise_edit(noisy, spans, st2c.Options(), Progress()).apply(noisy)
    assert np.array_equal(denoised.points()[:, :5], truth[:, :5])
    assert np.linalg.norm(denoised.points() - truth) <= 0.8 * np.linalg.norm(points - truth)
    assert (denoising_note(noisy, denoised) == NOTHING_TO_DENOISE) == (noise == 0)


@pytest.mark.parametrize("together", [False, True])
def test_st2c_looks_at_the_partner_only_when_it_completes_performers_together(together):
    walk = walker().points()[:560:4]
    names = [f"{who}:{track.name}" for who in "AB" for track in walker().tracks]
    gaps = [Gap("A:RANK", 58, 75)]
    takes = [marker_take(np.hstack([walk, partner + [1000, 0, 0]]), 30, names=names) for partner in (walk, walk[::-1])]
    in_step, out_of_step = (mean_error(take, gaps, "st2c", together=together) for take in takes)
    assert (abs(in_step - out_of_step) > 0.1) == together
    assert in_step < 0.7 * mean_error(takes[0], gaps, "linear")
