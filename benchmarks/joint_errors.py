"""How well the joints' expected errors hold, on skeletons without gaps: python -m benchmarks.joint_errors FOLDER"""

import sys
from pathlib import Path

import numpy as np

import unocclude
from benchmarks.common import first_seconds, joint_occlusions
from unocclude.data.vectors import true_error
from unocclude_app.cli.blas import use_one_blas_thread

SECONDS_PER_TAKE = 15


def main(folder):
    use_one_blas_thread()
    rng = np.random.default_rng(1)
    ratios = []  # of true to expected error, for each gap
    for path in sorted(Path(folder).glob("*.bvh")):
        take = first_seconds(unocclude.load(path), SECONDS_PER_TAKE)
        occluded = unocclude.mark(take, joint_occlusions(take, rng))
        ratios += [true_error(take, fill) / fill.expected_error for fill in unocclude.fill(occluded).fills]
    ratios = np.array(ratios)
    close_share = np.mean((ratios > 0.5) & (ratios < 2))
    worse_share = np.mean(ratios > 3)
    print(f"{len(ratios)} gaps: {close_share:.0%} within a factor of two, {worse_share:.1%} over 3x worse than said")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
