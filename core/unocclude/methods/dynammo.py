"""DynaMMo: hidden variables that follow linear dynamics explain all tracks at once. See `models/lds.py`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from unocclude.arrays import Floats
from unocclude.gaps import Gap
from unocclude.methods.base import Method, Outcome
from unocclude.methods.ensemble import fill_by_model
from unocclude.methods.options import option
from unocclude.models.lds import System, learn
from unocclude.models.lowrank import soft_impute
from unocclude.progress import Progress
from unocclude.take import Take


@dataclass(frozen=True)
class Options:
    hidden: int = option(
        36, "Hidden variables", "More follow finer motion and take longer. The paper uses 15.", least=1, most=60
    )
    iterations: int = option(5, "Iterations", "The most rounds of learning.", least=1, most=500)
    context: float = option(
        3.0, "Context", "How much motion on either side of a gap is learnt from.", least=0.1, most=600, unit="s"
    )
    least_noise: float = option(
        0.1,
        "Least noise",
        "The noise is kept above this share of the motion, which stops overfitting. The paper has no such floor.",
        most=1,
    )
    raw: bool = option(False, "Raw output", "The model's own values, as in the paper. They may jump at a gap's edges.")


def run(take: Take, gaps: Sequence[Gap], options: Options, progress: Progress) -> Iterator[Outcome]:
    def model(data: Floats, progress: Progress) -> Floats:
        start = System.guess(soft_impute(data, progress.part(0, 0.3)), options.hidden, options.least_noise**2)
        system, states = learn(start, data, options.iterations, options.least_noise**2, progress.part(0.3, 1))
        return states.mean @ system.projection.T  # (15)

    return fill_by_model(take, gaps, model, progress, context=options.context, raw=options.raw)


METHOD = Method(
    "dynammo",
    "DynaMMo",
    "Learns how all tracks move together and over time. For whole limbs, skeleton joints and black-outs.",
    run,
    Options,
)
