"""A joint or a series from the other tracks, by Gaussian-process regression."""

from typing import NamedTuple

import numpy as np

from unocclude.data.take import Kind
from unocclude.data.vectors import turns_freely
from unocclude.filling.methods.auto.calibration import NOVELTY_OFFSET, Covariates
from unocclude.filling.methods.auto.draft import Draft, Estimate, Section, TrainingPool
from unocclude.filling.methods.auto.tangent_space import TangentSpace
from unocclude.numerics import gp, rotations
from unocclude.numerics.arrays import Floats, Ints, Mask, length, mean_present, present, spaced_indices
from unocclude.numerics.features import distances, standardised
from unocclude.numerics.relevance import complementary_gains

# Every number below was set by hand.

# Choosing donors.
_MOST_DONORS = 10
_CHANGE_SECONDS = 0.05  # the time over which a candidate's changes are compared with the track's
_MOST_CANDIDATES = 200  # tracks
_SCORING_SECONDS = 2  # candidates are scored on this much motion on each side of the gap
_SCORING_STEP_SECONDS = 1 / 60  # at this interval,
_REFERENCE_SCORING_FRAMES = 240  # and on as many frames of the references
_HALF_TRUST_ERROR = 0.5  # a candidate whose expected error is this share of its spread counts half

# Choosing training frames.
_POOL_FRAMES = 600  # that they are chosen from
_TRAINING_FRAMES = 144
_LEAST_TRAINING_FRAMES = 4
_ENOUGH_COMPLETE_FRAMES = 60  # with fewer on which all donors are known, frames that lack some are used too
_PROBES = 10  # poses along the section that the training frames should resemble

# The kernel; see `gp.Kernel`.
_FEATURE_LENGTH = 2.0
_TIME_LENGTHS_SECONDS = (0.06, 0.3)
_INITIAL_WEIGHTS = (0.03, 0.1, 1e-4)  # of those two time kernels and of the noise
_FITTING_ROUNDS = 3

# The covariates of the "joint regression" law.
_HELD_OUT_OFFSET = 0.01  # added to the cross-validated errors, which can be zero
_LEAST_BLOCK_FRAMES = 6  # cross-validation holds out blocks as long as the section, and at least this long
_NEARBY_SECONDS = 0.2  # a frame's weight as nearby falls by e over this time plus the section's length
_ACCELERATION_NEIGHBOURS = 4  # tracks whose acceleration is measured
_ACCELERATION_STEP_SECONDS = 0.04  # the step of its finite difference
_ACCELERATION_OFFSET = 0.1  # added to an acceleration over its mean, before the logarithm


class _Donors(NamedTuple):
    tracks: tuple[int, ...]  # best first
    values: Floats  # (frames, donors, channels), each scaled by how much it tells
    relative_error: float  # their mean expected error on the section, as a share of their spread


def regress_joint(draft: Draft, section: Section, neighbours: list[int], *, is_repeat: bool) -> list[Estimate]:
    """One estimate from the `neighbours`, which are tracks, nearest first; none without donors or training frames.

    A repeat gives none if all candidates are measured, since it would give the same estimate as before.
    """
    take = draft.take
    roots = take.skeleton.roots if take.skeleton else set()
    if section.track in roots and take.tracks[section.track].kind is Kind.POSITION:
        return []  # a pose says nothing of where the body is
    tracks = [track for track in neighbours if track not in roots][:_MOST_CANDIDATES]
    with_edges = slice(max(0, section.start - 1), section.stop + 1)
    mean_errors = {track: draft.errors(track)[with_edges].mean() for track in tracks}
    candidates = {track: error for track, error in mean_errors.items() if error < np.inf}
    if not candidates or (is_repeat and not any(candidates.values())):
        return []

    pool = draft.training_pool(section, _POOL_FRAMES)
    frames = np.r_[section.frames, pool.frames]  # the rows of the arrays below
    wanted = slice(section.length)
    space = TangentSpace(draft, section)
    targets = space.samples(frames)
    donors = _choose_donors(draft, section, space, candidates, frames)
    if donors is None:
        return []
    features = standardised(donors.values)
    training = _training_rows(section, pool, features, present(targets), present(donors.values))
    if training is None:
        return []

    time_lengths = [seconds * draft.rate for seconds in _TIME_LENGTHS_SECONDS]
    prediction = gp.regress(  # as a batch of one
        gp.RegressionInputs(features[None, training], frames[None, training]),
        targets[None, training],
        np.ones((1, len(training)), bool),
        gp.RegressionInputs(features[None, wanted], frames[None, wanted]),
        gp.Kernel(_FEATURE_LENGTH, time_lengths, _INITIAL_WEIGHTS, _FITTING_ROUNDS),
    )
    values = space.from_tangent(prediction.mean[0])
    deviation = prediction.deviation[0] + 1e-12
    similarity = _similarity_weights(features[training], features[wanted])
    accelerations = _log_accelerations(draft, neighbours[:_ACCELERATION_NEIGHBOURS], frames)
    # The donors' errors, as a share of their spread, carry over to that share of this track's.
    donor_error = donors.relative_error * length(targets[training].std(0))
    target_spacing = length(np.ptp(targets[training], axis=0)) / len(training)
    covariates = {
        **_held_out_covariates(draft, section, prediction, frames[training], similarity),
        "novelty": prediction.novelty[0] + NOVELTY_OFFSET,
        "acceleration": np.exp(accelerations[wanted].mean() - similarity @ accelerations[training]),
        "donor error": np.hypot(1, donor_error / deviation.mean()),
        "sparsity": np.hypot(1, target_spacing / deviation),
    }
    errors = draft.expected_error("joint regression", section, values, deviation, covariates)
    return [Estimate(section.start, values, errors, donors.tracks)]


