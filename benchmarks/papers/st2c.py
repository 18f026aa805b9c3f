"""ST2C's figures 4 and 5: the relative error of the whole completed matrix, in world coordinates."""

import numpy as np
from matplotlib.figure import Figure

import unocclude
from benchmarks.common import complete_markers
from unocclude.numerics.arrays import spaced
from unocclude.numerics.lowrank import bilinear_completion, singular_value_thresholding
from unocclude.numerics.progress import Progress
from unocclude.numerics.st2c import st2c

FRAMES = 150
ENTRANTS = {
    "ST2C": lambda points: st2c(points, Progress()).points,
    "BFMC": lambda points: bilinear_completion(points.reshape(FRAMES, -1), 1.0, 40, Progress()),
    "LRMC": lambda points: singular_value_thresholding(points.reshape(FRAMES, -1), 5, 200, Progress()),
}
LOSSES = {"random": np.arange(1, 9) / 10, "structured": np.arange(1, 5) / 10}


def crowd(data, count):
    """Marker takes of one performer each, stood side by side: 41 markers a performer, as in the paper."""
    names, people = ("cmu_01_01", "cmu_135_02", "cmu_85_02", "cmu_02_01")[:count], []
    for place, name in enumerate(names):
        take = complete_markers(unocclude.load(data / "complete" / f"{name}.c3d"), 2.8)
        points = take.points(spaced(take.frames, FRAMES))
        people.append(points - points.mean((0, 1)) * [1, 1, 0] + 1000 * np.array([place % 2, place // 2, 0]))
    points = np.hstack(people)
    points -= points.mean((0, 1))
    return points / points.std()


def hidden(kind, share, count, rng):
    """Structured loss hides half of the points at once, on stretches that make up twice the share of the frames."""
    if kind == "random":
        return rng.random((FRAMES, count)) < share
    mask = np.zeros((FRAMES, count), bool)
    for stretch in rng.permutation(10)[: round(20 * share)]:
        mask[stretch * FRAMES // 10 : (stretch + 1) * FRAMES // 10, rng.permutation(count)[: count // 2]] = True
    return mask


def run(data):
    figure = Figure((15, 3.8), layout="constrained")
    plots = iter(figure.subplots(1, 4, sharey=True))
    for people in (2, 4):
        truth = crowd(data, people)
        reach = np.linalg.norm(truth, axis=2).max()
        for (kind, shares), plot in zip(LOSSES.items(), plots, strict=False):
            for tau, style in ((0, "-"), (1, "--"), (2, ":")):
                rng, table = np.random.default_rng(tau), []
                for share in shares:
                    noisy = truth + rng.normal(0, tau / 100 * reach, truth.shape)
                    points = np.where(hidden(kind, share, truth.shape[1], rng)[..., None], np.nan, noisy)
                    table.append(
                        [np.linalg.norm(run(points).reshape(truth.shape) - truth) for run in ENTRANTS.values()]
                    )
                table = np.array(table) / np.linalg.norm(truth)
                for column, name in enumerate(ENTRANTS):
                    plot.semilogy(shares, table[:, column], style, color=f"C{column}", label=f"{name}, τ = {tau}")
                for row in sorted({3, len(table) - 1}):
                    found = ", ".join(
                        f"{name} {e:.3f} ({e**2:.5f})" for name, e in zip(ENTRANTS, table[row], strict=True)
                    )
                    print(f"{people} performers, {shares[row]:.0%} {kind}, τ = {tau}: {found}", flush=True)
            plot.set(title=f"{people} performers, {kind} loss", xlabel="share missing")
    figure.axes[0].set_ylabel("relative error, not squared")
    figure.legend(*plot.get_legend_handles_labels(), loc="outside lower center", ncols=9)
    return figure
