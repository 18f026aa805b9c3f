"""DynaMMo: hidden variables that follow linear dynamics explain all tracks at once. See `numerics/lds.py`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from unocclude.data.fills import Fill, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.filling.bones import keep_lengths
from unocclude.filling.matrix import Matrix
from unocclude.filling.method import Method, Outcome
from unocclude.filling.methods.msvd import first_guess, start_option
from unocclude.filling.options import option
from unocclude.filling.windows import ModelOptions, fill_by_model
from unocclude.numerics.arrays import Floats
from unocclude.numerics.lds import NOISES, Noise, System, learn
from unocclude.numerics.lowrank import rank_for_energy
from unocclude.numerics.progress import Progress

_MOST_FRAMES, _MOST_HIDDEN = 1500, 60
# With nothing measured to hold it, a large model drifts off. A few, well-learnt variables keep the rhythm.
FORECASTING = {"hidden": 8, "iterations": 20, "least_noise": 0.3}


@dataclass(frozen=True)
class _Own:
    hidden: int = option(
        36,
        "Hidden variables",
        "More follow finer motion and take longer. The paper uses 15. With 0, the energy decides.",
        most=_MOST_HIDDEN,
    )
    energy: float = option(
        99.9,
        "Energy",
        "The share that the hidden variables must hold, if their number is 0.",
        least=50,
        most=100,
        unit="%",
    )
    noise: str = option(
        "spherical", "Noise", "One variance for all channels, one each, or a covariance.", choices=NOISES
    )
    least_noise: float = option(
        0.1,
        "Least noise",
        "The noise is kept above this share of the motion, which stops overfitting. The paper has no such floor.",
        most=1,
    )
    iterations: int = option(5, "Iterations", "The most rounds of learning.", least=1, most=500)
    start: str = start_option()
    keep_bones: bool = option(False, "Keep bone lengths", "Filled markers keep their distance to rigid neighbours.")


@dataclass(frozen=True)
class Options(ModelOptions, _Own):
    pass


def run(take: Take, gaps: Sequence[Gap], options: Options, progress: Progress) -> Iterator[Outcome]:
    def model(matrix: Matrix, progress: Progress) -> Floats:
        guess, noise = (
            first_guess(matrix.data, options.start, progress.part(0, 0.3)),
            Noise(options.noise, options.least_noise**2),
        )
        lit = int(np.flatnonzero(~np.isnan(matrix.data).all(1))[-1]) + 1  # what follows is a forecast
        guess = guess[:lit]
        # Half as many again for velocities, without which dynamics of the first order cannot coast.
        hidden = options.hidden or min(_MOST_HIDDEN, (3 * rank_for_energy(guess, options.energy / 100) + 1) // 2)
        start = System.guess(guess, hidden, noise)
        system, states = learn(start, matrix.data[:lit], options.iterations, noise, progress.part(0.3, 1))
        states = system.damped().forecast(states, len(matrix.data) - lit)
        return states.mean @ system.projection.T  # (15)

    outcomes = list(fill_by_model(take, gaps, model, options, progress.part(0, 0.97), _MOST_FRAMES))
    fills = [outcome for outcome in outcomes if isinstance(outcome, Fill)]
    yield from (outcome for outcome in outcomes if isinstance(outcome, Unfilled))
    yield from keep_lengths(take, fills, progress.part(0.97, 1)) if options.keep_bones else fills


METHOD = Method(
    "dynammo",
    "DynaMMo",
    "Learns how all tracks move together and over time. For whole limbs, skeleton joints and black-outs.",
    run,
    Options,
)
