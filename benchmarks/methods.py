"""Every method's error and time on takes without gaps, as a Markdown table: python -m benchmarks.methods FOLDER..."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

import unocclude
from benchmarks import masks
from benchmarks.common import USUAL_GAP_SECONDS, complete_markers, first_seconds, joint_occlusions, occlusions
from unocclude import Gap, Take
from unocclude.data.vectors import true_error
from unocclude.filling.methods import METHODS, warm_up
from unocclude.runtime.parallel import using_cores
from unocclude_app.cli.blas import use_one_blas_thread

# Both are set by hand.
SECONDS_PER_TAKE = 6
MAX_UNFILLED_SHARE = 0.1  # of the gaps; a method that leaves more open gets no score


class Scenario(NamedTuple):
    """A column of the table."""

    title: str
    takes: list[Take]
    make_gaps: Callable[[Take, np.random.Generator], list[Gap]]


class Score(NamedTuple):
    error: float | None  # the geometric mean of the takes' mean errors
    seconds: float  # of processor time, for all takes


def blackouts(take, rng):
    """Every track is lost for a quarter of a second, every two seconds."""
    length = round(take.rate / 4)
    gaps = []
    for start in range(2 * length, take.frames - 2 * length, 8 * length):
        gaps += [Gap(track.name, start, start + length) for track in take.tracks]
    return gaps


MARKER_GAPS = {
    "0.08 s gaps": lambda take, rng: occlusions(take, 0.08 * take.rate, rng, share=0.03),
    "0.4 s gaps": lambda take, rng: occlusions(take, USUAL_GAP_SECONDS * take.rate, rng),
    "1.7 s gaps": lambda take, rng: occlusions(take, 1.67 * take.rate, rng),
    "Stage-like": lambda take, rng: masks.as_gaps(take, masks.covered(take, rng)),
    "Black-outs": blackouts,
}


def load_scenarios(folders):
    takes = []
    for folder in folders:
        takes += [unocclude.load(path) for path in sorted(Path(folder).iterdir())]
    marker_takes = [complete_markers(take, SECONDS_PER_TAKE) for take in takes if not take.skeleton]
    skeleton_takes = [first_seconds(take, SECONDS_PER_TAKE) for take in takes if take.skeleton]
    scenarios = [Scenario(f"{name}, mm", marker_takes, make_gaps) for name, make_gaps in MARKER_GAPS.items()]
    scenarios.append(Scenario("Joints, 0.4 s gaps, °", skeleton_takes, joint_occlusions))
    return [scenario for scenario in scenarios if scenario.takes]


def score_method(method, scenario):
    mean_errors = []
    unfilled_shares = []
    seconds = 0.0
    for take in scenario.takes:
        gaps = scenario.make_gaps(take, np.random.default_rng(1))
        occluded = unocclude.mark(take, gaps)
        start_time = time.process_time()
        with using_cores(1):
            fills = unocclude.fill(occluded, method=method).fills
        seconds += time.process_time() - start_time
        unfilled_shares.append(1 - len(fills) / len(gaps))
        if fills:
            errors = [true_error(take, fill) for fill in fills]
            mean_errors.append(np.average(errors, weights=[fill.gap.length for fill in fills]))
    if np.mean(unfilled_shares) > MAX_UNFILLED_SHARE:
        return Score(None, seconds)
    return Score(np.exp(np.log(mean_errors).mean()), seconds)


def main(folders):
    use_one_blas_thread()
    warm_up()
    scenarios = load_scenarios(folders)
    print("| Method |", " | ".join(scenario.title for scenario in scenarios), "| Time, s |")
    print("|---|" + "---:|" * (len(scenarios) + 1))
    for method in METHODS:
        scores = [score_method(method, scenario) for scenario in scenarios]
        errors = " | ".join("–" if score.error is None else f"{score.error:.1f}" for score in scores)
        total_seconds = sum(score.seconds for score in scores)
        print(f"| `{method}` | {errors} | {total_seconds:.1f} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(sys.argv[1:])
