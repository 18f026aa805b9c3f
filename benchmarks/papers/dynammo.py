"""DynaMMo's figures 4 to 7: root mean square error of the missing values, and time."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import gmean

import unocclude
from benchmarks.common import best_seconds, marker_take, occlusions, with_values

# "As printed" is a method as the paper gives it, without this project's improvements.
AS_PRINTED = {"start": "linear", "raw": True, "context": 600}
# The method and its options, by label. Every list of errors is in this order.
CONTENDERS = {
    "linear": ("linear", {}),
    "spline": ("spline", {}),
    "MSVD as printed": ("msvd", {**AS_PRINTED, "iterations": 50}),
    "DynaMMo as printed": ("dynammo", {**AS_PRINTED, "hidden": 15, "least_noise": 0, "iterations": 20}),
    "MSVD": ("msvd", {}),
    "DynaMMo": ("dynammo", {}),
}
LABELS = list(CONTENDERS)

SEEDS = range(3)  # errors on a single take are averaged over this many sets of gaps
CHLORINE_GAP_TICKS = 40


def load_body_local(path):
    """The paper's 93 coordinates: joint positions in mm, without the root's travel over the floor."""
    take = unocclude.load(path)
    points_mm = 10 * take.points()
    root_on_floor = points_mm[:, :1] * [1, 0, 1]
    return marker_take(points_mm - root_on_floor, take.rate)


def rms_errors(take, mean_gap_frames, seed):
    """Each contender's error on the same random gaps."""
    occluded = unocclude.mark(take, occlusions(take, mean_gap_frames, np.random.default_rng(seed)))
    errors = []
    for method, options in CONTENDERS.values():
        fills = unocclude.fill(occluded, method=method, options=options).fills
        residuals = np.concatenate([fill.values - take[fill.gap.track].values[fill.gap.frames] for fill in fills])
        errors.append(np.sqrt((residuals**2).mean()))
    return errors


def mean_rms_errors(take, mean_gap_frames):
    return np.mean([rms_errors(take, mean_gap_frames, seed) for seed in SEEDS], axis=0)


def print_row(title, values):
    cells = [f"{label} {value:.3g}" for label, value in zip(LABELS, values, strict=True)]
    print(f"{title}: {', '.join(cells)}", flush=True)


def plot_errors_by_take(axes, data_folder):
    paths = sorted(data_folder.glob("subject16/*.bvh"))
    errors = np.array([rms_errors(load_body_local(path), 50, seed) for seed, path in enumerate(paths)])
    errors_by_label = dict(zip(LABELS, errors.T, strict=True))
    print_row(f"{len(errors)} takes, mm", gmean(errors))
    for label in ("DynaMMo", "DynaMMo as printed"):
        wins = (errors_by_label[label][:, None] < errors).sum(0)
        print_row(f"Takes on which {label} is better than", wins)
    for label in LABELS:
        if label != "DynaMMo":
            axes.loglog(errors_by_label[label], errors_by_label["DynaMMo"], ".", label=label)
    axes.axline((10, 10), (100, 100), color="grey", linewidth=1)
    axes.set(title="Subject 16, gaps of 50 frames", xlabel="other method, mm", ylabel="DynaMMo, mm")


def plot_errors_by_gap_length(axes, data_folder):
    walk = load_body_local(data_folder / "subject16" / "16_22.bvh")
    gap_lengths = np.arange(10, 101, 10)
    errors = np.array([mean_rms_errors(walk, gap_length) for gap_length in gap_lengths])
    print_row("16_22, gaps of 10 frames, mm", errors[0])
    print_row("16_22, gaps of 100 frames, mm", errors[-1])
    axes.semilogy(gap_lengths, errors, label=LABELS)
    axes.set(title="Take 16_22", xlabel="mean gap, frames", ylabel="mm")


def plot_chlorine_errors(axes, chlorine):
    errors = mean_rms_errors(chlorine, CHLORINE_GAP_TICKS)
    print_row("Chlorine", errors)
    axes.barh(LABELS, errors, color=[f"C{index}" for index in range(len(LABELS))])
    axes.set(title=f"Chlorine, gaps of {CHLORINE_GAP_TICKS} ticks", xlabel="root mean square error")


def seconds_to_fill(chlorine, ticks):
    """DynaMMo's time on the series, repeated or cut to this length."""
    resized = with_values(chlorine, lambda track: np.resize(track.values, (ticks, 1)))
    occluded = unocclude.mark(resized, occlusions(resized, CHLORINE_GAP_TICKS, np.random.default_rng(0)))
    return best_seconds(partial(unocclude.fill, occluded, method="dynammo"))


def plot_time_by_length(axes, chlorine):
    lengths = [1000, 2000, 4000, 8000]
    seconds = [seconds_to_fill(chlorine, ticks) for ticks in lengths]
    print("Seconds for", lengths, "ticks:", np.round(seconds, 1).tolist())
    axes.plot([0, *lengths], [0, *seconds], "o-", color=f"C{LABELS.index('DynaMMo')}")
    axes.set(title="Time on chlorine, repeated", xlabel="ticks", ylabel="seconds")


def run(data_folder):
    figure = Figure((15, 3.8), layout="constrained")
    take_axes, gap_length_axes, chlorine_axes, time_axes = figure.subplots(1, 4)
    plot_errors_by_take(take_axes, data_folder)
    plot_errors_by_gap_length(gap_length_axes, data_folder)
    chlorine = unocclude.load(data_folder / "series" / "chlorine.txt")
    plot_chlorine_errors(chlorine_axes, chlorine)
    plot_time_by_length(time_axes, chlorine)
    figure.legend(*gap_length_axes.get_legend_handles_labels(), loc="outside lower center", ncols=len(LABELS))
    return figure
