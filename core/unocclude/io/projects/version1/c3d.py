"""C3D, as version 1 read it."""

import math
import struct
from dataclasses import replace
from itertools import count, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unocclude.data.reading import UP_AXES
from unocclude.data.take import Take
from unocclude.io.projects.version1.markers import marker, marker_take
from unocclude.numerics.arrays import Floats
from unocclude.runtime.progress import Progress

_BLOCK = 512
_DEC = 85
_MIPS = 86
_TEXT = -1
_FLOAT = 4
_MOST_SHORT = 65535
_NOT_MARKERS = {"ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS", "REACTIONS"}


def read_c3d(data: bytes, frames: int, progress: Progress) -> Take:
    file = _File(data)
    blocks = (file.short(16), int(file.number("POINT:DATA_START")))
    start = next(_BLOCK * (block - 1) for block in blocks if block > 1 and _BLOCK * (block - 1) < len(data))
    scale = file.from_header(12, "POINT:SCALE")
    rate = file.from_header(20, "POINT:RATE")
    word = np.dtype(file.order + ("u4" if scale < 0 else "i2"))
    points, analog = _points_and_analog(file, rate, len(data) - start, word.itemsize)
    words = np.frombuffer(data, word, frames * (4 * points + analog), start).reshape(frames, -1)

    groups = (_NOT_MARKERS | {group.upper() for group in file.texts("POINT:TYPE_GROUPS")[::2]}) - {"MODELED_MARKERS"}
    model_outputs = {label for group in groups for label in file.texts(f"POINT:{group}") if label}
    tracks = []
    for point, label in enumerate(progress.each((file.texts("POINT:LABELS") + [""] * points)[:points])):
        if label not in model_outputs:
            stored = words[:, 4 * point : 4 * point + 4]
            values = file.floats(stored) if scale < 0 else stored * scale
            values[values[:, 3] < 0] = np.nan
            with np.errstate(over="ignore"):
                tracks.append(marker(values[:, :3].astype(np.float32 if scale < 0 else np.float64)))

    up = "".join(file.texts("UNOCCLUDE:UP")[:1]).removeprefix("+")
    take = marker_take(
        tracks, float(f"{rate:.7g}"), "".join(file.texts("POINT:UNITS")[:1]), up if up in UP_AXES else ""
    )
    first = file.long("TRIAL:ACTUAL_START_FIELD") or 0
    first = first if _MOST_SHORT <= first < 2**30 else file.short(6)
    return replace(take, first_frame=first, start_time=max(0, first - 1) / take.rate)


class _File:
    def __init__(self, data: bytes) -> None:
        self._data = data
        start = _BLOCK * (data[0] - 1)
        self._processor = data[start + 3]
        self.order = ">" if self._processor == _MIPS else "<"
        data_start = _BLOCK * (self.short(16) - 1)
        self._parameters = self._parse(start + 4, min(len(data), data_start) if data_start > start else len(data))

    def short(self, offset: int) -> int:
        return int.from_bytes(self._data[offset : offset + 2], "big" if self.order == ">" else "little")

    def floats(self, words: NDArray[Any]) -> Floats:
        bits = words.astype(np.uint32)
        with np.errstate(invalid="ignore"):
            if self._processor != _DEC:
                return bits.view(np.float32).astype(np.float64)
            bits = ((bits << 16) | (bits >> 16)).astype(np.uint32)
            return np.where(bits & 0x7F800000, bits.view(np.float32).astype(np.float64) / 4, 0.0)

    def from_header(self, offset: int, key: str) -> float:
        """Or from the parameter, if the header's is unusable."""
        in_header = float(self.floats(np.frombuffer(self._data, f"{self.order}u4", 1, offset))[0])
        return next(value for value in (in_header, self.number(key)) if 1e-12 < abs(value) < 1e9)

    def numbers(self, key: str) -> list[float]:
        value_type, _, raw = self._parameters.get(key, (_TEXT, 0, b""))
        if value_type == _TEXT:
            return []
        words = np.frombuffer(raw, f"{self.order}u{value_type}")
        numbers = (self.floats(words) if value_type == _FLOAT else words).tolist()
        return numbers if all(map(math.isfinite, numbers)) else []

    def number(self, key: str) -> float:
        return next(iter(self.numbers(key)), 0)

    def long(self, key: str) -> int | None:
        words = self.numbers(key)
        return int(words[0] + 65536 * words[1]) if len(words) == 2 else None

    def texts(self, key: str) -> list[str]:
        texts = []
        for part in count(1):
            value_type, width, raw = self._parameters.get(key if part == 1 else f"{key}{part}", (0, 0, b""))
            if value_type != _TEXT:
                break
            texts += [_decoded(raw[start : start + width]) for start in range(0, len(raw), width)]
        return texts

    def _parse(self, position: int, stop: int) -> dict[str, tuple[int, int, bytes]]:
        """By "GROUP:NAME": the type, the first dimension, and the values' bytes."""
        data = self._data
        groups: dict[int, str] = {}
        parameters: dict[tuple[int, str], tuple[int, int, bytes]] = {}
        while position + 2 <= stop and data[position] and data[position + 1]:
            letters, group = struct.unpack_from("bb", data, position)
            link = position + 2 + abs(letters)
            name = data[position + 2 : link].decode("latin-1").strip("\0 ").upper()
            if group < 0:
                groups.setdefault(-group, name)
            else:
                if link + 4 > stop:
                    break
                value_type, dimensions = struct.unpack_from("bB", data, link + 2)
                first = link + 4 + dimensions
                shape = data[link + 4 : first]
                end = first + abs(value_type) * math.prod(shape)
                if value_type not in (_TEXT, 1, 2, _FLOAT) or dimensions > 7 or end > stop:
                    break
                parameters.setdefault((group, name), (value_type, max(1, shape[0] if shape else 1), data[first:end]))
            if not self.short(link):
                break
            position = link + self.short(link)
        return {f"{groups.get(group)}:{name}": entry for (group, name), entry in parameters.items()}


def _points_and_analog(file: _File, rate: float, available: int, word_bytes: int) -> tuple[int, int]:
    """Of the first combination of the stated counts that fills the file, or else the header's."""
    points, analog, first, last, samples = map(file.short, (2, 4, 6, 8, 18))
    channels = file.number("ANALOG:USED")
    trial_start, trial_end = file.long("TRIAL:ACTUAL_START_FIELD"), file.long("TRIAL:ACTUAL_END_FIELD")
    in_trial = 0 if trial_start is None or trial_end is None else trial_end - trial_start + 1
    candidates = product(
        _positive(points, file.number("POINT:USED")),
        [analog, *_positive(channels * round(file.number("ANALOG:RATE") / rate), channels * samples)],
        _positive(last - first + 1, file.number("POINT:LONG_FRAMES"), in_trial, file.number("POINT:FRAMES")) or [0],
    )
    for some_points, some_analog, frames in candidates:
        if 0 <= available - frames * word_bytes * (4 * some_points + some_analog) < _BLOCK:
            return some_points, some_analog
    return points, analog


def _positive(*counts: float) -> list[int]:
    return [int(number) for number in counts if number > 0]


def _decoded(raw: bytes) -> str:
    raw = raw.partition(b"\0")[0]
    try:
        return raw.decode().strip()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace").strip()
