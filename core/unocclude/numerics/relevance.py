"""Which other signals tell most about one."""

import numpy as np

from unocclude.numerics.arrays import Floats, mean_present, present


class Predictors:
    """Candidates (frames, candidates, channels) for a target (frames, channels). NaN is ignored in both."""

    def __init__(self, target: Floats, candidates: Floats) -> None:
        seen = present(target)
        self._target = target[seen] - mean_present(target[seen])
        self._present = present(candidates[seen])
        self._rows = np.nan_to_num(candidates[seen] - mean_present(candidates[seen])).swapaxes(0, 1)
        gram = self._rows.mT @ self._rows
        ridge = 0.01 * np.trace(gram, axis1=1, axis2=2) + 1e-14
        self._solver = np.linalg.inv(gram + ridge[:, None, None] * np.eye(gram.shape[1]))

    def explained(self, target: Floats | None = None) -> Floats:
        """The share of the target's variance that each candidate explains by itself."""
        target = self._target if target is None else target
        cross = self._rows.mT @ target
        share: Floats = (cross * (self._solver @ cross)).sum((1, 2)) / ((target**2).sum(1) @ self._present + 1e-14)
        return share.clip(0, 0.995)

    def complementary(self, trust: Floats, steps: int = 10) -> Floats:
        """What each candidate adds when they are taken greedily, so that one which repeats another counts little."""
        left, gains = self._target.copy(), np.zeros(len(trust))
        for _ in range(steps):
            gain = self.explained(left) * trust * (left**2).sum()
            best = int(gain.argmax())
            left -= 0.6 * self._rows[best] @ (self._solver[best] @ (self._rows[best].T @ left))
            gains[best] += gain[best]
        return gains
