"""Flat coordinates for one track around one gap."""

import numpy as np

from unocclude.data.vectors import turns_freely
from unocclude.filling.method import edge_frames
from unocclude.filling.methods.auto.draft import Draft, Stretch
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, length


class Chart:
    """Rotations become half their rotation vectors about the pose between the gap's edges. Others stay as they are."""

    def __init__(self, draft: Draft, stretch: Stretch) -> None:
        self._centre: Floats | None = None
        if turns_freely(draft.take.tracks[stretch.track]):
            sides = draft.values(stretch.track)[edge_frames(draft.take, stretch.hole)]
            middle = rotations.aligned(sides, sides[0]).sum(0)
            self._centre = middle / length(middle)

    def flatten(self, vectors: Floats) -> Floats:
        """NaN for a rotation so far from the centre that the chart would tear."""
        if self._centre is None:
            return vectors
        flat = rotations.log(rotations.multiply(rotations.inverse(self._centre), vectors)) / 2
        return np.where(length(flat)[..., None] > np.radians(150) / 2, np.nan, flat)

    def restore(self, flat: Floats) -> Floats:
        return flat if self._centre is None else rotations.multiply(self._centre, rotations.exp(2 * flat))
