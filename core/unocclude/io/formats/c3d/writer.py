"""Patching the points of a C3D file, and writing a new one."""

import struct
from dataclasses import replace

import numpy as np

from unocclude.data.take import Take
from unocclude.io.formats.base import Encoded, as_cloud, changes, off_origin
from unocclude.io.formats.c3d.layout import MOST_SHORT, SCALE_BYTE, Layout
from unocclude.io.formats.c3d.numbers import Processor
from unocclude.io.formats.c3d.parameters import BLOCK, Value, encode_parameters
from unocclude.numerics.arrays import Floats, present
from unocclude.numerics.progress import Progress

_LABEL_BYTES = 120  # 255 such labels fit the longest record that every reader takes
_TINY = 1e-9


def patch(take: Take, progress: Progress) -> Encoded:
    assert take.source is not None
    data, layout, changed = bytearray(take.source.data), Layout.of(take.source.data), list(changes(take))
    notes: tuple[str, ...] = ()
    if not layout.floating and any((abs(values) > 32767 * layout.scale).any() for _, _, values in changed):
        notes = (
            f"A fill lies beyond this file's integer range of ±{32767 * layout.scale:.0f}, so it now holds floats.",
        )
        data, layout = _as_floats(data, layout)
    words, markers = layout.words(data), layout.markers
    for index, frames, values in progress.each(changed):
        if layout.floating:
            stored = layout.parameters.processor.bits(_with_fourth_word(off_origin(values, _TINY)))
        else:
            stored = _with_fourth_word(off_origin(values / layout.scale, 1.0)).round()
        words[frames, 4 * markers[index] : 4 * markers[index] + 4] = stored
    return Encoded(bytes(data), notes)


def _with_fourth_word(points: Floats) -> Floats:
    """The fourth word is 0 for a computed point and -1 for a missing one."""
    return np.concatenate([np.nan_to_num(points), present(points)[..., None] - 1.0], axis=-1)


def _as_floats(data: bytearray, layout: Layout) -> tuple[bytearray, Layout]:
    """The same file with every word of its frames stored as a float."""
    parameters, words = layout.parameters, layout.words(data)
    values, analog = words.astype(np.float64), slice(4 * layout.points, None)
    for axis in range(3):
        values[:, axis : 4 * layout.points : 4] *= layout.scale
    if [text.upper() for text in parameters.texts("ANALOG:FORMAT")] == ["UNSIGNED"]:
        values[:, analog] %= 65536
    result = data[: layout.start] + parameters.processor.bits(values).tobytes()
    result += bytes(-len(result) % BLOCK)
    stated = parameters.entries.get("POINT:SCALE")
    for offset in [SCALE_BYTE] + ([stated.offset] if stated and stated.type == 4 and stated.raw else []):
        result[offset : offset + 4] = parameters.processor.bits([-layout.scale]).tobytes()
    return result, replace(layout, scale=-layout.scale)


def write(take: Take, progress: Progress) -> Encoded:
    cloud = as_cloud(take, "C3D")
    frames, count, _ = cloud.points.shape
    labels = [name.encode()[:_LABEL_BYTES].decode(errors="ignore") for name in cloud.names]
    notes = cloud.notes + ((f"Names are cut to {_LABEL_BYTES} bytes.",) if labels != cloud.names else ())
    first = take.first_frame if 0 < take.first_frame < 2**30 else 1
    last = first + frames - 1
    scale = -float(np.nanmax(abs(cloud.points), initial=1.0)) / 32000

    def section(data_block: int) -> bytes:
        point: dict[str, Value] = {
            "USED": count,
            "FRAMES": frames if frames <= MOST_SHORT else float(frames),
            "DATA_START": data_block,
            "SCALE": scale,
            "RATE": float(take.rate),
            "UNITS": cloud.units,
            "X_SCREEN": "+Y" if take.up.endswith("X") else "+X",
            "Y_SCREEN": take.up.rjust(2, "+"),
            "LABELS": labels,
            "DESCRIPTIONS": [" "] * count,
        }
        if frames > MOST_SHORT:
            point["LONG_FRAMES"] = float(frames)
        trial = {"ACTUAL_START_FIELD": divmod(first, 65536)[::-1], "ACTUAL_END_FIELD": divmod(last, 65536)[::-1]}
        return encode_parameters(
            {
                "POINT": point,
                "ANALOG": {"USED": 0, "RATE": 0.0, "GEN_SCALE": 1.0, "LABELS": [], "DESCRIPTIONS": []},
                "FORCE_PLATFORM": {"USED": 0},
                "TRIAL": trial,
                "UNOCCLUDE": {"UP": take.up.rjust(2, "+")},  # other writers' Y_SCREEN is too often wrong to be read
            }
        )

    data_block = 2 + len(section(0)) // BLOCK
    numbered = (first, min(last, MOST_SHORT)) if first < MOST_SHORT else (1, min(frames, MOST_SHORT))
    header = struct.pack("<BB5HfHHf", 2, 0x50, count, 0, *numbered, 0, scale, data_block, 0, take.rate)
    parts = [header.ljust(BLOCK, b"\0"), section(data_block)]
    for start in progress.each(range(0, frames, 2000)):
        block = _with_fourth_word(off_origin(cloud.points[start : start + 2000], _TINY))
        parts.append(Processor.INTEL.bits(block).tobytes())
    parts.append(bytes(-sum(map(len, parts)) % BLOCK))
    return Encoded(b"".join(parts), notes)
