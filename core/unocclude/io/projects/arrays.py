"""A member of a project's archive that holds arrays, laid end to end."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from unocclude.numerics.arrays import Floats, frozen

Reference = tuple[int, str]  # an array's first byte, and "f4" or "f8" for little-endian floats of that many bytes


class ArrayWriter:
    """Keeps only the arrays that it is given, and copies none until `encode`."""

    def __init__(self) -> None:
        self._arrays: list[tuple[Floats, str]] = []
        self.size = 0

    def add(self, values: Floats) -> Reference:
        """Stored as 32-bit floats only if that loses nothing, as with the samples of a C3D file."""
        number_type = "f4" if _fits_32_bits(values) else "f8"
        reference = self.size, number_type
        self._arrays.append((values, number_type))
        self.size += values.size * np.dtype(number_type).itemsize
        return reference

    def encode(self) -> bytes:
        return b"".join(values.astype(f"<{number_type}").tobytes() for values, number_type in self._arrays)


class ArrayReader:
    def __init__(self, data: bytes) -> None:
        self._data = data

    def get(self, reference: int | Sequence[Any], *shape: int) -> Floats:
        """A reference of version 1 is a plain number: the index of the array's first 64-bit float."""
        offset, number_type = (8 * reference, "f8") if isinstance(reference, int) else reference
        if number_type not in ("f4", "f8"):
            raise ValueError(f"{number_type!r} is no type of number")
        values = np.frombuffer(self._data, f"<{number_type}", math.prod(shape), offset)
        return frozen(values.astype(np.float64).reshape(shape))


def _fits_32_bits(values: Floats) -> bool:
    with np.errstate(over="ignore"):
        return np.array_equal(values.astype(np.float32), values, equal_nan=True)
