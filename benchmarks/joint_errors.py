"""How well the joints' expected errors hold, on skeletons without gaps: python -m benchmarks.joint_errors FOLDER"""

import sys
from pathlib import Path

import numpy as np

import unocclude
from benchmarks.common import occlusions
from unocclude.data.vectors import true_error
from unocclude_app.cli.blas import use_one_blas_thread


def main(folder):
    use_one_blas_thread()
    rng, ratios = np.random.default_rng(1), []
    for take in map(unocclude.load, sorted(Path(folder).glob("*.bvh"))):
        take = take.window(1, min(take.frames, round(15 * take.rate)))
        moving = [track for track in take.tracks[2:] if track.values.std(0).max() > 0.5]
        fills = unocclude.fill(unocclude.mark(take, occlusions(take, 0.42 * take.rate, rng, tracks=moving))).fills
        ratios += [true_error(take, fill) / fill.expected_error for fill in fills]
    ratios = np.array(ratios)
    within = np.mean((ratios > 0.5) & (ratios < 2))
    print(f"{len(ratios)} gaps: {within:.0%} within a factor of two, {np.mean(ratios > 3):.1%} over 3x worse than said")


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
