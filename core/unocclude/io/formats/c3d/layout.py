"""Where a C3D file's points lie. The header, the parameters and the file's size may each tell another story."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from unocclude.data.errors import FormatError
from unocclude.io.formats.c3d import header as fields
from unocclude.io.formats.c3d.frame_count import end_of_frames, further_frames
from unocclude.io.formats.c3d.header import BLOCK, MAGIC, MOST_SHORT, Header
from unocclude.io.formats.c3d.numbers import Processor
from unocclude.io.formats.c3d.parameters import Parameters
from unocclude.io.limits import require_size

LARGEST_FRAME_NUMBER = 2**30
_MODEL_OUTPUT_GROUPS = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS", "REACTIONS")


class _Counts(NamedTuple):
    points: int
    analog_words: int
    frames: int

    def size(self, word_bytes: int) -> int:
        return self.frames * word_bytes * (4 * self.points + self.analog_words)


@dataclass(frozen=True)
class C3dLayout:
    header: Header
    parameters: Parameters
    start: int  # byte of the first frame
    frames: int
    points: int
    analog_words: int  # that follow the points in each frame
    scale: float  # negative in a file of floats
    rate: float
    first_frame: int
    warnings: list[str]

    @classmethod
    def of(cls, data: bytes) -> C3dLayout:
        parameters = _parameters(data)
        header = Header(data, parameters.processor)
        warnings = []
        if damage := parameters.damage:
            warnings.append(f"Its parameters are damaged from byte {damage:,}; the rest of them are ignored.")
        blocks = (header.integer(fields.DATA_BLOCK), int(parameters.number("POINT:DATA_START") or 0))
        start = next((BLOCK * (block - 1) for block in blocks if block > 1 and BLOCK * (block - 1) < len(data)), None)
        if start is None:
            raise FormatError(f"it ends at byte {len(data):,}, before its first frame")
        scale = _agreed("scale", header.real(fields.SCALE), parameters.number("POINT:SCALE"), warnings)
        rate = _agreed("frame rate", header.real(fields.RATE), parameters.number("POINT:RATE"), warnings)
        if rate < 0:
            raise FormatError(f"byte {fields.RATE}: its frame rate is {rate:g}")
        first_frame = _long(parameters, "TRIAL:ACTUAL_START_FIELD") or 0
        if not MOST_SHORT <= first_frame < LARGEST_FRAME_NUMBER:
            first_frame = header.integer(fields.FIRST_FRAME)
        word_bytes = 4 if scale < 0 else 2
        section = memoryview(data)[start : end_of_frames(header, parameters, start, len(data))]
        counts = _counts(header, parameters, rate, len(data) - start, word_bytes, warnings)
        points, analog_words, frames = counts
        if uncounted := _uncounted_frames(header, parameters, counts, section, word_bytes):
            frames += uncounted
            warnings.append(f"Its frame count stops at {counts.frames:,}; {frames:,} taken from the file's size.")
        require_size(frames, points, 3 * points)
        rate = float(f"{rate:.7g}")  # all the digits that the file's float has
        return cls(header, parameters, start, frames, points, analog_words, scale, rate, first_frame, warnings)

    @property
    def floating(self) -> bool:
        return self.scale < 0

    @property
    def start_time(self) -> float:
        """The first frame's time, in seconds. C3D's clock starts at frame 1."""
        return max(0, self.first_frame - 1) / self.rate

    @property
    def analog_channels(self) -> int:
        """Their number: by the parameters if that fits the size of a frame, or else by the header."""
        used = int(self.parameters.number("ANALOG:USED") or 0)
        samples = self.header.integer(fields.ANALOG_SAMPLES)
        if not self.analog_words or (used and self.analog_words % used == 0):
            return used if self.analog_words else 0
        return self.analog_words // samples if samples and self.analog_words % samples == 0 else self.analog_words

    @property
    def has_unsigned_analog(self) -> bool:
        return [text.upper() for text in self.parameters.texts("ANALOG:FORMAT")] == ["UNSIGNED"]

    def words(self, data: bytes | bytearray) -> NDArray[Any]:
        """(frames, words): a view of the data section, writable if `data` is."""
        word = self.parameters.processor.word(floating=self.floating)
        width = 4 * self.points + self.analog_words
        return np.frombuffer(data, word, self.frames * width, self.start).reshape(self.frames, width)

    @property
    def labels(self) -> list[str]:
        """A label for each point; empty where the file has none."""
        return (self.parameters.texts("POINT:LABELS") + [""] * self.points)[: self.points]

    @property
    def model_output_lists(self) -> list[str]:
        """The keys of the parameters that list the model outputs, such as POINT:ANGLES."""
        declared = (group.upper() for group in self.parameters.texts("POINT:TYPE_GROUPS")[::2])
        return [f"POINT:{group}" for group in sorted({*_MODEL_OUTPUT_GROUPS, *declared} - {"MODELED_MARKERS"})]

    @property
    def model_output_labels(self) -> set[str]:
        """The labels of the points that are a model's angles, forces and the like."""
        return {label for key in self.model_output_lists for label in self.parameters.texts(key) if label}

    @property
    def markers(self) -> list[int]:
        """The points that are positions."""
        model_outputs = self.model_output_labels
        return [point for point, label in enumerate(self.labels) if label not in model_outputs]


