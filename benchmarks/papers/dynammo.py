"""DynaMMo's figures 4 to 7: root mean square error of the missing values, and time."""

import time

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import gmean

import unocclude
from benchmarks.common import marker_take, occlusions, with_values
from benchmarks.papers.reporting import print_markdown
from benchmarks.public_takes import require

# "As printed" is a method as the paper gives it. The paper iterates "until convergence"; the limits are set by hand.
AS_PRINTED = {"start": "linear", "coordinates": "world", "raw": True, "context": 600, "iterations": 100}
DYNAMMO_AS_PRINTED = {
    **AS_PRINTED,
    "hidden": 15,
    "missing": "impute",
    "start_noise": "identity",
    "state_noise": "spherical",
    "least_noise": 0,
}
# The method and its options, by label. Every list of errors is in this order.
CONTENDERS = {
    "Linear": ("linear", {}),
    "Spline": ("spline", {}),
    "MSVD as printed": ("msvd", AS_PRINTED),
    "DynaMMo as printed": ("dynammo", DYNAMMO_AS_PRINTED),
    "`msvd`": ("msvd", {}),
    "`dynammo`": ("dynammo", {}),
}
LABELS = list(CONTENDERS)
PLOT_LABELS = [label.strip("`") for label in LABELS]
# Each is tried alone on DynaMMo as printed.
CHANGES = {"iterations": 500, "missing": "marginalise", "start": "low-rank", "coordinates": "body", "raw": False}

SEEDS = range(3)  # errors on a single take are averaged over this many sets of gaps
# The paper's.
SINGLE_TAKE = "16_22"
MOTION_GAP_FRAMES = 50
CHLORINE_GAP_TICKS = 40
GAP_LENGTHS = (10, 40, 70, 100)  # frames, over the range of its figure 5


def load_body_local(path):
    """The paper's 93 coordinates: joint positions, from cm to mm, without the root's travel over the floor."""
    take = unocclude.load(path)
    points_mm = 10 * take.points()
    root_on_floor = points_mm[:, :1] * [1, 0, 1]
    return marker_take(points_mm - root_on_floor, take.rate)


def rms_errors(take, mean_gap_frames, seed, contenders=CONTENDERS):
    """Each contender's error on the same random gaps."""
    occluded = unocclude.mark(take, occlusions(take, mean_gap_frames, np.random.default_rng(seed)))
    errors = []
    for method, options in contenders.values():
        fills = unocclude.fill(occluded, method=method, options=options).fills
        residuals = np.concatenate([fill.values - take[fill.gap.track].values[fill.gap.frames] for fill in fills])
        errors.append(np.sqrt((residuals**2).mean()))
    return errors


def mean_rms_errors(take, mean_gap_frames, contenders=CONTENDERS):
    return np.mean([rms_errors(take, mean_gap_frames, seed, contenders) for seed in SEEDS], axis=0)


def table_row(title, values, decimals=1):
    return [title, *(f"{value:.{decimals}f}" for value in values)]


def compare_by_take(axes, paths):
    """Plots figure 4, and returns the errors (takes, contenders)."""
    errors = np.array([rms_errors(load_body_local(path), MOTION_GAP_FRAMES, seed) for seed, path in enumerate(paths)])
    printed = LABELS.index("DynaMMo as printed")
    for index in range(len(LABELS)):
        if index != printed:
            axes.loglog(errors[:, index], errors[:, printed], ".", color=f"C{index}")
    axes.axline((10, 10), (100, 100), color="grey", linewidth=1)
    title = f"{len(paths)} takes, gaps of {MOTION_GAP_FRAMES} frames"
    axes.set(title=title, xlabel="other method, mm", ylabel="DynaMMo as printed, mm")
    return errors


def compare_by_gap_length(axes, take, name):
    """Plots figure 5, and returns its rows of the table."""
    errors = [mean_rms_errors(take, gap_length) for gap_length in GAP_LENGTHS]
    axes.semilogy(GAP_LENGTHS, errors, label=PLOT_LABELS)
    axes.set(title=f"Take {name}", xlabel="mean gap, frames", ylabel="mm")
    return [table_row(f"{name}, gaps of {GAP_LENGTHS[index]} frames, mm", errors[index]) for index in (0, -1)]


