"""ST2C's figures 4 and 5: the relative error of the whole completed matrix, in world coordinates."""

import numpy as np
from matplotlib.figure import Figure

import unocclude
from benchmarks.common import complete_markers
from unocclude.numerics.arrays import spaced_indices
from unocclude.numerics.lowrank import bilinear_completion, singular_value_thresholding
from unocclude.numerics.progress import Progress
from unocclude.numerics.st2c import st2c

# The scene, set by hand
TAKE_NAMES = ("cmu_01_01", "cmu_135_02", "cmu_85_02", "cmu_02_01")
SECONDS = 2.8  # from the middle of each take,
FRAMES = 150  # sampled at this many frames
PERFORMER_SPACING_MM = 1000
STRETCHES = 10  # structured loss hides whole stretches, of which the scene has this many

# The shares of samples to hide, by the kind of loss
MISSING_SHARES = {"random": np.arange(1, 9) / 10, "structured": np.arange(1, 5) / 10}
PRINTED_SHARE = 0.4  # results are printed for this share, and for the largest
# The line's style for each level of noise τ: a percentage of the farthest point's distance from the centre
LINE_STYLES = {0: "-", 1: "--", 2: ":"}


def complete_by_st2c(points):
    return st2c(points, Progress()).points


def complete_by_bfmc(points):
    penalty = 1.0
    rank = 40
    return bilinear_completion(points.reshape(FRAMES, -1), penalty, rank, Progress())


def complete_by_lrmc(points):
    threshold = 5
    iterations = 200
    return singular_value_thresholding(points.reshape(FRAMES, -1), threshold, iterations, Progress())


CONTENDERS = {"ST2C": complete_by_st2c, "BFMC": complete_by_bfmc, "LRMC": complete_by_lrmc}


def load_crowd(data_folder, performer_count):
    """Takes of one performer each, stood side by side: 41 markers a performer, as in the paper.

    Returns points (FRAMES, markers, 3), centred and with a standard deviation of 1.
    """
    performers = []
    for index, name in enumerate(TAKE_NAMES[:performer_count]):
        take = complete_markers(unocclude.load(data_folder / "complete" / f"{name}.c3d"), SECONDS)
        points = take.points(spaced_indices(take.frames, FRAMES))
        centre_on_floor = points.mean((0, 1)) * [1, 1, 0]
        row, column = divmod(index, 2)
        performers.append(points - centre_on_floor + PERFORMER_SPACING_MM * np.array([column, row, 0]))
    crowd = np.hstack(performers)
    crowd -= crowd.mean((0, 1))
    return crowd / crowd.std()


def loss_mask(loss_kind, share, marker_count, rng):
    """Which samples (FRAMES, markers) to hide.

    Structured loss hides half of the markers at once, on stretches that make up twice the share of the frames.
    """
    if loss_kind == "random":
        return rng.random((FRAMES, marker_count)) < share
    hidden = np.zeros((FRAMES, marker_count), bool)
    for stretch in rng.permutation(STRETCHES)[: round(2 * STRETCHES * share)]:
        start = stretch * FRAMES // STRETCHES
        stop = (stretch + 1) * FRAMES // STRETCHES
        markers = rng.permutation(marker_count)[: marker_count // 2]
        hidden[start:stop, markers] = True
    return hidden


def relative_errors(truth, loss_kind, tau):
    """(missing shares, contenders): the Frobenius norm of the error, over the truth's."""
    rng = np.random.default_rng(tau)
    noise_deviation = tau / 100 * np.linalg.norm(truth, axis=2).max()
    errors = []
    for share in MISSING_SHARES[loss_kind]:
        noisy = truth + rng.normal(0, noise_deviation, truth.shape)
        hidden = loss_mask(loss_kind, share, truth.shape[1], rng)
        occluded = np.where(hidden[..., None], np.nan, noisy)
        completions = [complete(occluded).reshape(truth.shape) for complete in CONTENDERS.values()]
        errors.append([np.linalg.norm(completion - truth) for completion in completions])
    return np.array(errors) / np.linalg.norm(truth)


def print_row(title, errors):
    cells = [f"{name} {error:.3f} ({error**2:.5f})" for name, error in zip(CONTENDERS, errors, strict=True)]
    print(f"{title}: {', '.join(cells)}", flush=True)


def plot_errors(axes, truth, performer_count, loss_kind):
    shares = MISSING_SHARES[loss_kind]
    for tau, line_style in LINE_STYLES.items():
        errors = relative_errors(truth, loss_kind, tau)
        for column, name in enumerate(CONTENDERS):
            axes.semilogy(shares, errors[:, column], line_style, color=f"C{column}", label=f"{name}, τ = {tau}")
        for share, share_errors in zip(shares, errors, strict=True):
            if share in (PRINTED_SHARE, shares.max()):
                print_row(f"{performer_count} performers, {share:.0%} {loss_kind}, τ = {tau}", share_errors)
    axes.set(title=f"{performer_count} performers, {loss_kind} loss", xlabel="share missing")


def run(data_folder):
    figure = Figure((15, 3.8), layout="constrained")
    unused_axes = iter(figure.subplots(1, 4, sharey=True))
    for performer_count in (2, 4):
        truth = load_crowd(data_folder, performer_count)
        for loss_kind in MISSING_SHARES:
            plot_errors(next(unused_axes), truth, performer_count, loss_kind)
    figure.axes[0].set_ylabel("relative error, not squared")
    figure.legend(*figure.axes[-1].get_legend_handles_labels(), loc="outside lower center", ncols=9)
    return figure