def _choose_donors(
    draft: Draft, section: Section, space: TangentSpace, candidates: dict[int, float], frames: Ints
) -> _Donors | None:
    """Those whose changes best explain the track's, on `frames`, which begin with the section's. None if none does.

    `candidates` holds each track's mean expected error on the section.
    """
    gap = section.gap
    margin = draft.frames_in(_SCORING_SECONDS)
    step = draft.frames_in(_SCORING_STEP_SECONDS)
    lag = step * max(1, draft.frames_in(_CHANGE_SECONDS) // step)
    before = np.arange(max(0, gap.start - margin), gap.start - lag, step)
    after = np.arange(gap.stop, min(draft.take.frames, gap.stop + margin) - lag, step)
    # The donors must suit the references too, or their frames would teach the wrong thing.
    earlier = np.r_[before, after, draft.reference_frames(section.track, _REFERENCE_SCORING_FRAMES)]
    later = earlier + lag

    tracks = list(candidates)
    all_values = _candidate_values(draft, tracks, np.r_[frames, earlier, later])
    values, earlier_values, later_values = np.split(all_values, np.cumsum([len(frames), len(earlier)]))
    spreads = np.sqrt(np.nan_to_num(mean_present((values - mean_present(values)) ** 2)).sum(1))
    relative_errors = np.array(list(candidates.values())) / (spreads + 1e-12)
    usable = (spreads > 1e-9) * present(values[: section.length]).all(0)
    trust = usable / (1 + (relative_errors / _HALF_TRUST_ERROR) ** 2)

    scores = complementary_gains(space.samples(later) - space.samples(earlier), later_values - earlier_values, trust)
    best = [column for column in np.argsort(-scores)[:_MOST_DONORS] if scores[column] > 0]
    if not best:
        return None
    gains = np.sqrt(scores[best]) / spreads[best]
    relative_error = np.sqrt(np.average(relative_errors[best] ** 2, weights=scores[best]))
    return _Donors(tuple(tracks[column] for column in best), values[:, best] * gains[:, None], relative_error)


def _training_rows(section: Section, pool: TrainingPool, features: Floats, seen: Mask, known: Mask) -> Ints | None:
    """The rows beside the gap, and those whose features are nearest the section's. None if there are too few.

    The masks tell where the track is `seen` (rows,), and where its donors are `known` (rows, donors).
    """
    complete = known.all(1)
    has_enough_complete = complete.sum() >= section.length + _ENOUGH_COMPLETE_FRAMES
    rows = np.flatnonzero(seen & complete if has_enough_complete else seen)
    if len(rows) < _LEAST_TRAINING_FRAMES:
        return None
    is_beside = rows[None] < section.length + pool.beside_count
    probes = features[None, spaced_indices(section.length, _PROBES)]
    count = min(_TRAINING_FRAMES, len(rows))
    (nearest,) = gp.choose_training_samples(features[None, rows], seen[None, rows], is_beside, probes, count)
    return np.sort(rows[nearest])


def _held_out_covariates(
    draft: Draft, section: Section, prediction: gp.Prediction, frames: Ints, similarity: Floats
) -> Covariates:
    """How well the regression predicts training `frames` that it is not shown: in similar poses, and near the gap."""
    blocks = frames // max(section.length, _LEAST_BLOCK_FRAMES)
    (block_errors,), (block_z_scores,) = gp.held_out(prediction, blocks[None])
    _, (frame_z_scores,) = gp.held_out(prediction, frames[None])
    from_middle = abs(frames - (section.start + section.stop) / 2)
    nearness = np.exp(-from_middle / (section.length + _NEARBY_SECONDS * draft.rate)) + 1e-9
    return {
        "held-out z-score": _HELD_OUT_OFFSET + similarity @ block_z_scores,
        "held-out error": _HELD_OUT_OFFSET + similarity @ block_errors / (prediction.deviation.mean() + 1e-100),
        "nearby z-score": _HELD_OUT_OFFSET + np.average(frame_z_scores, weights=nearness),
    }


def _candidate_values(draft: Draft, tracks: list[int], frames: Ints) -> Floats:
    """(frames, tracks, channels), padded with zero channels. Quaternions take the sign of the first of the frames."""
    candidates = [draft.at(track, frames) for track in tracks]
    channel_count = max(candidate.shape[1] for candidate in candidates)
    values = np.zeros((len(frames), len(candidates), channel_count))
    for index, candidate in enumerate(candidates):
        values[:, index, : candidate.shape[1]] = candidate
    quaternions = np.flatnonzero([turns_freely(draft.take.tracks[track]) for track in tracks])
    values[:, quaternions] = rotations.aligned(values[:, quaternions], values[0, quaternions])
    return values


def _similarity_weights(training_features: Floats, section_features: Floats) -> Floats:
    """(training frames,): weights that sum to 1, and favour the frames whose poses are nearest the section's."""
    to_nearest = distances(training_features, section_features).min(1)
    weights: Floats = np.exp(-to_nearest / (np.median(to_nearest) + 1e-9))
    weights /= weights.sum()
    return weights


def _log_accelerations(draft: Draft, tracks: list[int], frames: Ints) -> Floats:
    """(frames,): the logarithm of each track's acceleration over its mean acceleration, averaged over the tracks."""
    step = draft.frames_in(_ACCELERATION_STEP_SECONDS)
    by_track = []
    for track in tracks:
        before, now, after = (draft.at(track, frames + lag) for lag in (-step, 0, step))
        accelerations = length(before + after - 2 * now)
        by_track.append(np.log(_ACCELERATION_OFFSET + accelerations / (mean_present(accelerations) + 1e-9)))
    average: Floats = np.nan_to_num(mean_present(np.array(by_track)))
    return average
