"""The papers' baselines: three completions of low rank that are blind to time. See `papers/lowrank.py`."""

from dataclasses import dataclass

from unocclude.filling.matrix import TrackMatrix
from unocclude.filling.method import Method
from unocclude.filling.options import option
from unocclude.filling.windows import (
    ModelOptions,
    coordinates_option,
    first_guess,
    ignoring_time,
    start_option,
    window_by_window,
)
from unocclude.numerics.arrays import Floats
from unocclude.papers.lowrank import bilinear_completion, missing_value_svd, singular_value_thresholding
from unocclude.runtime.progress import Progress

# A longer window is thinned, to bound time and memory. Set by hand.
_MOST_MSVD_FRAMES = 1500
_MOST_FRAMES = 600  # for the other two


@dataclass(frozen=True)
class _MsvdOptions(ModelOptions):
    rank: int = option(15, "Components", "How many principal poses are mixed.", least=1, most=200)
    iterations: int = option(20, "Iterations", "The most rounds of refitting.", least=1, most=1000)
    start: str = start_option()
    coordinates: str = coordinates_option()


def _msvd(matrix: TrackMatrix, options: _MsvdOptions, progress: Progress) -> Floats:
    """The missing value SVD: every pose is a mix of a few principal poses."""

    def complete(data: Floats) -> Floats:
        guess = first_guess(data, options.start, progress.part(0, 0.6))
        return missing_value_svd(data, guess, options.rank, options.iterations, progress.part(0.6, 1))

    return ignoring_time(matrix, complete)


@dataclass(frozen=True)
class _LrmcOptions(ModelOptions):
    threshold: float = option(5.0, "Threshold", "Higher comes nearer the least rank, more slowly.", least=0.1, most=100)
    iterations: int = option(200, "Iterations", "The most steps.", least=1, most=5000)


def _lrmc(matrix: TrackMatrix, options: _LrmcOptions, progress: Progress) -> Floats:
    """Low-rank matrix completion by singular value thresholding."""
    return ignoring_time(
        matrix, lambda data: singular_value_thresholding(data, options.threshold, options.iterations, progress)
    )


@dataclass(frozen=True)
class _BfmcOptions(ModelOptions):
    penalty: float = option(1.0, "Penalty", "Higher gives a lower rank and ignores more noise.", least=0.01, most=100)
    rank: int = option(40, "Most rank", "An upper bound; the penalty decides the rank.", least=1, most=200)


def _bfmc(matrix: TrackMatrix, options: _BfmcOptions, progress: Progress) -> Floats:
    """Matrix completion by a bilinear factorisation under the nuclear norm."""
    return ignoring_time(matrix, lambda data: bilinear_completion(data, options.penalty, options.rank, progress))


MSVD = Method(
    "msvd",
    "MSVD",
    "Mixes a few principal poses; blind to time. A baseline for DynaMMo, and quick.",
    window_by_window(_msvd, _MOST_MSVD_FRAMES),
    _MsvdOptions,
)
LRMC = Method(
    "lrmc",
    "LRMC",
    "The completion of least rank; blind to time. A baseline for ST2C, for scattered loss.",
    window_by_window(_lrmc, _MOST_FRAMES),
    _LrmcOptions,
)
BFMC = Method(
    "bfmc",
    "BFMC",
    "A low-rank completion that allows for noise; blind to time. A baseline for ST2C.",
    window_by_window(_bfmc, _MOST_FRAMES),
    _BfmcOptions,
)
