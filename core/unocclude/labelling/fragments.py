"""Fragments: pieces of a track that show one and the same point.

Here and in the modules that build on this, lengths are millimetres on a body scaled to a person's size, and Z is up.
"""

from collections.abc import Sequence

import numpy as np

from unocclude.data.gaps import Gap
from unocclude.data.take import Track
from unocclude.numerics.arrays import Floats, Ints, Mask
from unocclude.numerics.jumps import find_jumps

# The smallest jump to another point. Set by hand, and low: a needless cut is joined again by the labelling, while a
# missed one mislabels half of a fragment.
_JUMP_MM = 10
_JUMP_ACCELERATION = 60_000  # mm/s², added for low rates


def fragments_of(track: Track, rate: float, to_mm: float) -> list[Gap]:
    """The track's runs of captured samples, cut at jumps. `to_mm` scales its lengths to a person's millimetres."""
    path = np.where(track.captured[:, None], track.values, np.nan)
    jumps = find_jumps(path, (_JUMP_MM + _JUMP_ACCELERATION / rate**2) / to_mm, noise_factor=0)
    return [Gap(track.name, start, stop) for start, stop in pieces_of(track.captured, jumps.frames).tolist()]


def pieces_of(captured: Mask, cuts: Ints) -> Ints:
    """(pieces, 2): the start and stop of each run of `captured` (frames,), cut before each of the frames `cuts`.

    >>> pieces_of(np.array([1, 1, 1, 0, 1], bool), np.array([2])).tolist()
    [[0, 2], [2, 3], [4, 5]]
    """
    is_bound = np.diff(captured, prepend=False, append=False)
    is_bound[cuts] = True
    bounds = np.flatnonzero(is_bound)
    return np.column_stack([bounds[:-1], bounds[1:]])[captured[bounds[:-1]]]


class Fragments:
    """Many fragments with their samples, numbered from 0."""

    def __init__(self, spans: Sequence[Gap], paths: Sequence[Floats]) -> None:
        """`paths` has (frames of the span, 3) for each span."""
        self.spans = list(spans)
        self.paths = list(paths)
        self.starts = np.array([span.start for span in spans], int)
        self.stops = np.array([span.stop for span in spans], int)
        self.lengths = self.stops - self.starts
        self._samples = np.concatenate([np.empty((0, 3)), *paths], dtype=np.float32)
        self._offsets = np.cumsum(self.lengths) - self.lengths - self.starts

    def __len__(self) -> int:
        return len(self.spans)

    def at(self, fragments: Ints, frames: Ints) -> Floats:
        """(..., 3): where these fragments are on these frames, which broadcast; NaN on frames outside them."""
        inside = (self.starts[fragments] <= frames) & (frames < self.stops[fragments])
        samples = self._samples[np.where(inside, self._offsets[fragments] + frames, 0)]
        samples[~inside] = np.nan
        return samples

    def during(self, start: int, stop: int) -> Ints:
        """The fragments that have a sample within these frames."""
        return np.flatnonzero((self.starts < stop) & (start < self.stops))
