"""Samples with their status and fills, as a project's manifest describes them. Both versions do so alike.

Their numbers are arrays, laid end to end in a member of the archive.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from unocclude.data.edits.edit import Edit, Samples, patches_for
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.take import Status, Take, Track
from unocclude.numerics.arrays import Floats, frozen, present

Entry = Mapping[str, Any]  # an object of the manifest


class ArrayWriter:
    """Keeps only the arrays that it is given, and copies none until `encode`."""

    def __init__(self) -> None:
        self._arrays: list[tuple[Floats, str]] = []
        self.size = 0

    def add(self, values: Floats) -> tuple[int, str]:
        """Returns its first byte, and "f4" or "f8" for little-endian floats of that many bytes.

        It is stored as 32-bit floats only if that loses nothing, as with the samples of a C3D file.
        """
        with np.errstate(over="ignore"):
            number_type = "f4" if np.array_equal(values.astype(np.float32), values, equal_nan=True) else "f8"
        reference = self.size, number_type
        self._arrays.append((values, number_type))
        self.size += values.size * np.dtype(number_type).itemsize
        return reference

    def encode(self) -> bytes:
        return b"".join(values.astype(f"<{number_type}").tobytes() for values, number_type in self._arrays)


def read_array(numbers: bytes, reference: int | Sequence[Any] | None, *shape: int) -> Floats:
    """None is all missing. A reference of version 1 is a plain number: the index of the array's first 64-bit float."""
    if reference is None:
        return np.full(shape, np.nan)
    offset, number_type = (8 * reference, "f8") if isinstance(reference, int) else reference
    if number_type not in ("f4", "f8"):
        raise ValueError(f"{number_type!r} is no type of number")
    return frozen(np.frombuffer(numbers, f"<{number_type}", math.prod(shape), offset).astype(np.float64).reshape(shape))


def read_patches(entry: Entry, take: Take, numbers: bytes) -> Edit:
    """The edit of samples that this entry describes."""
    changes = []
    for patch in entry["patches"]:
        span = Gap(patch["track"], int(patch["start"]), int(patch["stop"]))
        take.require(span)
        values = read_array(numbers, patch["values"], span.length, len(take[span.track].axes))
        changes.append((span, read_samples(patch, span, values, numbers)))
    return Edit(str(entry["label"]), patches_for(take, changes))


def samples_entry(samples: Samples | Track, span: Gap, arrays: ArrayWriter, shared: object = None) -> Entry:
    """The values, status and fills on this span. `shared` says where the values are stored already."""
    values = (
        {"from": shared}
        if shared
        else {"values": arrays.add(samples.values) if present(samples.values).any() else None}
    )
    changes = np.flatnonzero(np.diff(samples.status, prepend=-1.0)).tolist()
    return {
        **values,
        "status": [[frame, Status(samples.status[frame]).name.lower()] for frame in changes],
        "fills": [_fill_entry(fill, arrays) for fill in samples.fills if fill.gap.overlaps(span)],
    }


def read_samples(entry: Entry, span: Gap, values: Floats, numbers: bytes) -> Samples:
    starts = [int(frame) for frame, _ in entry["status"]]
    words = [Status[word.upper()] for _, word in entry["status"]]
    if starts[0] != 0 or starts != sorted(starts) or starts[-1] >= span.length:
        raise ValueError(f"the status of {span.track} lies outside its edit")
    status = np.repeat(np.array(words, np.uint8), np.diff([*starts, span.length]))
    if (np.isfinite(values) != (status != Status.MISSING)[:, None]).any():
        raise ValueError(f"the values and status of {span.track} disagree")
    return Samples(values, status, tuple(_read_fill(fill, span, values, numbers) for fill in entry["fills"]))


def _fill_entry(fill: Fill, arrays: ArrayWriter) -> Entry:
    return {
        "start": fill.gap.start,
        "stop": fill.gap.stop,
        "method": fill.method,
        "options": dict(fill.options),
        "note": fill.note,
        "errors": None if fill.errors is None else arrays.add(fill.errors),
    }


def _read_fill(entry: Entry, span: Gap, values: Floats, numbers: bytes) -> Fill:
    gap = Gap(span.track, int(entry["start"]), int(entry["stop"]))
    if not span.start <= gap.start < gap.stop <= span.stop:
        raise ValueError(f"a fill of {span.track} lies outside its edit")
    options = {name: tuple(value) if isinstance(value, list) else value for name, value in entry["options"].items()}
    errors = None if entry["errors"] is None else read_array(numbers, entry["errors"], gap.length)
    own_values = values[gap.shifted(-span.start).frames]
    return Fill(gap, own_values, str(entry["method"]), options, str(entry["note"]), errors)
