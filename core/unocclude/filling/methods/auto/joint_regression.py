"""A joint or a series from the other tracks, by Gaussian-process regression."""

from itertools import compress

import numpy as np

from unocclude.data.take import Kind
from unocclude.data.vectors import turns_freely
from unocclude.filling.methods.auto.calibration import NOVELTY_OFFSET, Covariates
from unocclude.filling.methods.auto.draft import Draft, Section
from unocclude.filling.methods.auto.estimates import Estimate
from unocclude.filling.methods.auto.tangent_space import TangentSpace
from unocclude.numerics import gp, rotations
from unocclude.numerics.arrays import Floats, Ints, length, mean_present, present, spaced_indices
from unocclude.numerics.features import distances, standardised
from unocclude.numerics.relevance import complementary_gains

# Every number below was set by hand.

# Choosing donors.
_MOST_DONORS = 10
_CHANGE_SECONDS = 0.05  # the time over which a candidate's changes are compared with the track's
_MOST_CANDIDATES = 200  # tracks
_SCORING_SECONDS = 2  # candidates are scored on this much motion on each side of the gap
_SCORING_STEP_SECONDS = 1 / 60  # at this interval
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


def regress_joint(draft: Draft, section: Section, neighbours: list[int], *, is_repeat: bool) -> list[Estimate]:
    """One estimate, or none if there are no donors among the `neighbours`, which are tracks, nearest first.

    A repeat gives none if all candidates are measured, since it would give the same estimate as before.
    """
    take = draft.take
    roots = take.skeleton.roots if take.skeleton else set()
    if section.track in roots and take.tracks[section.track].kind is Kind.POSITION:
        return []  # a pose says nothing of where the body is
    tracks = [track for track in neighbours if track not in roots][:_MOST_CANDIDATES]
    with_edges = slice(max(0, section.start - 1), section.stop + 1)
    errors = np.array([draft.errors(track)[with_edges].mean() for track in tracks])
    known = np.isfinite(errors)
    if not known.any() or (is_repeat and not errors[known].any()):
        return []
    estimate = _JointRegression(draft, section, neighbours, list(compress(tracks, known)), errors[known]).estimate()
    return [estimate] if estimate else []


