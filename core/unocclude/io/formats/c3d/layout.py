"""Where a C3D file's points lie. The header, the parameters and the file's size may each tell another story."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unocclude.data.errors import FormatError
from unocclude.io.formats.c3d.numbers import Processor
from unocclude.io.formats.c3d.parameters import BLOCK, Parameters
from unocclude.io.limits import require_size

SCALE_BYTE = 12
MOST_SHORT = 65535
_NOT_MARKERS = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS", "REACTIONS")


@dataclass(frozen=True)
class Layout:
    parameters: Parameters
    start: int  # byte of the first frame
    frames: int
    points: int
    analog: int  # words that follow the points in each frame
    scale: float  # negative in a file of floats
    rate: float
    first_frame: int
    warnings: list[str]

    @classmethod
    def of(cls, data: bytes) -> Layout:
        parameters = _parameters(data)
        processor, warnings = parameters.processor, []
        if parameters.damage is not None:
            warnings.append(
                f"Its parameters are damaged from byte {parameters.damage:,}; the rest of them are ignored."
            )
        blocks = (processor.unsigned(data, 16), int(parameters.number("POINT:DATA_START") or 0))
        start = next((BLOCK * (block - 1) for block in blocks if block > 1 and BLOCK * (block - 1) < len(data)), None)
        if start is None:
            raise FormatError(f"it ends at byte {len(data):,}, before its first frame")
        scale = _agreed("scale", parameters.number("POINT:SCALE"), processor.float_at(data, SCALE_BYTE), warnings)
        rate = _agreed("frame rate", parameters.number("POINT:RATE"), processor.float_at(data, 20), warnings)
        if rate < 0:
            raise FormatError(f"byte 20: its frame rate is {rate:g}")
        first = _long(parameters, "TRIAL:ACTUAL_START_FIELD") or 0
        first = first if MOST_SHORT <= first < 2**30 else processor.unsigned(data, 6)
        size = (len(data) - start, 4 if scale < 0 else 2)
        points, analog, frames = _counts(data, parameters, rate, size, warnings)
        require_size(frames, points, 3 * points)
        return cls(parameters, start, frames, points, analog, scale, float(f"{rate:.7g}"), first, warnings)

    @property
    def floating(self) -> bool:
        return self.scale < 0

    def words(self, data: bytes | bytearray) -> NDArray[Any]:
        """(frames, words): a view of the data section, writable if `data` is."""
        word, width = self.parameters.processor.word(floating=self.floating), 4 * self.points + self.analog
        return np.frombuffer(data, word, self.frames * width, self.start).reshape(self.frames, width)

    @property
    def labels(self) -> list[str]:
        return (self.parameters.texts("POINT:LABELS") + [""] * self.points)[: self.points]

    @property
    def markers(self) -> list[int]:
        """The points that are positions, not a model's angles, forces and the like."""
        texts = self.parameters.texts
        groups = {*_NOT_MARKERS, *(group.upper() for group in texts("POINT:TYPE_GROUPS")[::2])} - {"MODELED_MARKERS"}
        derived = {label for group in groups for label in texts(f"POINT:{group}") if label}
        return [point for point, label in enumerate(self.labels) if label not in derived]


def _parameters(data: bytes) -> Parameters:
    if len(data) < 2 or data[1] != 0x50 or data[0] < 2:
        raise FormatError("it is not a C3D file: its first two bytes are wrong")
    start = BLOCK * (data[0] - 1)
    if len(data) < start + 4:
        raise FormatError(f"it ends at byte {len(data):,}, before its parameters")
    if data[start + 3] not in tuple(Processor):
        raise FormatError(f"byte {start + 3:,}: processor type {data[start + 3]} is none of Intel, DEC and MIPS")
    processor = Processor(data[start + 3])
    first_frame = BLOCK * (processor.unsigned(data, 16) - 1)
    return Parameters.parse(data, start, min(len(data), first_frame if first_frame > start else len(data)), processor)


def _agreed(what: str, stated: float | None, header: float, warnings: list[str]) -> float:
    """The header's value if it is usable, or else the parameter's."""
    usable = [value for value in (header, stated) if value is not None and 1e-12 < abs(value) < 1e9]
    if not usable:
        raise FormatError(f"neither its header nor its parameters give a {what}")
    if abs(usable[0] - usable[-1]) > 1e-4 * abs(usable[0]) and not (usable[0] < 0 and usable[-1] < 0):
        warnings.append(f"Its header and parameters disagree on the {what}; {usable[0]:g} used, not {usable[-1]:g}.")
    return usable[0]


def _long(parameters: Parameters, key: str) -> int | None:
    """A 32-bit count stored as two 16-bit words."""
    words = parameters.numbers(key)
    return int(words[0] + 65536 * words[1]) if len(words) == 2 else None


def _counts(
    data: bytes, parameters: Parameters, rate: float, size: tuple[int, int], warnings: list[str]
) -> tuple[int, int, int]:
    """Points, analog words and frames: the first reading that fills the file, or else the header's."""
    available, word = size
    points, analog, first, last, samples = (parameters.processor.unsigned(data, at) for at in (2, 4, 6, 8, 18))
    channels = parameters.number("ANALOG:USED") or 0
    per_frame = round((parameters.number("ANALOG:RATE") or 0) / rate)
    trial = [_long(parameters, f"TRIAL:ACTUAL_{end}_FIELD") for end in ("START", "END")]
    stated = [
        parameters.number("POINT:LONG_FRAMES"),
        None if trial[0] is None or trial[1] is None else trial[1] - trial[0] + 1,
        parameters.number("POINT:FRAMES"),
    ]
    longer = _distinct([count for count in stated if count and count > MOST_SHORT - first])
    frame_counts = _distinct([*(longer if last == MOST_SHORT else []), last - first + 1, *stated]) or [0]
    readings = product(
        _distinct([points, parameters.number("POINT:USED")]) or [0],
        dict.fromkeys([analog, *_distinct([channels * per_frame, channels * samples])]),
        frame_counts,
    )
    for reading in readings:
        if 0 <= available - reading[2] * word * (4 * reading[0] + reading[1]) < BLOCK:
            if reading[:2] != (points, analog):
                warnings.append(
                    f"Its header declares {points} points and {analog} analog values a frame, "
                    f"but the parameters and the file's size say {reading[0]} and {reading[1]}."
                )
            return reading
    frames, whole = frame_counts[0], available // max(1, word * (4 * points + analog))
    if whole < frames:
        warnings.append(f"The file is cut off: it declares {frames:,} frames, and {whole:,} are whole.")
    elif whole > frames and (not frames or (last == MOST_SHORT and not longer)):
        warnings.append(f"It does not say how many frames it has; {whole:,} taken from the file's size.")
        return points, analog, whole
    return points, analog, min(frames, whole)


def _distinct(counts: list[Any]) -> list[int]:
    return list(dict.fromkeys(int(count) for count in counts if count and count > 0))
