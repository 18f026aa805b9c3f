"""Reading a file's sentinels as missing samples, and telling the user so."""

from collections import Counter

import numpy as np

from unocclude.data.errors import counted, listed
from unocclude.data.take import LARGEST
from unocclude.numerics.arrays import Floats
from unocclude.numerics.sentinels import sentinel_samples

FULL_TURN = 360.0  # degrees. Equal angles up to this, such as 180, 180, 180, are a pose
_NAMED_VALUES = 3


class Sentinels:
    """Counts the sentinels of one file. Pass each track through `blanked`, and then ask for the `warnings`.

    >>> sentinels = Sentinels()
    >>> sentinels.blanked(np.array([[1.0], [2], [-9999], [4]])).ravel().tolist()
    [1.0, 2.0, nan, 4.0]
    >>> sentinels.warnings
    ['-9999 is taken to mean missing, in 1 sample.']
    """

    def __init__(self) -> None:
        self._counts: Counter[float] = Counter()

    def blanked(self, values: Floats, *, above: float = 0.0) -> Floats:
        """One track's values (frames, channels) with NaN for its sentinels. For angles, `above` is `FULL_TURN`."""
        found = sentinel_samples(values, above=above)
        if not found.any():
            return values
        self._counts.update(values[found & (abs(values[:, 0]) < LARGEST), 0].tolist())
        return np.where(found[:, None], np.nan, values)

    def with_others_blanked(self, values: Floats) -> Floats:
        """A point's values (frames, 2 or 3), once all are `blanked`: what is a sentinel in one track is one in all."""
        found = np.isin(values[:, 0], list(self._counts)) & (values[:, 1:] == values[:, :1]).all(1)
        if not found.any():
            return values
        self._counts.update(values[found, 0].tolist())
        return np.where(found[:, None], np.nan, values)

    @property
    def warnings(self) -> list[str]:
        if not self._counts:
            return []
        values = listed([f"{value:.7g}" for value, _ in self._counts.most_common()], _NAMED_VALUES)
        verb = "is" if len(self._counts) == 1 else "are"
        return [f"{values} {verb} taken to mean missing, in {counted(self._counts.total(), 'sample')}."]