class _JointRegression:
    """One section's regression.

    The candidates for donors are the `tracks`, whose mean expected errors on the section are `track_errors`. Rows are
    the section's frames, then the training pool, then the frames on which candidates are scored: those before the gap
    and those after it.
    """

    def __init__(
        self, draft: Draft, section: Section, neighbours: list[int], tracks: list[int], track_errors: Floats
    ) -> None:
        self._draft = draft
        self._section = section
        self._tracks = tracks
        self._space = TangentSpace(draft, section)
        self._pool = draft.training_pool(section, _POOL_FRAMES)
        self._frames = np.r_[section.frames, self._pool.frames]
        self._log_accelerations = _log_accelerations(draft, neighbours[:_ACCELERATION_NEIGHBOURS], self._frames)

        gap = section.gap
        margin = draft.frames_in(_SCORING_SECONDS)
        self._scoring_step = draft.frames_in(_SCORING_STEP_SECONDS)
        before = np.arange(max(0, gap.start - margin), gap.start, self._scoring_step)
        after = np.arange(gap.stop, min(draft.take.frames, gap.stop + margin), self._scoring_step)
        self._scoring_rows = slice(len(self._frames), None)
        self._rows_before_gap = len(before)
        all_frames = np.concatenate([self._frames, before, after])

        self._targets = self._space.to_tangent(draft.at(section.track, all_frames))
        is_missing = ~draft.take.tracks[section.track].seen.take(all_frames, mode="clip")
        self._targets[is_missing & (all_frames < draft.take.frames)] = np.nan
        self._candidates = _candidate_values(draft, tracks, all_frames)
        variances = mean_present((self._candidates - mean_present(self._candidates)) ** 2)
        self._spreads = np.sqrt(np.nan_to_num(variances).sum(1))
        self._relative_errors = track_errors / (self._spreads + 1e-12)
        usable = (self._spreads > 1e-9) * present(self._candidates[: section.length]).all(0)
        self._trust = usable / (1 + (self._relative_errors / _HALF_TRUST_ERROR) ** 2)

    def estimate(self) -> Estimate | None:
        """None without donors, or with too few frames to learn from."""
        scores = complementary_gains(self._changes(self._targets), self._changes(self._candidates), self._trust)
        donors = [donor for donor in np.argsort(-scores)[:_MOST_DONORS] if scores[donor] > 0]
        if not donors:
            return None
        gains = np.sqrt(scores[donors]) / self._spreads[donors]
        donor_values = self._candidates[: len(self._frames), donors] * gains[:, None]
        features = standardised(donor_values)
        training = self._training_rows(features, donor_values)
        if training is None:
            return None

        prediction = self._predict(features, training)
        values = self._space.from_tangent(prediction.mean[0])
        deviation = prediction.deviation[0] + 1e-12
        similarity = _similarity_weights(features[training], features[: self._section.length])
        targets = self._targets[training]
        # The donors' errors, as a share of their spread, carry over to that share of this track's.
        donor_variance = np.average(self._relative_errors[donors] ** 2, weights=scores[donors])
        donor_error = np.sqrt(donor_variance * targets.var(0).sum())
        target_spacing = length(np.ptp(targets, axis=0)) / len(training)
        covariates = {
            **self._held_out_covariates(prediction, training, similarity),
            "novelty": prediction.novelty[0] + NOVELTY_OFFSET,
            "acceleration": self._acceleration_ratio(training, similarity),
            "donor error": np.hypot(1, donor_error / deviation.mean()),
            "sparsity": np.hypot(1, target_spacing / deviation),
        }
        errors = self._draft.expected_error("joint regression", self._section, values, deviation, covariates)
        donor_tracks = tuple(self._tracks[donor] for donor in donors)
        return Estimate(self._section.start, values, errors, donor_tracks)

    def _changes(self, values: Floats) -> Floats:
        """Differences between the scoring rows, on each side of the gap but never across it."""
        lag = max(1, self._draft.frames_in(_CHANGE_SECONDS) // self._scoring_step)
        sides = np.split(values[self._scoring_rows], [self._rows_before_gap])
        return np.concatenate([side[lag:] - side[:-lag] for side in sides])

    def _training_rows(self, features: Floats, donor_values: Floats) -> Ints | None:
        """The rows beside the gap, and those whose features are nearest the section's. None if there are too few."""
        section = self._section
        usable = present(self._targets[: len(self._frames)])
        complete = present(donor_values).all(1)
        if complete.sum() >= section.length + _ENOUGH_COMPLETE_FRAMES:
            usable = usable & complete
        rows = np.flatnonzero(usable)
        if len(rows) < _LEAST_TRAINING_FRAMES:
            return None
        is_beside = rows < section.length + self._pool.beside_count
        probes = features[None, spaced_indices(section.length, _PROBES)]
        count = min(_TRAINING_FRAMES, len(rows))
        nearest = gp.choose_training_samples(
            features[None, rows], np.ones((1, len(rows)), bool), is_beside[None], probes, count
        )[0]
        return np.sort(rows[nearest])

    def _predict(self, features: Floats, training: Ints) -> gp.Prediction:
        """The prediction for the section's rows, as a batch of one."""
        wanted = slice(self._section.length)
        time_lengths = [seconds * self._draft.rate for seconds in _TIME_LENGTHS_SECONDS]
        return gp.regress(
            gp.RegressionInputs(features[None, training], self._frames[None, training]),
            self._targets[None, training],
            np.ones((1, len(training)), bool),
            gp.RegressionInputs(features[None, wanted], self._frames[None, wanted]),
            gp.Kernel(_FEATURE_LENGTH, time_lengths, _INITIAL_WEIGHTS, _FITTING_ROUNDS),
        )

    def _held_out_covariates(self, prediction: gp.Prediction, training: Ints, similarity: Floats) -> Covariates:
        """How well the regression predicts training frames that it is not shown: in similar poses, and near the gap."""
        section = self._section
        frames = self._frames[training]
        blocks = frames // max(section.length, _LEAST_BLOCK_FRAMES)
        (block_errors,), (block_deviations,) = gp.held_out(prediction, blocks[None])
        (frame_errors,), (frame_deviations,) = gp.held_out(prediction, frames[None])
        block_z_scores = block_errors / (block_deviations + 1e-100)
        frame_z_scores = frame_errors / (frame_deviations + 1e-100)
        from_middle = abs(frames - (section.start + section.stop) / 2)
        nearness = np.exp(-from_middle / (section.length + _NEARBY_SECONDS * self._draft.rate)) + 1e-9
        return {
            "held-out z-score": _HELD_OUT_OFFSET + similarity @ block_z_scores,
            "held-out error": _HELD_OUT_OFFSET + similarity @ block_errors / (prediction.deviation.mean() + 1e-100),
            "nearby z-score": _HELD_OUT_OFFSET + np.average(frame_z_scores, weights=nearness),
        }

    def _acceleration_ratio(self, training: Ints, similarity: Floats) -> float:
        """The neighbours' acceleration on the section, over that on training frames with similar poses."""
        on_section = self._log_accelerations[: self._section.length].mean()
        in_training = similarity @ self._log_accelerations[training]
        return float(np.exp(on_section - in_training))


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
