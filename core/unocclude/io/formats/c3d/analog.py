"""A C3D file's analog data, kept in step with frames that were trimmed, added or resampled."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unocclude.io.formats.c3d.layout import C3dLayout
from unocclude.io.formats.changes import Changes
from unocclude.numerics.resampling import resampled

_WHOLE = 1e-3  # samples: a count or a place this near a whole number is one
_MOST_RATE_STEPS = 32  # of a 32-bit float's last digit. About every second rate will do


class AnalogTiming:
    """Where the analog samples of the take's frames lie among those of the source."""

    def __init__(self, layout: C3dLayout, changes: Changes) -> None:
        self._changes = changes
        recorded = layout.analog_words // max(1, layout.analog_channels)  # samples of a channel in a frame
        self._first = recorded * changes.derivation.start
        self._per_frame = recorded * changes.derivation.step
        self.samples = math.ceil(self._per_frame - _WHOLE)  # C3D needs a whole number, so the rate may be raised
        # Whether the recorded samples can be stored as they are, at their own rate and times.
        self.keeps_samples = all(abs(count - round(count)) < _WHOLE for count in (self._first, self._per_frame))

    def storable_rate(self, rate: float) -> float:
        """The 32-bit rate nearest to this one that divides the stored analog rate into `samples` a frame, and no fewer.

        Readers take the count from the two rates, and ezc3d rounds it down: 10.9999998 would shift all its frames.
        """
        nearest = np.float32(rate)
        for steps in sorted(range(-_MOST_RATE_STEPS, _MOST_RATE_STEPS + 1), key=abs):
            point_rate = np.float32(nearest + steps * np.spacing(nearest))
            analog_rate = np.float32(self.samples * float(point_rate))
            if float(analog_rate) >= self.samples * float(point_rate) and analog_rate / point_rate == self.samples:
                return float(point_rate)
        return rate

    def words(self, data: bytes, layout: C3dLayout) -> NDArray[Any]:
        """(frames of the take, words). Frames that were added at the end read zero on every channel."""
        changes = self._changes
        recorded = layout.words(data)[:, 4 * layout.points :]
        if not layout.analog_channels:
            return np.empty((changes.take.frames, 0), recorded.dtype)
        recorded = recorded.reshape(-1, layout.analog_channels)
        processor = layout.parameters.processor
        steps = np.arange(len(changes.positions) * self.samples)
        last = len(recorded) - 1  # a last frame that is longer than the source's reaches beyond it, and repeats it
        if self.keeps_samples:
            words = recorded[np.minimum(round(self._first) + steps, last)]
        else:
            step = self._per_frame / self.samples
            values = np.nan_to_num(processor.floats(recorded), posinf=0, neginf=0)
            words = processor.bits(resampled(values, np.minimum(self._first + step * steps, last), step))
        silence = np.tile(_zero_words(layout), (changes.added_frames * self.samples, 1))
        return np.concatenate([words, silence], dtype=recorded.dtype).reshape(changes.take.frames, -1)


def _zero_words(layout: C3dLayout) -> NDArray[Any]:
    """(channels,): what each channel stores when it measures zero."""
    parameters = layout.parameters
    stated = parameters.numbers("ANALOG:OFFSET", signed=not layout.has_unsigned_analog)
    offsets = np.array((stated + [0] * layout.analog_channels)[: layout.analog_channels])
    if layout.floating:
        return parameters.processor.bits(offsets)
    return offsets.astype(np.int64).astype(parameters.processor.word(floating=False))
