"""The primitives paper's section 4.5: predicting a walker's foot at 30 Hz, by the horizon.

A trajectory is drawn as an image, with a column for each time step and its value quantised to a row.
"""

import numpy as np
from matplotlib.figure import Figure

import unocclude
from unocclude.numerics.nmf import Factorisation, Penalties, first_primitives
from unocclude.numerics.progress import Progress
from unocclude.numerics.trajectory_grid import ValueAxis

# The experiment's settings, set by hand
FRAMES_PER_STEP = 4  # from the takes' 120 Hz to 30 Hz
PAST_STEPS = 40  # seen in each window
HORIZON_STEPS = 10  # predicted after those
WINDOW_STEPS = PAST_STEPS + HORIZON_STEPS
WINDOW_SHIFT = 5  # steps from one window to the next
ROWS = 50
TOLERANCE_ROWS = 1.5  # predicted mass this near the truth counts as right: three rows
PRIMITIVE_COUNT = 8
PRIMITIVE_STEPS = 30
PENALTIES = Penalties(sparsity=0.5, competition=0.3)
TRAINING_ITERATIONS = 60
PREDICTION_ITERATIONS = 25

PREDICTORS = ["NMF, likeliest row", "constant velocity", "holding still"]
STEPS_AHEAD = np.arange(1, HORIZON_STEPS + 1)


def foot_trajectories(data_folder):
    """For each of subject 16's walks: how far the right foot is ahead of the hips, at each step."""
    folder = data_folder / "subject16"
    for line in (folder / "actions.tsv").read_text().splitlines():
        take_name, action, *_ = line.split("\t")
        if action == "walk":
            take = unocclude.load((folder / take_name).with_suffix(".bvh"))
            positions, rotations = take.pose(slice(None, None, FRAMES_PER_STEP))
            foot = [joint.name for joint in take.skeleton.joints].index("rfoot")
            hips_forward = rotations[:, 0, :, 2]
            yield ((positions[:, foot] - positions[:, 0]) * hips_forward).sum(1)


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


def mass_near_truth(true_rows, prediction):
    """(HORIZON_STEPS,): the share of each predicted column that is within the tolerance."""
    is_near = abs(np.arange(ROWS)[:, None] - true_rows[PAST_STEPS:]) <= TOLERANCE_ROWS
    return (prediction * is_near).sum(0) / prediction.sum(0)


def row_errors(true_rows, prediction):
    """(predictors, HORIZON_STEPS): how many rows each of `PREDICTORS` is off."""
    last_row = true_rows[PAST_STEPS - 1]
    velocity = last_row - true_rows[PAST_STEPS - 2]
    likeliest = prediction.argmax(0)
    constant_velocity = last_row + velocity * STEPS_AHEAD
    holding_still = np.full(HORIZON_STEPS, last_row)
    return abs(np.array([likeliest, constant_velocity, holding_still]) - true_rows[PAST_STEPS:])


def print_results(masses, errors):
    for step in (1, 5, 10):
        cells = [f"{name} {error:.1f}" for name, error in zip(PREDICTORS, errors[:, step - 1], strict=True)]
        print(
            f"{step} steps ahead: mass within {TOLERANCE_ROWS} rows of the truth {masses[step - 1]:.2f}; "
            f"rows off: {', '.join(cells)}"
        )


def plot_results(masses, errors):
    figure = Figure((10, 3.4), layout="constrained")
    mass_axes, error_axes = figure.subplots(1, 2)
    chance = 2 * TOLERANCE_ROWS / ROWS
    mass_axes.plot(STEPS_AHEAD, masses, "o-")
    mass_axes.axhline(chance, color="grey", linestyle=":")
    mass_axes.set(title="Predicted mass on the truth (dotted: chance)", xlabel="steps ahead at 30 Hz", ylim=(0, 1))
    error_axes.plot(STEPS_AHEAD, errors.T, "o-", label=PREDICTORS)
    error_axes.set(title="Distance from the truth", xlabel="steps ahead at 30 Hz", ylabel=f"rows of {ROWS}")
    error_axes.legend()
    return figure


def run(data_folder):
    walks = [walk for walk in foot_trajectories(data_folder) if len(walk) > WINDOW_STEPS]
    training_walks = walks[::2]
    test_walks = walks[1::2]
    rng = np.random.default_rng(0)
    scale = ValueAxis.of(np.concatenate(walks), ROWS)
    primitives = learn_primitives(training_walks, max(map(len, walks)), scale, rng)

    masses = []
    errors = []
    for walk in test_walks:
        for true_rows, prediction in predict_windows(walk, primitives, scale, rng):
            masses.append(mass_near_truth(true_rows, prediction))
            errors.append(row_errors(true_rows, prediction))
    mean_masses = np.mean(masses, axis=0)
    mean_errors = np.mean(errors, axis=0)
    print_results(mean_masses, mean_errors)
    return plot_results(mean_masses, mean_errors)
