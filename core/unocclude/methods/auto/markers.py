"""A marker from its neighbours: regression on where they are, in a frame that moves with the steadiest of them."""

import numpy as np

from unocclude.arrays import Floats, Ints, present, spaced
from unocclude.methods.auto.board import Board, Estimate, Piece
from unocclude.methods.performers import companions
from unocclude.models import gp
from unocclude.models.rigid import distances_to, moving_frame

_CANDIDATES, _DONORS, _FRAME_DONORS, _MOVING_DONORS = 20, 8, 4, 6
_POOL, _TRAINING = 800, 130
_GRID = gp.Grid((1e-4, 1e-3, 0.01, 0.1, 1), (0.06, 0.25), (0.001, 0.01))
_LOOSEST = 0.12  # of the size: a marker whose distance varies more, such as one on the set, tells nothing
_MILLIMETRE = 1 / 1700  # of the performer's size


class Markers:
    def __init__(self, board: Board) -> None:
        self._board, self._take = board, board.take
        self._ranked: dict[int, tuple[Ints, Floats, Floats]] = {}

    def neighbours(self, track: int) -> list[int]:
        """The markers that keep the steadiest distance from this one, best first."""
        neighbours: list[int] = self._candidates(track)[0].tolist()
        return neighbours

    def is_loose(self, piece: Piece, estimate: Estimate) -> bool:
        """Whether the gap's own edges may know better: it is very short, or few donors are close and measured."""
        if piece.hole.length <= self._board.ticks(0.04):
            return True
        candidates, mean, wobble = self._candidates(piece.track)
        steady = set(candidates[wobble + 0.02 * mean < 50 * _MILLIMETRE * self._take.size].tolist())
        seen = [
            self._take.tracks[donor].seen[piece.start : piece.stop].all() for donor in steady & set(estimate.donors)
        ]
        return sum(seen) < 2

    def estimate(self, piece: Piece, earlier: Estimate | None) -> Estimate | None:
        """None if there are no donors, or if the best are those that `earlier` had."""
        board, millimetre = self._board, _MILLIMETRE * self._take.size
        donors, cost, frames, distance = self._choose(piece)
        if not donors:
            return None
        if earlier is None and board.doubt(donors, piece).all():  # nothing measured to go by: wait for the second pass
            return None
        if earlier and set(earlier.donors[:_FRAME_DONORS]) == set(donors[:_FRAME_DONORS]):
            return None
        count, near = piece.stop - piece.start, int(np.isin(frames, board.beside(piece)).sum())
        frames = np.r_[piece.frames, frames]
        points = board.gather(donors, frames)
        weights = 1 / (cost + 2 * millimetre) ** 2
        origin, axes = _frame(points, np.maximum(weights, 0.05 * weights.max()), count // 2)
        pose = gp.standardised((points - origin[:, None]) @ axes / (cost + 10 * millimetre)[:, None])

        known = np.r_[count : count + near, count + near + gp.nearest(pose[count + near :], pose[:count], _TRAINING)]
        known = known[np.argsort(frames[known])]
        rows = np.r_[:count, known]
        features = np.hstack([pose[rows], self._dynamics(donors, frames[rows], points[rows], axes[rows])])
        targets = ((board.vectors(piece.track)[frames[known]] - origin[known])[:, None] @ axes[known])[:, 0]
        times = frames[rows] / board.rate
        fit = gp.regress(
            gp.Samples(features[count:], times[count:]),
            targets,
            gp.Samples(features[:count], times[:count]),
            _GRID,
            board.settings.get(piece) or board.settings.get(piece.track) or _GRID.middle,
            tune=piece not in board.settings,
            prior_scale=0.2 * distance,
        )
        board.settings[piece] = board.settings[piece.track] = fit.setting
        inherited = (weights / weights.sum()) @ np.stack(
            [board.errors(d)[piece.start : piece.stop] for d in donors]
        ) ** 2
        vectors = origin[:count] + (axes[:count] @ fit.mean[..., None])[..., 0]
        slack = cost[:_FRAME_DONORS].mean()  # held-out error is too hopeful with loose donors, and too wary with tight
        error = fit.error * (0.75 + 0.85 * slack / (slack + 30 * millimetre))
        return Estimate(vectors, np.sqrt(error**2 + inherited), tuple(donors))

    def _candidates(self, track: int) -> tuple[Ints, Floats, Floats]:
        """Other markers, with the mean and the deviation of their distance over the whole take."""
        if track not in self._ranked:
            take = self._take
            seen, others = np.flatnonzero(take.tracks[track].seen), np.array(companions(take, track))
            frames = seen[spaced(len(seen), 150)]
            points = take.block(others, frames)
            mean, wobble = distances_to(take.tracks[track].values[frames], points, least=min(3, len(frames)))
            wobble = wobble + 0.2 * mean / np.maximum(present(points).sum(0), 1)  # a brief look proves little
            order = np.argsort(wobble + 0.02 * mean)
            order = order[(wobble[order] < _LOOSEST * take.size) & (others[order] != track)]
            self._ranked[track] = others[order], mean[order], wobble[order]
        return self._ranked[track]

    def _choose(self, piece: Piece) -> tuple[list[int], Floats, Ints, float]:
        """Donors with their costs, best first; frames where all are there, those beside the gap first; a distance."""
        board, (candidates, mean, wobble) = self._board, self._candidates(piece.track)
        doubt = np.full(len(candidates), np.inf)
        for start in range(0, len(candidates), _CANDIDATES):
            doubt[start : start + _CANDIDATES] = board.doubt(candidates[start : start + _CANDIDATES], piece)
            if np.isfinite(doubt).sum() >= _DONORS:
                break
        usable = np.flatnonzero(np.isfinite(doubt))
        if not len(usable):
            return [], doubt, usable, 0.0
        candidates, mean, wobble, doubt = candidates[usable], mean[usable], wobble[usable], doubt[usable]
        second = board.ticks(1)
        around = slice(max(0, piece.start - second), piece.stop + second, board.ticks(1 / 24))
        lately = distances_to(self._take.tracks[piece.track].values[around], self._take.block(candidates, around), 5)[1]
        cost = 0.7 * wobble + 0.3 * np.where(np.isfinite(lately), lately, wobble) + 0.02 * mean + doubt

        beside = board.beside(piece)
        frames = np.r_[beside, np.setdiff1d(board.pool(piece, _POOL), beside, assume_unique=True)]
        chosen: list[int] = []
        for index in np.argsort(cost):
            there = np.isfinite(board.errors(candidates[index])[frames])
            if there.sum() >= max(1, min(60, 0.6 * len(frames))):
                frames = frames[there]
                chosen.append(index)
            if len(chosen) == _DONORS:
                break
        return candidates[chosen].tolist(), cost[chosen], frames, float(mean[chosen].min(initial=np.inf))

    def _dynamics(self, donors: list[int], frames: Ints, points: Floats, axes: Floats) -> Floats:
        """The donors' accelerations and velocity. Skin and cloth lag behind the bone, and noise shows in them too."""
        board, parts = self._board, []
        for seconds in (2 / 120, 5 / 120):
            step = board.ticks(seconds)
            before, after = (board.gather(donors[:_MOVING_DONORS], frames + way * step) for way in (-1, 1))
            parts.append(0.15 * gp.standardised((before + after - 2 * points[:, :_MOVING_DONORS]) @ axes))
        return np.hstack([*parts, 0.1 * gp.standardised((after - before) @ axes)])


def _frame(points: Floats, weights: Floats, reference: int) -> tuple[Floats, Floats]:
    """From the best few donors, or from more if those lie on a line; with no turning if all do."""
    for count in range(min(_FRAME_DONORS, len(weights)), len(weights) + 1):
        if frame := moving_frame(points[:, :count], weights[:count], points[reference, :count]):
            return frame
    size = points.shape[2]
    return (weights / weights.sum()) @ points, np.broadcast_to(np.eye(size), (len(points), size, size))
