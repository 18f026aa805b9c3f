"""A joint or a series from the others. Which of them matter is uncertain, so three choices are made and averaged."""

from itertools import compress

import numpy as np

from unocclude.arrays import Floats, Ints, length, mean_present, present
from unocclude.methods.auto.board import Board, Estimate, Piece, blended
from unocclude.methods.auto.chart import Chart
from unocclude.methods.auto.clues import relatives, world_clues
from unocclude.methods.signals import turns_freely
from unocclude.models import gp, rotations
from unocclude.models.relevance import Predictors
from unocclude.take import Kind

_POOL, _TRAINING, _MOST_TRACKS = 600, 130, 200
_GRID = gp.Grid((1e-3, 0.01, 0.1, 1, 10), (0.06, 0.15, 0.4), (1e-4, 1e-3, 0.01))
# (seconds over which changes are compared, most donors, whether they are chosen to complement each other)
_EXPERTS = ((0.1, 4, False), (0.05, 10, True), (0.2, 20, False))


class Channels:
    def __init__(self, board: Board) -> None:
        self._board, self._take = board, board.take
        self._moving = [
            index
            for index, track in enumerate(self._take.tracks)
            if track.kind is not Kind.MARKER and np.ptp(track.held, axis=0).any()
        ]

    def neighbours(self, track: int) -> list[int]:
        """Joints nearest in the hierarchy first, or series nearest in the file."""
        near = relatives(self._take, track) or sorted(self._moving, key=lambda other: abs(other - track))
        return [other for other in near if other != track and other in self._moving]

    def is_loose(self, piece: Piece, estimate: Estimate) -> bool:
        """No joint or series pins another down as a rigid neighbour does, so a track's own past always has a say."""
        return True

    def estimate(self, piece: Piece, earlier: Estimate | None) -> Estimate | None:
        board, roots = self._board, self._take.skeleton.roots if self._take.skeleton else set()
        if piece.track in roots and self._take.tracks[piece.track].kind is Kind.POSITION:
            return None  # a pose says nothing of where the body is
        tracks = [track for track in self.neighbours(piece.track) if track not in roots][:_MOST_TRACKS]
        doubt = board.doubt(tracks, piece) if tracks else np.zeros(0)
        tracks, doubt = list(compress(tracks, np.isfinite(doubt))), doubt[np.isfinite(doubt)]
        if not tracks or (earlier and earlier.donors and not doubt.any()):
            return None

        chart, count, reach = Chart(board, piece), piece.stop - piece.start, board.ticks(2)
        beside = board.beside(piece)
        frames = np.r_[piece.frames, beside, np.setdiff1d(board.pool(piece, _POOL), beside, assume_unique=True)]
        step, hole = board.ticks(1 / 60), piece.hole
        spans = ((max(0, hole.start - reach), hole.start), (hole.stop, min(self._take.frames, hole.stop + reach)))
        sides = [np.arange(start, stop, step) for start, stop in spans]
        every = np.concatenate([frames, *sides])
        table, own = self._table(piece, tracks, every), chart.flatten(board.vectors(piece.track)[every])
        own[~self._take.tracks[piece.track].seen[every]] = np.nan
        spread = np.sqrt(np.nan_to_num(mean_present((table - mean_present(table)) ** 2)).sum(1))
        doubt = np.r_[doubt, np.zeros(table.shape[1] - len(tracks))]
        trust = (spread > 1e-9) * present(table[:count]).all(0) / (1 + 4 * (doubt / (spread + 1e-12)) ** 2)

        local, cut = slice(len(frames), None), len(sides[0])
        by_level, estimates = Predictors(own[local], table[local]).explained(), []
        for expert, (seconds, most, complementary) in enumerate(_EXPERTS):
            lag = max(1, board.ticks(seconds) // step)
            by_change = Predictors(_changes(own[local], cut, lag), _changes(table[local], cut, lag))
            share = (0.7 * by_change.explained() + 0.3 * by_level) * trust
            score = by_change.complementary(trust) if complementary else share**2 / (1.05 - share)
            chosen = [index for index in np.argsort(-score)[:most] if score[index] > 0]
            scaled = table[: len(frames), chosen] * (np.sqrt(score[chosen]) / spread[chosen])[:, None]
            if chosen and (fit := self._regress(piece, expert, frames, scaled, own[: len(frames)], len(beside))):
                donors = tuple(tracks[index] for index in chosen if index < len(tracks))
                estimates.append(Estimate(chart.restore(fit.mean), fit.error, donors, "from the body's pose"))
        return blended(estimates) if estimates else None

    def _table(self, piece: Piece, tracks: list[int], frames: Ints) -> Floats:
        """(frames, tracks and clues, channels), padded with zeros. Quaternions take the sign they have in the piece."""
        columns = [self._board.vectors(track)[frames] for track in tracks]
        turning = [turns_freely(self._take.tracks[track]) for track in tracks]
        clues = world_clues(self._board, piece.track, frames)
        table = np.zeros((len(frames), len(columns) + len(clues), max(part.shape[1] for part in columns + clues)))
        for index, part in enumerate(columns + clues):
            table[:, index, : part.shape[1]] = part
        quaternions = np.flatnonzero(turning + [clue.shape[1] == 4 for clue in clues])
        table[:, quaternions] = rotations.aligned(table[:, quaternions], table[0, quaternions])
        return table

    def _regress(
        self, piece: Piece, expert: int, frames: Ints, table: Floats, targets: Floats, beside: int
    ) -> gp.Prediction | None:
        """Rows are the piece's frames, then those beside it, then the pool."""
        board, count, features = self._board, piece.stop - piece.start, gp.standardised(table)
        whole = present(table).all(1)
        usable = np.flatnonzero(present(targets) & (whole | (whole.sum() < count + 60)))
        near, pool = usable[usable < count + beside], usable[usable >= count + beside]
        known = np.r_[near, pool[gp.nearest(features[pool], features[:count], _TRAINING)]]
        if len(known) < 4:
            return None
        known, times = known[np.argsort(frames[known])], frames / board.rate
        fit = gp.regress(
            gp.Samples(features[known], times[known]),
            targets[known],
            gp.Samples(features[:count], times[:count]),
            _GRID,
            board.settings.get((piece, expert), _GRID.middle),
            tune=True,
            prior_scale=float(length(np.ptp(targets[known], axis=0))),
        )
        board.settings[piece, expert] = fit.setting
        return fit


def _changes(rows: Floats, cut: int, lag: int) -> Floats:
    """Differences over `lag` rows, within each of the two sides that meet at `cut`."""
    return np.concatenate([side[lag:] - side[:-lag] for side in (rows[:cut], rows[cut:])])
