"""Features of the windows that `edges` learns from: how lively each one is, and the body's state at its edges.

The first axis of every array is the window, and the gap's comes first. Offsets count frames from a window's start.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from unocclude.data.take import Kind
from unocclude.filling.methods.auto.draft import Draft, Section
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, Ints, length, mean_present, spaced_indices
from unocclude.numerics.features import standardised
from unocclude.numerics.rigid import kabsch

# All set by hand.
_INNER_SAMPLES = 3  # the derivatives nearest the gap, which are averaged apart from the others
_LEAST_SIDE_SAMPLES = _INNER_SAMPLES + 4  # so that three differences leave at least one outer sample
_NEIGHBOURS = 20  # tracks whose state is compared
_CLOSE_NEIGHBOURS = 4  # the nearest of them, which weigh as much again as all together
_VELOCITY_SECONDS = 0.025  # over which a velocity at an edge is measured
_VELOCITY_WEIGHT = 6  # of the move in that time, with the pose's as 1


class _Side(NamedTuple):
    """The context on one side of the gap, from the edge outward."""

    values: Floats  # (windows, samples, channels)
    times: Floats | Ints  # (samples,) in frames, rising


def liveliness(context: Floats, offsets: Ints, predicted: Floats, edge_values: Floats) -> Floats:
    """(windows, measures): each window's travel and bends, and its acceleration and jerk beside the gap.

    `context` (windows, offsets, channels) and `predicted` (windows, knots, channels) are measured from the straight
    line between the `edge_values` (windows, 2, channels).
    """
    travel = length(edge_values[:, 1] - edge_values[:, 0])
    measures = [travel, length(predicted).mean(1), length(context).mean(1)]
    before = _Side(context[:, offsets < 0][:, ::-1], -offsets[offsets < 0][::-1])
    after = _Side(context[:, offsets > 0], offsets[offsets > 0])
    sides = [side for side in (before, after) if len(side.times) >= _LEAST_SIDE_SAMPLES]
    if sides:
        accelerations = [_derivative(_derivative(side)) for side in sides]
        jerks = [_derivative(side) for side in accelerations]
        for derivatives in (accelerations, jerks):
            for samples in (slice(_INNER_SAMPLES), slice(_INNER_SAMPLES, None)):
                measures.append(np.mean([length(side.values[:, samples]).mean(1) for side in derivatives], axis=0))
    return np.stack(measures, axis=1)


def _derivative(side: _Side) -> _Side:
    slopes = np.diff(side.values, axis=1) / np.diff(side.times)[:, None]
    midpoints = (side.times[1:] + side.times[:-1]) / 2
    return _Side(slopes, midpoints)


def edge_states(
    draft: Draft, section: Section, neighbours: Sequence[int], starts: Ints, edge_offsets: Ints, context: Floats
) -> tuple[Floats, Floats]:
    """The pose and velocity of the track and its neighbours at the edges of the windows that begin on `starts`.

    Returns features (windows, features), and rotations (windows, channels, channels) that turn each window's body as
    in the gap's. If no neighbour is seen at the gap's edges, the track's `context` stands in.
    """
    take = draft.take
    window_count, _, channel_count = context.shape
    outward = np.where(edge_offsets < 0, -1, 1)
    probes = np.r_[edge_offsets, edge_offsets + outward * draft.frames_in(_VELOCITY_SECONDS)]
    tracks = _compared_tracks(draft, section, neighbours, starts[0] + probes)
    alignments: Floats = np.broadcast_to(np.eye(channel_count), (window_count, channel_count, channel_count))
    if not tracks:
        return standardised(context), alignments

    values = draft.gather([section.track, *tracks], starts[:, None] + probes)  # (windows, probes, tracks, channels)
    if values.shape[3] == 4:
        values = rotations.aligned(values, values[0, 0])
    poses, outer_poses = np.split(values, 2, axis=1)
    velocities = _VELOCITY_WEIGHT * (poses - outer_poses)
    if take.tracks[section.track].kind is Kind.MARKER:
        centres = mean_present(poses.reshape(window_count, -1, channel_count), axis=1)
        poses = poses - centres[:, None, None]
        if len(tracks) >= 3:  # enough to define a rotation
            points = np.nan_to_num(poses.reshape(window_count, -1, channel_count))
            from_gap, _ = kabsch(points[0], points, np.ones(points.shape[1]))
            alignments = from_gap.mT
            poses = poses @ alignments[:, None]
            velocities = velocities @ alignments[:, None]
    elif take.skeleton and section.track in take.skeleton.roots:
        # Where a root is, and which way it faces, says nothing of how it will move.
        is_neighbour = np.arange(len(tracks) + 1) > 0
        poses = poses * is_neighbour[:, None]
    states = np.concatenate([poses, velocities], axis=1)
    close_states = states[:, :, : _CLOSE_NEIGHBOURS + 1]
    return np.hstack([standardised(close_states), standardised(states)]) / np.sqrt(2), alignments


def _compared_tracks(draft: Draft, section: Section, neighbours: Sequence[int], frames: Ints) -> list[int]:
    """Of the neighbours with as many channels that are seen on these frames: the nearest, and a spread of the rest."""
    channel_count = draft.values(section.track).shape[1]
    comparable = [track for track in neighbours if draft.values(track).shape[1] == channel_count]
    seen = [track for track in comparable if draft.take.tracks[track].seen.take(frames, mode="clip").all()]
    close = seen[:_CLOSE_NEIGHBOURS]
    others = seen[_CLOSE_NEIGHBOURS:]
    return close + [others[index] for index in spaced_indices(len(others), _NEIGHBOURS - _CLOSE_NEIGHBOURS)]
