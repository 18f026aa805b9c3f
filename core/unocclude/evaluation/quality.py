"""Measures of a fill's quality that need no ground truth."""

from collections.abc import Sequence

import numpy as np

from unocclude.data.fills import Fill
from unocclude.data.take import Kind, Take
from unocclude.data.vectors import to_vectors
from unocclude.filling.method import window_around
from unocclude.numerics.arrays import length, mean_present

# What a fill is compared with. Set by hand.
_STRETCH_NEIGHBOURS = 3  # how many distances are checked
_STRETCH_CONTEXT_SECONDS = 0.5  # on either side of the gap, where their usual lengths are measured
_SEAM_CONTEXT_SECONDS = 0.25  # on either side of the gap, where the usual acceleration is measured

# Errors that are plainly wrong to the eye. Set by hand.
_PLAINLY_WRONG_DEGREES = 16
_PLAINLY_WRONG_SHARE_OF_SIZE = 0.025  # of the performer's size: about 40 mm on a person


def bone_stretch(filled: Take, fill: Fill, neighbours: Sequence[int]) -> float | None:
    """How much a marker's distances to its neighbours differ in the gap from beside it: a mean, in the take's units.

    `filled` is the take with the fill committed. `neighbours` are indices of its tracks, the steadiest first. Returns
    None for tracks that are not markers, and where no neighbour is seen.
    """
    track = filled[fill.gap.track]
    if track.kind is not Kind.MARKER or not neighbours:
        return None
    window, gap_in_window = window_around(filled, fill.gap, _STRETCH_CONTEXT_SECONDS)
    distances = length(filled.block(neighbours[:_STRETCH_NEIGHBOURS], window) - track.values[window, None])
    usual_distances = mean_present(np.delete(distances, gap_in_window, axis=0))
    stretch = float(mean_present(abs(distances[gap_in_window] - usual_distances).ravel()))
    return None if np.isnan(stretch) else stretch


def seam_roughness(filled: Take, fill: Fill) -> float | None:
    """The largest acceleration at the gap's edges, over the root mean square acceleration beside the gap.

    `filled` is the take with the fill committed. Up to about 2 does not show. Returns None if either is unknown, or if
    the track does not accelerate beside the gap.
    """
    window, gap_in_window = window_around(filled, fill.gap, _SEAM_CONTEXT_SECONDS)
    start, stop = gap_in_window.start, gap_in_window.stop
    vectors = to_vectors(filled[fill.gap.track], window)
    accelerations = np.pad(length(np.diff(vectors, 2, axis=0)), 1, constant_values=np.nan)  # one for each frame

    seam_frames = [frame for frame in (start - 1, start, stop - 1, stop) if 0 <= frame < len(accelerations)]
    at_seams = accelerations[seam_frames]
    beside_gap = np.delete(accelerations, slice(max(0, start - 1), stop + 1))
    usual_acceleration = np.sqrt(mean_present(beside_gap**2))
    if usual_acceleration > 0 and not np.isnan(at_seams).all():
        return float(np.nanmax(at_seams) / usual_acceleration)
    return None


def relative_error(take: Take, fill: Fill, size: float | None = None, *, peak: bool = True) -> float | None:
    """The fill's peak or mean expected error, on one scale for all kinds of track: 0 is none, and 1 plainly wrong.

    `size` stands in for `take.size`. A pinned fill gets 1, and any other fill without an expected error None.

    >>> from unocclude.data.gaps import Gap
    >>> from unocclude.data.take import Track
    >>> take = Take((Track.measured("Head", Kind.ROTATION, "ZXY", np.zeros((4, 3))),), rate=100)
    >>> fill = Fill(Gap("Head", 1, 3), np.zeros((2, 3)), errors=np.array([4.0, 8.0]))
    >>> relative_error(take, fill), relative_error(take, fill, peak=False)
    (0.5, 0.375)
    """
    track = take[fill.gap.track]
    error = fill.peak_error if peak else fill.expected_error
    if error is None:
        return 1.0 if fill.pins else None
    if track.kind is Kind.ROTATION:
        return error / _PLAINLY_WRONG_DEGREES
    plainly_wrong = track.spread if track.kind is Kind.SERIES else _PLAINLY_WRONG_SHARE_OF_SIZE * (size or take.size)
    return error / plainly_wrong if plainly_wrong else 0.0
