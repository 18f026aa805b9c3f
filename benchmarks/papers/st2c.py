"""ST2C's experiments: completion against its baselines, grouping, and denoising.

Completion is scored as in the paper's figures 4 and 5: by the relative error of the whole matrix, in world coordinates.
"""

from functools import partial

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import linear_sum_assignment

import unocclude
from benchmarks.common import complete_markers, marker_take
from unocclude import Gap
from unocclude.cleaning.denoising import denoise_edit
from unocclude.filling.methods.st2c import Options
from unocclude.papers.lowrank import bilinear_completion, singular_value_thresholding
from unocclude.papers.st2c import st2c
from unocclude.runtime.progress import Progress

# The scene, set by hand
SECONDS = 2.8  # from the middle of each take,
FRAMES = 150  # sampled at this many frames
PERFORMER_SPACING_MM = 1000
STRETCHES = 10  # structured loss hides whole stretches, of which the scene has this many
TUNING_TAKES = 2  # the folder's last by name
MOST_REPORTED_TAKES = 4  # its first

# The paper's shares of samples to hide, by the kind of loss
MISSING_SHARES = {"random": np.arange(1, 9) / 10, "structured": np.arange(1, 5) / 10}
# The least and the largest of its medians over those shares, from its tables 2 and 3, by performers and kind of loss
PAPERS_MEDIANS = {
    (2, "random"): "0.036 to 0.097",
    (2, "structured"): "0.031 to 0.081",
    (4, "random"): "0.027 to 0.032",
    (4, "structured"): "0.015 to 0.031",
}
PAPERS_GAMMA = 2.0
# Each is a kind of loss, a share, and the noise τ: a percentage of the farthest point's distance from the centre
CONDITIONS = (("random", 0.4, 0), ("random", 0.8, 0), ("structured", 0.4, 0), ("random", 0.4, 2))
ADDED_NOISE_MM = (0, 1, 3, 10)  # the standard deviation on each axis


def complete_by_st2c(points, gamma=PAPERS_GAMMA, affinity_weight=1.0):
    """`affinity_weight` multiplies the paper's φ and λ."""
    return st2c(points, Progress(), gamma=gamma, phi=affinity_weight, lam=0.03 * affinity_weight).points


def complete_by_bfmc(points, gamma=PAPERS_GAMMA):
    """On values scaled to [-1, 1] as ST2C's are, its penalty weighs the nuclear norm just as ST2C's γ does."""
    scale = np.nanmax(abs(points))
    model = bilinear_completion(points.reshape(FRAMES, -1) / scale, gamma, rank=40, progress=Progress())
    return scale * model.reshape(points.shape)


def complete_by_lrmc(points, threshold):
    return singular_value_thresholding(points.reshape(FRAMES, -1), threshold, 200, Progress()).reshape(points.shape)


AT_EQUAL_WEIGHTS = {"ST2C": complete_by_st2c, "BFMC": complete_by_bfmc}
GAMMAS = (0.02, 0.06, 0.2, 0.6, 2.0)
SETTINGS_TO_TRY = {
    "ST2C": [partial(complete_by_st2c, gamma=gamma, affinity_weight=weight) for gamma in GAMMAS for weight in (0.1, 1)],
    "BFMC": [partial(complete_by_bfmc, gamma=gamma) for gamma in GAMMAS],
    "LRMC": [partial(complete_by_lrmc, threshold=threshold) for threshold in (1, 2, 5, 10, 20)],
}


def load_takes(data_folder):
    """The takes to report on and those to tune on, with only the markers that are never missing."""
    paths = sorted((data_folder / "complete").glob("*.c3d"))
    if len(paths) < 2 + TUNING_TAKES:
        raise SystemExit(
            f"ST2C needs {2 + TUNING_TAKES} or more C3D takes of one performer each, in millimetres and without gaps, "
            f"in {data_folder / 'complete'}; it has {len(paths)}"
        )
    reported = paths[:-TUNING_TAKES][:MOST_REPORTED_TAKES]
    tuning = paths[-TUNING_TAKES:]
    print("Reported on:", ", ".join(path.stem for path in reported))
    print("Tuned on:", ", ".join(path.stem for path in tuning))
    return [[complete_markers(unocclude.load(path), SECONDS) for path in part] for part in (reported, tuning)]


def crowd_of(takes):
    """The takes stood side by side: points (FRAMES, markers, 3), centred and with a standard deviation of 1."""
    performers = []
    for index, take in enumerate(takes):
        points = take.points(np.linspace(0, take.frames - 1, FRAMES).round().astype(int))
        points = np.roll(points, 2 - "XYZ".index(take.up[-1]), axis=2)  # with Z up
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


def relative_error(complete, truth, loss_kind, share, tau=0):
    """The Frobenius norm of the error, over the truth's. Every method gets the same loss and noise."""
    rng = np.random.default_rng(0)
    noisy = rng.normal(truth, tau / 100 * np.linalg.norm(truth, axis=2).max())
    hidden = loss_mask(loss_kind, share, truth.shape[1], rng)
    completion = complete(np.where(hidden[..., None], np.nan, noisy))
    return np.linalg.norm(completion - truth) / np.linalg.norm(truth)


