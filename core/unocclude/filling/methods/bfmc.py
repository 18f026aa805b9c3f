"""BFMC: matrix completion by a bilinear factorisation under the nuclear norm. A baseline of the ST2C paper."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.filling.method import Method, Outcome
from unocclude.filling.options import option
from unocclude.filling.windows import ModelOptions, fill_by_model, ignoring_time
from unocclude.numerics.arrays import Floats
from unocclude.papers.lowrank import bilinear_completion
from unocclude.runtime.progress import Progress

_MOST_FRAMES = 600  # a longer window is thinned, to bound time and memory. Set by hand


@dataclass(frozen=True)
class _BfmcOptions:
    penalty: float = option(1.0, "Penalty", "Higher gives a lower rank and ignores more noise.", least=0.01, most=100)
    rank: int = option(40, "Most rank", "An upper bound; the penalty decides the rank.", least=1, most=200)


@dataclass(frozen=True)
class Options(ModelOptions, _BfmcOptions):
    """The options of BFMC, followed by those of every model."""


def run(take: Take, gaps: Sequence[Gap], options: Options, progress: Progress) -> Iterator[Outcome]:
    """Fill each gap from a completion of the window around it."""

    def complete(data: Floats, width: int, progress: Progress) -> Floats:
        return bilinear_completion(data, options.penalty, options.rank, progress)

    return fill_by_model(take, gaps, ignoring_time(complete), options, progress, _MOST_FRAMES)


METHOD = Method(
    "bfmc", "BFMC", "A low-rank completion that allows for noise; blind to time. A baseline for ST2C.", run, Options
)
