"""Many tracks on some frames as one matrix for a statistical model, with travel and heading removed."""

import numpy as np

from unocclude.data.take import Kind, Take
from unocclude.data.vectors import to_vectors
from unocclude.numerics.arrays import Floats, Ints, bridged, mean_present
from unocclude.numerics.body_frame import BodyFrame
from unocclude.numerics.smoothing import coasting, smoothed


class Matrix:
    """`data` is (frames, series): centred, of about unit size, NaN where missing. Every track must be seen somewhere.

    Markers are in their body's frame. A skeleton's root has its slow trend removed, and each series its own scale.
    """

    def __init__(self, take: Take, tracks: list[int], frames: Ints) -> None:
        self._take, self.frames = take, frames
        self.rate = take.rate * len(frames) / (frames[-1] - frames[0] + 1)
        self._body: BodyFrame | None = None
        if take.tracks[tracks[0]].kind is Kind.MARKER:
            points = take.block(tracks, frames)
            self._body = BodyFrame.of(points, "XYZ".index(take.up[-1]), self.rate)
            signals = list(self._body.enter(points).swapaxes(0, 1))
        else:
            whole = slice(frames[0], frames[-1] + 1)
            signals = [to_vectors(take.tracks[index], whole)[frames - frames[0]] for index in tracks]
        roots = take.skeleton.roots if take.skeleton else set()
        self._trends, self._scales, parts = {}, {}, []
        for index, signal in zip(tracks, signals, strict=True):
            trend = (
                smoothed(bridged(coasting(signal, round(0.3 * self.rate))), 0.5 * self.rate)
                if index in roots
                else np.zeros((1, 1))
            )
            self._trends[index] = trend + mean_present(signal - trend)
            own = {Kind.POSITION: take.size, Kind.SERIES: float(np.nanstd(signal)) or 1.0}
            self._scales[index] = own.get(take.tracks[index].kind, 1.0)
            parts.append((signal - self._trends[index]) / self._scales[index])
        edges = np.cumsum([0, *(part.shape[1] for part in parts)]).tolist()
        self.columns = {index: slice(*edges[at : at + 2]) for at, index in enumerate(tracks)}
        self.width = parts[0].shape[1] if len({part.shape[1] for part in parts}) == 1 else 1  # columns to a point
        data = np.hstack(parts)
        self._scale = float(np.sqrt(mean_present(data.ravel() ** 2)))
        self.moves = self._scale > 1e-12 * max(abs(trend).max() for trend in self._trends.values())
        self.data = data / self._scale if self.moves else 0 * data

    def path(self, track: int, values: Floats) -> Floats:
        """From a track's columns to vectors like those of `encode`, on every frame from the first to the last."""
        vectors = values * self._scale * self._scales[track] + self._trends[track]
        return self._on_every_frame(self._body.leave(vectors[:, None])[:, 0] if self._body else vectors)

    def _on_every_frame(self, values: Floats) -> Floats:
        every = np.arange(self.frames[0], self.frames[-1] + 1)
        if len(every) == len(self.frames):
            return values
        from scipy.interpolate import CubicSpline

        return CubicSpline(self.frames, values)(every)
