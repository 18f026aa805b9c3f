"""Measuring the white noise on a smooth signal, and telling it from the signal."""

import math

import numpy as np
import scipy

from unocclude.numerics.arrays import Floats, fill_linear, present

_MEDIAN_OF_DEVIATION = 0.6745  # the median size of a Gaussian's samples

# All set by hand.
_DIFFERENCE_ORDER = 6  # high, so that little of the motion is left even at 30 Hz
_LEAST_DIFFERENCES = 4  # fewer say nothing about the noise
_POOLED_FREQUENCIES = 7  # the power at a frequency is the mean over this many, since one alone is too uncertain


def white_noise(signal: Floats) -> float:
    """The standard deviation of the white noise on each channel of `signal` (frames, channels), which may have NaN.

    It comes from the median of high differences, so spikes hardly count. It is 0 if there are too few samples to tell.

    >>> wave = 100 * np.sin(np.arange(3000) / 20)[:, None]
    >>> round(white_noise(np.random.default_rng(0).normal(wave, 2)))
    2
    """
    differences = np.diff(signal, _DIFFERENCE_ORDER, axis=0)
    differences = differences[present(differences)]
    if len(differences) < _LEAST_DIFFERENCES:
        return 0.0
    amplification = math.sqrt(math.comb(2 * _DIFFERENCE_ORDER, _DIFFERENCE_ORDER))
    deviations = np.median(abs(differences), axis=0) / (_MEDIAN_OF_DEVIATION * amplification)
    return float(np.sqrt(np.mean(deviations**2)))


def noise_in(signal: Floats, deviation: float) -> Floats:
    """The part of `signal` (frames, channels) that is white noise of this standard deviation, by a Wiener filter.

    Of each frequency it takes the share of the power that such noise accounts for. NaN are bridged by lines first.
    """
    if not deviation:
        return np.zeros(signal.shape)
    spectrum = scipy.fft.dct(fill_linear(signal), axis=0, norm="ortho")
    power = scipy.ndimage.uniform_filter1d((spectrum**2).mean(1), _POOLED_FREQUENCIES)
    share = deviation**2 / np.maximum(power, deviation**2)
    noise: Floats = scipy.fft.idct(share[:, None] * spectrum, axis=0, norm="ortho")
    return noise
