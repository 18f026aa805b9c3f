"""The straight line between a gap's edges; for rotations, the shortest arc."""

import numpy as np

from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.vectors import from_vectors, to_vectors, turns_freely
from unocclude.filling.method import Method, NoOptions, edge_frames, gap_by_gap
from unocclude.numerics.rotations import slerp
from unocclude.numerics.seams import shares


def straight(take: Take, gap: Gap, options: NoOptions) -> Fill:
    track, sides = take[gap.track], edge_frames(take, gap)
    if len(sides) == 1:
        return Fill(gap, np.tile(track.values[sides[0]], (gap.length, 1)), note="holds the nearest sample")
    (first, last), share = to_vectors(track, np.array(sides)), shares(gap.length)
    path = slerp(first, last, share) if turns_freely(track) else first + share[:, None] * (last - first)
    return Fill(gap, from_vectors(track, gap, path))


METHOD = Method(
    "linear",
    "Linear",
    "A straight line between the gap's edges (slerp for rotations). For gaps of a few frames, or things at rest.",
    gap_by_gap(straight),
)
