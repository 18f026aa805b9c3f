import numpy as np

from unocclude.numerics.nmf import Factorisation, Penalties, first_primitives
from unocclude.numerics.progress import Progress
from unocclude.numerics.trajectory_grid import Scale, paths


def sines(count, rng, columns=100):
    curves = (
        rng.uniform(0.5, 1) * np.sin(np.arange(columns) / rng.uniform(6, 8) + rng.uniform(0, 6)) for _ in range(count)
    )
    return np.stack([Scale(-1.2, 1.2, 24).image(curve) for curve in curves])


def test_the_fft_updates_equal_direct_sums():
    rng, penalties = np.random.default_rng(0), Penalties(0.2, 0.7, 2.5)
    images, seen = rng.random((2, 4, 6)), rng.random((2, 6)) < 0.7
    model = Factorisation(images, seen, rng.random((2, 2, 3)), penalties, rng)
    w, h = model.primitives, model.activations.copy()
    shape = h.shape[2:]
    shifts = list(np.ndindex(shape))
    v, mask = np.zeros((2, *shape)), np.zeros((2, *shape))
    v[:, :4, :6], mask[:, :, :6] = images * seen[:, None], seen[:, None]
    canvas = np.pad(w, ((0, 0), (0, shape[0] - 2), (0, shape[1] - 3)))
    moved = np.stack([np.roll(canvas, shift, (1, 2)) for shift in shifts], axis=1)  # T(m) W[j], by j and m

    def reconstruct(h):
        return mask * np.einsum("ijm,jmyt->iyt", h.reshape(2, 2, -1), moved)

    apart = abs(np.array(shifts)[:, None] - np.array(shifts))
    kernel = np.maximum(0, 1 - (np.minimum(apart, shape - apart) ** 2).sum(-1) / 2.5**2)
    weights = np.broadcast_to(kernel, (2, 2, *kernel.shape)) * (
        1 - np.einsum("jr,mn->jrmn", np.eye(2), np.eye(len(kernel)))
    )
    rivals = np.einsum("jrmn,irn->ijm", weights, h.reshape(2, 2, -1))
    wanted, given = (np.einsum("jmyt,iyt->ijm", moved, side) for side in (v, reconstruct(h)))
    h = h * (wanted / (given + 0.2 + 0.7 * rivals)).reshape(h.shape)
    model.update_activations()
    assert np.allclose(model.activations, h)

    def pulled(side):
        return sum(np.einsum("ij,iyt->jyt", h[:, :, y, t], np.roll(side, (-y, -t), (1, 2))) for y, t in shifts)[
            :, :2, :3
        ]

    up, down = pulled(v), pulled(reconstruct(h))
    w = w * (up + w * (w * down).sum((1, 2), keepdims=True)) / (down + w * (w * up).sum((1, 2), keepdims=True))
    model.update_primitives()
    assert np.allclose(model.primitives, w / np.linalg.norm(w, axis=(1, 2), keepdims=True))


def test_competition_yields_fewer_isolated_activations():
    def active(competition):
        rng = np.random.default_rng(0)
        images = sines(2, rng)
        model = Factorisation(
            images, np.ones((2, 100), bool), first_primitives(images, 3, 20, 16, rng), Penalties(0.1, competition), rng
        )
        on = model.fit(60, Progress(), learn=True).activations.sum(1) > 0.02
        return on.sum(), (on & (np.roll(on, 1, 1) | np.roll(on, 1, 2))).sum() / on.sum()

    (many, smeared), (few, touching) = active(0), active(10)
    assert few < 0.3 * many
    assert touching < 0.05 < 0.3 < smeared


def test_planted_primitives_are_recovered():
    rng, time = np.random.default_rng(1), np.linspace(-1, 1, 11)
    planted = np.stack([Scale(-1.3, 1.3, 9).image(shape) for shape in (np.sin(3 * time), 1 - 2 * abs(time))])
    images = np.zeros((4, 16, 120))
    for image in images:
        for start in np.arange(2, 100, 24) + rng.integers(8, size=5):
            top = rng.integers(7)
            image[top : top + 9, start : start + 11] += planted[rng.integers(2)]
    model = Factorisation(
        images, np.ones((4, 120), bool), first_primitives(images, 5, 13, 15, rng), Penalties(0.5, 3, 8), rng
    )
    learnt = np.pad(model.fit(80, Progress(), learn=True).primitives, ((0, 0), (4, 4), (5, 5)))
    windows = np.lib.stride_tricks.sliding_window_view(learnt, (9, 11), (1, 2))
    for shape in planted:
        assert np.einsum("jytab,ab->jyt", windows, shape).max() > 0.9 * np.linalg.norm(shape)


def test_a_warm_start_is_ahead_of_a_cold_one():
    rng, seen = np.random.default_rng(0), np.ones((1, 100), bool)
    images = sines(1, rng, 110)
    first = Factorisation(images[..., :100], seen, first_primitives(images, 3, 20, 16, rng), Penalties(), rng).fit(
        40, Progress(), learn=True
    )
    warm, cold = (Factorisation(images[..., 10:], seen, first.primitives, Penalties(), rng) for _ in range(2))
    warm.continue_from(first, 10)
    misses = [
        ((model.fit(3, Progress(), learn=False).reconstruction() - images[..., 10:]) ** 2).sum()
        for model in (warm, cold)
    ]
    assert misses[0] < 0.5 * misses[1]


def test_paths_are_read_between_rows_and_show_both_hypotheses():
    scale, time = Scale(0, 49, 50), np.linspace(0, np.pi, 20)
    upper, lower = 25.3 + 14 * np.sin(time), 25.3 - 14 * np.sin(time)
    found = paths(scale.image(upper) + 0.97 * scale.image(lower), 25.3, 25.3, 200, np.random.default_rng(0))
    assert abs(found[0] - upper)[2:-2].max() < 0.1
    assert 0.05 < (found[1:, 10] < 25).mean() < 0.5
