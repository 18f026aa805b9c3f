"""The first block of a C3D file."""

import numpy as np

from unocclude.io.formats.c3d.numbers import Processor

BLOCK = 512
MAGIC = 0x50  # the file's second byte
MOST_SHORT = 65535

# The byte at which each field begins. All are 16-bit integers, except for the scale and the rate, which are floats.
POINTS = 2
ANALOG_WORDS = 4  # in each frame
FIRST_FRAME = 6
LAST_FRAME = 8
SCALE = 12
DATA_BLOCK = 16  # counted from 1
ANALOG_SAMPLES = 18  # of each channel in each frame
RATE = 20
LABEL_RANGE = 294  # a key, and the block of a section that no current program writes
EVENT_COUNT = 300

_MOST_EVENTS = 18
_EVENT_TIMES = 304
_EVENT_FIELDS = {_EVENT_TIMES: 4, 376: 1, 396: 4}  # times, display flags and labels: first byte, and bytes an event


class Header:
    def __init__(self, data: bytes, processor: Processor) -> None:
        self.data = bytearray(data[:BLOCK].ljust(BLOCK, b"\0"))
        self._processor = processor

    def integer(self, field: int) -> int:
        return self._processor.unsigned(bytes(self.data), field)

    def real(self, field: int) -> float:
        return float(self._processor.floats(np.frombuffer(self.data, self._processor.word(floating=True), 1, field))[0])

    def set_integer(self, field: int, value: int) -> None:
        self.data[field : field + 2] = np.array(value, f"{self._processor.order}u2").tobytes()

    def set_real(self, field: int, value: float) -> None:
        self.data[field : field + 4] = self._processor.bits([value]).tobytes()

    @property
    def event_times(self) -> list[float]:
        """The times of the header's events, in seconds. Newer programs keep theirs in the EVENT group."""
        count = self.integer(EVENT_COUNT)
        return [self.real(_EVENT_TIMES + 4 * event) for event in range(count if count <= _MOST_EVENTS else 0)]

    def keep_events(self, events: list[int]) -> None:
        self.set_integer(EVENT_COUNT, len(events))
        for start, size in _EVENT_FIELDS.items():
            kept = b"".join(self.data[start + size * event : start + size * (event + 1)] for event in events)
            self.data[start : start + size * _MOST_EVENTS] = kept.ljust(size * _MOST_EVENTS, b"\0")
