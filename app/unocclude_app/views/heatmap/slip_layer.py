"""The heatmap's layer of slip: the distance between each marker and its place on the solved skeleton."""

from weakref import WeakKeyDictionary

import numpy as np
from PySide6.QtGui import QColor, QImage

from unocclude.data.take import Track
from unocclude.numerics.arrays import Floats
from unocclude.solving.body import millimetres_per_unit
from unocclude_app.shell import theme
from unocclude_app.state.entries import State
from unocclude_app.views.heatmap.layout import HeatmapLayout

_MAX_SLIP = max(theme.SLIPS)  # millimetres; larger slips share its colour
_MISSING_INDEX = -1  # in the palette


class SlipLayer:
    """Colours the tracks by their slip, which is kept until the track changes. A new solution needs a new layer."""

    def __init__(self, layout: HeatmapLayout) -> None:
        self._layout = layout
        self._document = layout.document
        self._palette = _palette()
        self._cache: WeakKeyDictionary[Track, Floats | None] = WeakKeyDictionary()

    def describe(self, track: str, frame: int) -> str:
        """A line for the tooltip. It is empty where the marker is missing."""
        slips = self._slips_of(self._document.take[track])
        if slips is None:
            return "On no bone"
        return f"{slips[frame]:.0f} mm from its spot on the bone" if np.isfinite(slips[frame]) else ""

    def image(self, rows: range) -> QImage:
        """One line for each row, over the frames in view. A pixel shows its worst frame."""
        take = self._document.take
        tracks = self._layout.track_of_row[rows.start : rows.stop]
        width = self._layout.image_width
        edges = np.clip(np.linspace(*self._document.timeline.view, width + 1).astype(int), 0, take.frames - 1)
        first_frames = edges[:-1]  # of each pixel
        last_frame = edges[-1]
        pixels = np.full((len(tracks), width), QColor(theme.BASE).rgb(), np.uint32)
        for line, track in zip(pixels, tracks, strict=True):
            slips = self._slips_of(take.tracks[track])
            if slips is not None:
                worst = np.maximum.reduceat(slips[: last_frame + 1], first_frames)
                indices = np.where(np.isnan(worst), _MISSING_INDEX, np.minimum(worst, _MAX_SLIP))
                line[:] = self._palette[indices.astype(int)]
            for entry in self._document.entries.rows[track].no_work:
                inside = (first_frames >= entry.gap.start) & (first_frames < entry.gap.stop)
                line[inside] = QColor(theme.STATES[entry.state]).rgb()
        return QImage(pixels.data, width, len(tracks), QImage.Format.Format_RGB32).copy()

    def _slips_of(self, track: Track) -> Floats | None:
        """(frames,) in millimetres, NaN where the marker is missing. None for a track that is on no bone."""
        if track not in self._cache:
            slips = self._document.solution.slips(track) if self._document.solution else None
            self._cache[track] = None if slips is None else slips * millimetres_per_unit(self._document.take)
        return self._cache[track]


def _palette() -> np.ndarray:
    """A colour, as 0xAARRGGBB, for each whole millimetre of slip, and last of all one for missing samples."""
    colours = [theme.blended(theme.SLIPS, slip) for slip in range(int(_MAX_SLIP) + 1)]
    colours.append(QColor(theme.STATES[State.MISSING]))
    return np.array([colour.rgb() for colour in colours], np.uint32)
