"""A first guess at the hidden states of a linear dynamical system, from which `lds` starts its EM."""

import math

import numpy as np

from unocclude.numerics.arrays import Floats

# All set by hand.
_LEAST_SINGULAR_RATIO = 1e-4  # a component that is weaker than this, relative to the first, counts as absent
_VELOCITY_DIVISOR = 3  # a third of the hidden variables are velocities, or more if the components run out
_LEAST_NEW_NORM = 0.04  # a unit candidate is skipped if no more than this of it lies outside the states so far
_FRAMES_PER_LAG = 4  # delayed copies reach back over at most a quarter of the frames


def principal_states(complete: Floats, hidden: int) -> Floats:
    """Orthogonal states (frames, at most `hidden`) with a mean square of 1, for `complete` (frames, series).

    They are the leading principal components, and the velocities of the first of those. A velocity that only repeats
    other states gives way to a further component.
    """
    components, singular_values, _ = np.linalg.svd(_with_delayed_copies(complete, hidden), full_matrices=False)
    rank = max(1, int((singular_values > _LEAST_SINGULAR_RATIO * singular_values[0]).sum()))
    component_count = min(rank, hidden - hidden // _VELOCITY_DIVISOR)
    states: Floats = components[:, :component_count]
    velocities = np.gradient(states[:, : hidden - component_count], axis=0)
    velocities /= np.maximum(np.linalg.norm(velocities, axis=0), 1e-12)
    for candidate in (*velocities.T, *components.T[component_count:rank]):
        orthogonal = candidate - states @ (states.T @ candidate)
        norm = np.linalg.norm(orthogonal)
        if states.shape[1] < hidden and norm > _LEAST_NEW_NORM:
            states = np.column_stack([states, orthogonal / norm])
    scaled: Floats = states * np.sqrt(len(complete))
    return scaled


def _with_delayed_copies(complete: Floats, hidden: int) -> Floats:
    """The series, and beside them their recent past if they are fewer than half the hidden variables."""
    frames, series = complete.shape
    longest_lag = min(math.ceil(hidden / (2 * series)), frames // _FRAMES_PER_LAG)
    if longest_lag <= 1:
        return complete
    padded = np.pad(complete, ((longest_lag, 0), (0, 0)), "reflect", reflect_type="odd")
    return np.hstack([padded[longest_lag - lag : len(padded) - lag] for lag in range(longest_lag + 1)])
