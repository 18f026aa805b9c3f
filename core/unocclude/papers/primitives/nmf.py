"""Shift-invariant sparse non-negative matrix factorisation with local competition, on images of value by time.

Vollmer, Hellbach, Eggert and Gross, "Sparse coding of human motion trajectories with non-negative matrix
factorization". Steps 1 to 5 are those of its section 2.1, with the convolutions done by FFT. Columns that are not
`seen` are left out of the reconstruction term, so the reconstruction there is a prediction.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from unocclude.numerics.arrays import Floats, Mask
from unocclude.runtime.progress import Progress

_Spectrum = NDArray[Any]

_EPSILON = 1e-9
_LEAST_ACTIVATION = 1e-20  # subnormal numbers are slow, and a multiplicative update could never leave zero

# The starting values. All set by hand.
_FIRST_ACTIVATION = 0.01
_FIRST_ACTIVATION_SPREAD = 0.3  # the standard deviation of the random factor on it
_WARM_START_FLOOR = 1e-5  # added to inherited activations, so that those which had died out can grow again
_FIRST_PRIMITIVE_NOISE = 0.02  # against an image's peak of 1


@dataclass(frozen=True)
class Penalties:
    """The weights in the paper's energy function. The defaults are set by hand."""

    sparsity: float = 0.1  # λ
    competition: float = 1.0  # μ
    reach: float = 5.0  # h: the radius in cells within which activations compete


class Factorisation:
    """Images V (images, rows, columns) as sums of shifted primitives W (primitives, height, width).

    Activation H[i, j, y, t] puts primitive j's top left corner on cell (y, t) of image i's canvas. The canvas wraps
    round, and has a blank margin beyond the image, so that primitives may hang over every edge and none reaches round.
    `seen` (images, columns) says which columns are known.
    """

    def __init__(self, images: Floats, seen: Mask, primitives: Floats, penalties: Penalties, rng: np.random.Generator):
        image_count, rows, columns = images.shape
        primitive_count, height, width = primitives.shape
        self._rows = rows
        self._columns = columns
        fast_length = scipy.fft.next_fast_len
        self._canvas_shape = (fast_length(rows + height - 1, True), fast_length(columns + width - 1, True))
        self._penalties = penalties

        self._mask = np.zeros((image_count, *self._canvas_shape), primitives.dtype)
        self._mask[:, :, :columns] = seen[:, None]  # above and below the image, the canvas is known to be blank
        canvases = np.zeros_like(self._mask)
        canvases[:, :rows, :columns] = images * seen[:, None]
        self._image_spectrum = self._fft(canvases)
        kernel = _competition_kernel(self._canvas_shape, penalties.reach)
        self._competition_spectrum = self._fft(kernel.astype(primitives.dtype))

        self.primitives = _normalise(primitives)
        random_factors = rng.normal(1, _FIRST_ACTIVATION_SPREAD, (image_count, primitive_count, *self._canvas_shape))
        self.activations: Floats = (_FIRST_ACTIVATION * abs(random_factors)).astype(primitives.dtype)

    def continue_from(self, earlier: Factorisation, shift: int) -> None:
        """The paper's warm start: take over the activations of a window that began `shift` columns earlier.

        Those within half a primitive of that window's end are left out, since they saw little of the data.
        """
        half_width = self.primitives.shape[2] // 2
        overlap = min(self._columns, earlier._columns - shift - half_width)
        same_layout = earlier.activations.shape[:3] == self.activations.shape[:3]
        if overlap > 0 and shift >= 0 and same_layout:
            self.activations[..., :overlap] = earlier.activations[..., shift : shift + overlap] + _WARM_START_FLOOR

    def fit(self, iterations: int, progress: Progress, *, learn: bool) -> Factorisation:
        """Update the activations this many times, and the primitives too if `learn`. Returns this factorisation."""
        for _ in progress.each(range(iterations)):
            self.update_activations()
            if learn:
                self.update_primitives()
        return self

    def reconstruction(self) -> Floats:
        """The model's images, (images, rows, columns)."""
        canvases = self._reconstruct(self._fft(self.activations), self._fft(self.primitives))
        return canvases[:, : self._rows, : self._columns]

    def update_activations(self) -> None:
        """Steps 2 and 3."""
        activation_spectrum = self._fft(self.activations)
        primitive_spectrum = self._fft(self.primitives)
        model_spectrum = self._fft(self._mask * self._reconstruct(activation_spectrum, primitive_spectrum))
        image_correlation = self._inverse_fft(self._image_spectrum[:, None] * primitive_spectrum.conj())
        model_correlation = self._inverse_fft(model_spectrum[:, None] * primitive_spectrum.conj())

        nearby_activity = self._inverse_fft(activation_spectrum.sum(1) * self._competition_spectrum)
        competing_activity = np.maximum(nearby_activity[:, None] - self.activations, 0)  # none competes with itself
        penalty = self._penalties.sparsity + self._penalties.competition * competing_activity
        self.activations = self.activations * image_correlation / (model_correlation + penalty + _EPSILON)
        self.activations[self.activations < _LEAST_ACTIVATION] = _LEAST_ACTIVATION

    def update_primitives(self) -> None:
        """Steps 4, 5 and 1."""
        activation_spectrum = self._fft(self.activations)
        model_spectrum = self._fft(self._mask * self._reconstruct(activation_spectrum, self._fft(self.primitives)))
        image_correlation = self._correlate_with_activations(self._image_spectrum, activation_spectrum)
        model_correlation = self._correlate_with_activations(model_spectrum, activation_spectrum)
        # The projections come from differentiating through the primitives' normalisation.
        numerator = image_correlation + self._project_on_primitives(model_correlation) + _EPSILON
        denominator = model_correlation + self._project_on_primitives(image_correlation) + _EPSILON
        self.primitives = _normalise(self.primitives * numerator / denominator)

    def _correlate_with_activations(self, canvas_spectrum: _Spectrum, activation_spectrum: _Spectrum) -> Floats:
        """(primitives, height, width): the sum of the patches on which each primitive lies, by its activations."""
        _, height, width = self.primitives.shape
        correlation = self._inverse_fft((canvas_spectrum[:, None] * activation_spectrum.conj()).sum(0))
        return correlation[:, :height, :width]

    def _project_on_primitives(self, patches: Floats) -> Floats:
        """The component of each of `patches` (primitives, height, width) along its primitive."""
        projection: Floats = self.primitives * (self.primitives * patches).sum((1, 2), keepdims=True)
        return projection

    def _reconstruct(self, activation_spectrum: _Spectrum, primitive_spectrum: _Spectrum) -> Floats:
        return self._inverse_fft((activation_spectrum * primitive_spectrum).sum(1))

    def _fft(self, images: Floats) -> _Spectrum:
        """The spectra of images that are padded to the canvas."""
        return scipy.fft.rfft2(images, self._canvas_shape)

    def _inverse_fft(self, spectrum: _Spectrum) -> Floats:
        """The canvases of these spectra, without the negative values that rounding leaves."""
        canvases: Floats = np.maximum(scipy.fft.irfft2(spectrum, self._canvas_shape), 0)
        return canvases


