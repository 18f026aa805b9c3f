"""DynaMMo's figure 9: the error of each compression scheme against the ratio, on chlorine and on motion."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import gmean

import unocclude
from benchmarks.common import complete_markers
from benchmarks.papers.reporting import print_markdown
from benchmarks.public_takes import require
from unocclude.analysis.compression import CompressionSetting, compress, trade_offs
from unocclude.papers.dynammo.compression import SCHEMES
from unocclude.runtime.progress import Progress

# All set by hand: to reach the highest ratios that these takes allow, within a few minutes.
HIDDEN = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)
EVERY = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 100, 150)
MOST_SKELETON_TAKES = 8  # spread evenly over the folder
MARKER_SECONDS = 5  # from the middle of each marker take

USUAL_SETTINGS = (CompressionSetting(), CompressionSetting(every=2), CompressionSetting("optimal"))


class Subject(NamedTuple):
    """Takes of one kind, and the ratios at which the table gives their errors."""

    title: str
    takes: list
    ratios: tuple


def load_subjects(data_folder):
    chlorine_path, *_ = require(data_folder, "series/chlorine.txt", "the chlorine series, one to a column,")
    skeleton_paths = require(data_folder, "subject16/*.bvh", "skeleton takes, such as CMU subject 16's,")
    skeleton_paths = skeleton_paths[:: math.ceil(len(skeleton_paths) / MOST_SKELETON_TAKES)]
    marker_paths = require(data_folder, "complete/*.c3d", "marker takes in mm without gaps, such as CMU 02_01,")
    print("Compressed:", ", ".join(path.stem for path in (chlorine_path, *skeleton_paths, *marker_paths)), end="\n\n")

    # A skeleton take's first frame may be a calibration pose.
    skeletons = [take.window(1, take.frames) for take in map(unocclude.load, skeleton_paths)]
    markers = [complete_markers(unocclude.load(path), MARKER_SECONDS) for path in marker_paths]
    for path, take in zip(marker_paths, markers, strict=True):
        if take.units != "mm" or not take.tracks:
            raise SystemExit(f"{path} has no markers in mm without gaps")
    return [
        Subject("Chlorine", [unocclude.load(chlorine_path)], (5, 20, 80, 160, 320, 640)),
        Subject("Joint angles, °", skeletons, (5, 10, 20, 40, 80)),
        Subject("Markers, mm", markers, (5, 10, 20, 40, 80)),
    ]


def least_error(points, scheme, ratio):
    """The error of a scheme's best setting that reaches the ratio, or NaN if none does."""
    errors = [point.error for point in points if point.setting.scheme == scheme and point.ratio >= ratio]
    return min(errors, default=np.nan)


def least_errors(points_by_take, ratio):
    """(takes, schemes)"""
    return np.array([[least_error(points, scheme, ratio) for scheme in SCHEMES] for points in points_by_take])


def table_row(title, points_by_take, ratio):
    errors = least_errors(points_by_take, ratio)
    cells = ["–" if np.isnan(error) else f"{error:#.3g}".rstrip(".") for error in gmean(errors)]
    wins = (errors[:, SCHEMES.index("optimal")] < errors[:, SCHEMES.index("svd")]).sum()
    return [title, str(ratio), *cells, f"{wins} of {len(errors)}"]


def plot_errors(axes, subject, points_by_take):
    ratios = np.geomspace(subject.ratios[0], subject.ratios[-1], 40)
    axes.loglog(ratios, [gmean(least_errors(points_by_take, ratio)) for ratio in ratios], label=SCHEMES)
    axes.set(title=subject.title, xlabel="ratio", ylabel="root mean square error")
    axes.set_xticks(subject.ratios, map(str, subject.ratios))
    axes.set_xticks([], minor=True)
    axes.legend()


def print_usual_settings(subjects):
    rows = []
    for subject, setting in product(subjects, USUAL_SETTINGS):
        results = [compress(take, setting, Progress()) for take in subject.takes]
        ratio, error, worst = gmean([(result.ratio, result.error, result.worst) for result in results])
        title = f"{subject.title}: `{setting.scheme}`, every {setting.every}"
        rows.append([title, f"{ratio:.1f}", f"{error:.2f}", f"{worst:.1f}"])
    print_markdown(["", "Ratio", "Root mean square error", "Worst sample"], rows)


def run(data_folder):
    subjects = load_subjects(data_folder)
    figure = Figure((13, 3.6), layout="constrained")
    rows = []
    for subject, axes in zip(subjects, figure.subplots(1, len(subjects)), strict=True):
        points_by_take = [trade_offs(take, Progress(), HIDDEN, EVERY)[0] for take in subject.takes]
        rows += [table_row(subject.title, points_by_take, ratio) for ratio in subject.ratios]
        plot_errors(axes, subject, points_by_take)
    print_markdown(["Data", "Ratio", *(f"`{scheme}`" for scheme in SCHEMES), "`optimal` beats `svd` on"], rows)
    print_usual_settings(subjects[1:])  # those of motion
    return figure
