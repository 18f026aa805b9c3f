"""The heatmap's layer of distances between the markers and their spots on the solved skeleton."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtGui import QColor, QImage

from unocclude.data.take import Track
from unocclude.numerics.arrays import Floats
from unocclude.solving.body import millimetres
from unocclude_app.shell import theme
from unocclude_app.state.document import Document
from unocclude_app.state.entries import State


class Slips:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._known: dict[str, tuple[Track, Floats | None]] = {}
        stops = np.array([QColor(colour).getRgb() for colour in theme.SLIPS.values()])
        shades = [np.interp(range(max(theme.SLIPS) + 1), list(theme.SLIPS), channel) for channel in stops.T]
        colours = [QColor(*map(round, shade)) for shade in zip(*shades, strict=True)]
        self._ramp = np.array([each.rgb() for each in (*colours, QColor(theme.STATES[State.MISSING]))], np.uint32)
        self._solution = document.solution

    def words(self, track: str, frame: int) -> str:
        slips = self._of(self._document.take[track])
        if slips is None:
            return "\nOn no bone"
        return f"\n{slips[frame]:.0f} mm from its spot on the bone" if np.isfinite(slips[frame]) else ""

    def image(self, tracks: Sequence[int], view: tuple[float, float], width: int) -> QImage:
        """A line for each track. A pixel shows the worst of its frames."""
        take = self._document.take
        edges = np.clip(np.linspace(*view, width + 1).astype(int), 0, take.frames - 1)
        pixels = np.full((len(tracks), width), QColor(theme.BASE).rgb(), np.uint32)
        for line, track in zip(pixels, tracks, strict=True):
            if (slips := self._of(take.tracks[track])) is not None:
                worst = np.maximum.reduceat(slips[: edges[-1] + 1], edges[:-1])
                line[:] = self._ramp[np.where(np.isnan(worst), -1, np.minimum(worst, max(theme.SLIPS))).astype(int)]
            for entry in self._document.entries.rows[track].no_work:
                inside = (edges[:-1] >= entry.gap.start) & (edges[:-1] < entry.gap.stop)
                line[inside] = QColor(theme.STATES[entry.state]).rgb()
        return QImage(pixels.data, width, len(tracks), QImage.Format.Format_RGB32).copy()

    def _of(self, track: Track) -> Floats | None:
        """In millimetres."""
        if self._solution is not self._document.solution:
            self._solution, self._known = self._document.solution, {}
        if track.name not in self._known or self._known[track.name][0] is not track:
            slips = self._solution.slips(track) if self._solution else None
            self._known[track.name] = track, None if slips is None else slips * millimetres(self._document.take)
        return self._known[track.name][1]
