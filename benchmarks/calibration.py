"""Fit the laws behind Auto's expected errors, and print them for core/unocclude/filling/methods/auto/calibration.py.

    python -m benchmarks.calibration FOLDER...

The folders hold takes without gaps: markers, skeletons or both. Samples are hidden, Auto fills them, and each law's
factor and exponents are fitted to the true errors.
"""

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

import unocclude
from benchmarks import masks
from benchmarks.common import complete_markers, occlusions
from unocclude.body.groups import bodies
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.data.vectors import to_vectors
from unocclude.filling.methods.auto import fill_body
from unocclude.filling.methods.auto.calibration import LAWS, Covariates
from unocclude.filling.methods.auto.draft import Draft, Section
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, spaced_indices
from unocclude.runtime.parallel import core_count, using_cores
from unocclude.runtime.progress import Progress
from unocclude.workflows.batch import takes_in
from unocclude_app.cli.blas import use_one_blas_thread

# The estimators' laws are fitted first, since they weight the merge whose error the last two give.
STAGES = (("marker regression", "edges", "joint regression"), ("merged marker", "merged joint"))

# What is hidden. All set by hand.
TAKE_SECONDS = 15  # that are used of each take
HIDDEN_SHARE = 0.07  # of the samples, in random gaps
JOINT_GAP_SECONDS = (0.15, 0.4, 1.0)  # their mean lengths, one scenario for each
MARKER_GAP_SECONDS = (0.15, 0.5, 1.7)
MARKER_MASKS = (masks.covered, masks.beyond_a_wall, masks.beyond_a_wall, masks.limbs, masks.blackouts)  # two walls
LEAST_JOINT_DEGREES = 0.5  # a joint is hidden only if one of its angles has a larger standard deviation

# The fit. All set by hand.
FRAMES_PER_ESTIMATE = 12  # that are compared with the truth
ERROR_OFFSET = 0.02  # of an estimate's mean error; added to each frame's, whose logarithm is fitted
FRAME_WEIGHT = 0.5  # of the residuals of single frames, with those of the estimates' means as 1


class Scenario(NamedTuple):
    truth: Take
    gaps: list[Gap]  # to hide


class Observation(NamedTuple):
    """One use of a law. Each array has an entry for some frames of the estimate."""

    covariates: dict[str, Floats]
    scales: Floats
    true_errors: Floats
    section_length: int


class FittedLaw(NamedTuple):
    coefficients: dict[str, float]  # as in `LAWS`
    share_within_factor_two: float  # of the estimates' mean errors


class RecordingDraft(Draft):
    """A draft that records, by law, the covariates and the true errors of every estimate."""

    def __init__(self, take: Take, truth: Take) -> None:
        super().__init__(take)
        self._true_values = [to_vectors(track) for track in truth.tracks]
        self.observations: dict[str, list[Observation]] = defaultdict(list)

    def expected_errors(
        self, law: str, sections: Sequence[Section], values: Floats, scale: Floats | float, covariates: Covariates
    ) -> Floats:
        shape = values.shape[:2]
        for number, section in enumerate(sections):
            true_values = self._true_values[section.track][section.span]
            if not np.ptp(true_values, axis=0).any():
                continue  # a track that stands still says nothing about errors
            rows = spaced_indices(section.length, FRAMES_PER_ESTIMATE)
            observation = Observation(
                covariates={name: np.broadcast_to(value, shape)[number, rows] for name, value in covariates.items()},
                scales=np.broadcast_to(scale, shape)[number, rows],
                true_errors=true_errors(values[number, rows], true_values[rows]),
                section_length=section.length,
            )
            self.observations[law].append(observation)
        return super().expected_errors(law, sections, values, scale, covariates)


def true_errors(values: Floats, true_values: Floats) -> Floats:
    """The distances (frames,) between vectors (frames, channels). A quaternion's sign does not count."""
    if true_values.shape[1] == 4:
        true_values = rotations.aligned(true_values, values)
    return np.linalg.norm(values - true_values, axis=1)


def scenarios(folders: Iterable[Path]) -> Iterator[Scenario]:
    """Several ways of hiding samples in each take of these folders."""
    rng = np.random.default_rng(0)
    for folder in folders:
        for path in takes_in(folder):
            take = unocclude.load(path)
            yield from skeleton_scenarios(take, rng) if take.skeleton else marker_scenarios(take, rng)


def skeleton_scenarios(take: Take, rng: np.random.Generator) -> Iterator[Scenario]:
    take = take.window(1, min(take.frames, round(TAKE_SECONDS * take.rate)))  # frame 0 may be a T-pose
    joints = [track for track in take.tracks if track.kind is Kind.ROTATION]
    moving = [track for track in joints if track.values.std(0).max() > LEAST_JOINT_DEGREES]
    for seconds in JOINT_GAP_SECONDS:
        yield Scenario(take, occlusions(take, seconds * take.rate, rng, HIDDEN_SHARE, moving))


