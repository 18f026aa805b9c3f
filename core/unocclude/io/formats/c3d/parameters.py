"""The parameter section: groups of named, typed arrays. It can be changed, and keeps whatever it does not know."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import ArrayLike

from unocclude.data.errors import FormatError
from unocclude.io.formats.c3d.header import BLOCK, MAGIC
from unocclude.io.formats.c3d.numbers import Processor
from unocclude.numerics.arrays import Floats

TEXT, BYTE, INTEGER, FLOAT = -1, 1, 2, 4  # a parameter's type; its size in bytes is the absolute value
_MOST_ITEMS = 255  # along one dimension
_MOST_DIMENSIONS = 7


@dataclass(eq=False)
class ParameterRecord:
    """A group, whose `group` number is negative, or a parameter of the group with that number."""

    group: int
    name: bytes
    is_locked: bool = False
    description: bytes = b""
    type: int = TEXT
    shape: tuple[int, ...] = ()  # the first dimension varies fastest
    raw: bytes = b""
    offset: int = 0  # of `raw` in the file that it was read from

    @property
    def word(self) -> str:
        return self.name.decode("latin-1").strip("\0 ").upper()

    def keep_items(self, items: Sequence[int]) -> None:
        """Keep only these along the last dimension, as far as it has them."""
        size = len(self.raw) // max(1, self.shape[-1])
        kept = [self.raw[size * item : size * (item + 1)] for item in items if item < self.shape[-1]]
        self.shape = (*self.shape[:-1], len(kept))
        self.raw = b"".join(kept)


class Parameters:
    """A file's parameters, by "GROUP:NAME". One that is absent or of an unexpected type reads as empty."""

    def __init__(
        self, processor: Processor, records: Sequence[ParameterRecord] = (), damage: int | None = None
    ) -> None:
        """`damage` is the byte from which the section could not be read."""
        self.processor = processor
        self.damage = damage
        self._records = list(records)
        self._groups: dict[str, int] = {}
        self._by_key: dict[str, ParameterRecord] = {}
        group_names: dict[int, str] = {}
        for record in records:
            if record.group < 0:
                group_names.setdefault(-record.group, record.word)
                self._groups.setdefault(record.word, -record.group)
        for record in records:
            if record.group in group_names:
                self._by_key.setdefault(f"{group_names[record.group]}:{record.word}", record)

    @classmethod
    def parse(cls, data: bytes, start: int, stop: int, processor: Processor) -> Parameters:
        """The section that lies between these bytes."""
        records: list[ParameterRecord] = []
        position = start + 4
        while position + 2 <= stop and data[position] and data[position + 1]:
            letters, group = struct.unpack_from("bb", data, position)
            link = position + 2 + abs(letters)  # where the distance to the next record is stored
            distance = processor.unsigned(data, link)
            record = ParameterRecord(group, data[position + 2 : link], is_locked=letters < 0)
            description = _read_values(record, data, link + 2, stop) if group > 0 else link + 2
            if description is None:
                return cls(processor, records, damage=position)
            end = min(link + distance, stop) if distance else stop
            record.description = data[description + 1 : end][: data[description]] if description < end else b""
            records.append(record)
            if not distance:
                break
            position = link + distance
        return cls(processor, records)

    def get(self, key: str) -> ParameterRecord | None:
        return self._by_key.get(key)

    def group(self, name: str) -> dict[str, ParameterRecord]:
        """Its parameters, by key."""
        return {key: record for key, record in self._by_key.items() if key.startswith(f"{name}:")}

    def numbers(self, key: str, *, signed: bool = False) -> list[float]:
        """Integers are read as unsigned unless asked otherwise, since most are counts."""
        record = self.get(key)
        if record is None or record.type == TEXT:
            return []
        kind = "i" if signed and record.type != FLOAT else "u"
        words = np.frombuffer(record.raw, f"{self.processor.order}{kind}{record.type}")
        numbers = (self.processor.floats(words) if record.type == FLOAT else words).tolist()
        return numbers if all(map(math.isfinite, numbers)) else []

    def number(self, key: str) -> float:
        """Zero if it is absent."""
        return next(iter(self.numbers(key)), 0)

    def count(self, key: str) -> int:
        return int(self.number(key))

    def long(self, key: str) -> int | None:
        """A 32-bit count stored as two 16-bit words."""
        words = self.numbers(key)
        return int(words[0] + 65536 * words[1]) if len(words) == 2 else None

    def array(self, key: str) -> Floats:
        """Signed numbers, with the file's dimensions reversed: CORNERS is (plates, corners, 3). Empty if absent."""
        record = self.get(key)
        numbers = np.array(self.numbers(key, signed=True), float)
        return numbers.reshape(record.shape[::-1]) if record and numbers.size else numbers

    def texts(self, key: str) -> list[str]:
        """A parameter's strings, including those continued in KEY2, KEY3 and so on."""
        return [decoded(raw) for raw in self.raw_texts(key)]

    def raw_texts(self, key: str) -> list[bytes]:
        texts: list[bytes] = []
        for _, record in self._parts(key):
            width = max(1, record.shape[0] if record.shape else 1)
            texts += (record.raw[start : start + width] for start in range(0, len(record.raw), width))
        return texts

    def set_integers(self, key: str, values: ArrayLike) -> None:
        """Store signed or unsigned integers, with the dimensions reversed as in `array`."""
        words = np.asarray(values, np.int64).astype(f"{self.processor.order}u2")
        self._set(key, INTEGER, words.shape[::-1], words.tobytes())

    def set_floats(self, key: str, values: ArrayLike) -> None:
        self._set(key, FLOAT, np.shape(values)[::-1], self.processor.bits(values).tobytes())

    def set_text(self, key: str, text: str) -> None:
        self._set(key, TEXT, (len(text),), text.encode("ascii"))

    def set_texts(self, key: str, texts: Sequence[bytes]) -> None:
        """A list of over 255 continues in KEY2, KEY3 and so on."""
        for part, _ in list(self._parts(key))[1:]:
            self._records.remove(self._by_key.pop(part))
        texts = [text.partition(b"\0")[0].rstrip() for text in texts]
        for number, start in enumerate(range(0, len(texts) or 1, _MOST_ITEMS), 1):
            items = texts[start : start + _MOST_ITEMS]
            width = max([1, *map(len, items)]) if items else 0
            raw = b"".join(text.ljust(width) for text in items)
            self._set(key if number == 1 else f"{key}{number}", TEXT, (width, len(items)), raw)

    def remove_group(self, group: str) -> None:
        number = self._groups.pop(group, None)
        self._records = [record for record in self._records if abs(record.group) != number]
        for key in self.group(group):
            del self._by_key[key]

    def encode(self) -> bytes:
        """The whole section, in whole blocks."""
        body = b"".join(map(self._encoded, self._records)) + b"\0\0"
        blocks = math.ceil((len(body) + 4) / BLOCK)
        if blocks > _MOST_ITEMS:
            raise FormatError("C3D has no room for this many labels")
        return (bytes([1, MAGIC, blocks, self.processor]) + body).ljust(blocks * BLOCK, b"\0")

    def _parts(self, key: str) -> Iterator[tuple[str, ParameterRecord]]:
        for number in count(1):
            part = key if number == 1 else f"{key}{number}"
            record = self.get(part)
            if record is None or record.type != TEXT:
                return
            yield part, record

    def _set(self, key: str, value_type: int, shape: tuple[int, ...], raw: bytes) -> None:
        group, name = key.split(":", 1)
        if group not in self._groups:
            taken = {abs(record.group) for record in self._records}
            self._groups[group] = next(number for number in count(1) if number not in taken)
            self._records.append(ParameterRecord(-self._groups[group], group.encode()))
        if key not in self._by_key:
            self._by_key[key] = ParameterRecord(self._groups[group], name.encode())
            self._records.append(self._by_key[key])
        record = self._by_key[key]
        record.type, record.shape, record.raw = value_type, shape, raw

    def _encoded(self, record: ParameterRecord) -> bytes:
        body = bytes([len(record.description)]) + record.description
        if record.group > 0:
            body = struct.pack("bB", record.type, len(record.shape)) + bytes(record.shape) + record.raw + body
        letters = -len(record.name) if record.is_locked else len(record.name)
        distance = struct.pack(f"{self.processor.order}H", len(body) + 2)
        return struct.pack("bb", letters, record.group) + record.name + distance + body


def _read_values(record: ParameterRecord, data: bytes, position: int, stop: int) -> int | None:
    """Give the record the type, shape and values that lie at `position`. Returns their end; None if damaged."""
    if position + 2 > stop:
        return None
    record.type, dimensions = struct.unpack_from("bB", data, position)
    record.offset = position + 2 + dimensions
    record.shape = tuple(data[position + 2 : record.offset])
    end = record.offset + abs(record.type) * math.prod(record.shape)
    record.raw = data[record.offset : end]
    return (
        end if record.type in (TEXT, BYTE, INTEGER, FLOAT) and dimensions <= _MOST_DIMENSIONS and end <= stop else None
    )


def decoded(raw: bytes) -> str:
    """A stored text: UTF-8, or failing that Windows-1252."""
    raw = raw.partition(b"\0")[0]
    try:
        return raw.decode().strip()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace").strip()
