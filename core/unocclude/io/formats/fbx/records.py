"""The binary layout of FBX 7.4: a tree of named records, each with a list of typed values.

The Blender Foundation published it as "FBX binary file format specification".
"""

from __future__ import annotations

import struct
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from unocclude.data.errors import FormatError

VERSION = 7400
_MAGIC = b"Kaydara FBX Binary  \0\x1a\0"
_HEAD = struct.Struct("<IIIB")  # where the record ends, its values' count and bytes, and its name's bytes
_END_OF_LIST = bytes(_HEAD.size)
_MOST_BYTES = 2**32 - 1
_ARRAY_TYPES = {"f": "<f4", "d": "<f8", "i": "<i4", "l": "<i8"}
_LEAST_DEFLATED = 128  # bytes. Set by hand: a shorter array gains nothing

# Autodesk's reader checks the file's id and its footer against the creation time, by a rule that is not published.
# These three belong together; Blender's exporter writes the same. A fixed time also makes exports repeatable.
CREATION_TIME = "1970-01-01 10:00:00:000"
_FILE_ID = bytes.fromhex("28b32aebb624ccc2bfc8b02aa92bfcf1")
_FOOTER_ID = bytes.fromhex("fabcab09d0c8d466b176fb831cf7267e")
_LAST_BYTES = bytes.fromhex("f85a8c6adef5d97eece90ce3758f290b")

Value = bool | int | float | str | bytes  # bytes are a value that is encoded already, as by `long` or `array`


class Record(NamedTuple):
    name: str
    values: Sequence[Value] = ()
    children: Sequence[Record] | None = None  # an empty list is written, and differs from none


def long(number: int) -> bytes:
    """A 64-bit integer, as ids and times are."""
    return struct.pack("<cq", b"L", number)


def array(type_code: str, numbers: ArrayLike) -> bytes:
    """An encoded array. `type_code` is "f" or "d" for floats of 32 or 64 bits, and "i" or "l" for such integers."""
    values = np.asarray(numbers).astype(_ARRAY_TYPES[type_code])
    is_deflated = values.nbytes >= _LEAST_DEFLATED
    data = zlib.compress(values.tobytes(), level=1) if is_deflated else values.tobytes()
    return struct.pack("<cIII", type_code.encode(), values.size, is_deflated, len(data)) + data


def file_bytes(header: Record, sections: Sequence[Record]) -> bytes:
    identity = [Record("FileId", [_counted(b"R", _FILE_ID)]), Record("CreationTime", [CREATION_TIME])]
    data = bytearray(_MAGIC + struct.pack("<I", VERSION))
    _append_list(data, [header, *identity, *sections])
    data += _FOOTER_ID + bytes(4)
    data += bytes(16 - len(data) % 16)
    data += struct.pack("<I", VERSION) + bytes(120) + _LAST_BYTES
    return bytes(data)


def _append_list(data: bytearray, records: Sequence[Record]) -> None:
    for record in records:
        start = len(data)
        name = record.name.encode()
        values = b"".join(map(_encoded, record.values))
        data += bytes(_HEAD.size) + name + values
        if record.children is not None:
            _append_list(data, record.children)
        if len(data) > _MOST_BYTES:
            raise FormatError("an FBX file holds at most 4 GiB; trim the take")
        _HEAD.pack_into(data, start, len(data), len(record.values), len(values), len(name))
    data += _END_OF_LIST


def _encoded(value: Value) -> bytes:
    match value:
        case bool():
            return struct.pack("<c?", b"C", value)
        case int():
            return struct.pack("<ci", b"I", value)
        case float():
            return struct.pack("<cd", b"D", value)
        case str():
            return _counted(b"S", value.encode(errors="replace"))
    return value


def _counted(type_code: bytes, data: bytes) -> bytes:
    return struct.pack("<cI", type_code, len(data)) + data