def compare_on_chlorine(axes, chlorine):
    """Plots figure 6, and returns its row of the table."""
    errors = mean_rms_errors(chlorine, CHLORINE_GAP_TICKS)
    axes.barh(PLOT_LABELS, errors, color=[f"C{index}" for index in range(len(LABELS))])
    axes.set(title=f"Chlorine, gaps of {CHLORINE_GAP_TICKS} ticks", xlabel="root mean square error")
    return table_row(f"Chlorine, gaps of {CHLORINE_GAP_TICKS} ticks", errors, decimals=3)


def print_wins(errors):
    rows = []
    for label in ("DynaMMo as printed", "`dynammo`"):
        wins = (errors[:, [LABELS.index(label)]] < errors).sum(0)
        rows.append(
            [label, *("–" if other == label else str(count) for other, count in zip(LABELS, wins, strict=True))]
        )
    print_markdown([f"Takes won, of {len(errors)}, against", *LABELS], rows)


def print_changes(take, name):
    contenders = {"Spline": ("spline", {}), "As printed": ("dynammo", DYNAMMO_AS_PRINTED)}
    for option, value in CHANGES.items():
        contenders[f"`{option}={value}`".lower()] = ("dynammo", {**DYNAMMO_AS_PRINTED, option: value})
    errors = mean_rms_errors(take, MOTION_GAP_FRAMES, contenders)
    print_markdown(["", *contenders], [table_row(f"{name}, gaps of {MOTION_GAP_FRAMES} frames, mm", errors)])


def seconds_to_fill(chlorine, ticks):
    """DynaMMo's processor time on the series, repeated or cut to this length."""
    resized = with_values(chlorine, lambda track: np.resize(track.values, (ticks, 1)))
    occluded = unocclude.mark(resized, occlusions(resized, CHLORINE_GAP_TICKS, np.random.default_rng(0)))
    start_time = time.process_time()
    unocclude.fill(occluded, method="dynammo")
    return time.process_time() - start_time


def report_time_by_length(axes, chlorine):
    lengths = [1000, 2000, 4000, 8000]
    seconds = [seconds_to_fill(chlorine, ticks) for ticks in lengths]
    print_markdown(
        ["Ticks of chlorine, repeated", *map(str, lengths)], [table_row("`dynammo`, processor seconds", seconds)]
    )
    axes.plot([0, *lengths], [0, *seconds], "o-", color=f"C{LABELS.index('`dynammo`')}")
    axes.set(title="Time on chlorine, repeated", xlabel="ticks", ylabel="processor seconds")


def run(data_folder):
    paths = require(data_folder, "subject16/*.bvh", "skeleton takes in cm with Y up, such as CMU subject 16's,")
    chlorine_path, *_ = require(data_folder, "series/chlorine.txt", "the chlorine series, one to a column,")
    chlorine = unocclude.load(chlorine_path)
    single_path = next((path for path in paths if path.stem == SINGLE_TAKE), paths[0])
    single_take = load_body_local(single_path)

    figure = Figure((15, 3.8), layout="constrained")
    take_axes, gap_length_axes, chlorine_axes, time_axes = figure.subplots(1, 4)
    errors_by_take = compare_by_take(take_axes, paths)
    rows = [
        table_row(f"{len(paths)} takes, gaps of {MOTION_GAP_FRAMES} frames, mm", gmean(errors_by_take)),
        *compare_by_gap_length(gap_length_axes, single_take, single_path.stem),
        compare_on_chlorine(chlorine_axes, chlorine),
    ]
    print_markdown(["", *LABELS], rows)
    print_wins(errors_by_take)
    print_changes(single_take, single_path.stem)
    report_time_by_length(time_axes, chlorine)
    figure.legend(*gap_length_axes.get_legend_handles_labels(), loc="outside lower center", ncols=len(LABELS))
    return figure
