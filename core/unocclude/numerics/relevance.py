"""Ranking candidate signals by how well they predict a target signal, by ridge regression."""

import numpy as np

from unocclude.numerics.arrays import Floats, mean_present, present

# All set by hand.
_RIDGE = 0.01  # as a share of a candidate's total sum of squares
_LARGEST_SHARE = 0.995  # no candidate counts as explaining all of the target
_STEPS = 10
_SHRINKAGE = 0.6  # a step removes this share of what its candidate explains, which leaves some for similar ones


def complementary_gains(target: Floats, candidates: Floats, trust: Floats) -> Floats:
    """The sum of squares (candidates,) of the target that each candidate explains, when they are chosen greedily.

    So a candidate that repeats another counts little. `target` is (frames, channels) and `candidates` is (frames,
    candidates, channels); NaN is ignored in both. Every gain is multiplied by its candidate's `trust`.

    >>> time = np.linspace(0, 2 * np.pi, 50)[:, None]
    >>> candidates = np.stack([3 * np.sin(time), np.cos(time)], axis=1)
    >>> (complementary_gains(np.sin(time), candidates, trust=np.ones(2)) > 1).tolist()
    [True, False]
    """
    seen = present(target)
    residual = target[seen] - mean_present(target)
    candidates = candidates[seen]
    centred = np.nan_to_num(candidates - mean_present(candidates)).swapaxes(0, 1)  # candidates first
    gram = centred.mT @ centred
    ridge = _RIDGE * np.trace(gram, axis1=1, axis2=2) + 1e-14
    inverse_gram = np.linalg.inv(gram + ridge[:, None, None] * np.eye(gram.shape[1]))

    total_gains = np.zeros(len(trust))
    for _ in range(_STEPS):
        cross = centred.mT @ residual
        coefficients = inverse_gram @ cross
        squares = (residual**2).sum(1)
        shares = (cross * coefficients).sum((1, 2)) / (squares @ present(candidates) + 1e-14)
        gains = shares.clip(0, _LARGEST_SHARE) * trust * squares.sum()
        best = int(gains.argmax())
        residual -= _SHRINKAGE * centred[best] @ coefficients[best]
        total_gains[best] += gains[best]
    return total_gains
