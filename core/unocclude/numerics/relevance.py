"""Ranking candidate signals by how well they predict a target signal, by ridge regression."""

import numpy as np

from unocclude.numerics.arrays import Floats, mean_present, present

# All set by hand.
_RIDGE = 0.01  # as a share of a candidate's total sum of squares
_LARGEST_SHARE = 0.995  # no candidate counts as explaining all of the target
_SHRINKAGE = 0.6  # a greedy step removes this share of what its candidate explains, which leaves some for similar ones


class Predictors:
    """Regressions of a `target` (frames, channels) on each of the `candidates` (frames, candidates, channels).

    NaN is ignored in both.

    >>> time = np.linspace(0, 2 * np.pi, 50)[:, None]
    >>> candidates = np.stack([3 * np.sin(time), np.cos(time)], axis=1)
    >>> Predictors(np.sin(time), candidates).explained().round(2).tolist()
    [0.99, 0.0]
    """

    def __init__(self, target: Floats, candidates: Floats) -> None:
        seen = present(target)
        target = target[seen]
        candidates = candidates[seen]
        self._target = target - mean_present(target)
        self._candidate_seen = present(candidates)
        self._candidates = np.nan_to_num(candidates - mean_present(candidates)).swapaxes(0, 1)  # candidates first
        gram = self._candidates.mT @ self._candidates
        ridge = _RIDGE * np.trace(gram, axis1=1, axis2=2) + 1e-14
        self._inverse_gram = np.linalg.inv(gram + ridge[:, None, None] * np.eye(gram.shape[1]))

    def explained(self, target: Floats | None = None) -> Floats:
        """The share (candidates,) of the target's variance that each candidate explains by itself.

        Another `target`, centred and on the frames where the first is present, may be given in its place.
        """
        if target is None:
            target = self._target
        cross = self._candidates.mT @ target
        explained_squares = (cross * (self._inverse_gram @ cross)).sum((1, 2))
        total_squares = (target**2).sum(1) @ self._candidate_seen
        share: Floats = explained_squares / (total_squares + 1e-14)
        return share.clip(0, _LARGEST_SHARE)

    def complementary(self, trust: Floats, steps: int = 10) -> Floats:
        """The sum of squares (candidates,) that each candidate explains when they are chosen greedily, `steps` times.

        So a candidate that repeats another counts little. Every gain is multiplied by its candidate's `trust`.
        """
        residual = self._target.copy()
        total_gains = np.zeros(len(trust))
        for _ in range(steps):
            gains = self.explained(residual) * trust * (residual**2).sum()
            best = int(gains.argmax())
            coefficients = self._inverse_gram[best] @ (self._candidates[best].T @ residual)
            residual -= _SHRINKAGE * self._candidates[best] @ coefficients
            total_gains[best] += gains[best]
        return total_gains
