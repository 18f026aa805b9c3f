"""How many frames a C3D file has when its 16-bit counts have run out, and only its size tells."""

import numpy as np

from unocclude.io.formats.c3d import header as fields
from unocclude.io.formats.c3d.header import BLOCK, Header
from unocclude.io.formats.c3d.parameters import Parameters

_LABEL_RANGE_KEY = 12345  # says that the header's next word points to a section
# Set by hand: no coordinate or residual lies outside these, and text read as floats nearly always does.
_LARGEST_FLOAT = 1e12
_LARGEST_RESIDUAL = 2**17
_LEAST_RESIDUAL = 1e-8


def end_of_frames(header: Header, parameters: Parameters, start: int, size: int) -> int:
    """The byte at which the next section after the frames' `start` begins, or else the file's `size`."""
    blocks = []
    if parameters.number("ROTATION:USED"):
        blocks.append(int(parameters.number("ROTATION:DATA_START") or 0))
    if header.integer(fields.LABEL_RANGE) == _LABEL_RANGE_KEY:
        blocks.append(header.integer(fields.LABEL_RANGE + 2))
    blocks.append(header.data[0])  # the parameters
    return min([size, *(BLOCK * (block - 1) for block in blocks if BLOCK * (block - 1) > start)])


def further_frames(rest: memoryview, parameters: Parameters, points: int, analog_words: int, word_bytes: int) -> int:
    """How many frames the bytes after the declared ones begin with. Padding, and what cannot be points, are none."""
    width = 4 * points + analog_words
    count = len(rest) // max(1, width * word_bytes)
    if not count or not points:
        return 0
    processor = parameters.processor
    words = np.frombuffer(rest, processor.word(floating=word_bytes == 4), count * width).reshape(count, width)
    if word_bytes == 4:
        residuals = processor.floats(words[:, 3 : 4 * points : 4])
        is_odd = (residuals > _LARGEST_RESIDUAL) | ((residuals > 0) & (residuals < _LEAST_RESIDUAL))
        along_x = abs(processor.floats(words[:, 0 : 4 * points : 4]))
        is_odd |= (residuals > 0) & (along_x > _LARGEST_FLOAT)
        odd_frames = np.flatnonzero(is_odd.any(axis=1))
        words = words[: odd_frames[0]] if len(odd_frames) else words
    is_filled = words.any(axis=1) & (words != words[:, :1]).any(axis=1)  # padding repeats one word, mostly zero
    return int(np.flatnonzero(is_filled).max(initial=-1)) + 1
