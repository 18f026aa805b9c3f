"""Choosing the frames to learn a marker set from. A second of running teaches more than ten of standing still."""

import numpy as np

from unocclude.data.take import Kind, Take
from unocclude.numerics.arrays import Floats, Ints, length

# All set by hand.
MOST_POSES = 300
_POSES_PER_SECOND = 10  # on average: poses nearer in time tell nothing new
_WORTH_OF_STILLNESS = 0.15  # of a frame on which nothing moves, against an average one
_STEP_SECONDS = 0.05  # over which motion is measured, so that noise does not count as motion
_MOST_WORTH = 4  # since a jump between two points is no motion


def liveliness(take: Take) -> Floats:
    """(frames,): what each frame is worth to learn from, by how fast the points move."""
    step = min(max(1, round(_STEP_SECONDS * take.rate)), take.frames - 1) or 1
    travel = np.zeros(take.frames)
    points = np.zeros(take.frames)
    for index in take.of_kind(Kind.MARKER):
        values = take.tracks[index].values
        distances = length(values[step:] - values[:-step])
        travel[step:] += np.nan_to_num(distances)
        points[step:] += ~np.isnan(distances)
    speed = travel / points.clip(min=1)
    worth: Floats = _WORTH_OF_STILLNESS + (speed / (speed.mean() + 1e-12)).clip(max=_MOST_WORTH)
    return worth


def telling_frames(labelled_counts: Ints, worth: Floats, rate: float, most: int = MOST_POSES) -> Ints:
    """The frames with labelled markers are cut into spells of equal worth. Returns the best-labelled frame of each.

    >>> telling_frames(np.array([0, 5, 6, 6, 5]), np.ones(5), rate=40).tolist()
    [2, 3]
    """
    frames = np.flatnonzero(labelled_counts > 1)
    count = min(most, 1 + round(len(frames) / rate * _POSES_PER_SECOND))
    summed = np.cumsum(worth[frames])
    cuts = np.searchsorted(summed, np.arange(1, count) * worth[frames].sum() / count, side="right")
    return np.array([spell[labelled_counts[spell].argmax()] for spell in np.split(frames, cuts) if len(spell)], int)
