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


def samples_a_frame(layout: C3dLayout, changes: Changes) -> int:
    """How many samples a channel has in a new frame. C3D needs a whole number, so the rate may be raised."""
    return math.ceil(_source_samples(layout) * changes.derivation.step - _WHOLE)


def storable_rate(rate: float, samples: int) -> float:
    """The 32-bit rate nearest to this one that divides the stored analog rate into `samples` a frame, and no fewer.

    Readers take the count from the two rates, and ezc3d rounds it down: 10.9999998 would shift all its frames.
    """
    nearest = np.float32(rate)
    for steps in sorted(range(-_MOST_RATE_STEPS, _MOST_RATE_STEPS + 1), key=abs):
        point_rate = np.float32(nearest + steps * np.spacing(nearest))
        analog_rate = np.float32(samples * float(point_rate))
        if float(analog_rate) >= samples * float(point_rate) and analog_rate / point_rate == samples:
            return float(point_rate)
    return rate


def keeps_analog_samples(layout: C3dLayout, changes: Changes) -> bool:
    """Whether the recorded samples can be stored as they are, at their own rate and times."""
    samples = _source_samples(layout)
    counts = (samples * changes.derivation.start, samples * changes.derivation.step)
    return all(abs(count - round(count)) < _WHOLE for count in counts)


def analog_words(data: bytes, layout: C3dLayout, changes: Changes) -> NDArray[Any]:
    """(frames of the take, words). Frames that were added at the end read zero on every channel."""
    channels = layout.analog_channels
    recorded = layout.words(data)[:, 4 * layout.points :]
    if not channels:
        return np.empty((changes.take.frames, 0), recorded.dtype)
    recorded = recorded.reshape(-1, channels)
    processor = layout.parameters.processor
    new_samples = samples_a_frame(layout, changes)
    first = _source_samples(layout) * changes.derivation.start
    steps = np.arange(len(changes.positions) * new_samples)
    last = len(recorded) - 1  # a last frame that is longer than the source's reaches beyond it, and repeats it
    if keeps_analog_samples(layout, changes):
        words = recorded[np.minimum(round(first) + steps, last)]
    else:
        step = _source_samples(layout) * changes.derivation.step / new_samples
        values = np.nan_to_num(processor.floats(recorded), posinf=0, neginf=0)
        words = processor.bits(resampled(values, np.minimum(first + step * steps, last), step))
    silence = np.tile(_zero_words(layout), (changes.added_frames * new_samples, 1))
    return np.concatenate([words, silence], dtype=recorded.dtype).reshape(changes.take.frames, -1)


def _source_samples(layout: C3dLayout) -> int:
    return layout.analog_words // layout.analog_channels if layout.analog_channels else 0


def _zero_words(layout: C3dLayout) -> NDArray[Any]:
    """(channels,): what each channel stores when it measures zero."""
    parameters = layout.parameters
    stated = parameters.numbers("ANALOG:OFFSET", signed=not layout.has_unsigned_analog)
    offsets = np.array((stated + [0] * layout.analog_channels)[: layout.analog_channels])
    if layout.floating:
        return parameters.processor.bits(offsets)
    return offsets.astype(np.int64).astype(parameters.processor.word(floating=False))
