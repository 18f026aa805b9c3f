"""Where to put a trial: on measured frames whose motion is most like that around the real gap."""

from collections.abc import Sequence

import numpy as np

from unocclude.data.take import Kind, Status
from unocclude.data.vectors import turns_freely
from unocclude.filling.methods.auto.draft import Draft
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, Ints, length, runs, spaced_indices
from unocclude.numerics.features import distances, standardised

# All numbers in this file are set by hand.
MARGIN_FRAMES = 4  # measured frames that stay visible on either side of a trial
_MAX_SHORTENING = 4  # a trial may be this many times shorter than its gap, if no longer one fits
_MAX_HIDDEN_SHARE_AT_END = 2 / 3  # of the first or last measured run, for a gap at an end of the take

# How the possible places are ranked.
_MAX_CANDIDATES = 500  # spread evenly over all that fit
_COMPARED_TRACKS = 5  # the gap's track and its closest neighbours
_EDGE_SPEED_SECONDS = 0.03  # the time over which the speed at an edge is measured
_POSE_WEIGHT = 0.7  # of the pose features, where the speeds have 1
_MISSING_PENALTY = 3  # added to a place's feature distance, times the share of compared tracks missing there


_NOWHERE = (np.zeros(0, int), 0)


def place_trial(
    draft: Draft, gap_tracks: Sequence[int], related_tracks: Sequence[int], start: int, stop: int
) -> tuple[Ints, int]:
    """Where a trial could stand in for the gaps that `gap_tracks` have from `start` to `stop`.

    Returns the frames on which it could start, the best first, and its length: the gap's, if that fits anywhere.
    Tracks are indices into `draft.take`. `related_tracks` begins with a gap's track and its closest neighbours.
    """
    take = draft.take
    first_frame = int(take.has_calibration_frame)
    is_measured = np.all([take.tracks[index].status == Status.MEASURED for index in gap_tracks], axis=0)
    is_measured[:first_frame] = False
    measured_runs = runs(is_measured)
    if not measured_runs:
        return _NOWHERE

    gap_length = stop - start
    if start <= first_frame:
        return _place_at_end(measured_runs[0], gap_length, leading=True)
    if stop == take.frames:
        return _place_at_end(measured_runs[-1], gap_length, leading=False)

    longest_run = max(run_stop - run_start for run_start, run_stop in measured_runs)
    trial_length = min(gap_length, longest_run - 2 * MARGIN_FRAMES)
    if trial_length < max(1, gap_length // _MAX_SHORTENING):
        return _NOWHERE
    starts = _fitting_starts(measured_runs, trial_length)
    compared_tracks = related_tracks[:_COMPARED_TRACKS]
    features = _motion_features(draft, compared_tracks, np.r_[start, starts], trial_length)
    unlikeness = distances(features[:1], features[1:])[0]
    missing_share = np.mean([~take.tracks[index].seen[starts + trial_length // 2] for index in compared_tracks], axis=0)
    return starts[np.argsort(unlikeness + _MISSING_PENALTY * missing_share)], trial_length


def _place_at_end(measured_run: tuple[int, int], gap_length: int, *, leading: bool) -> tuple[Ints, int]:
    """A gap at the take's start (`leading`) or end has one edge. So has a trial that adjoins it, in this run."""
    run_start, run_stop = measured_run
    trial_length = min(gap_length, int((run_stop - run_start) * _MAX_HIDDEN_SHARE_AT_END))
    if not trial_length:
        return _NOWHERE
    start = run_start if leading else run_stop - trial_length
    return np.array([start]), trial_length


def _fitting_starts(measured_runs: Sequence[tuple[int, int]], trial_length: int) -> Ints:
    """Frames on which a trial can start so that it lies within one of the runs, with a margin on either side."""
    starts_by_run = [
        np.arange(start + MARGIN_FRAMES, stop - MARGIN_FRAMES - trial_length + 1) for start, stop in measured_runs
    ]
    starts = np.concatenate(starts_by_run)
    thinned: Ints = starts[spaced_indices(len(starts), _MAX_CANDIDATES)]
    return thinned


def _motion_features(draft: Draft, tracks: Sequence[int], starts: Ints, span_length: int) -> Floats:
    """(starts, features): these tracks' speeds and poses at the edges and in the middle of each span.

    The first span is the real gap. Features that are unknown there are left out for all.
    """
    edge_frames = draft.frames_in(_EDGE_SPEED_SECONDS)
    probe_offsets = [-1 - edge_frames, -1, span_length // 2, span_length, span_length + edge_frames]
    frames_between_probes = [edge_frames, span_length / 2 + 1, span_length / 2 + 1, edge_frames]
    probe_frames = np.add.outer(starts, probe_offsets)
    paths = [draft.gather([index], probe_frames)[:, :, 0] for index in tracks]  # each (starts, probes, dimensions)

    speed_features = []
    pose_features = []
    for index, path in zip(tracks, paths, strict=True):
        track = draft.take.tracks[index]
        if turns_freely(track):
            quaternion_before_gap = path[0, 1]
            path = rotations.aligned(path, quaternion_before_gap)
        speeds = length(np.diff(path, axis=1)) / frames_between_probes
        # A marker's pose is its distance from the gap's own marker, which does not depend on where the body is.
        is_relative = track.kind is Kind.MARKER and path.shape == paths[0].shape  # the first may be a rotation
        poses = length(path - paths[0]) if is_relative else path.reshape(len(starts), -1)
        speed_features.append(speeds[:, ~np.isnan(speeds[0])])
        pose_features.append(poses[:, ~np.isnan(poses[0])])
    return np.hstack([standardised(np.hstack(speed_features)), _POSE_WEIGHT * standardised(np.hstack(pose_features))])
