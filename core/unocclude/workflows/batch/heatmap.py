"""The report's picture of a take's gaps: a PNG with a row for each track, and time running across."""

import base64
import struct
import zlib
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from unocclude.data.fills import Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Status, Take
from unocclude.filling.scope import OUT_OF_VIEW

# RGB in hexadecimal. Where one pixel stands for several samples, the later colour shows.
COLOURS = {
    "Measured": "343e4c",
    "Out of view": "565172",
    "Absent": "5c4038",
    "Filled": "56b4e9",
    "Doubtful": "ffd9f2",
    "Missing": "f06a2c",
}
_PALETTE_INDEX = {name: index for index, name in enumerate(COLOURS)}
_WIDTH_PIXELS = 480  # about what the report's page gives to each of two pictures

# From the PNG specification
_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BIT_DEPTH = 8
_INDEXED_COLOUR = 3


def heatmap_png(take: Take, out_of_scope: Collection[Unfilled], doubtful: Collection[Gap]) -> str:
    """The picture, in base 64. `out_of_scope` are gaps that were not meant to be filled; `doubtful` are filled ones."""
    samples = np.full((len(take.tracks), take.frames), _PALETTE_INDEX["Measured"], np.uint8)
    for row, track in zip(samples, take.tracks, strict=True):
        row[track.status == Status.FILLED] = _PALETTE_INDEX["Filled"]
        row[~track.seen] = _PALETTE_INDEX["Missing"]
    for unfilled in out_of_scope:
        colour = "Out of view" if unfilled.reason == OUT_OF_VIEW else "Absent"
        gap_samples = samples[take.index(unfilled.gap.track), unfilled.gap.frames]
        gap_samples[gap_samples == _PALETTE_INDEX["Missing"]] = _PALETTE_INDEX[colour]
    for gap in doubtful:
        samples[take.index(gap.track), gap.frames] = _PALETTE_INDEX["Doubtful"]

    column_starts = np.arange(_WIDTH_PIXELS) * take.frames // _WIDTH_PIXELS
    pixels = np.maximum.reduceat(samples, column_starts, axis=1)
    return base64.b64encode(_encode_png(pixels)).decode()


def _encode_png(pixels: NDArray[np.uint8]) -> bytes:
    """A PNG of indices (height, width) into `COLOURS`. It is written here because the core has no imaging library."""
    height, width = pixels.shape
    # The three zeros: standard compression, standard filtering, and no interlacing.
    header = struct.pack(">2I5B", width, height, _BIT_DEPTH, _INDEXED_COLOUR, 0, 0, 0)
    scanlines = np.pad(pixels, ((0, 0), (1, 0)))  # each starts with its filter type: 0, for none
    palette = bytes.fromhex("".join(COLOURS.values()))
    chunks = {b"IHDR": header, b"PLTE": palette, b"IDAT": zlib.compress(scanlines.tobytes()), b"IEND": b""}
    png = _PNG_SIGNATURE
    for kind, data in chunks.items():
        png += len(data).to_bytes(4) + kind + data + zlib.crc32(kind + data).to_bytes(4)
    return png
