"""DynaMMo: hidden variables that follow linear dynamics explain all tracks at once. See `papers/dynammo/lds.py`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from unocclude.data.fills import Fill, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.filling.drift import with_rigid_distances
from unocclude.filling.matrix import TrackMatrix
from unocclude.filling.method import Method, Outcome
from unocclude.filling.options import option
from unocclude.filling.windows import ModelOptions, coordinates_option, first_guess, start_option, window_by_window
from unocclude.numerics.arrays import Floats
from unocclude.papers.dynammo.lds import NOISES, Noise, System, learn, learn_by_imputing
from unocclude.papers.lowrank import rank_for_energy
from unocclude.runtime.progress import Progress

_MOST_FRAMES = 1500  # a longer window is thinned, to bound time and memory. Set by hand
_MOST_HIDDEN = 60  # the most hidden variables. Set by hand

# Where the energy decides, each principal component gets this many hidden variables. The extra half is for
# velocities, without which first-order dynamics cannot keep a motion going. Set by hand.
_HIDDEN_PER_COMPONENT = 1.5

# The default options of a forecast. With nothing measured to hold it a large model drifts off, while a few
# well-learnt variables keep the rhythm. Set by hand.
FORECASTING = {"hidden": 8, "iterations": 20, "least_noise": 0.3}


@dataclass(frozen=True)
class Options(ModelOptions):
    """The options of DynaMMo."""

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
    state_noise: str = option(
        "full",
        "State noise",
        "A covariance for the hidden variables' noise, or one variance for all, as in the paper's experiments.",
        choices=("full", "spherical"),
    )
    least_noise: float = option(
        0.1,
        "Least noise",
        "The noise is kept above this share of the motion, which stops overfitting. The paper has no such floor.",
        most=1,
    )
    iterations: int = option(5, "Iterations", "The most rounds of learning.", least=1, most=500)
    start: str = start_option()
    start_noise: str = option(
        "fitted",
        "Start noise",
        "The noise that learning starts from: fitted to the first guess, or the paper's identity matrices.",
        choices=("fitted", "identity"),
    )
    missing: str = option(
        "marginalise",
        "Missing values",
        "Learn from measured samples alone, or impute: also from the last round's fills, as in the paper.",
        choices=("marginalise", "impute"),
    )
    coordinates: str = coordinates_option()
    keep_bones: bool = option(False, "Keep bone lengths", "Filled markers keep their distance to rigid neighbours.")


def run(take: Take, gaps: Sequence[Gap], options: Options, progress: Progress) -> Iterator[Outcome]:
    """Fill each gap from a linear dynamical system that is learnt on the window around it."""
    outcomes = list(window_by_window(_reconstruct, _MOST_FRAMES)(take, gaps, options, progress.part(0, 0.97)))
    yield from (outcome for outcome in outcomes if isinstance(outcome, Unfilled))
    fills = [outcome for outcome in outcomes if isinstance(outcome, Fill)]
    yield from with_rigid_distances(take, fills, progress.part(0.97, 1)) if options.keep_bones else fills


def _reconstruct(matrix: TrackMatrix, options: Options, progress: Progress) -> Floats:
    """The matrix's data (frames, series) as the learnt system explains it.

    It learns up to the last frame on which anything is seen, and forecasts those after.
    """
    learnt_frames = int(np.flatnonzero(matrix.observed_frames)[-1]) + 1
    forecast_frames = len(matrix.data) - learnt_frames
    guess = first_guess(matrix.data, options.start, progress.part(0, 0.3))[:learnt_frames]
    hidden = options.hidden or _hidden_for_energy(guess, options.energy / 100)
    noise = Noise(options.noise, options.least_noise**2, spherical_states=options.state_noise == "spherical")

    first_system = System.guess(guess, hidden, noise)
    if options.start_noise == "identity":
        first_system = first_system.with_identity_noise()
    data = matrix.data[:learnt_frames]
    if options.missing == "impute":
        system, states = learn_by_imputing(first_system, data, guess, options.iterations, noise, progress.part(0.3, 1))
    else:
        system, states = learn(first_system, data, options.iterations, noise, progress.part(0.3, 1))
    return system.damped().forecast(states.mean, forecast_frames) @ system.projection.T  # (15)


def _hidden_for_energy(data: Floats, share: float) -> int:
    """How many hidden variables it takes to hold this share of the energy of `data` (frames, series)."""
    return min(_MOST_HIDDEN, math.ceil(_HIDDEN_PER_COMPONENT * rank_for_energy(data, share)))


METHOD = Method(
    "dynammo",
    "DynaMMo",
    "Learns how all tracks move together and over time. For whole limbs, skeleton joints and black-outs.",
    run,
    Options,
)
