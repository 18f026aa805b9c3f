"""Every method's error and time on takes without gaps, as a Markdown table: python -m benchmarks.methods FOLDER..."""

import sys
import time
from pathlib import Path

import numpy as np

import unocclude
from benchmarks.common import complete_markers, occlusions
from unocclude import Gap
from unocclude.data.vectors import true_error
from unocclude.filling.methods import METHODS, warm_up
from unocclude.numerics.parallel import using_cores
from unocclude_app.cli.blas import use_one_blas_thread


def blackouts(take, rng):
    length = round(take.rate / 4)
    starts = range(2 * length, take.frames - 2 * length, 8 * length)
    return [Gap(track.name, start, start + length) for start in starts for track in take.tracks]


def joints(take, rng):
    moving = [track for track in take.tracks[2:] if track.values.std(0).max() > 0.5]
    return occlusions(take, 0.42 * take.rate, rng, tracks=moving)


MARKER_SCENES = {
    "0.08 s gaps": lambda take, rng: occlusions(take, 0.08 * take.rate, rng, 0.03),
    "0.4 s gaps": lambda take, rng: occlusions(take, 0.42 * take.rate, rng),
    "1.7 s gaps": lambda take, rng: occlusions(take, 1.67 * take.rate, rng),
    "Black-outs": blackouts,
}


def measure(takes, scene, method):
    """The geometric mean of the takes' mean errors (None if a tenth of the gaps stay open), and seconds in all."""
    means, seconds, left = [], 0.0, []
    for take in takes:
        gaps = scene(take, np.random.default_rng(1))
        blinded, began = unocclude.mark(take, gaps), time.process_time()
        with using_cores(1):
            fills = unocclude.fill(blinded, method=method).fills
        seconds += time.process_time() - began
        left.append(1 - len(fills) / len(gaps))
        if fills:
            means.append(np.average([true_error(take, fill) for fill in fills], weights=[f.gap.length for f in fills]))
    return (None if np.mean(left) > 0.1 else np.exp(np.log(means).mean())), seconds


def main(folders):
    use_one_blas_thread()
    warm_up()
    takes = [unocclude.load(path) for folder in folders for path in sorted(Path(folder).iterdir())]
    markers = [complete_markers(take, 6) for take in takes if not take.skeleton]
    skeletons = [take.window(1, min(take.frames, round(6 * take.rate))) for take in takes if take.skeleton]
    columns = [(f"{name}, mm", markers, scene) for name, scene in MARKER_SCENES.items() if markers]
    columns += [("Joints, 0.4 s gaps, °", skeletons, joints)] * bool(skeletons)
    print("| Method |", " | ".join(name for name, _, _ in columns), "| Time, s |")
    print("|---|" + "---:|" * (len(columns) + 1))
    for method in METHODS:
        cells = [measure(chosen, scene, method) for _, chosen, scene in columns]
        errors = " | ".join("–" if error is None else f"{error:.1f}" for error, _ in cells)
        print(f"| `{method}` | {errors} | {sum(seconds for _, seconds in cells):.1f} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or sys.exit(__doc__))
