"""How a take's frames and axes follow from its source file's. Saving needs it to keep the file's other data in step."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from unocclude.numerics.arrays import Floats
from unocclude.numerics.resampling import ON_A_FRAME

Matrix = tuple[tuple[float, ...], ...]
_NO_TURN: Matrix = ((1, 0, 0), (0, 1, 0), (0, 0, 1))


@dataclass(frozen=True)
class Derivation:
    """Frame `f` of the take lies at the source's frame `start + f * step`, which may be fractional.

    A point `p` of the source lies at `scale * turn @ p` in the take. The default is the take as it was read.
    """

    start: float = 0.0
    step: float = 1.0
    last: float | None = None  # the source's last frame that a trim has kept. Later frames of the take were added
    is_resampled: bool = False  # also if a second resampling has brought the step back to 1
    scale: float = 1.0
    turn: Matrix = _NO_TURN  # a rotation that only exchanges axes

    @property
    def turn_matrix(self) -> Floats:
        return np.array(self.turn, float)

    @property
    def is_turned(self) -> bool:
        return self.turn != _NO_TURN

    @property
    def is_scaled(self) -> bool:
        return not math.isclose(self.scale, 1)

    def positions(self, frames: int, source_frames: int) -> Floats:
        """The source's fractional frame for each of a take's `frames`, up to the first that was added at the end."""
        last = source_frames - 1 if self.last is None else min(self.last, source_frames - 1)
        positions = self.start + self.step * np.arange(frames)
        return positions[positions <= last + ON_A_FRAME]

    def source_span(self, start: int, stop: int) -> tuple[int, int]:
        """The source's whole frames that lie within these frames of the take, and that no trim has cut off."""
        last = self.to_source(stop - 1)
        last = last if self.last is None else min(last, self.last)
        return math.ceil(self.to_source(start) - ON_A_FRAME), math.floor(last + ON_A_FRAME) + 1

    def to_source(self, frame: float) -> float:
        return self.start + self.step * frame

    def from_source(self, position: float) -> float:
        return (position - self.start) / self.step

    def trimmed(self, start: int, stop: int) -> Derivation:
        """After keeping only these frames of the take."""
        last = self.to_source(stop - 1)
        return replace(self, start=self.to_source(start), last=last if self.last is None else min(last, self.last))

    def resampled(self, start: float, step: float) -> Derivation:
        """After taking new frames `step` frames apart, from the take's fractional frame `start`."""
        return replace(self, start=self.to_source(start), step=self.step * step, is_resampled=True)

    def converted(self, scale: float, turn: Floats) -> Derivation:
        """After scaling the take and turning it by a rotation (3, 3)."""
        combined = tuple(map(tuple, (turn @ self.turn_matrix + 0.0).tolist()))
        return replace(self, scale=self.scale * scale, turn=combined)
