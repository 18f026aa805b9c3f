"""The primitives paper's section 4.5: predicting a walker's foot at 30 Hz, by the horizon.

A trajectory is drawn as an image, with a column for each time step and its value quantised to a row.
"""

import numpy as np
from matplotlib.figure import Figure

import unocclude
from benchmarks.papers.reporting import print_markdown
from benchmarks.public_takes import require
from unocclude.papers.primitives.nmf import Factorisation, Penalties, first_primitives
from unocclude.papers.primitives.trajectory_grid import ValueAxis
from unocclude.runtime.progress import Progress

# The experiment's settings, set by hand
RIGHT_FOOT_NAMES = ("rfoot", "RightFoot")
STEP_RATE = 30  # Hz
PAST_STEPS = 40  # seen in each window
HORIZON_STEPS = 10  # predicted after those
WINDOW_STEPS = PAST_STEPS + HORIZON_STEPS
WINDOW_SHIFT = 5  # steps from one window to the next
ROWS = 50
PRIMITIVE_COUNT = 8
PRIMITIVE_STEPS = 30
PENALTIES = Penalties(sparsity=0.5, competition=0.3)
TRAINING_ITERATIONS = 60
PREDICTION_ITERATIONS = 25

IMAGES = ["primitives", "the truth as we draw it", "chance"]
PREDICTORS = ["primitives", "constant velocity", "standing still"]
TABLE_STEPS = (1, 2, 3, 5, 10)
STEPS_AHEAD = np.arange(1, HORIZON_STEPS + 1)


def foot_trajectories(data_folder):
    """For each walk: its name, and how far the right foot is ahead of the hips at each step."""
    wanted = "a table of take and action that names walks beside it, such as CMU 16_22.bvh,"
    table, *_ = require(data_folder, "subject16/actions.tsv", wanted)
    actions = dict(line.split("\t")[:2] for line in table.read_text().splitlines() if "\t" in line)
    for path in require(data_folder, "subject16/*.bvh", "walks, such as CMU 16_22,"):
        if actions.get(path.stem) != "walk":
            continue
        take = unocclude.load(path)
        feet = [index for index, joint in enumerate(take.skeleton.joints) if joint.name in RIGHT_FOOT_NAMES]
        if not feet:
            raise SystemExit(f"{path} has no joint named {' or '.join(RIGHT_FOOT_NAMES)}")
        positions, rotations = take.pose(slice(None, None, max(1, round(take.rate / STEP_RATE))))
        hips_forward = rotations[:, 0, :, 2]
        yield path.stem, ((positions[:, feet[0]] - positions[:, 0]) * hips_forward).sum(1)


def learn_primitives(walks, padded_length, scale, rng):
    padded = np.array([np.pad(walk, (0, padded_length - len(walk)), constant_values=np.nan) for walk in walks])
    images = np.stack([scale.image(walk) for walk in padded])
    initial_primitives = first_primitives(images, PRIMITIVE_COUNT, ROWS, PRIMITIVE_STEPS, rng)
    model = Factorisation(images, ~np.isnan(padded), initial_primitives, PENALTIES, rng)
    return model.fit(TRAINING_ITERATIONS, Progress(), learn=True).primitives


def predict_windows(walk, primitives, scale, rng):
    """For each window along the walk: its true rows (WINDOW_STEPS,), and the predicted image (ROWS, HORIZON_STEPS)."""
    is_seen = np.arange(WINDOW_STEPS) < PAST_STEPS
    previous_model = None
    for start in range(0, len(walk) - WINDOW_STEPS, WINDOW_SHIFT):
        window = walk[start : start + WINDOW_STEPS]
        model = Factorisation(scale.image(window)[None], is_seen[None], primitives, PENALTIES, rng)
        if previous_model:
            model.continue_from(previous_model, WINDOW_SHIFT)
        reconstruction = model.fit(PREDICTION_ITERATIONS, Progress(), learn=False).reconstruction()
        yield scale.row(window), reconstruction[0, :, PAST_STEPS:] + 1e-12
        previous_model = model


