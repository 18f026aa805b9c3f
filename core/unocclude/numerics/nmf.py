"""Shift-invariant sparse NMF with local competition, on images of value by time.

Vollmer, Hellbach, Eggert and Gross, "Sparse coding of human motion trajectories with non-negative matrix
factorization". Steps 1 to 5 are those of its section 2.1, by FFT. Columns that are not `seen` are left out of the
reconstruction term, so the reconstruction there is a prediction.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unocclude.numerics.arrays import Floats, Mask
from unocclude.numerics.progress import Progress

_TINY = 1e-9
_Spectrum = NDArray[Any]


@dataclass(frozen=True)
class Penalties:
    sparsity: float = 0.1  # λ
    competition: float = 1.0  # μ
    reach: float = 5.0  # h, in cells


class Factorisation:
    """Images V (images, rows, columns) as sums of shifted primitives W (primitives, height, width).

    Activation H[i, j, y, t] puts primitive j's top left corner on cell (y, t) of a canvas. The canvas wraps round, and
    has a blank margin beyond the image, so that primitives may hang over every edge and none reaches round.
    """

    def __init__(self, images: Floats, seen: Mask, primitives: Floats, penalties: Penalties, rng: np.random.Generator):
        from scipy.fft import next_fast_len

        (count, rows, columns), (_, height, width) = images.shape, primitives.shape
        self._shape = (next_fast_len(rows + height - 1, True), next_fast_len(columns + width - 1, True))
        self._size, self._penalties = (rows, columns), penalties
        self._mask = np.zeros((count, *self._shape), primitives.dtype)
        self._mask[:, :, :columns] = seen[:, None]  # above and below the image, blank is what is known
        self._images = np.zeros_like(self._mask)
        self._images[:, :rows, :columns] = images * seen[:, None]
        self._image_spectrum = self._forward(self._images)
        self.primitives = _normalised(primitives)
        self.activations: Floats = (0.01 * abs(rng.normal(1, 0.3, (count, len(primitives), *self._shape)))).astype(
            primitives.dtype
        )
        down, along = (np.minimum(np.arange(size), size - np.arange(size)) for size in self._shape)
        kernel = np.maximum(0, 1 - (down[:, None] ** 2 + along**2) / penalties.reach**2)  # Epanechnikov
        self._kernel_spectrum = self._forward(kernel.astype(primitives.dtype))

    def continue_from(self, earlier: Factorisation, shift: int) -> None:
        """The warm start: an earlier window's activations, moved `shift` columns to the left, where it saw the data."""
        kept = min(self._size[1], earlier._size[1] - shift - self.primitives.shape[2] // 2)
        if kept > 0 <= shift and earlier.activations.shape[:3] == self.activations.shape[:3]:
            self.activations[..., :kept] = earlier.activations[..., shift : shift + kept] + 1e-5

    def fit(self, iterations: int, progress: Progress, *, learn: bool) -> Factorisation:
        for _ in progress.each(range(iterations)):
            self.update_activations()
            if learn:
                self.update_primitives()
        return self

    def reconstruction(self) -> Floats:
        """(images, rows, columns)"""
        canvas = self._reconstruct(self._forward(self.activations), self._forward(self.primitives))
        return canvas[:, : self._size[0], : self._size[1]]

    def update_activations(self) -> None:
        """Steps 2 and 3."""
        activations, primitives = self._forward(self.activations), self._forward(self.primitives)
        model = self._forward(self._mask * self._reconstruct(activations, primitives))
        wanted, given = (self._back(side[:, None] * primitives.conj()) for side in (self._image_spectrum, model))
        rivals = self._back(activations.sum(1) * self._kernel_spectrum)[:, None] - self.activations  # all but itself
        cost = self._penalties.sparsity + self._penalties.competition * np.maximum(rivals, 0)
        self.activations = self.activations * wanted / (given + cost + _TINY)
        self.activations[self.activations < 1e-20] = 1e-20  # subnormal numbers are slow, and zero would be for ever

    def update_primitives(self) -> None:
        """Steps 4, 5 and 1."""
        activations, (_, height, width) = self._forward(self.activations), self.primitives.shape
        model = self._forward(self._mask * self._reconstruct(activations, self._forward(self.primitives)))
        wanted, given = (
            self._back((side[:, None] * activations.conj()).sum(0))[:, :height, :width]
            for side in (self._image_spectrum, model)
        )
        along_wanted, along_given = (
            self.primitives * (self.primitives * side).sum((1, 2), keepdims=True) for side in (wanted, given)
        )
        self.primitives = _normalised(self.primitives * (wanted + along_given + _TINY) / (given + along_wanted + _TINY))

    def _reconstruct(self, activations: _Spectrum, primitives: _Spectrum) -> Floats:
        return self._back((activations * primitives).sum(1))

    def _forward(self, images: Floats) -> _Spectrum:
        from scipy.fft import rfft2

        return rfft2(images, self._shape)

    def _back(self, spectrum: _Spectrum) -> Floats:
        from scipy.fft import irfft2

        images: Floats = np.maximum(irfft2(spectrum, self._shape), 0)
        return images


def _normalised(primitives: Floats) -> Floats:
    floored = np.maximum(primitives, 1e-12)
    result: Floats = floored / np.sqrt((floored**2).sum((1, 2), keepdims=True))
    return result


def first_primitives(images: Floats, count: int, height: int, width: int, rng: np.random.Generator) -> Floats:
    """Noise, as in the paper, plus a random patch of the data each, which saves most of the iterations."""
    padded = np.pad(images, ((0, 0), (height // 2, height), (0, width)))
    primitives = 0.02 * abs(rng.normal(size=(count, height, width)))
    whole = np.lib.stride_tricks.sliding_window_view(padded.any(1), width, axis=1).sum(2)
    places = np.argwhere(whole == whole.max())
    for primitive, (image, start) in zip(primitives, places[rng.integers(len(places), size=count)], strict=True):
        patch = padded[image, :, start : start + width]
        rows = np.flatnonzero(patch.any(1))
        top = max(0, (rows[0] + rows[-1] - height + 1) // 2) if len(rows) else 0
        primitive += patch[top : top + height]
    return primitives.astype(np.float32)
