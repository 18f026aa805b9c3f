"""The primitives paper's section 4.5: predicting a walker's foot at 30 Hz, by the horizon."""

import numpy as np
from matplotlib.figure import Figure

import unocclude
from unocclude.numerics.nmf import Factorisation, Penalties, first_primitives
from unocclude.numerics.progress import Progress
from unocclude.numerics.trajectory_grid import Scale

PAST, HORIZON, ROWS = 40, 10, 50


def feet(data):
    """How far the right foot is ahead of the hips, in each walk."""
    for line in (data / "subject16" / "actions.tsv").read_text().splitlines():
        name, *words = line.split("\t")
        if words[0] == "walk":
            take = unocclude.load((data / "subject16" / name).with_suffix(".bvh"))
            places, turns = take.pose(slice(None, None, 4))
            foot = [joint.name for joint in take.skeleton.joints].index("rfoot")
            yield ((places[:, foot] - places[:, 0]) * turns[:, 0, :, 2]).sum(1)


def run(data):
    walks, rng, penalties = (
        [walk for walk in feet(data) if len(walk) > PAST + HORIZON],
        np.random.default_rng(0),
        Penalties(0.5, 0.3),
    )
    scale, longest = Scale.of(np.concatenate(walks), ROWS), max(map(len, walks))
    training = np.array([np.pad(walk, (0, longest - len(walk)), constant_values=np.nan) for walk in walks[::2]])
    images = np.stack([scale.image(walk) for walk in training])
    model = Factorisation(images, ~np.isnan(training), first_primitives(images, 8, ROWS, 30, rng), penalties, rng)
    primitives, seen = model.fit(60, Progress(), learn=True).primitives, (np.arange(PAST + HORIZON) < PAST)[None]
    mass, misses = [], []
    for walk in walks[1::2]:
        earlier = None
        for start in range(0, len(walk) - PAST - HORIZON, 5):
            window = walk[start : start + PAST + HORIZON]
            model = Factorisation(scale.image(window)[None], seen, primitives, penalties, rng)
            if earlier:
                model.continue_from(earlier, 5)
            ahead = model.fit(25, Progress(), learn=False).reconstruction()[0, :, PAST:] + 1e-12
            rows, earlier = scale.row(window), model
            true, last = rows[PAST:], rows[PAST - 1]
            mass.append((ahead * (abs(np.arange(ROWS)[:, None] - true) <= 1.5)).sum(0) / ahead.sum(0))
            misses.append(
                abs(
                    np.array([ahead.argmax(0), last + (last - rows[PAST - 2]) * np.arange(1, 11), last + 0 * true])
                    - true
                )
            )
    mass, misses, steps = np.mean(mass, axis=0), np.mean(misses, axis=0), np.arange(1, HORIZON + 1)
    names = ["NMF, likeliest row", "constant velocity", "holding still"]
    for step in (1, 5, 10):
        found = ", ".join(f"{name} {miss:.1f}" for name, miss in zip(names, misses[:, step - 1], strict=True))
        print(f"{step} steps ahead: mass within 1.5 rows of the truth {mass[step - 1]:.2f}; rows off: {found}")
    figure = Figure((10, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(steps, mass, "o-")
    left.axhline(3 / ROWS, color="grey", linestyle=":")
    left.set(title="Predicted mass on the truth (dotted: chance)", xlabel="steps ahead at 30 Hz", ylim=(0, 1))
    right.plot(steps, misses.T, "o-", label=names)
    right.set(title="Distance from the truth", xlabel="steps ahead at 30 Hz", ylabel="rows of 50")
    right.legend()
    return figure
