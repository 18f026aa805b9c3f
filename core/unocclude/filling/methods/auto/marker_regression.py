"""A marker from its donors, by Gaussian-process regression in a coordinate frame that moves with the best of them.

Regressions run in batches: the first axis of every array is the regression, and shorter rows are padded.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from unocclude.filling.methods.auto.body_markers import BodyMarkers
from unocclude.filling.methods.auto.calibration import NOVELTY_OFFSET
from unocclude.filling.methods.auto.donors import RegressionPlan
from unocclude.filling.methods.auto.draft import Estimate
from unocclude.numerics import gp
from unocclude.numerics.arrays import Floats, Ints, Mask
from unocclude.numerics.moving_frames import frame_mixing, in_frame, moving_frames

# The covariates of the "marker regression" law. Set by hand.
_DONOR_ERROR_SHARE = 0.5  # of the donors' expected error, which is added in quadrature to the regression's deviation
_DEVIATION_OFFSET = 1e-6  # of the body's size
_HIGHEST_COST = 0.2  # of the body's size; also stands for a donor that is lacking
_COST_OFFSET = 1e-4  # of the body's size
_TIME_OFFSET_SECONDS = 0.1  # added to the time to the marker's nearest sample


class _Padded(NamedTuple):
    """Rows of different lengths as one array."""

    entries: NDArray[Any]  # (regressions, columns)
    is_real: Mask  # false for the padding


class _DonorPose(NamedTuple):
    """The donors and their moving frame, on some frames of the take."""

    points: Floats  # (regressions, world axes, donors, frames)
    origin: Floats  # (regressions, world axes, frames)
    axes: Floats  # (regressions, local axes, world axes, frames)
    features: Floats  # (regressions, features, frames): the points in the moving frame, scaled by their inverse costs


class _DonorBatch:
    """The donors of a batch of regressions. `rows`, `costs` and `weights` are (regressions, donors)."""

    def __init__(self, markers: BodyMarkers, plans: Sequence[RegressionPlan]) -> None:
        tuning = markers.draft.tuning
        self._markers = markers
        self.rows, is_real = _padded([plan.donors for plan in plans], tuning.donors)
        self.costs = np.where(is_real, _padded([plan.costs for plan in plans], tuning.donors).entries, np.inf)
        self._inverse_costs = 1 / (self.costs + tuning.least_cost * markers.body_size)
        least_weight = tuning.least_frame_weight * self._inverse_costs[:, :1] ** 2
        self.weights = np.maximum(self._inverse_costs**2, least_weight) * is_real
        middles = np.array([[(plan.section.start + plan.section.stop) // 2] for plan in plans])
        middle_points = _gather(markers, self.rows, middles)[..., 0].mT
        self._mixing = frame_mixing(middle_points, self.weights, tuning.frame_donors)

    def pose(self, frames: Ints) -> _DonorPose:
        """On `frames` (regressions, frames)."""
        points = _gather(self._markers, self.rows, frames)
        origin, axes = moving_frames(points, self._mixing)
        offsets = points - origin[:, :, None]
        offsets *= self._inverse_costs[:, None, :, None]
        features = in_frame(offsets, axes).reshape(len(frames), -1, frames.shape[1])
        return _DonorPose(points, origin, axes, features)

    def errors(self, frames: Ints) -> Floats:
        """(regressions, frames): the weighted root mean square of the donors' expected errors."""
        all_errors = self._markers.errors
        donor_errors = all_errors.take(self.rows[:, :, None] * all_errors.shape[1] + frames[:, None])
        shares = self.weights / self.weights.sum(1, keepdims=True)
        errors: Floats = np.sqrt(np.einsum("bk,bkq->bq", shares, donor_errors**2))
        return errors


