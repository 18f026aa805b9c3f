"""The straight line between a gap's edges; for rotations, the shortest arc."""

import numpy as np

from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.vectors import from_vectors, to_vectors, turns_freely
from unocclude.filling.method import Method, NoOptions, edge_frames, gap_by_gap
from unocclude.numerics.rotations import slerp
from unocclude.numerics.seams import gap_fractions


def fill_linear(take: Take, gap: Gap, options: NoOptions) -> Fill:
    """Interpolate between the samples at the gap's edges. At an end of the take, hold the only one."""
    track = take[gap.track]
    edges = edge_frames(take, gap)
    if len(edges) == 1:
        return Fill(gap, np.tile(track.values[edges[0]], (gap.length, 1)), note="holds the nearest sample")
    before, after = to_vectors(track, np.array(edges))
    fractions = gap_fractions(gap.length)
    path = slerp(before, after, fractions) if turns_freely(track) else before + fractions[:, None] * (after - before)
    return Fill(gap, from_vectors(track, gap, path))


METHOD = Method(
    "linear",
    "Linear",
    "A straight line between the gap's edges (slerp for rotations). For gaps of a few frames, or things at rest.",
    gap_by_gap(fill_linear),
)