def nearest_cells(rows):
    return np.clip(np.rint(rows), 0, ROWS - 1).astype(int)


def share_on_truth(true_cells, prediction):
    """The paper's S_GT, its equation 2: the share of each column of `prediction` that is in the one true cell."""
    return prediction[true_cells, np.arange(len(true_cells))] / prediction.sum(0)


def distance_to_path(true_cells, path_cells):
    """The paper's D_max, its equation 3: from each true cell to the nearest cell of the path, in any column."""
    columns = np.arange(len(true_cells))
    return np.hypot(true_cells[:, None] - path_cells, columns[:, None] - columns).min(1)


def measure_window(true_rows, prediction, scale):
    """Returns S_GT for each of `IMAGES`, and D_max for each of `PREDICTORS`, both (3, HORIZON_STEPS)."""
    true_cells = nearest_cells(true_rows[PAST_STEPS:])
    drawn_truth = scale.image(scale.value(np.clip(true_rows[PAST_STEPS:], 0, ROWS - 1)))
    images = [prediction, drawn_truth, np.ones_like(prediction)]

    last_row = true_rows[PAST_STEPS - 1]
    velocity = last_row - true_rows[PAST_STEPS - 2]
    paths = [prediction.argmax(0), last_row + velocity * STEPS_AHEAD, np.full(HORIZON_STEPS, last_row)]
    return (
        [share_on_truth(true_cells, image) for image in images],
        [distance_to_path(true_cells, nearest_cells(path)) for path in paths],
    )


def print_results(shares, distances):
    columns = np.array(TABLE_STEPS) - 1
    rows = []
    for name, values in zip(IMAGES, shares[:, columns], strict=True):
        rows.append([f"Share on the true cell, {name}", *(f"{value:.2f}" for value in values)])
    for name, values in zip(PREDICTORS, distances[:, columns], strict=True):
        rows.append([f"Cells off, {name}", *(f"{value:.1f}" for value in values)])
    print_markdown(["Steps ahead", *map(str, TABLE_STEPS)], rows)


def plot_results(shares, distances):
    figure = Figure((10, 3.4), layout="constrained")
    share_axes, distance_axes = figure.subplots(1, 2)
    share_axes.plot(STEPS_AHEAD, shares.T, "o-", label=IMAGES)
    share_axes.set(title="Share on the true cell, $S_{GT}$", xlabel="steps ahead at 30 Hz", ylim=(0, 1))
    share_axes.legend()
    distance_axes.plot(STEPS_AHEAD, distances.T, "o-", label=PREDICTORS)
    distance_axes.set(title="Distance from the truth, $D_{max}$", xlabel="steps ahead at 30 Hz", ylabel="cells")
    distance_axes.legend()
    return figure


def run(data_folder):
    walks = {name: walk for name, walk in foot_trajectories(data_folder) if len(walk) > WINDOW_STEPS}
    if len(walks) < 2:
        raise SystemExit(f"{data_folder / 'subject16'} needs two walks of over {WINDOW_STEPS / STEP_RATE:.1f} s")
    training_names = list(walks)[::2]
    test_names = list(walks)[1::2]
    print(f"Learnt from {', '.join(training_names)}; tested on {', '.join(test_names)}\n")
    training_walks = [walks[name] for name in training_names]
    rng = np.random.default_rng(0)
    scale = ValueAxis.of(np.concatenate(training_walks), ROWS)
    primitives = learn_primitives(training_walks, max(map(len, training_walks)), scale, rng)

    measures = []
    for name in test_names:
        for true_rows, prediction in predict_windows(walks[name], primitives, scale, rng):
            measures.append(measure_window(true_rows, prediction, scale))
    shares, distances = np.mean(measures, axis=0)
    print_results(shares, distances)
    return plot_results(shares, distances)