def marker_scenarios(take: Take, rng: np.random.Generator) -> Iterator[Scenario]:
    take = complete_markers(take, TAKE_SECONDS)
    for seconds in MARKER_GAP_SECONDS:
        yield Scenario(take, occlusions(take, seconds * take.rate, rng, HIDDEN_SHARE))
    for mask in MARKER_MASKS:
        yield Scenario(take, masks.as_gaps(take, mask(take, rng)))


def observe(scenario: Scenario, laws: dict[str, dict[str, float]]) -> dict[str, list[Observation]]:
    """Fill a scenario's gaps under these laws, and return each law's observations. It runs in a worker process."""
    LAWS.update(laws)
    take = unocclude.mark(scenario.truth, scenario.gaps)
    draft = RecordingDraft(take, scenario.truth)
    with using_cores(1):
        for body_tracks in bodies(take).members:
            gaps = [gap for track in body_tracks for gap in take.tracks[track].gaps]
            fillable = [gap for gap in gaps if gap.length < take.frames]
            if fillable:
                fill_body(draft, body_tracks, fillable, Progress())
    return draft.observations


def observation_weights(by_scenario: Sequence[Sequence[Observation]]) -> Floats:
    """(observations,) with a mean of 1. A gap counts by the root of its length, and a scenario by that of its gaps."""
    weights = []
    for observations in by_scenario:
        weights += [np.sqrt(observation.section_length / len(observations)) for observation in observations]
    return np.array(weights) / np.mean(weights)


def fit_law(by_scenario: Sequence[Sequence[Observation]]) -> FittedLaw:
    """Fit one law to each estimate's mean error, and less strictly to how that is shared among its frames."""
    observations = [observation for scenario in by_scenario for observation in scenario]
    weights = observation_weights(by_scenario)
    names = list(observations[0].covariates)

    # The frames of all observations, end to end.
    counts = np.array([len(observation.true_errors) for observation in observations])
    starts = np.cumsum(counts) - counts
    columns = [np.concatenate([observation.covariates[name] for observation in observations]) for name in names]
    log_covariates = np.log(np.column_stack(columns))
    scales = np.concatenate([observation.scales for observation in observations])
    by_observation = [observation.true_errors for observation in observations]
    true = np.concatenate([errors + ERROR_OFFSET * errors.mean() + 1e-12 for errors in by_observation])
    frame_weights = np.repeat(weights / counts, counts)

    def log_ratios(parameters: Floats) -> tuple[Floats, Floats]:
        """Of true to expected error: for each observation's mean, and what is left of it on each frame."""
        log_factor, exponents = parameters[0], parameters[1:]
        expected = scales * np.exp(log_factor + log_covariates @ exponents)
        of_means = np.log(np.add.reduceat(true, starts) / np.add.reduceat(expected, starts))
        of_frames = np.log(true / expected) - np.repeat(of_means, counts)
        return of_means, of_frames

    def residuals(parameters: Floats) -> Floats:
        of_means, of_frames = log_ratios(parameters)
        # The loss grows only linearly for outliers, since the measured samples of some takes flip.
        softened = of_means / (1 + of_means**2) ** 0.25
        return np.r_[softened * np.sqrt(weights), FRAME_WEIGHT * of_frames * np.sqrt(frame_weights)]

    design = np.column_stack([np.ones(len(true)), log_covariates])
    initial, *_ = np.linalg.lstsq(design, np.log(true / scales))
    parameters = least_squares(residuals, initial, ftol=1e-4).x
    factor = float(f"{np.exp(parameters[0]):.3g}")
    exponents = dict(zip(names, parameters[1:].round(2).tolist(), strict=True))
    of_means, _ = log_ratios(parameters)
    return FittedLaw({"factor": factor, **exponents}, float(np.mean(abs(of_means) < np.log(2))))


def main() -> None:
    use_one_blas_thread()
    all_scenarios = list(scenarios(map(Path, sys.argv[1:])))
    with ProcessPoolExecutor(core_count()) as pool:
        for stage in STAGES:
            results = list(pool.map(observe, all_scenarios, repeat(LAWS)))
            for law in stage:
                by_scenario = [observations[law] for observations in results if observations[law]]
                if by_scenario:
                    LAWS[law], share = fit_law(by_scenario)
                    print(f"{law!r}: {LAWS[law]},  # {share:.0%} within a factor of two", flush=True)


if __name__ == "__main__":
    main()
