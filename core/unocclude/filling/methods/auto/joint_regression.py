"""A joint or a series from the others. Which of them matter is uncertain, so three choices are made."""

from itertools import compress
from typing import NamedTuple

import numpy as np

from unocclude.data.take import Kind
from unocclude.data.vectors import turns_freely
from unocclude.filling.methods.auto.draft import Draft, Stretch
from unocclude.filling.methods.auto.estimates import Estimate
from unocclude.filling.methods.auto.kinematics import world_clues
from unocclude.filling.methods.auto.tangent_space import Chart
from unocclude.numerics import gp, rotations
from unocclude.numerics.arrays import Floats, Ints, length, mean_present, present, spaced
from unocclude.numerics.features import distances, standardised
from unocclude.numerics.relevance import Predictors

_POOL, _TRAINING, _MOST_TRACKS = 600, 144, 200
_PROBES = 10
_TIME_SECONDS = (0.06, 0.3)
_START = (0.03, 0.1, 1e-4)
_ROUNDS = 3
_LENGTH = 2.0


class _Choice(NamedTuple):
    """A way of choosing donors."""

    seconds: float  # over which changes are compared
    most: int
    complementary: bool  # whether one that repeats another counts little


_CHOICES = (_Choice(0.1, 4, False), _Choice(0.05, 10, True), _Choice(0.2, 20, False))


