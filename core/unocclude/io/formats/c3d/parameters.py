"""The parameter section: groups of named, typed arrays."""

from __future__ import annotations

import math
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from unocclude.data.errors import FormatError
from unocclude.io.formats.c3d.numbers import Processor

BLOCK = 512
_TEXT, _BYTE, _INTEGER, _FLOAT = -1, 1, 2, 4


@dataclass(frozen=True)
class Parameter:
    type: int
    shape: tuple[int, ...]
    offset: int  # of its values in the file
    raw: bytes


@dataclass(frozen=True)
class Parameters:
    """By "GROUP:NAME". Any may be absent or of an unexpected type, and then reads as empty."""

    entries: dict[str, Parameter]
    processor: Processor
    damage: int | None  # the byte from which the section could not be read

    @classmethod
    def parse(cls, data: bytes, start: int, stop: int, processor: Processor) -> Parameters:
        groups: dict[int, str] = {}
        found: dict[tuple[int, str], Parameter] = {}
        at, damage = start + 4, None
        while at + 2 <= stop and data[at] and data[at + 1]:
            letters, group = struct.unpack_from("bb", data, at)
            link = at + 2 + abs(letters)
            name = data[at + 2 : link].decode("latin-1").strip("\0 ").upper()
            if group < 0:
                groups.setdefault(-group, name)
            elif parameter := _parameter(data, link + 2, stop):
                found.setdefault((group, name), parameter)
            else:
                damage = at
                break
            step = processor.unsigned(data, link)
            if not step:
                break
            at = link + step
        return cls({f"{groups.get(group)}:{name}": entry for (group, name), entry in found.items()}, processor, damage)

    def numbers(self, key: str) -> list[float]:
        """Integers are read as unsigned, which is what counts are."""
        entry = self.entries.get(key)
        if entry is None or entry.type == _TEXT:
            return []
        values = np.frombuffer(entry.raw, f"{self.processor.order}u{entry.type}")
        numbers = (self.processor.floats(values) if entry.type == _FLOAT else values).tolist()
        return numbers if all(map(math.isfinite, numbers)) else []

    def number(self, key: str) -> float | None:
        return next(iter(self.numbers(key)), None)

    def texts(self, key: str) -> list[str]:
        """Including those continued in KEY2, KEY3 and so on."""
        texts: list[str] = []
        for part in count(1):
            entry = self.entries.get(key if part == 1 else f"{key}{part}")
            if entry is None or entry.type != _TEXT:
                break
            width = max(1, entry.shape[0] if entry.shape else 1)
            texts += (_decoded(entry.raw[at : at + width]) for at in range(0, len(entry.raw), width))
        return texts


def _parameter(data: bytes, at: int, stop: int) -> Parameter | None:
    if at + 2 > stop:
        return None
    kind, dimensions = struct.unpack_from("bB", data, at)
    offset = at + 2 + dimensions
    shape = tuple(data[at + 2 : offset])
    end = offset + abs(kind) * math.prod(shape)
    valid = kind in (_TEXT, _BYTE, _INTEGER, _FLOAT) and dimensions <= 7 and end <= stop
    return Parameter(kind, shape, offset, data[offset:end]) if valid else None


def _decoded(raw: bytes) -> str:
    raw = raw.partition(b"\0")[0]
    try:
        return raw.decode().strip()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace").strip()


Value = int | float | str | tuple[int, ...] | list[str]


def encode_parameters(groups: Mapping[str, Mapping[str, Value]]) -> bytes:
    """A whole section for an Intel file. Lists of over 255 texts continue in NAME2, NAME3 and so on."""
    records = []
    for number, (group, entries) in enumerate(groups.items(), 1):
        records.append(_record(group, -number, b""))
        for name, value in entries.items():
            parts = (
                [value[at : at + 255] for at in range(0, len(value) or 1, 255)] if isinstance(value, list) else [value]
            )
            records += (
                _record(f"{name}{at if at > 1 else ''}", number, _typed(part)) for at, part in enumerate(parts, 1)
            )
    body = b"".join(records) + b"\0\0"
    blocks = math.ceil((len(body) + 4) / BLOCK)
    if blocks > 255:
        raise FormatError("C3D has no room for this many labels")
    return (bytes([1, 0x50, blocks, Processor.INTEL]) + body).ljust(blocks * BLOCK, b"\0")


def _record(name: str, group: int, body: bytes) -> bytes:
    return struct.pack("bb", len(name), group) + name.encode() + struct.pack("<H", len(body) + 3) + body + b"\0"


def _typed(value: Value) -> bytes:
    match value:
        case int():
            return struct.pack("<bBH", _INTEGER, 0, value)
        case float():
            return struct.pack("<bBf", _FLOAT, 0, value)
        case tuple():
            return struct.pack(f"<bBB{len(value)}H", _INTEGER, 1, len(value), *value)
        case str():
            return struct.pack("bBB", _TEXT, 1, len(value)) + value.encode("ascii")
    return _text_table(value)


def _text_table(texts: Sequence[str]) -> bytes:
    encoded = [text.encode() for text in texts]
    width = max(map(len, encoded), default=0)
    return struct.pack("bBBB", _TEXT, 2, width, len(texts)) + b"".join(text.ljust(width) for text in encoded)
