"""A cubic spline through the samples on both sides of a gap."""

import numpy as np
import scipy

from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.vectors import from_vectors, to_vectors
from unocclude.filling.method import Method, NoOptions, edge_frames, gap_by_gap
from unocclude.filling.methods.linear import fill_linear

# How many samples on either side the spline passes through. A knot's influence on a cubic spline falls almost
# fourfold with every knot between, so further ones would change next to nothing.
_KNOTS_PER_SIDE = 16


def fill_spline(take: Take, gap: Gap, options: NoOptions) -> Fill:
    """Interpolate by a cubic spline. At an end of the take, where a cubic would diverge, hold the nearest sample."""
    if len(edge_frames(take, gap)) == 1:
        return fill_linear(take, gap, options)
    track = take[gap.track]
    seen_before = np.flatnonzero(track.seen[: gap.start])
    seen_after = np.flatnonzero(track.seen[gap.stop :]) + gap.stop
    knots = np.r_[seen_before[-_KNOTS_PER_SIDE:], seen_after[:_KNOTS_PER_SIDE]]
    spline = scipy.interpolate.CubicSpline(knots, to_vectors(track, knots))
    path = spline(np.arange(gap.start, gap.stop))
    return Fill(gap, from_vectors(track, gap, path))


METHOD = Method(
    "spline",
    "Spline",
    "A smooth curve that keeps the speed at both edges. For gaps under a quarter of a second; longer ones overshoot.",
    gap_by_gap(fill_spline),
)