def regress_channel(draft: Draft, piece: Stretch, neighbours: list[int], *, again: bool) -> list[Estimate]:
    """One estimate for each choice of donors. There are none without donors, or `again` if all were measured."""
    take = draft.take
    roots = take.skeleton.roots if take.skeleton else set()
    if piece.track in roots and take.tracks[piece.track].kind is Kind.POSITION:
        return []  # a pose says nothing of where the body is
    tracks = [track for track in neighbours if track not in roots][:_MOST_TRACKS]
    doubt = np.array([draft.errors(track)[max(0, piece.start - 1) : piece.stop + 1].mean() for track in tracks])
    tracks, doubt = list(compress(tracks, np.isfinite(doubt))), doubt[np.isfinite(doubt)]
    if not tracks or (again and not doubt.any()):
        return []

    chart, beside, hole = Chart(draft, piece), draft.beside(piece), piece.hole
    frames = np.r_[piece.frames, beside, np.setdiff1d(draft.pool(piece, _POOL), beside, assume_unique=True)]
    step, reach = draft.ticks(1 / 60), draft.ticks(2)
    before = np.arange(max(0, hole.start - reach), hole.start, step)
    after = np.arange(hole.stop, min(take.frames, hole.stop + reach), step)
    every = np.concatenate([frames, before, after])
    table, own = _table(draft, piece, tracks, every), chart.flatten(draft.values(piece.track)[every])
    own[~take.tracks[piece.track].seen[every]] = np.nan
    spread = np.sqrt(np.nan_to_num(mean_present((table - mean_present(table)) ** 2)).sum(1))
    doubt = np.r_[doubt, np.zeros(table.shape[1] - len(tracks))]
    trust = (spread > 1e-9) * present(table[: piece.length]).all(0) / (1 + 4 * (doubt / (spread + 1e-12)) ** 2)

    shaking = _shaking(draft, neighbours[:4], frames)
    around = slice(len(frames), None)
    by_level, estimates = Predictors(own[around], table[around]).explained(), []
    for choice in _CHOICES:
        lag = max(1, draft.ticks(choice.seconds) // step)
        by_change = Predictors(_changes(own[around], len(before), lag), _changes(table[around], len(before), lag))
        share = (0.7 * by_change.explained() + 0.3 * by_level) * trust
        score = by_change.complementary(trust) if choice.complementary else share**2 / (1.05 - share)
        chosen = [index for index in np.argsort(-score)[: choice.most] if score[index] > 0]
        scaled = table[: len(frames), chosen] * (np.sqrt(score[chosen]) / spread[chosen])[:, None]
        features = standardised(scaled) if chosen else None
        if features is not None and (known := _training(piece, features, scaled, own, len(beside))).size:
            fit = gp.regress(
                gp.Samples(features[None, known], frames[None, known]),
                own[None, known],
                np.ones((1, len(known)), bool),
                gp.Samples(features[None, : piece.length], frames[None, : piece.length]),
                gp.Kernel(_LENGTH, [seconds * draft.rate for seconds in _TIME_SECONDS], _START, _ROUNDS),
            )
            values, deviation = chart.restore(fit.mean[0]), fit.deviation[0] + 1e-12
            nearness = distances(features[known], features[: piece.length]).min(1)
            signs = _held_out_signs(fit, frames[known], nearness, piece, draft.rate)
            shaken = shaking[: piece.length].mean() - _likeness(nearness) @ shaking[known]
            # The donors' own errors, as a share of their spread, carry over to that share of this track's.
            inherited = np.sqrt(
                np.average((doubt / (spread + 1e-12))[chosen] ** 2, weights=score[chosen]) * own[known].var(0).sum()
            )
            signs |= {
                "novelty": fit.novelty[0] + 0.05,
                "shaking": np.exp(shaken),
                "inherited": np.hypot(1, inherited / deviation.mean()),
                "few": np.hypot(1, length(np.ptp(own[known], axis=0)) / len(known) / deviation),
            }
            errors = draft.expected_error("channel regression", piece, values, deviation, signs)
            donors = tuple(tracks[index] for index in chosen if index < len(tracks))
            estimates.append(Estimate(piece.start, values, errors, donors, "from the body's pose"))
    return estimates


def _table(draft: Draft, piece: Stretch, tracks: list[int], frames: Ints) -> Floats:
    """(frames, tracks and clues, channels), padded with zeros. Quaternions take the sign they have in the piece."""
    columns = [draft.values(track)[frames] for track in tracks]
    turning = [turns_freely(draft.take.tracks[track]) for track in tracks]
    clues = world_clues(draft, piece.track, frames)
    table = np.zeros((len(frames), len(columns) + len(clues), max(part.shape[1] for part in columns + clues)))
    for index, part in enumerate(columns + clues):
        table[:, index, : part.shape[1]] = part
    quaternions = np.flatnonzero(turning + [clue.shape[1] == 4 for clue in clues])
    table[:, quaternions] = rotations.aligned(table[:, quaternions], table[0, quaternions])
    return table


def _training(piece: Stretch, features: Floats, table: Floats, targets: Floats, beside: int) -> Ints:
    """The rows to learn from; none if they are too few. Rows are the piece's frames, those beside it, then the pool."""
    whole = present(table).all(1)
    usable = np.flatnonzero(present(targets[: len(table)]) & (whole | (whole.sum() < piece.length + 60)))
    if len(usable) < 4:
        return usable[:0]
    every, needed = np.ones((1, len(usable)), bool), usable[None] < piece.length + beside
    probes = features[None, spaced(piece.length, _PROBES)]
    return np.sort(usable[gp.nearest(features[None, usable], every, needed, probes, min(_TRAINING, len(usable)))[0]])


def _likeness(nearness: Floats) -> Floats:
    """Weights that sum to 1, and favour the training frames whose poses are nearest the gap's."""
    weights: Floats = np.exp(-nearness / (np.median(nearness) + 1e-9))
    weights /= weights.sum()
    return weights


def _held_out_signs(
    fit: gp.Prediction, frames: Ints, nearness: Floats, piece: Stretch, rate: float
) -> dict[str, Floats | float]:
    """How the regression does on training frames that it is not shown: in like poses, and around the gap."""
    (misses,), (deviations,) = gp.held_out(fit, frames[None] // max(piece.length, 6))
    (single_misses,), (single_deviations,) = gp.held_out(fit, frames[None])
    alike = _likeness(nearness)
    around = np.exp(-abs(frames - (piece.start + piece.stop) / 2) / (piece.length + 0.2 * rate)) + 1e-9
    return {
        "surprise": 0.01 + alike @ (misses / (deviations + 1e-100)),
        "miss": 0.01 + alike @ misses / (fit.deviation.mean() + 1e-100),
        "surprise nearby": 0.01 + np.average(single_misses / (single_deviations + 1e-100), weights=around),
    }


def _shaking(draft: Draft, tracks: list[int], frames: Ints) -> Floats:
    """The logarithm of how hard these tracks accelerate on each frame, over how hard they usually do."""
    step, levels = draft.ticks(0.04), []
    for track in tracks:
        before, here, after = (draft.values(track).take(frames + way * step, 0, mode="clip") for way in (-1, 0, 1))
        bends = length(before + after - 2 * here)
        levels.append(np.log(0.1 + bends / (mean_present(bends) + 1e-9)))
    shaking: Floats = np.nan_to_num(mean_present(np.array(levels)))
    return shaking


def _changes(rows: Floats, cut: int, lag: int) -> Floats:
    """Differences over `lag` rows, within each of the two sides that meet at `cut`."""
    return np.concatenate([side[lag:] - side[:-lag] for side in (rows[:cut], rows[cut:])])
