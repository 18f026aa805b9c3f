"""MSVD, the missing value SVD: every pose is a mix of a few principal poses. The DynaMMo paper's baseline."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.filling.first_guess import first_guess, start_option
from unocclude.filling.method import Method, Outcome
from unocclude.filling.options import option
from unocclude.filling.windows import ModelOptions, coordinates_option, fill_by_model, ignoring_time
from unocclude.numerics.arrays import Floats
from unocclude.papers.lowrank import missing_value_svd
from unocclude.runtime.progress import Progress

_MOST_FRAMES = 1500  # a longer window is thinned, to bound time and memory. Set by hand


@dataclass(frozen=True)
class _MsvdOptions:
    rank: int = option(15, "Components", "How many principal poses are mixed.", least=1, most=200)
    iterations: int = option(20, "Iterations", "The most rounds of refitting.", least=1, most=1000)
    start: str = start_option()
    coordinates: str = coordinates_option()


@dataclass(frozen=True)
class Options(ModelOptions, _MsvdOptions):
    """The options of MSVD, followed by those of every model."""


def run(take: Take, gaps: Sequence[Gap], options: Options, progress: Progress) -> Iterator[Outcome]:
    """Fill each gap from a low-rank fit to the window around it."""

    def complete(data: Floats, width: int, progress: Progress) -> Floats:
        guess = first_guess(data, options.start, progress.part(0, 0.6))
        return missing_value_svd(data, guess, options.rank, options.iterations, progress.part(0.6, 1))

    world = options.coordinates == "world"
    return fill_by_model(take, gaps, ignoring_time(complete), options, progress, _MOST_FRAMES, world=world)


METHOD = Method(
    "msvd", "MSVD", "Mixes a few principal poses; blind to time. A baseline for DynaMMo, and quick.", run, Options
)
