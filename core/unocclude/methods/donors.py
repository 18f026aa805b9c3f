"""Tracks that a gap can borrow motion from."""

import numpy as np

from unocclude.arrays import Ints, spaced
from unocclude.fills import Unfilled
from unocclude.gaps import Gap
from unocclude.methods.performers import companions
from unocclude.take import Take


def available(take: Take, gap: Gap, named: tuple[str, ...]) -> list[int] | Unfilled:
    """The named tracks, or else the same performer's, that are like the gap's and are seen on it and at its edges."""
    target, span = take[gap.track], slice(max(0, gap.start - 1), gap.stop + 1)
    usable = []
    for index in map(take.index, named) if named else companions(take, take.index(gap.track)):
        track = take.tracks[index]
        alike = track.kind is target.kind and len(track.axes) == len(target.axes)
        if alike and track.seen[span].all():
            usable.append(index)
        elif named and track is not target:
            return Unfilled(gap, f"donor {track.name} is {'missing here too' if alike else 'another kind of track'}")
    return usable


def nearby_frames(take: Take, gap: Gap, seconds: float, most: int = 60) -> Ints:
    """Up to `most` frames on either side, spread over this much time in which the gap's track is seen."""
    seen, count = take[gap.track].seen, max(4, round(seconds * take.rate))
    sides = np.flatnonzero(seen[: gap.start])[-count:], np.flatnonzero(seen[gap.stop :])[:count] + gap.stop
    return np.concatenate([side[spaced(len(side), most)] for side in sides])
