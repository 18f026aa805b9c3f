"""Saving a take into the C3D file that it came from."""

from dataclasses import replace

import numpy as np

from unocclude.io.formats.c3d import header as fields
from unocclude.io.formats.c3d.analog import keeps_analog_samples
from unocclude.io.formats.c3d.header import BLOCK
from unocclude.io.formats.c3d.layout import C3dLayout
from unocclude.io.formats.c3d.parameters import FLOAT
from unocclude.io.formats.c3d.rebuilding import Rebuilder
from unocclude.io.formats.c3d.writer import point_words
from unocclude.io.formats.changes import Changes
from unocclude.io.formats.format import Encoded
from unocclude.runtime.progress import Progress

_LARGEST_INTEGER = 32767


def patch(changes: Changes, progress: Progress) -> Encoded:
    """With the source's own tracks and frames, only the changed samples' words differ. Otherwise it is rebuilt."""
    data = changes.source.data
    layout = C3dLayout.of(data)
    notes = []
    if not layout.floating and (reason := _why_floats(layout, changes)):
        notes.append(f"{reason}, so it now holds floats.")
        data = _as_floats(data, layout)
        layout = replace(C3dLayout.of(data), scale=-layout.scale)
    if changes.take.has_source_structure:
        encoded = Encoded(_with_new_samples(data, layout, changes, progress))
    else:
        encoded = Rebuilder(data, layout, changes).run(progress)
    return replace(encoded, notes=(*notes, *encoded.notes))


def _with_new_samples(data: bytes, layout: C3dLayout, changes: Changes, progress: Progress) -> bytes:
    patched = bytearray(data)
    words = layout.words(patched)
    for point, track in progress.each(list(zip(layout.markers, changes.take.tracks, strict=True))):
        frames = changes.edited_frames(track)
        new_words = point_words(track.values[frames], layout.scale, layout.parameters.processor)
        words[frames, 4 * point : 4 * point + 4] = new_words
    return bytes(patched)


def _why_floats(layout: C3dLayout, changes: Changes) -> str:
    """Why a file of integers cannot stay one, or nothing."""
    if changes.derivation.is_scaled:
        return "This file's integers cannot hold the new units"
    if not keeps_analog_samples(layout, changes):
        return "This file's integers cannot hold resampled analog data"
    limit = _LARGEST_INTEGER * layout.scale
    if any((abs(track.values[changes.frames_to_write(track)]) > limit).any() for track in changes.take.tracks):
        return f"A fill lies beyond this file's integer range of ±{limit:.0f}"
    return ""


def _as_floats(data: bytes, layout: C3dLayout) -> bytes:
    """The same file with every word of its frames stored as a float."""
    parameters = layout.parameters
    values = layout.words(data).astype(np.float64)
    for axis in range(3):
        values[:, axis : 4 * layout.points : 4] *= layout.scale
    if layout.has_unsigned_analog:
        values[:, 4 * layout.points :] %= 65536
    result = bytearray(data[: layout.start] + parameters.processor.bits(values).tobytes())
    result += bytes(-len(result) % BLOCK)
    scale_offsets = [fields.SCALE]
    if (stated := parameters.get("POINT:SCALE")) and stated.type == FLOAT and stated.raw:
        scale_offsets.append(stated.offset)
    for offset in scale_offsets:
        result[offset : offset + 4] = parameters.processor.bits([-layout.scale]).tobytes()
    return bytes(result)
