"""DynaMMo's figures 4 to 7: root mean square error of the missing values, and time."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import gmean

import unocclude
from benchmarks.common import marker_take, occlusions, timed

AS_PRINTED = {"start": "linear", "raw": True, "context": 600}
ENTRANTS = {
    "linear": ("linear", {}),
    "spline": ("spline", {}),
    "MSVD as printed": ("msvd", {**AS_PRINTED, "iterations": 50}),
    "DynaMMo as printed": ("dynammo", {**AS_PRINTED, "hidden": 15, "least_noise": 0, "iterations": 20}),
    "MSVD": ("msvd", {}),
    "DynaMMo": ("dynammo", {}),
}


def body_local(path):
    """The paper's 93 coordinates: joint positions in mm, without the root's travel over the floor."""
    take = unocclude.load(path)
    points = 10 * take.points()
    return marker_take(points - points[:, :1] * [1, 0, 1], take.rate)


def errors(take, mean_frames, seed):
    gaps = occlusions(take, mean_frames, np.random.default_rng(seed))
    blinded, found = unocclude.mark(take, gaps), []
    for method, options in ENTRANTS.values():
        fills = unocclude.fill(blinded, method=method, options=options).fills
        misses = np.concatenate([fill.values - take[fill.gap.track].values[fill.gap.frames] for fill in fills])
        found.append(np.sqrt((misses**2).mean()))
    return found


def show(title, values):
    print(
        f"{title}: " + ", ".join(f"{name} {value:.3g}" for name, value in zip(ENTRANTS, values, strict=True)),
        flush=True,
    )


def run(data):
    figure = Figure((15, 3.8), layout="constrained")
    takes, lengths, water, clock = figure.subplots(1, 4)
    table = np.array(
        [errors(body_local(path), 50, seed) for seed, path in enumerate(sorted(data.glob("subject16/*.bvh")))]
    )
    show(f"{len(table)} takes, mm", gmean(table))
    show("Takes on which DynaMMo is better than", (table[:, -1:] < table).sum(0))
    show("Takes on which DynaMMo as printed is better than", (table[:, 3:4] < table).sum(0))
    for column, name in enumerate(list(ENTRANTS)[:-1]):
        takes.loglog(table[:, column], table[:, -1], ".", label=name)
    takes.axline((10, 10), (100, 100), color="grey", linewidth=1)
    takes.set(title="Subject 16, gaps of 50 frames", xlabel="other method, mm", ylabel="DynaMMo, mm")

    walk, means = body_local(data / "subject16" / "16_22.bvh"), np.arange(10, 101, 10)
    table = np.array([np.mean([errors(walk, mean, seed) for seed in range(3)], axis=0) for mean in means])
    show("16_22, gaps of 10 frames, mm", table[0])
    show("16_22, gaps of 100 frames, mm", table[-1])
    lengths.semilogy(means, table, label=list(ENTRANTS))
    lengths.set(title="Take 16_22", xlabel="mean gap, frames", ylabel="mm")

    chlorine = unocclude.load(data / "series" / "chlorine.txt")
    table = np.mean([errors(chlorine, 40, seed) for seed in range(3)], axis=0)
    show("Chlorine", table)
    water.barh(list(ENTRANTS), table, color=[f"C{index}" for index in range(len(table))])
    water.set(title="Chlorine, gaps of 40 ticks", xlabel="root mean square error")

    sizes, seconds = [1000, 2000, 4000, 8000], []
    for size in sizes:
        tracks = (
            unocclude.Track.measured(t.name, t.kind, t.axes, np.resize(t.values, (size, 1))) for t in chlorine.tracks
        )
        longer = replace(chlorine, tracks=tuple(tracks))
        longer = unocclude.mark(longer, occlusions(longer, 40, np.random.default_rng(0)))
        seconds.append(timed(lambda longer=longer: unocclude.fill(longer, method="dynammo")))
    print("Seconds for", sizes, "ticks:", np.round(seconds, 1).tolist())
    clock.plot([0, *sizes], [0, *seconds], "o-", color="C5")
    clock.set(title="Time on chlorine, repeated", xlabel="ticks", ylabel="seconds")
    figure.legend(*lengths.get_legend_handles_labels(), loc="outside lower center", ncols=6)
    return figure
