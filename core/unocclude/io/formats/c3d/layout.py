"""Where a C3D file's points lie. The header, the parameters and the file's size may each tell another story."""

from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unocclude.data.errors import FormatError
from unocclude.data.reading import UP_AXES
from unocclude.io.formats.c3d import header as fields
from unocclude.io.formats.c3d.header import BLOCK, MAGIC, MOST_SHORT, Header
from unocclude.io.formats.c3d.numbers import Processor
from unocclude.io.formats.c3d.parameters import Parameters
from unocclude.io.limits import require_size
from unocclude.numerics.arrays import Floats
from unocclude.runtime.progress import Progress

LARGEST_FRAME_NUMBER = 2**30
_WORDS_AT_ONCE = 400_000
_LABEL_RANGE_KEY = 12345  # says that the header's next word points to a section
# Set by hand: no coordinate or residual lies outside these, and text read as floats nearly always does.
_LARGEST_FLOAT = 1e12
_LARGEST_RESIDUAL = 2**17
_LEAST_RESIDUAL = 1e-8
_MODEL_OUTPUT_GROUPS = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS", "REACTIONS")


class C3dLayout:
    """Version 1 projects are read through this too, so a file that it accepts must keep its points and counts."""

    def __init__(self, data: bytes) -> None:
        parameters = self.parameters = _parameters(data)
        header = self.header = Header(data, parameters.processor)
        self.warnings: list[str] = []
        if damage := parameters.damage:
            self.warnings.append(f"Its parameters are damaged from byte {damage:,}; the rest of them are ignored.")
        blocks = (header.integer(fields.DATA_BLOCK), parameters.count("POINT:DATA_START"))
        starts = [BLOCK * (block - 1) for block in blocks if block > 1 and BLOCK * (block - 1) < len(data)]
        if not starts:
            raise FormatError(f"it ends at byte {len(data):,}, before its first frame")
        self.start = starts[0]  # the byte of the first frame
        self.scale = self._agreed("scale", fields.SCALE, "POINT:SCALE")  # negative in a file of floats
        rate = self._agreed("frame rate", fields.RATE, "POINT:RATE")
        if rate < 0:
            raise FormatError(f"byte {fields.RATE}: its frame rate is {rate:g}")
        self.rate = float(f"{rate:.7g}")  # all the digits that the file's float has
        self.first_frame = parameters.long("TRIAL:ACTUAL_START_FIELD") or 0
        if not MOST_SHORT <= self.first_frame < LARGEST_FRAME_NUMBER:
            self.first_frame = header.integer(fields.FIRST_FRAME)
        self.start_time = max(0, self.first_frame - 1) / self.rate  # C3D's clock starts at frame 1
        self.units = "".join(parameters.texts("POINT:UNITS")[:1])
        up = "".join(parameters.texts("UNOCCLUDE:UP")[:1]).removeprefix("+")
        self.up = up if up in UP_AXES else ""
        self.points, self.analog_words, self.frames = self._counts(rate, len(data) - self.start)
        if uncounted := self._uncounted_frames(data):
            total = self.frames + uncounted
            self.warnings.append(f"Its frame count stops at {self.frames:,}; {total:,} taken from the file's size.")
            self.frames = total
        require_size(self.frames, self.points, 3 * self.points)

    @property
    def floating(self) -> bool:
        return self.scale < 0

    @property
    def analog_channels(self) -> int:
        """Their number: by the parameters if that fits the size of a frame, or else by the header."""
        used = self.parameters.count("ANALOG:USED")
        samples = self.header.integer(fields.ANALOG_SAMPLES)
        if not self.analog_words or (used and self.analog_words % used == 0):
            return used if self.analog_words else 0
        return self.analog_words // samples if samples and self.analog_words % samples == 0 else self.analog_words

    @property
    def has_unsigned_analog(self) -> bool:
        return [text.upper() for text in self.parameters.texts("ANALOG:FORMAT")] == ["UNSIGNED"]

    def words(self, data: bytes | bytearray, frames: int | None = None) -> NDArray[Any]:
        """(frames, words): a view of the data section, writable if `data` is. Analog words follow the points' four."""
        frames = self.frames if frames is None else frames
        width = 4 * self.points + self.analog_words
        return np.frombuffer(data, self._word, frames * width, self.start).reshape(frames, width)

    def point_words(self, data: bytes) -> NDArray[Any]:
        """(frames, points, 4): X, Y, Z, and a word that is negative where the point is missing."""
        return self.words(data)[:, : 4 * self.points].reshape(self.frames, self.points, 4)

    def coordinates(self, data: bytes, wanted: list[int], progress: Progress) -> Floats:
        """(frames, wanted, 3), stored point by point; NaN where the fourth word is negative."""
        words = self.point_words(data)
        points = np.empty((len(wanted), self.frames, 3), np.float32 if self.floating else np.float64).swapaxes(0, 1)
        step = max(1, _WORDS_AT_ONCE // (4 * self.points))
        for start in progress.each(range(0, self.frames, step)):
            block = words[start : start + step, wanted]
            values = self.parameters.processor.floats(block) if self.floating else block * self.scale
            values[values[..., 3] < 0] = np.nan
            points[start : start + step] = values[..., :3]
        return points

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

    @property
    def _word(self) -> np.dtype[Any]:
        return self.parameters.processor.word(floating=self.floating)

    def _agreed(self, what: str, field: int, key: str) -> float:
        """The header's value if it is usable, or else the parameter's."""
        stated = (self.header.real(field), *self.parameters.numbers(key)[:1])
        usable = [value for value in stated if 1e-12 < abs(value) < 1e9]
        if not usable:
            raise FormatError(f"neither its header nor its parameters give a {what}")
        chosen, other = usable[0], usable[-1]
        both_mean_floats = chosen < 0 and other < 0
        if abs(chosen - other) > 1e-4 * abs(chosen) and not both_mean_floats:
            self.warnings.append(f"Its header and parameters disagree on the {what}; {chosen:g} used, not {other:g}.")
        return chosen

    def _counts(self, rate: float, available: int) -> tuple[int, int, int]:
        """Points, analog words a frame, and frames: the first that fill the `available` bytes, or else the header's."""
        header = self.header
        parameters = self.parameters
        points = header.integer(fields.POINTS)
        analog_words = header.integer(fields.ANALOG_WORDS)
        channels = parameters.number("ANALOG:USED")
        sample_counts = [round(parameters.number("ANALOG:RATE") / rate), header.integer(fields.ANALOG_SAMPLES)]
        frame_counts = self._stated_frames()
        for some_points, some_words, frames in product(
            _distinct([points, parameters.number("POINT:USED")]) or [0],
            dict.fromkeys([analog_words, *_distinct(channels * samples for samples in sample_counts)]),
            frame_counts,
        ):
            if 0 <= available - frames * self._word.itemsize * (4 * some_points + some_words) < BLOCK:
                if (some_points, some_words) != (points, analog_words):
                    self.warnings.append(
                        f"Its header declares {points} points and {analog_words} analog values a frame, "
                        f"but the parameters and the file's size say {some_points} and {some_words}."
                    )
                return some_points, some_words, frames
        frames = frame_counts[0]
        whole = available // max(1, self._word.itemsize * (4 * points + analog_words))
        if whole < frames:
            self.warnings.append(f"The file is cut off: it declares {frames:,} frames, and {whole:,} are whole.")
        elif whole and not frames:
            self.warnings.append(f"It does not say how many frames it has; {whole:,} taken from the file's size.")
        return points, analog_words, min(frames, whole) or whole

    def _stated_frames(self) -> list[int]:
        """All the counts that the file states, the likeliest first."""
        parameters = self.parameters
        first = self.header.integer(fields.FIRST_FRAME)
        last = self.header.integer(fields.LAST_FRAME)
        trial_start = parameters.long("TRIAL:ACTUAL_START_FIELD")
        trial_end = parameters.long("TRIAL:ACTUAL_END_FIELD")
        in_trial = 0 if trial_start is None or trial_end is None else trial_end - trial_start + 1
        stated = _distinct([parameters.number("POINT:LONG_FRAMES"), in_trial, parameters.number("POINT:FRAMES")])
        beyond_header = [count for count in stated if last == MOST_SHORT and count > MOST_SHORT - first]
        return _distinct([*beyond_header, last - first + 1, *stated]) or [0]

    def _uncounted_frames(self, data: bytes) -> int:
        """How many frames there are beyond a count that stopped at what 16 bits hold, or began again at zero.

        Padding, and what cannot be points, are none.
        """
        if not self.points or max(self.frames, self.parameters.long("TRIAL:ACTUAL_END_FIELD") or 0) > MOST_SHORT:
            return 0
        frame_bytes = self._word.itemsize * (4 * self.points + self.analog_words)
        rest = max(0, self._end_of_frames(len(data)) - self.start - self.frames * frame_bytes)
        laps, left_over = divmod(rest, (MOST_SHORT + 1) * frame_bytes)
        is_at_limit = MOST_SHORT in (self.header.integer(fields.LAST_FRAME), self.frames)
        if not (is_at_limit or (laps and left_over < BLOCK)):
            return 0
        words = self.words(data, self.frames + rest // frame_bytes)[self.frames :]
        if self.floating:
            along_x, residuals = (self.parameters.processor.floats(words[:, at : 4 * self.points : 4]) for at in (0, 3))
            is_odd = (residuals > _LARGEST_RESIDUAL) | (residuals < _LEAST_RESIDUAL) | (abs(along_x) > _LARGEST_FLOAT)
            odd_frames = np.flatnonzero((is_odd & (residuals > 0)).any(axis=1))
            words = words[: odd_frames.min(initial=len(words))]
        is_filled = (words != words[:, :1]).any(axis=1)  # padding repeats one word, mostly zero
        return int(np.flatnonzero(is_filled).max(initial=-1)) + 1

    def _end_of_frames(self, size: int) -> int:
        """The byte at which the next section after the frames begins, or else the file's `size`."""
        blocks = [self.header.data[0]]  # the parameters
        if self.parameters.number("ROTATION:USED"):
            blocks.append(self.parameters.count("ROTATION:DATA_START"))
        if self.header.integer(fields.LABEL_RANGE) == _LABEL_RANGE_KEY:
            blocks.append(self.header.integer(fields.LABEL_RANGE + 2))
        return min([size, *(BLOCK * (block - 1) for block in blocks if BLOCK * (block - 1) > self.start)])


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


def _distinct(counts: Iterable[float]) -> list[int]:
    return list(dict.fromkeys(int(count) for count in counts if count > 0))
