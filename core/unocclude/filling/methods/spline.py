"""A cubic spline through the samples on both sides of a gap."""

import numpy as np

from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.vectors import from_vectors, to_vectors
from unocclude.filling.method import Method, NoOptions, edge_frames, gap_by_gap
from unocclude.filling.methods.linear import straight

_KNOTS = 16  # a knot's pull on the spline falls fourfold with every knot between, so further ones change nothing


def curved(take: Take, gap: Gap, options: NoOptions) -> Fill:
    from scipy.interpolate import CubicSpline

    if len(edge_frames(take, gap)) == 1:  # a cubic flies off where nothing holds its far end
        return straight(take, gap, options)
    track = take[gap.track]
    before, after = np.flatnonzero(track.seen[: gap.start]), np.flatnonzero(track.seen[gap.stop :]) + gap.stop
    knots = np.r_[before[-_KNOTS:], after[:_KNOTS]]
    return Fill(
        gap, from_vectors(track, gap, CubicSpline(knots, to_vectors(track, knots))(np.arange(gap.start, gap.stop)))
    )


METHOD = Method(
    "spline",
    "Spline",
    "A smooth curve that keeps the speed at both edges. For gaps under a quarter of a second; longer ones overshoot.",
    gap_by_gap(curved),
)
