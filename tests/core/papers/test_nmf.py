"""The shift-invariant factorisation, and the paths that are read from its images."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from unocclude.papers.primitives.nmf import Factorisation, Penalties, first_primitives
from unocclude.papers.primitives.trajectory_grid import ValueAxis, trace_paths
from unocclude.runtime.progress import Progress


def sine_images(count, rng, columns=100):
    images = []
    for _ in range(count):
        amplitude = rng.uniform(0.5, 1)
        columns_per_radian = rng.uniform(6, 8)
        phase = rng.uniform(0, 6)
        curve = amplitude * np.sin(np.arange(columns) / columns_per_radian + phase)
        images.append(ValueAxis(-1.2, 1.2, 24).image(curve))
    return np.stack(images)


def test_the_fft_updates_equal_direct_sums():
    """v, w and h are the paper's images, primitives and activations. Index j counts primitives, and m shifts."""
    rng = np.random.default_rng(0)
    images = rng.random((2, 4, 6))
    seen = rng.random((2, 6)) < 0.7
    model = Factorisation(images, seen, rng.random((2, 2, 3)), Penalties(0.2, 0.7, 2.5), rng)
    w = model.primitives
    h = model.activations.copy()
    shape = h.shape[2:]
    shifts = list(np.ndindex(shape))
    v = np.zeros((2, *shape))
    v[:, :4, :6] = images * seen[:, None]
    mask = np.zeros((2, *shape))
    mask[:, :, :6] = seen[:, None]
    canvas = np.pad(w, ((0, 0), (0, shape[0] - 2), (0, shape[1] - 3)))
    shifted = np.stack([np.roll(canvas, shift, (1, 2)) for shift in shifts], axis=1)  # T(m) W[j], by j and m

    def reconstruct(h):
        return mask * np.einsum("ijm,jmyt->iyt", h.reshape(2, 2, -1), shifted)

    offsets = abs(np.array(shifts)[:, None] - np.array(shifts))
    kernel = np.maximum(0, 1 - (np.minimum(offsets, shape - offsets) ** 2).sum(-1) / 2.5**2)
    is_itself = np.einsum("jr,mn->jrmn", np.eye(2), np.eye(len(kernel)))
    competition = np.einsum("jrmn,irn->ijm", kernel * (1 - is_itself), h.reshape(2, 2, -1))
    image_correlation = np.einsum("jmyt,iyt->ijm", shifted, v)
    model_correlation = np.einsum("jmyt,iyt->ijm", shifted, reconstruct(h))
    h = h * (image_correlation / (model_correlation + 0.2 + 0.7 * competition)).reshape(h.shape)
    model.update_activations()
    assert np.allclose(model.activations, h)

    def correlate_with_activations(canvases):
        terms = (np.einsum("ij,iyt->jyt", h[:, :, y, t], np.roll(canvases, (-y, -t), (1, 2))) for y, t in shifts)
        return sum(terms)[:, :2, :3]

    image_correlation = correlate_with_activations(v)
    model_correlation = correlate_with_activations(reconstruct(h))
    numerator = image_correlation + w * (w * model_correlation).sum((1, 2), keepdims=True)
    denominator = model_correlation + w * (w * image_correlation).sum((1, 2), keepdims=True)
    w = w * numerator / denominator
    model.update_primitives()
    assert np.allclose(model.primitives, w / np.linalg.norm(w, axis=(1, 2), keepdims=True))


def test_competition_yields_fewer_isolated_activations():
    def count_and_adjacent_share(competition):
        rng = np.random.default_rng(0)
        images = sine_images(2, rng)
        primitives = first_primitives(images, 3, 20, 16, rng)
        model = Factorisation(images, np.ones((2, 100), bool), primitives, Penalties(0.1, competition), rng)
        active = model.fit(60, Progress(), learn=True).activations.sum(1) > 0.02
        adjacent = active & (np.roll(active, 1, 1) | np.roll(active, 1, 2))
        return active.sum(), adjacent.sum() / active.sum()

    count_without, adjacent_without = count_and_adjacent_share(0)
    count_with, adjacent_with = count_and_adjacent_share(10)
    assert count_with < 0.3 * count_without
    assert adjacent_with < 0.05 < 0.3 < adjacent_without


def test_planted_primitives_are_recovered():
    rng = np.random.default_rng(1)
    time = np.linspace(-1, 1, 11)
    planted = np.stack([ValueAxis(-1.3, 1.3, 9).image(curve) for curve in (np.sin(3 * time), 1 - 2 * abs(time))])
    images = np.zeros((4, 16, 120))
    for image in images:
        for start in np.arange(2, 100, 24) + rng.integers(8, size=5):
            top = rng.integers(7)
            image[top : top + 9, start : start + 11] += planted[rng.integers(2)]
    primitives = first_primitives(images, 5, 13, 15, rng)
    model = Factorisation(images, np.ones((4, 120), bool), primitives, Penalties(0.5, 3, 8), rng)
    learnt = np.pad(model.fit(80, Progress(), learn=True).primitives, ((0, 0), (4, 4), (5, 5)))
    windows = sliding_window_view(learnt, (9, 11), (1, 2))
    for shape in planted:
        assert np.einsum("jytab,ab->jyt", windows, shape).max() > 0.9 * np.linalg.norm(shape)


def test_a_warm_start_is_ahead_of_a_cold_one():
    rng = np.random.default_rng(0)
    seen = np.ones((1, 100), bool)
    images = sine_images(1, rng, 110)
    earlier = Factorisation(images[..., :100], seen, first_primitives(images, 3, 20, 16, rng), Penalties(), rng)
    earlier.fit(40, Progress(), learn=True)
    later_images = images[..., 10:]
    warm = Factorisation(later_images, seen, earlier.primitives, Penalties(), rng)
    cold = Factorisation(later_images, seen, earlier.primitives, Penalties(), rng)
    warm.continue_from(earlier, 10)

    def error_after_three_iterations(model):
        return ((model.fit(3, Progress(), learn=False).reconstruction() - later_images) ** 2).sum()

    assert error_after_three_iterations(warm) < 0.5 * error_after_three_iterations(cold)


def test_paths_are_read_between_rows_and_show_both_hypotheses():
    axis = ValueAxis(0, 49, 50)
    arch = 14 * np.sin(np.linspace(0, np.pi, 20))
    upper, lower = 25.3 + arch, 25.3 - arch
    rows = trace_paths(axis.image(upper) + 0.97 * axis.image(lower), 25.3, 25.3, 200, np.random.default_rng(0))
    likeliest = rows[0]
    sampled = rows[1:]
    assert abs(likeliest - upper)[2:-2].max() < 0.1
    assert 0.05 < (sampled[:, 10] < 25).mean() < 0.5
