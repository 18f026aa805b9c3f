"""Several tracks as one matrix for a statistical model, with travel and heading removed, and the way back."""

import numpy as np
import scipy

from unocclude.body.groups import bodies
from unocclude.data.take import Kind, Take
from unocclude.data.vectors import to_vectors
from unocclude.numerics.arrays import Floats, Ints, Mask, fill_linear, mean_present
from unocclude.numerics.body_frame import BodyFrame
from unocclude.numerics.smoothing import extrapolate_end, gaussian_smooth

# The trend that is removed from a skeleton's root. Both set by hand.
_TREND_SECONDS = 0.5  # the deviation of the Gaussian that gives it
_COASTING_SECONDS = 0.3  # after the root's last sample, it goes on at the mean velocity of this much time before


class TrackMatrix:
    """Some of a take's tracks on some of its frames, side by side. Each must be seen on one of those frames.

    Markers are expressed in their body's moving frame. Other tracks are as `to_vectors` gives them, with the slow
    trend of a skeleton's root removed. With `world`, nothing is removed, not even the mean, and series keep their
    relative sizes.

    Attributes:
        data: (frames, series), with a root mean square of 1 about its mean, and NaN where missing. Centred unless
            `world`.
        columns: The columns of `data` for each track index.
        width: The number of columns to a track; 1 if the tracks differ in that.
        frames: The take's frame for each row, ascending.
        rate: Rows per second.
        moves: Whether anything varies. If not, `data` is zero wherever it is not missing.
    """

    def __init__(self, take: Take, tracks: list[int], frames: Ints, *, world: bool = False) -> None:
        self.frames = frames
        self.rate = take.rate * len(frames) / (frames[-1] - frames[0] + 1)
        self._body_frame: BodyFrame | None = None
        if take.tracks[tracks[0]].kind is Kind.MARKER and not world:
            points = take.block(tracks, frames)
            up_axis = "XYZ".index(take.up[-1])
            self._body_frame = BodyFrame.of(points, up_axis, self.rate)
            signals = list(self._body_frame.enter(points).swapaxes(0, 1))
        else:
            span = slice(frames[0], frames[-1] + 1)
            signals = [to_vectors(take.tracks[track], span)[frames - span.start] for track in tracks]

        roots = take.skeleton.roots if take.skeleton and not world else set()
        self._offsets: dict[int, Floats] = {}
        self._track_scales: dict[int, float] = {}
        self.columns: dict[int, slice] = {}
        blocks = []
        column = 0
        for track, signal in zip(tracks, signals, strict=True):
            trend = _slow_trend(signal, self.rate) if track in roots else np.zeros((1, 1))
            self._offsets[track] = trend + mean_present(signal - trend)
            self._track_scales[track] = _track_scale(take, track, signal, world=world)
            blocks.append((signal - self._offsets[track]) / self._track_scales[track])
            self.columns[track] = slice(column, column + signal.shape[1])
            column += signal.shape[1]
        widths = {block.shape[1] for block in blocks}
        self.width = widths.pop() if len(widths) == 1 else 1

        data = np.hstack(blocks)
        self._scale = float(np.sqrt(mean_present(data.ravel() ** 2)))
        rounding_noise = 1e-12 * max(abs(offset).max() for offset in self._offsets.values())
        self.moves = self._scale > rounding_noise
        self.data = data / self._scale if self.moves else 0 * data
        if world and self.moves:
            for track, columns in self.columns.items():  # the means are put back
                self.data[:, columns] += self._offsets[track] / (self._scale * self._track_scales[track])
                self._offsets[track] = np.zeros((1, 1))

    @property
    def observed_frames(self) -> Mask:
        """(frames,): the rows of `data` in which anything is seen."""
        observed: Mask = ~np.isnan(self.data).all(1)
        return observed

    def path(self, track: int, values: Floats) -> Floats:
        """From `values` like a track's columns of `data`, back to vectors like those of `to_vectors`.

        The result has a row for every frame of the take from the matrix's first to its last, even if that skips some.
        """
        vectors = values * self._scale * self._track_scales[track] + self._offsets[track]
        if self._body_frame:
            vectors = self._body_frame.leave(vectors[:, None])[:, 0]
        every_frame = np.arange(self.frames[0], self.frames[-1] + 1)
        if len(every_frame) == len(self.frames):
            return vectors
        return scipy.interpolate.CubicSpline(self.frames, vectors)(every_frame)


def _slow_trend(signal: Floats, rate: float) -> Floats:
    """The slow part of `signal` (frames, channels), continued through its gaps."""
    unbroken = fill_linear(extrapolate_end(signal, round(_COASTING_SECONDS * rate)))
    return gaussian_smooth(unbroken, _TREND_SECONDS * rate)


def _track_scale(take: Take, track: int, signal: Floats, *, world: bool) -> float:
    """What a track's signal is divided by, so that positions and scalar series are comparable with rotations."""
    kind = take.tracks[track].kind
    if kind is Kind.POSITION:
        return bodies(take).size_of(track)
    if kind is Kind.SERIES and not world:
        return float(np.nanstd(signal)) or 1.0
    return 1.0