def _parameters(data: bytes) -> Parameters:
    if len(data) < 2 or data[1] != MAGIC or data[0] < 2:
        raise FormatError("it is not a C3D file: its first two bytes are wrong")
    start = BLOCK * (data[0] - 1)
    if len(data) < start + 4:
        raise FormatError(f"it ends at byte {len(data):,}, before its parameters")
    if data[start + 3] not in tuple(Processor):
        raise FormatError(f"byte {start + 3:,}: processor type {data[start + 3]} is none of Intel, DEC and MIPS")
    processor = Processor(data[start + 3])
    data_start = BLOCK * (processor.unsigned(data, fields.DATA_BLOCK) - 1)
    stop = min(len(data), data_start) if data_start > start else len(data)
    return Parameters.parse(data, start, stop, processor)


def _agreed(what: str, in_header: float, in_parameters: float | None, warnings: list[str]) -> float:
    """The header's value if it is usable, or else the parameter's."""
    usable = [value for value in (in_header, in_parameters) if value is not None and 1e-12 < abs(value) < 1e9]
    if not usable:
        raise FormatError(f"neither its header nor its parameters give a {what}")
    chosen, other = usable[0], usable[-1]
    both_mean_floats = chosen < 0 and other < 0
    if abs(chosen - other) > 1e-4 * abs(chosen) and not both_mean_floats:
        warnings.append(f"Its header and parameters disagree on the {what}; {chosen:g} used, not {other:g}.")
    return chosen


def _long(parameters: Parameters, key: str) -> int | None:
    """A 32-bit count stored as two 16-bit words."""
    words = parameters.numbers(key)
    return int(words[0] + 65536 * words[1]) if len(words) == 2 else None


def _counts(
    header: Header, parameters: Parameters, rate: float, available: int, word_bytes: int, warnings: list[str]
) -> _Counts:
    """The first combination of the stated counts that fills the `available` bytes, or else the header's."""
    points = header.integer(fields.POINTS)
    analog_words = header.integer(fields.ANALOG_WORDS)
    channels = parameters.number("ANALOG:USED") or 0
    sample_counts = [round((parameters.number("ANALOG:RATE") or 0) / rate), header.integer(fields.ANALOG_SAMPLES)]
    frame_counts = _frame_counts(header, parameters)
    candidates = product(
        _distinct([points, parameters.number("POINT:USED")]) or [0],
        dict.fromkeys([analog_words, *_distinct(channels * samples for samples in sample_counts)]),
        frame_counts,
    )
    for counts in map(_Counts._make, candidates):
        if 0 <= available - counts.size(word_bytes) < BLOCK:
            if (counts.points, counts.analog_words) != (points, analog_words):
                warnings.append(
                    f"Its header declares {points} points and {analog_words} analog values a frame, "
                    f"but the parameters and the file's size say {counts.points} and {counts.analog_words}."
                )
            return counts
    frames = frame_counts[0]
    whole_frames = available // max(1, _Counts(points, analog_words, 1).size(word_bytes))
    if whole_frames < frames:
        warnings.append(f"The file is cut off: it declares {frames:,} frames, and {whole_frames:,} are whole.")
        frames = whole_frames
    elif whole_frames and not frames:
        warnings.append(f"It does not say how many frames it has; {whole_frames:,} taken from the file's size.")
        frames = whole_frames
    return _Counts(points, analog_words, frames)


def _uncounted_frames(
    header: Header, parameters: Parameters, counts: _Counts, section: memoryview, word_bytes: int
) -> int:
    """How many frames the `section` has beyond a count that stopped at what 16 bits hold, or began again at zero."""
    rest = section[counts.size(word_bytes) :]
    frame_bytes = counts._replace(frames=1).size(word_bytes)
    is_at_limit = MOST_SHORT in (header.integer(fields.LAST_FRAME), counts.frames)
    states_more = counts.frames > MOST_SHORT or (_long(parameters, "TRIAL:ACTUAL_END_FIELD") or 0) > MOST_SHORT
    if states_more or not frame_bytes:
        return 0
    laps, left_over = divmod(len(rest), (MOST_SHORT + 1) * frame_bytes)
    if is_at_limit or (laps and left_over < BLOCK):
        return further_frames(rest, parameters, counts.points, counts.analog_words, word_bytes)
    return 0


def _frame_counts(header: Header, parameters: Parameters) -> list[int]:
    """All that the file states, the likeliest first."""
    first = header.integer(fields.FIRST_FRAME)
    last = header.integer(fields.LAST_FRAME)
    trial_start = _long(parameters, "TRIAL:ACTUAL_START_FIELD")
    trial_end = _long(parameters, "TRIAL:ACTUAL_END_FIELD")
    in_trial = None if trial_start is None or trial_end is None else trial_end - trial_start + 1
    stated = _distinct([parameters.number("POINT:LONG_FRAMES"), in_trial, parameters.number("POINT:FRAMES")])
    beyond_header = [count for count in stated if last == MOST_SHORT and count > MOST_SHORT - first]
    return _distinct([*beyond_header, last - first + 1, *stated]) or [0]


def _distinct(counts: Iterable[float | None]) -> list[int]:
    return list(dict.fromkeys(int(count) for count in counts if count and count > 0))
