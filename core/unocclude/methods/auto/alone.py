"""A gap from its own edges, for when donors are missing too: what happened between such edges elsewhere in the take."""

from collections.abc import Sequence

import numpy as np

from unocclude.arrays import Floats, Ints, length, mean_present, present, spaced
from unocclude.methods.auto.board import Board, Estimate, Piece, blended
from unocclude.methods.auto.chart import Chart
from unocclude.methods.auto.clues import footwork
from unocclude.methods.base import edges
from unocclude.models import gp, rotations
from unocclude.models.bridging import expected_sizes, from_similar, ridge_bridge
from unocclude.models.rigid import kabsch
from unocclude.models.smoothing import curved_bridge
from unocclude.take import Kind

_WINDOWS, _LEAST_WINDOWS, _KNOTS = 600, 20, 48
_CLOSE, _COMPANIONS = 4, 20
_REACH_SECONDS = 10


def estimate_alone(board: Board, piece: Piece, neighbours: Sequence[int]) -> Estimate:
    """`neighbours`, nearest first, help to tell which other moments are like this one."""
    chart, track, hole = Chart(board, piece), board.take.tracks[piece.track], piece.hole
    reach = board.ticks(_REACH_SECONDS)
    near = slice(max(0, hole.start - reach), min(board.take.frames, hole.stop + reach))
    own = np.where(track.seen[near, None], chart.flatten(board.vectors(piece.track)[near]), np.nan)
    estimates = [_bridge(board, piece, own, near.start, neighbours)]
    if (carried := footwork(board, piece.track, near)) is not None:
        slip = _bridge(board, piece, own - carried, near.start, neighbours)
        path = slip.vectors + carried[piece.frames - near.start]
        estimates.append(Estimate(path, slip.error, note="from the planted feet"))
    best = blended(estimates)
    return Estimate(chart.restore(best.vectors), best.error, note=best.note)


