"""LRMC: low-rank matrix completion by singular value thresholding. A baseline of the ST2C paper."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.filling.method import Method, Outcome
from unocclude.filling.options import option
from unocclude.filling.windows import ModelOptions, fill_by_model, ignoring_time
from unocclude.numerics.arrays import Floats
from unocclude.papers.lowrank import singular_value_thresholding
from unocclude.runtime.progress import Progress

_MOST_FRAMES = 600  # a longer window is thinned, to bound time and memory. Set by hand


@dataclass(frozen=True)
class _LrmcOptions:
    threshold: float = option(5.0, "Threshold", "Higher comes nearer the least rank, more slowly.", least=0.1, most=100)
    iterations: int = option(200, "Iterations", "The most steps.", least=1, most=5000)


@dataclass(frozen=True)
class Options(ModelOptions, _LrmcOptions):
    """The options of LRMC, followed by those of every model."""


def run(take: Take, gaps: Sequence[Gap], options: Options, progress: Progress) -> Iterator[Outcome]:
    """Fill each gap from a completion of the window around it."""

    def complete(data: Floats, width: int, progress: Progress) -> Floats:
        return singular_value_thresholding(data, options.threshold, options.iterations, progress)

    return fill_by_model(take, gaps, ignoring_time(complete), options, progress, _MOST_FRAMES)


METHOD = Method(
    "lrmc",
    "LRMC",
    "The completion of least rank; blind to time. A baseline for ST2C, for scattered loss.",
    run,
    Options,
)