def print_table(titles, rows, text_columns):
    """In Markdown. The columns after the first `text_columns` are aligned to the right."""
    print(f"\n| {' | '.join(titles)} |")
    print("|" + "---|" * text_columns + "---:|" * (len(titles) - text_columns))
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def report_baselines(crowds, tuning_crowd):
    """For each condition, a method's tuned setting is the one that does best on the tuning crowd."""
    tuned = {}
    for condition in CONDITIONS:
        tuned[condition] = []
        for settings in SETTINGS_TO_TRY.values():
            errors = [relative_error(complete, tuning_crowd, *condition) for complete in settings]
            tuned[condition].append(settings[np.argmin(errors)])

    rows = []
    for performer_count, truth in crowds.items():
        for condition in CONDITIONS:
            loss_kind, share, tau = condition
            loss = f"{share:.0%}, {loss_kind}" + (f", noise τ = {tau}" if tau else "")
            contenders = [*AT_EQUAL_WEIGHTS.values(), *tuned[condition]]
            errors = [relative_error(complete, truth, *condition) for complete in contenders]
            rows.append([performer_count, loss, *(f"{error:.3f}" for error in errors)])
    titles = [*(f"{name}, γ = 2" for name in AT_EQUAL_WEIGHTS), *(f"{name}, tuned" for name in SETTINGS_TO_TRY)]
    print_table(["Performers", "Loss", *titles], rows, text_columns=2)


def report_beside_paper(crowds):
    """Print ST2C's medians over the paper's shares, and return a figure of the errors at each share."""
    figure = Figure((12, 3.4), layout="constrained")
    unused_axes = iter(figure.subplots(1, 2 * len(crowds), sharey=True))
    rows = []
    for performer_count, truth in crowds.items():
        for loss_kind, shares in MISSING_SHARES.items():
            axes = next(unused_axes)
            errors = {}
            for name, complete in AT_EQUAL_WEIGHTS.items():
                errors[name] = np.array([relative_error(complete, truth, loss_kind, share) for share in shares])
                axes.plot(shares, errors[name], "o-", label=f"{name}, γ = 2")
            axes.set(title=f"{performer_count} performers, {loss_kind} loss", xlabel="share missing")
            loss = f"{100 * shares[0]:.0f} to {shares[-1]:.0%}, {loss_kind}"
            medians = f"{np.median(errors['ST2C']):.3f}", f"{np.median(errors['ST2C'] ** 2):.4f}"
            rows.append([performer_count, loss, PAPERS_MEDIANS[performer_count, loss_kind], *medians])
    print_table(["Performers", "Loss", "The paper's", "Ours, unsquared", "Ours, squared"], rows, text_columns=2)
    figure.axes[0].set(ylabel="relative error, not squared", ylim=(0, None))
    figure.axes[0].legend()
    return figure


def report_pair_grouping(data_folder):
    """Group the joints of two dancers, given as markers that are shuffled and have no names."""
    paths = sorted((data_folder / "pair").glob("*.bvh"))
    if len(paths) != 2:
        print(f"\nGrouping is skipped: it needs two BVH files, the partners of one take, in {data_folder / 'pair'}")
        return
    takes = [unocclude.load(path) for path in paths]
    frames = slice(1, min(take.frames for take in takes))  # the first may be a calibration pose
    dancers = [take.points()[frames] for take in takes]
    dancer_of_joint = np.repeat([0, 1], [points.shape[1] for points in dancers])
    shuffle = np.random.default_rng(0).permutation(len(dancer_of_joint))
    take = marker_take(np.hstack(dancers)[:, shuffle], takes[0].rate)
    dancer_of_marker = dancer_of_joint[shuffle]

    rows = []
    for method in ("steadiness", "st2c"):
        groups = unocclude.group(take, method=method)
        members = [[take.index(name) for name in names] for names in groups]
        shared = np.array([np.bincount(dancer_of_marker[indices], minlength=2) for indices in members])
        misplaced = len(shuffle) - shared[linear_sum_assignment(-shared)].sum()
        rows.append([f"`{method}`", len(groups), f"{misplaced} of {len(shuffle)}"])
    print_table(["Method", "Groups", "Joints misplaced"], rows, text_columns=1)


def report_denoising(takes):
    """Mean distances from the takes as they were recorded, with their own noise."""
    rng = np.random.default_rng(0)
    rows = []
    for deviation in ADDED_NOISE_MM:
        before = []
        after = []
        left_alone = []
        for take in takes:
            truth = take.points()
            noisy = marker_take(rng.normal(truth, deviation), take.rate, up=take.up)
            spans = [Gap(track.name, 0, noisy.frames) for track in noisy.tracks]
            denoised = denoise_edit(noisy, spans, Options(), Progress()).apply(noisy).points()
            before.append(np.linalg.norm(noisy.points() - truth, axis=2).mean())
            after.append(np.linalg.norm(denoised - truth, axis=2).mean())
            left_alone += (denoised == noisy.points()).all((0, 2)).tolist()
        errors = f"{np.mean(before):.2f}", f"{np.mean(after):.2f}"
        rows.append([deviation, *errors, f"{sum(left_alone)} of {len(left_alone)}"])
    print_table(["Noise added, mm", "Error before, mm", "Error after, mm", "Markers left alone"], rows, text_columns=1)


def run(data_folder):
    reported, tuning = load_takes(data_folder)
    crowds = {count: crowd_of(reported[:count]) for count in (2, 4) if count <= len(reported)}
    report_baselines(crowds, crowd_of(tuning))
    figure = report_beside_paper(crowds)
    report_pair_grouping(data_folder)
    report_denoising(reported)
    return figure
