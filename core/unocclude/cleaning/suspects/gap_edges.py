"""Detects distorted samples at the edges of a marker's gaps.

A marker that is half hidden seems to move. Its last few samples then stretch its distances to rigid neighbours.
"""

from collections.abc import Iterator

import numpy as np

from unocclude.body.misfit import Neighbours
from unocclude.cleaning.suspects.fault_sizes import format_distance, min_fault_size
from unocclude.cleaning.suspects.suspect import Suspect, UnconfirmedSuspect
from unocclude.data.gaps import Gap
from unocclude.data.take import Track
from unocclude.numerics.arrays import Ints, length, mean_present

# All set by hand.
_EDGE_SECONDS = 0.06  # how much beside a gap may be distorted
_MIN_EDGE_FRAMES = 2  # the same at low rates
_BASELINE_FACTOR = 2  # the true distances are measured beyond the edge, on this many times as many frames
_NOISE_FACTOR = 4  # the sample next to the gap must be off by this many of the baseline's standard deviations
_CONTINUING_SEVERITY = 0.4  # the distortion goes on while samples are off by this share of that threshold


def find_distorted_edges(neighbours: Neighbours, strictness: float) -> Iterator[UnconfirmedSuspect]:
    """The distorted samples beside the gaps of the marker that has these neighbours."""
    take = neighbours.take
    track = take.tracks[neighbours.marker]
    rigid = neighbours.rigid_tracks
    if not rigid or not track.gaps or track.is_absent:
        return
    edge_length = max(_MIN_EDGE_FRAMES, round(_EDGE_SECONDS * take.rate))
    frames = _frames_beside_gaps(track, (1 + _BASELINE_FACTOR) * edge_length)

    # (edges, frames away from the gap, neighbours)
    offsets = take.block(rigid, frames.ravel()) - track.values[frames.ravel(), None]
    neighbour_distances = length(offsets).reshape(*frames.shape, len(rigid))
    baseline = neighbour_distances[:, edge_length:]
    baseline_mean = mean_present(baseline, axis=1)[:, None]
    baseline_deviation = np.sqrt(mean_present((baseline - baseline_mean) ** 2, axis=1))[:, None]
    errors = abs(neighbour_distances[:, :edge_length] - baseline_mean)
    thresholds = np.maximum(strictness * min_fault_size(take, track), _NOISE_FACTOR * strictness * baseline_deviation)

    severities = np.nan_to_num(errors / thresholds).max(axis=2)  # (edges, frames away from the gap)
    for edge in np.flatnonzero(severities[:, 0] > 1):
        is_distorted = np.logical_and.accumulate(severities[edge] > _CONTINUING_SEVERITY)
        distorted_frames = frames[edge, :edge_length][is_distorted]
        span = Gap(track.name, int(distorted_frames.min()), int(distorted_frames.max()) + 1)
        largest_error = float(np.nanmax(errors[edge, 0]))
        reason = f"strays by {format_distance(take, track, largest_error)} at the edge of a gap"
        yield UnconfirmedSuspect(Suspect("edge", span, reason, size=largest_error), float(severities[edge, 0]))


def _frames_beside_gaps(track: Track, count: int) -> Ints:
    """(edges, count): the frames that lead away from each edge of a gap. Edges with fewer samples are left out."""
    starts = np.array([gap.start for gap in track.gaps])
    stops = np.array([gap.stop for gap in track.gaps])
    away = np.arange(count)
    frames = np.vstack([starts[:, None] - 1 - away, stops[:, None] + away])
    is_in_take = (frames >= 0) & (frames < len(track.values))
    is_seen = is_in_take & track.seen.take(frames, mode="clip")
    usable: Ints = frames[is_seen.all(axis=1)]
    return usable