def _competition_kernel(canvas_shape: tuple[int, int], radius: float) -> Floats:
    """The paper's Epanechnikov kernel, centred on cell (0, 0) of a canvas that wraps round."""
    row_distance, column_distance = (np.minimum(np.arange(size), size - np.arange(size)) for size in canvas_shape)
    kernel: Floats = np.maximum(0, 1 - (row_distance[:, None] ** 2 + column_distance**2) / radius**2)
    return kernel


def _normalise(primitives: Floats) -> Floats:
    """The primitives made positive, each with a norm of 1."""
    positive = np.maximum(primitives, 1e-12)
    normalised: Floats = positive / np.sqrt((positive**2).sum((1, 2), keepdims=True))
    return normalised


def first_primitives(images: Floats, count: int, height: int, width: int, rng: np.random.Generator) -> Floats:
    """Primitives (count, height, width) from which to start learning `images` (images, rows, columns).

    Each is noise, as in the paper, plus a random patch of the images, which saves most of the iterations.

    >>> first_primitives(np.eye(8)[None], count=2, height=4, width=3, rng=np.random.default_rng(0)).shape
    (2, 4, 3)
    """
    padded = np.pad(images, ((0, 0), (height // 2, height), (0, width)))
    primitives = _FIRST_PRIMITIVE_NOISE * abs(rng.normal(size=(count, height, width)))
    drawn_column_counts = sliding_window_view(padded.any(1), width, axis=1).sum(2)  # by image and first column
    fullest_patches = np.argwhere(drawn_column_counts == drawn_column_counts.max())
    chosen_patches = fullest_patches[rng.integers(len(fullest_patches), size=count)]
    for primitive, (image, start) in zip(primitives, chosen_patches, strict=True):
        strip = padded[image, :, start : start + width]
        drawn_rows = np.flatnonzero(strip.any(1))
        top = max(0, (drawn_rows[0] + drawn_rows[-1] - height + 1) // 2) if len(drawn_rows) else 0  # centres the curve
        primitive += strip[top : top + height]
    return primitives.astype(np.float32)