def regress_markers(markers: BodyMarkers, plans: Sequence[RegressionPlan], training_count: int) -> list[Estimate]:
    """One estimate for each plan, from at most `training_count` frames of its pool."""
    tuning = markers.draft.tuning
    donors = _DonorBatch(markers, plans)
    wanted = _padded([plan.section.frames for plan in plans])
    training, centre, spread = _choose_training_frames(donors, plans, wanted, training_count, tuning.probes)
    training_columns = slice(training_count)
    wanted_columns = slice(training_count, None)
    frames = np.hstack([training.entries, wanted.entries])
    is_real = np.hstack([training.is_real, wanted.is_real])

    pose = donors.pose(frames)
    feature_groups = [
        (pose.features - centre) / spread,
        _motion_features(markers, donors, pose, frames, is_real),
        *_gravity_features(markers, pose, is_real),
    ]
    if markers.draft.references.frames:
        feature_groups.append(_reference_feature(markers, frames, training))
    features = np.concatenate(feature_groups, axis=1).mT
    marker_points = _gather(markers, np.array([[plan.marker] for plan in plans]), training.entries)
    offsets = marker_points - pose.origin[:, :, None, training_columns]
    targets = in_frame(offsets, pose.axes[..., training_columns])[:, :, 0].mT
    time_lengths = [seconds * markers.draft.rate for seconds in tuning.kernel_seconds]
    prediction = gp.regress(
        gp.RegressionInputs(features[:, training_columns], training.entries),
        targets,
        training.is_real,
        gp.RegressionInputs(features[:, wanted_columns], wanted.entries),
        gp.Kernel(tuning.feature_length, time_lengths, tuning.kernel_weights, tuning.fitting_rounds),
    )
    world_offsets = np.einsum("bqa,bawq->bqw", prediction.mean, pose.axes[..., wanted_columns])
    paths = world_offsets + pose.origin[..., wanted_columns].mT
    errors = _expected_errors(markers, plans, paths, prediction, donors.costs, donors.errors(wanted.entries))

    estimates = []
    for plan, path, path_errors in zip(plans, paths, errors, strict=True):
        unpadded = slice(plan.section.length)
        donor_tracks = tuple(markers.tracks[donor] for donor in plan.donors.tolist())
        estimates.append(Estimate(plan.section.start, path[unpadded], path_errors[unpadded], donor_tracks))
    return estimates


