"""The three ways that C3D files store numbers."""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from unocclude.numerics.arrays import Floats

_EXPONENT = 0x7F800000  # a DEC float without one is zero


class Processor(IntEnum):
    INTEL = 84
    DEC = 85
    MIPS = 86

    @property
    def order(self) -> str:
        """The byte order, as numpy and struct write it."""
        return ">" if self is Processor.MIPS else "<"

    def word(self, *, floating: bool) -> np.dtype[Any]:
        """The type of one stored word. Floats are handled as their bits, so that copying never alters them."""
        return np.dtype(self.order + ("u4" if floating else "i2"))

    def unsigned(self, data: bytes, offset: int) -> int:
        return int.from_bytes(data[offset : offset + 2], "big" if self is Processor.MIPS else "little")

    def floats(self, words: NDArray[Any]) -> Floats:
        """The values of words that store floats."""
        bits = words.astype(np.uint32)
        with np.errstate(invalid="ignore"):
            if self is not Processor.DEC:
                return bits.view(np.float32).astype(np.float64)
            # A DEC float is an IEEE one with its halves exchanged and four times the value.
            bits = _halves_exchanged(bits)
            return np.where(bits & _EXPONENT, bits.view(np.float32).astype(np.float64) / 4, 0.0)

    def bits(self, values: ArrayLike) -> NDArray[Any]:
        """The words that store these values as floats."""
        values = np.asarray(values, np.float64) + 0.0  # which turns -0 into 0: on a DEC, -0 is an error
        if self is Processor.DEC:
            bits = _halves_exchanged(np.asarray(4 * values, np.float32).view(np.uint32))
        else:
            bits = np.asarray(values, np.float32).view(np.uint32)
        return bits.astype(self.word(floating=True))


def _halves_exchanged(bits: NDArray[np.uint32]) -> NDArray[np.uint32]:
    return np.asarray((bits << 16) | (bits >> 16), np.uint32)
