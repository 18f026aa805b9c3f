"""Samples with their status and fills, as a project's manifest describes them. Both versions do so alike."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from unocclude.data.edits.edit import Edit, Samples, patches_for
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.take import Status, Take
from unocclude.io.projects.arrays import ArrayReader, ArrayWriter
from unocclude.numerics.arrays import Floats, present

Entry = Mapping[str, Any]  # an object of the manifest


def patch_entries(edit: Edit, arrays: ArrayWriter) -> list[Entry]:
    entries: list[Entry] = []
    for patch in edit.patches:
        values = values_entry(patch.after.values, arrays)
        entries.append({**patch.span._asdict(), "values": values, **history_entry(patch.after, patch.span, arrays)})
    return entries


def read_patches(entry: Entry, take: Take, arrays: ArrayReader) -> Edit:
    """The edit of samples that this entry describes."""
    changes = []
    for patch in entry["patches"]:
        span = Gap(patch["track"], int(patch["start"]), int(patch["stop"]))
        take.require(span)
        values = read_values(patch["values"], span.length, len(take[span.track].axes), arrays)
        changes.append((span, read_history(patch, span, values, arrays)))
    return Edit(str(entry["label"]), patches_for(take, changes))


def values_entry(values: Floats, arrays: ArrayWriter) -> object:
    return arrays.add(values) if present(values).any() else None


def read_values(entry: Any, frames: int, channels: int, arrays: ArrayReader) -> Floats:
    return np.full((frames, channels), np.nan) if entry is None else arrays.get(entry, frames, channels)


def history_entry(samples: Samples, span: Gap, arrays: ArrayWriter) -> Entry:
    """How the samples on this span came to be: their status, and their fills."""
    changes = np.flatnonzero(np.diff(samples.status, prepend=-1.0)).tolist()
    return {
        "status": [[frame, Status(samples.status[frame]).name.lower()] for frame in changes],
        "fills": [_fill_entry(fill, arrays) for fill in samples.fills if fill.gap.overlaps(span)],
    }


def read_history(entry: Entry, span: Gap, values: Floats, arrays: ArrayReader) -> Samples:
    starts = [int(frame) for frame, _ in entry["status"]]
    words = [Status[word.upper()] for _, word in entry["status"]]
    if starts[0] != 0 or starts != sorted(starts) or starts[-1] >= span.length:
        raise ValueError(f"the status of {span.track} lies outside its edit")
    status = np.repeat(np.array(words, np.uint8), np.diff([*starts, span.length]))
    if (np.isfinite(values) != (status != Status.MISSING)[:, None]).any():
        raise ValueError(f"the values and status of {span.track} disagree")
    return Samples(values, status, tuple(_read_fill(fill, span, values, arrays) for fill in entry["fills"]))


def _fill_entry(fill: Fill, arrays: ArrayWriter) -> Entry:
    return {
        "start": fill.gap.start,
        "stop": fill.gap.stop,
        "method": fill.method,
        "options": dict(fill.options),
        "note": fill.note,
        "errors": None if fill.errors is None else arrays.add(fill.errors),
    }


def _read_fill(entry: Entry, span: Gap, values: Floats, arrays: ArrayReader) -> Fill:
    gap = Gap(span.track, int(entry["start"]), int(entry["stop"]))
    if not span.start <= gap.start < gap.stop <= span.stop:
        raise ValueError(f"a fill of {span.track} lies outside its edit")
    options = {name: tuple(value) if isinstance(value, list) else value for name, value in entry["options"].items()}
    errors = None if entry["errors"] is None else arrays.get(entry["errors"], gap.length)
    own_values = values[gap.shifted(-span.start).frames]
    return Fill(gap, own_values, str(entry["method"]), options, str(entry["note"]), errors)
