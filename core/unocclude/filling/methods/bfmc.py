"""BFMC: matrix completion by a bilinear factorisation under the nuclear norm. A baseline of the ST2C paper."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.filling.method import Method, Outcome
from unocclude.filling.options import option
from unocclude.filling.windows import ModelOptions, fill_by_model, ignoring_time
from unocclude.numerics.lowrank import bilinear_completion
from unocclude.numerics.progress import Progress


@dataclass(frozen=True)
class _Own:
    penalty: float = option(1.0, "Penalty", "Higher gives a lower rank and ignores more noise.", least=0.01, most=100)
    rank: int = option(40, "Most rank", "An upper bound; the penalty decides the rank.", least=1, most=200)


@dataclass(frozen=True)
class Options(ModelOptions, _Own):
    pass


def run(take: Take, gaps: Sequence[Gap], options: Options, progress: Progress) -> Iterator[Outcome]:
    model = ignoring_time(lambda data, _, at: bilinear_completion(data, options.penalty, options.rank, at))
    return fill_by_model(take, gaps, model, options, progress, 600)


METHOD = Method(
    "bfmc", "BFMC", "A low-rank completion that allows for noise; blind to time. A baseline for ST2C.", run, Options
)