def _bridge(board: Board, piece: Piece, own: Floats, first: int, neighbours: Sequence[int]) -> Estimate:
    """`own` holds the track's flat values from frame `first` on."""
    hole, seen = piece.hole, present(own)
    start, knots = hole.start - first, spaced(hole.length, _KNOTS)
    offsets, sides = board.beside(piece) - hole.start, np.array(edges(board.take, hole)) - hole.start
    offsets = offsets[seen[start + offsets]]
    while True:  # in a ragged take, only a narrower context is found whole elsewhere
        every = np.r_[offsets, knots]
        starts = np.arange(-every.min(), len(own) - every.max())
        starts = starts[spaced(len(starts), 2 * _WINDOWS)]
        starts = starts[seen[starts[:, None] + every].all(1)]
        if len(starts) >= 4 * len(offsets) + _LEAST_WINDOWS or len(offsets) <= 4:
            break
        offsets = np.r_[offsets[offsets < 0][-(len(offsets) // 3) :], offsets[offsets > 0][: len(offsets) // 3]]
    if (
        len(starts) < _LEAST_WINDOWS
        or not seen[start + sides].all()
        or (piece.start, piece.stop) != (hole.start, hole.stop)
    ):
        return _plain(board, piece, own, first)

    starts = np.r_[start, starts[spaced(len(starts), _WINDOWS)]]
    ends = own[starts[:, None] + sides[[0, -1]]]
    share = (every - sides[0]) / max(1, sides[-1] - sides[0])
    line = ends[:, :1] + share[:, None] * (ends[:, 1:] - ends[:, :1])
    context, inside = np.split(own[starts[:, None] + every] - line, [len(offsets)], axis=1)
    guess = ridge_bridge(context, inside[1:], mirrored=np.array_equal(offsets, hole.length - 1 - offsets[::-1]))
    features, turns = _situations(board, piece, neighbours, first + starts, sides, context)
    misses = (inside - guess)[1:] @ turns[1:]
    sizes = expected_sizes(_liveliness(context, offsets, guess, ends), misses)
    correction, error = from_similar(features, misses, starts[1:] / (hole.length + 2), sizes)
    rows, bends = np.arange(hole.length), guess[0] + correction
    path = np.stack([np.interp(rows, knots, column) for column in (line[0, len(offsets) :] + bends).T], axis=1)
    return Estimate(path, np.interp(rows, knots, error), note="from its edges and like moments of the take")


def _liveliness(context: Floats, offsets: Ints, guess: Floats, ends: Floats) -> Floats:
    """For each window: its travel, its bend, and how fast its velocity and acceleration change beside the hole."""
    signs = [length(ends[:, 1] - ends[:, 0]), length(guess).mean(1), length(context).mean(1)]
    sides = [(context[:, side], offsets[side]) for side in (offsets < 0, offsets > 0) if side.sum() > 6]
    sides = [(values[:, ::-1], -times[::-1]) if times[0] < 0 else (values, times) for values, times in sides]
    for order in range(1, 4) if sides else ():
        sides = [(np.diff(v, axis=1) / np.diff(t)[:, None], (t[1:] + t[:-1]) / 2) for v, t in sides]
        if order > 1:
            signs += [
                np.mean([length(v[:, part]).mean(1) for v, _ in sides], axis=0) for part in (slice(3), slice(3, None))
            ]
    return np.stack(signs, axis=1)


def _situations(
    board: Board, piece: Piece, neighbours: Sequence[int], starts: Ints, sides: Ints, context: Floats
) -> tuple[Floats, Floats]:
    """Features of each window (pose and velocity at its edges), and the turn that lines it up with the hole's."""
    take, size = board.take, context.shape[2]
    probes = np.r_[sides, sides + np.where(sides < 0, -1, 1) * board.ticks(0.025)]
    alike = [other for other in neighbours if board.vectors(other).shape[1] == board.vectors(piece.track).shape[1]]
    there = [other for other in alike if take.tracks[other].seen.take(starts[0] + probes, mode="clip").all()]
    rest = there[_CLOSE:]
    tracks = there[:_CLOSE] + [rest[index] for index in spaced(len(rest), _COMPANIONS - _CLOSE)]
    turns: Floats = np.broadcast_to(np.eye(size), (len(starts), size, size))
    if not tracks:
        return gp.standardised(context), turns
    states = board.gather([piece.track, *tracks], (starts[:, None] + probes).ravel())
    states = states.reshape(len(starts), len(probes), -1, states.shape[2])
    if states.shape[3] == 4:
        states = rotations.aligned(states, states[0, 0])
    poses, paces = states[:, : len(sides)], 6 * (states[:, : len(sides)] - states[:, len(sides) :])
    if take.tracks[piece.track].kind is Kind.MARKER:
        poses = poses - mean_present(poses.reshape(len(starts), -1, size), axis=1)[:, None, None]
        if len(tracks) >= 3:
            flat = np.nan_to_num(poses.reshape(len(starts), -1, size))
            turns = kabsch(flat[0], flat, np.ones(len(flat[0])))[0].mT
            poses, paces = poses @ turns[:, None], paces @ turns[:, None]
    elif take.skeleton and piece.track in take.skeleton.roots:
        poses = poses * (np.arange(len(tracks) + 1) > 0)[:, None]  # where a root is, and which way it faces, is no clue
    states = np.concatenate([poses, paces], axis=1)
    return np.hstack([gp.standardised(states[:, :, : _CLOSE + 1]), gp.standardised(states)]) / np.sqrt(2), turns


def _plain(board: Board, piece: Piece, own: Floats, first: int) -> Estimate:
    """With nothing to learn from: a gentle curve, as far off as the track usually bends, or moves, in such a time."""
    hole, frames = piece.hole, piece.frames
    path = curved_bridge(own, board.ticks(0.02), board.ticks(0.2))[frames - first]
    waits = np.array([abs(frames - edge) for edge in edges(board.take, hole)], float)
    wait, bridged = waits.prod(0) ** (1 / len(waits)), len(waits) == 2
    lags = np.unique(np.geomspace(1, max(2, len(own) // 3), 14).astype(int))
    steps = (own[lag:] - own[:-lag] for lag in lags)
    changes = ((step[lag:] - step[:-lag]) / 2 if bridged else step for lag, step in zip(lags, steps, strict=True))
    usual = np.array([mean_present(length(change)) for change in changes])
    known = ~np.isnan(usual)
    if not known.any():  # seen on single frames alone: assume a brisk pace
        pace = board.take.size if board.take.tracks[piece.track].kind in (Kind.MARKER, Kind.POSITION) else 1.0
        return Estimate(path, pace * np.minimum(wait / board.rate, 1), note="too little is measured to learn from")
    lags, usual = lags[known], np.maximum.accumulate(usual[known])
    error = np.interp(wait, lags, usual) * np.maximum(wait / lags[-1], 1)
    return Estimate(path, error, note="no donors; a plain curve" if bridged else "no donors; holds still")
