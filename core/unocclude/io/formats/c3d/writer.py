"""Writing a new C3D file, and the parts of that which a patched one needs too."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unocclude.data.take import Take
from unocclude.io.formats.c3d import header as fields
from unocclude.io.formats.c3d.header import BLOCK, MAGIC, MOST_SHORT, Header
from unocclude.io.formats.c3d.layout import LARGEST_FRAME_NUMBER
from unocclude.io.formats.c3d.numbers import Processor
from unocclude.io.formats.c3d.parameters import Parameters
from unocclude.io.formats.format import Encoded
from unocclude.io.formats.markers import as_points, off_origin
from unocclude.io.names import clipped
from unocclude.numerics.arrays import Floats, present
from unocclude.runtime.progress import Progress

_LABEL_BYTES = 120  # 255 such labels fit the longest record that every reader takes
_INTEGER_RANGE = 32000  # by convention, the scale of a file of floats is its largest coordinate over this
_LEAST_FLOAT_STEP = 1e-9
_FRAMES_AT_ONCE = 2000


def write(take: Take, progress: Progress) -> Encoded:
    markers = as_points(take, "C3D")
    count = len(markers.names)
    labels = [label_bytes(name) for name in markers.names]
    scale = -float(np.nanmax(abs(markers.points), initial=1.0)) / _INTEGER_RANGE

    header = Header(bytes([2, MAGIC]), Processor.INTEL)
    parameters = Parameters(Processor.INTEL)
    state_points(header, parameters, count, scale)
    state_rate(header, parameters, take.rate)
    first_frame = take.first_frame if 0 < take.first_frame < LARGEST_FRAME_NUMBER else 1
    parameters.set_integers("TRIAL:ACTUAL_START_FIELD", [0, 0])
    state_frames(header, parameters, first_frame, take.frames)
    parameters.set_text("POINT:UNITS", markers.units)
    parameters.set_text("POINT:X_SCREEN", "+Y" if take.up.endswith("X") else "+X")
    parameters.set_text("POINT:Y_SCREEN", take.up.rjust(2, "+"))
    parameters.set_texts("POINT:LABELS", labels)
    parameters.set_texts("POINT:DESCRIPTIONS", [b""] * count)
    parameters.set_integers("ANALOG:USED", 0)
    parameters.set_floats("ANALOG:RATE", 0.0)
    parameters.set_floats("ANALOG:GEN_SCALE", 1.0)
    parameters.set_texts("ANALOG:LABELS", [])
    parameters.set_texts("ANALOG:DESCRIPTIONS", [])
    parameters.set_integers("FORCE_PLATFORM:USED", 0)
    state_up_axis(parameters, take.up)

    blocks = []
    for start in progress.each(range(0, take.frames, _FRAMES_AT_ONCE)):
        blocks.append(point_words(markers.points[start : start + _FRAMES_AT_ONCE], scale, Processor.INTEL).tobytes())
    notes = (*markers.notes, *notes_on_labels(markers.names))
    return Encoded(assembled(header, parameters, b"".join(blocks)), notes, markers.losses)


def point_words(points: Floats, scale: float, processor: Processor) -> NDArray[Any]:
    """(..., 4) words for (..., 3) points. The fourth is 0 for a computed point and -1 for a missing one."""
    stored = off_origin(points, _LEAST_FLOAT_STEP) if scale < 0 else off_origin(points / scale, 1.0)
    values = np.concatenate([np.nan_to_num(stored), present(points)[..., None] - 1.0], axis=-1)
    return processor.bits(values) if scale < 0 else values.round().astype(processor.word(floating=False))


def label_bytes(name: str) -> bytes:
    return clipped(name, _LABEL_BYTES).encode()


def notes_on_labels(names: Sequence[str]) -> list[str]:
    is_cut = any(len(name.encode()) > _LABEL_BYTES for name in names)
    return [f"Names are cut to {_LABEL_BYTES} bytes."] if is_cut else []


def state_points(header: Header, parameters: Parameters, count: int, scale: float) -> None:
    header.set_integer(fields.POINTS, count)
    header.set_real(fields.SCALE, scale)
    parameters.set_integers("POINT:USED", count)
    parameters.set_floats("POINT:SCALE", scale)


def state_rate(header: Header, parameters: Parameters, rate: float) -> None:
    header.set_real(fields.RATE, rate)
    parameters.set_floats("POINT:RATE", rate)


def state_frames(header: Header, parameters: Parameters, first: int, count: int) -> None:
    """What 16 bits cannot hold goes into LONG_FRAMES and TRIAL, which is the form that the most readers take."""
    last = first + count - 1
    fits = first < MOST_SHORT
    header.set_integer(fields.FIRST_FRAME, first if fits else 1)
    header.set_integer(fields.LAST_FRAME, min(last if fits else count, MOST_SHORT))
    parameters.set_integers("POINT:FRAMES", min(count, MOST_SHORT))
    if count > MOST_SHORT or parameters.get("POINT:LONG_FRAMES"):
        parameters.set_floats("POINT:LONG_FRAMES", count)
    if last >= MOST_SHORT or parameters.get("TRIAL:ACTUAL_START_FIELD"):
        parameters.set_integers("TRIAL:ACTUAL_START_FIELD", divmod(first, 65536)[::-1])
        parameters.set_integers("TRIAL:ACTUAL_END_FIELD", divmod(last, 65536)[::-1])


def state_up_axis(parameters: Parameters, up: str) -> None:
    """Write it in a parameter of our own, since other writers' Y_SCREEN is too often wrong to be read."""
    parameters.set_text("UNOCCLUDE:UP", up.rjust(2, "+"))


def assembled(header: Header, parameters: Parameters, frames: bytes, rotations: bytes = b"") -> bytes:
    """The whole file: header, parameters, frames, and perhaps segments' rotations, each from the start of a block."""
    is_long = parameters.number("POINT:FRAMES") == MOST_SHORT
    if is_long and not rotations:
        parameters.remove_group("ROTATION")  # even an empty one makes ezc3d stop at frame 65,535
    parameters.set_integers("POINT:DATA_START", 0)  # for its size
    if rotations:
        parameters.set_integers("ROTATION:DATA_START", 0)
    data_block = 2 + len(parameters.encode()) // BLOCK
    if rotations or not _padding_reads_as_frames(header, parameters, len(frames)):
        frames += bytes(-len(frames) % BLOCK)
    header.data[0] = 2  # the parameters' block
    header.set_integer(fields.DATA_BLOCK, data_block)
    parameters.set_integers("POINT:DATA_START", data_block)
    if rotations:
        parameters.set_integers("ROTATION:DATA_START", data_block + len(frames) // BLOCK)
    return b"".join([header.data, parameters.encode(), frames, rotations, bytes(-len(rotations) % BLOCK)])


def _padding_reads_as_frames(header: Header, parameters: Parameters, size: int) -> bool:
    """Whether other readers would find frames in the padding after this many bytes of true ones.

    ezc3d reads a long file to its end. The c3d package counts too many frames if the first is beyond 65,535.
    """
    is_long = parameters.number("POINT:FRAMES") == MOST_SHORT
    starts_late = any(parameters.numbers("TRIAL:ACTUAL_START_FIELD")[1:])
    word_bytes = 4 if header.real(fields.SCALE) < 0 else 2
    frame_bytes = word_bytes * (4 * header.integer(fields.POINTS) + header.integer(fields.ANALOG_WORDS))
    return (is_long or starts_late) and -size % BLOCK >= frame_bytes