def _choose_training_frames(
    donors: _DonorBatch, plans: Sequence[RegressionPlan], wanted: _Padded, count: int, probe_count: int
) -> tuple[_Padded, Floats, Floats]:
    """The frames beside each gap, and those where the donors' pose is most like that on the `wanted` frames.

    Returns them in order of time, with the centre and spread of the pose features under which they were compared.
    """
    pool = _padded([plan.pool.frames for plan in plans], count)
    last_columns = wanted.is_real.sum(1)[:, None] - 1
    probes = np.take_along_axis(wanted.entries, last_columns * np.arange(probe_count) // (probe_count - 1), axis=1)
    features = donors.pose(np.hstack([probes, pool.entries])).features
    centre, spread = _standardise(features, np.hstack([np.ones(probes.shape, bool), pool.is_real]))
    probe_features = features[..., :probe_count].mT
    pool_features = features[..., probe_count:].mT
    is_beside = np.arange(pool.entries.shape[1]) < np.array([[plan.pool.beside_count] for plan in plans])
    columns = gp.choose_training_samples(pool_features, pool.is_real, is_beside, probe_features, count)
    by_time = np.argsort(np.take_along_axis(pool.entries, columns, 1), axis=1, kind="stable")
    columns = np.take_along_axis(columns, by_time, 1)
    training = _Padded(np.take_along_axis(pool.entries, columns, 1), np.take_along_axis(pool.is_real, columns, 1))
    return training, centre, spread


def _motion_features(
    markers: BodyMarkers, donors: _DonorBatch, pose: _DonorPose, frames: Ints, is_real: Mask
) -> Floats:
    """(regressions, features, frames): the best donors' acceleration, velocity and travel, in the moving frame.

    They matter because skin and cloth lag behind the bone, and a limb follows where the body goes.
    """
    tuning = markers.draft.tuning
    batch_size, frame_count = frames.shape
    take_frames = markers.draft.take.frames
    last_frame = np.where(frames < take_frames, take_frames, markers.points.shape[1]) - 1  # or the references' last
    step = markers.draft.frames_in(tuning.derivative_seconds)
    travel = markers.draft.frames_in(tuning.travel_seconds)
    lags = np.array([[-step], [step], [-travel], [travel]])
    lagged_frames = (frames[:, None] + lags).clip(0, last_frame[:, None])
    moves = _gather(markers, donors.rows[:, : tuning.motion_donors], lagged_frames.reshape(batch_size, -1))
    moves = moves.reshape(*moves.shape[:3], len(lags), frame_count)
    moves -= pose.points[:, :, : tuning.motion_donors, None]

    # The moves by one step back and forth give way to their sum and their difference.
    back = moves[..., 0, :]
    forth = moves[..., 1, :]
    has_both_steps = (frames >= step) & (frames + step <= last_frame)
    acceleration = (forth + back) * has_both_steps[:, None, None]
    velocity = forth - back
    moves[..., 0, :] = acceleration
    moves[..., 1, :] = velocity
    moves[np.isnan(moves)] = 0

    features: Floats = np.einsum("bwkpf,bawf->bpakf", moves, pose.axes).reshape(batch_size, len(lags), -1, frame_count)
    _standardise(features, is_real[:, None], np.reshape(tuning.motion_weights, (-1, 1, 1)))
    return features.reshape(batch_size, -1, frame_count)


def _gravity_features(markers: BodyMarkers, pose: _DonorPose, is_real: Mask) -> list[Floats]:
    """The moving frame's tilt and the best donor's height, each (regressions, features, frames): skin and cloth sag.

    There are none for 2D points that lack the up axis.
    """
    up = "XYZ".index(markers.draft.take.up[-1])
    if up >= markers.points.shape[2]:
        return []
    tilt = pose.axes[:, :, up].copy()
    height = pose.points[:, up, :1].copy()
    _standardise(tilt, is_real, markers.draft.tuning.tilt_weight)
    _standardise(height, is_real, markers.draft.tuning.height_weight)
    return [tilt, height]


def _reference_feature(markers: BodyMarkers, frames: Ints, training: _Padded) -> Floats:
    """(regressions, 1, frames): tells the references' frames from the take's, so that a shift between is learnt.

    It is zero for a regression that has no training frame in the take.
    """
    take_frames = markers.draft.take.frames
    trains_on_take = (training.is_real & (training.entries < take_frames)).any(1, keepdims=True)
    feature: Floats = markers.draft.tuning.reference_weight * ((frames >= take_frames) & trains_on_take)[:, None]
    return feature


def _expected_errors(
    markers: BodyMarkers,
    plans: Sequence[RegressionPlan],
    paths: Floats,
    prediction: gp.Prediction,
    costs: Floats,
    donor_errors: Floats,
) -> Floats:
    """(regressions, frames), from the donors' `costs` (regressions, donors) and errors (regressions, frames)."""
    draft = markers.draft
    size = markers.body_size
    sections = [plan.section for plan in plans]
    deviation = np.hypot(prediction.deviation, _DONOR_ERROR_SHARE * donor_errors) + _DEVIATION_OFFSET * size
    relative_costs = np.minimum(costs / size, _HIGHEST_COST) + _COST_OFFSET
    seconds_to_sample = _padded([draft.seconds_to_sample(section) for section in sections]).entries
    covariates = {
        "deviation": deviation / size,
        "donor error": 1 + donor_errors / deviation,
        "novelty": prediction.novelty + NOVELTY_OFFSET,
        "best donor cost": relative_costs[:, :1],
        "fifth donor cost": relative_costs[:, 4:5],
        "time to sample": seconds_to_sample + _TIME_OFFSET_SECONDS,
    }
    errors = draft.expected_errors("marker regression", sections, paths, size, covariates)
    # A few training frames are fitted exactly, and say nothing of other poses. So the distance to the best donor, over
    # the square of their number, is added in quadrature. That form was chosen by hand.
    floors = [[markers.pairs.mean[plan.marker, plan.donors[0]] / len(plan.pool.frames) ** 2] for plan in plans]
    with_floors: Floats = np.hypot(errors, floors)
    return with_floors


def _standardise(features: Floats, is_real: Mask, weight: Floats | float = 1) -> tuple[Floats, Floats]:
    """Centre (..., features, frames) in place, and scale them to a root mean square norm of `weight`.

    Only the frames where `is_real` (..., frames) count toward the centre and the spread, which are returned.
    """
    shares = (is_real / is_real.sum(-1, keepdims=True))[..., None]
    centre = features @ shares
    features -= centre
    spread = np.sqrt(np.einsum("...nf,...nf->...f", features, features)[..., None, :] @ shares)
    exceeds_rounding = spread > 1e-7 * abs(centre).max(-2, keepdims=True)
    spread = np.where(exceeds_rounding, spread, np.inf)
    features *= weight / spread
    return centre, spread


def _padded(rows: Sequence[NDArray[Any]], least_length: int = 0) -> _Padded:
    """Rows made equally long by repeating their last entries."""
    lengths = np.array([len(row) for row in rows])
    starts = np.cumsum(lengths) - lengths
    columns = np.arange(max(least_length, lengths.max()))
    indices = starts[:, None] + np.minimum(columns, lengths[:, None] - 1)
    return _Padded(np.concatenate(rows)[indices], columns < lengths[:, None])


def _gather(markers: BodyMarkers, rows: Ints, frames: Ints) -> Floats:
    """Points (regressions, axes, rows, frames), for `rows` (regressions, rows) and `frames` (regressions, frames)."""
    _, frame_count, axis_count = markers.points.shape
    flat_indices = rows[:, :, None] * frame_count + frames[:, None]
    points = markers.points.reshape(-1, axis_count).take(flat_indices, axis=0)
    return np.ascontiguousarray(points.transpose(0, 3, 1, 2))
