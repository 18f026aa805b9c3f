"""A gap from its own edges, for when donors are missing too: what happened between such edges elsewhere in the take."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from unocclude.data.take import Kind
from unocclude.filling.method import edge_frames
from unocclude.filling.methods.auto.draft import LONGEST_SECONDS, Draft, Stretch
from unocclude.filling.methods.auto.estimates import Estimate, agree
from unocclude.filling.methods.auto.kinematics import footwork
from unocclude.filling.methods.auto.tangent_space import Chart
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, Ints, Mask, length, mean_present, present, spaced
from unocclude.numerics.bridging import expected_sizes, from_similar, ridge_bridge
from unocclude.numerics.features import standardised
from unocclude.numerics.rigid import kabsch
from unocclude.numerics.smoothing import curved_bridge

_WINDOWS, _LEAST_WINDOWS, _KNOTS = 600, 20, 48
_CLOSE, _COMPANIONS = 4, 20
_REACH_SECONDS = 10


def estimate_from_edges(draft: Draft, stretch: Stretch, neighbours: Sequence[int]) -> Estimate:
    """`neighbours`, nearest first, help to tell which other moments are like this one."""
    chart, own, near = _surroundings(draft, stretch)
    best = _bridge(draft, stretch, own, near.start, neighbours)
    if (carried := footwork(draft, stretch.track, near)) is not None:
        slip = _bridge(draft, stretch, own - carried, near.start, neighbours)
        planted = replace(slip, values=slip.values + carried[stretch.frames - near.start], note="from the planted feet")
        both = agree(draft, {stretch: [best, planted]})[stretch]
        best = Estimate(stretch.start, both.values, both.errors, note=both.sources[0].note)
    return replace(best, values=chart.restore(best.values))


def estimate_beside(draft: Draft, stretch: Stretch, neighbours: Sequence[int]) -> Estimate | None:
    """The same for a marker's offset from the nearest neighbour that is seen throughout the hole, if one is."""
    hole, tracks = stretch.hole, draft.take.tracks
    span = slice(max(0, hole.start - 1), hole.stop + 1)
    guide = next((other for other in neighbours if tracks[other].seen[span].all()), None)
    if guide is None:
        return None
    _, own, near = _surroundings(draft, stretch)
    offset = _bridge(draft, stretch, own - tracks[guide].values[near], near.start, neighbours)
    return replace(offset, values=offset.values + tracks[guide].values[stretch.start : stretch.stop], donors=(guide,))


def plain_estimate(draft: Draft, stretch: Stretch) -> Estimate:
    """A gentle curve for a marker, with an error from how far it usually moves in such a time."""
    _, own, near = _surroundings(draft, stretch)
    return _plain(draft, stretch, own, near.start)


def _surroundings(draft: Draft, stretch: Stretch) -> tuple[Chart, Floats, slice]:
    """The track's flat values around the hole, with NaN where it is not seen; their chart, and their frames."""
    chart, hole, reach = Chart(draft, stretch), stretch.hole, draft.ticks(_REACH_SECONDS)
    near = slice(max(0, hole.start - reach), min(draft.take.frames, hole.stop + reach))
    seen = draft.take.tracks[stretch.track].seen[near, None]
    return chart, np.where(seen, chart.flatten(draft.values(stretch.track)[near]), np.nan), near


def _examples(seen: Mask, offsets: Ints, knots: Ints) -> tuple[Ints, Ints]:
    """Where else the track is seen on all of these frames, counted from a hole's start; and the offsets that were kept.

    In a ragged take, only a narrower context is found whole elsewhere.
    """
    while True:
        every = np.r_[offsets, knots]
        starts = np.arange(-every.min(), len(seen) - every.max())
        starts = starts[spaced(len(starts), 2 * _WINDOWS)]
        starts = starts[seen[starts[:, None] + every].all(1)]
        if len(starts) >= 4 * len(offsets) + _LEAST_WINDOWS or len(offsets) <= 4:
            return starts, offsets
        kept = len(offsets) // 3
        offsets = np.r_[offsets[offsets < 0][-kept:], offsets[offsets > 0][:kept]]


def _bridge(draft: Draft, stretch: Stretch, own: Floats, first: int, neighbours: Sequence[int]) -> Estimate:
    """`own` holds the track's flat values from frame `first` on."""
    hole, seen = stretch.hole, present(own)
    start, knots = hole.start - first, spaced(hole.length, _KNOTS)
    sides = np.array(edge_frames(draft.take, hole)) - hole.start
    if hole.length > draft.ticks(LONGEST_SECONDS) or not seen[start + sides].all():
        return _plain(draft, stretch, own, first)
    offsets = draft.beside(stretch) - hole.start
    offsets = offsets[(offsets > -draft.ticks(0.5)) & (offsets < hole.length + draft.ticks(0.5))]
    starts, offsets = _examples(seen, offsets[seen[start + offsets]], knots)
    if len(starts) < _LEAST_WINDOWS:
        return _plain(draft, stretch, own, first)

    every = np.r_[offsets, knots]
    starts = np.r_[start, starts[spaced(len(starts), _WINDOWS)]]
    ends = own[starts[:, None] + sides[[0, -1]]]
    share = (every - sides[0]) / max(1, sides[-1] - sides[0])
    line = ends[:, :1] + share[:, None] * (ends[:, 1:] - ends[:, :1])
    context, inside = np.split(own[starts[:, None] + every] - line, [len(offsets)], axis=1)
    guess = ridge_bridge(context, inside[1:], mirrored=np.array_equal(offsets, hole.length - 1 - offsets[::-1]))
    features, turns = _situations(draft, stretch, neighbours, first + starts, sides, context)
    misses = (inside - guess)[1:] @ turns[1:]
    sizes = expected_sizes(_liveliness(context, offsets, guess, ends), misses)
    correction, error = from_similar(features, misses, starts[1:] / (hole.length + 2), sizes)
    rows, bends = stretch.frames - hole.start, guess[0] + correction
    path = np.stack([np.interp(rows, knots, column) for column in (line[0, len(offsets) :] + bends).T], axis=1)
    errors: Floats = np.interp(rows, knots, error)
    if draft.take.tracks[stretch.track].kind is Kind.MARKER:
        signs = {"duration": hole.length / draft.rate, "one-sided": 3 - len(sides)}
        errors = draft.expected_error("edges", stretch, path, errors + 1e-9 * draft.take.size, signs)
    return Estimate(stretch.start, path, errors, note="from its edges and like moments of the take")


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
    draft: Draft, stretch: Stretch, neighbours: Sequence[int], starts: Ints, sides: Ints, context: Floats
) -> tuple[Floats, Floats]:
    """Features of each window (pose and velocity at its edges), and the turn that lines it up with the hole's."""
    take, size = draft.take, context.shape[2]
    probes = np.r_[sides, sides + np.where(sides < 0, -1, 1) * draft.ticks(0.025)]
    alike = [other for other in neighbours if draft.values(other).shape[1] == draft.values(stretch.track).shape[1]]
    there = [other for other in alike if take.tracks[other].seen.take(starts[0] + probes, mode="clip").all()]
    rest = there[_CLOSE:]
    tracks = there[:_CLOSE] + [rest[index] for index in spaced(len(rest), _COMPANIONS - _CLOSE)]
    turns: Floats = np.broadcast_to(np.eye(size), (len(starts), size, size))
    if not tracks:
        return standardised(context), turns
    states = draft.gather([stretch.track, *tracks], (starts[:, None] + probes).ravel())
    states = states.reshape(len(starts), len(probes), -1, states.shape[2])
    if states.shape[3] == 4:
        states = rotations.aligned(states, states[0, 0])
    poses, paces = states[:, : len(sides)], 6 * (states[:, : len(sides)] - states[:, len(sides) :])
    if take.tracks[stretch.track].kind is Kind.MARKER:
        poses = poses - mean_present(poses.reshape(len(starts), -1, size), axis=1)[:, None, None]
        if len(tracks) >= 3:
            flat = np.nan_to_num(poses.reshape(len(starts), -1, size))
            turns = kabsch(flat[0], flat, np.ones(len(flat[0])))[0].mT
            poses, paces = poses @ turns[:, None], paces @ turns[:, None]
    elif take.skeleton and stretch.track in take.skeleton.roots:
        poses = poses * (np.arange(len(tracks) + 1) > 0)[:, None]  # where a root is, and which way it faces, is no clue
    states = np.concatenate([poses, paces], axis=1)
    return np.hstack([standardised(states[:, :, : _CLOSE + 1]), standardised(states)]) / np.sqrt(2), turns


def _plain(draft: Draft, stretch: Stretch, own: Floats, first: int) -> Estimate:
    """With nothing to learn from: a gentle curve, as far off as the track usually bends, or moves, in such a time."""
    hole, frames = stretch.hole, stretch.frames
    path = curved_bridge(own, draft.ticks(0.02), draft.ticks(0.2))[frames - first]
    waits = np.array([abs(frames - edge) for edge in edge_frames(draft.take, hole)], float)
    wait, bridged = waits.prod(0) ** (1 / len(waits)), len(waits) == 2
    lags = np.unique(np.geomspace(1, max(2, len(own) // 3), 14).astype(int))
    steps = (own[lag:] - own[:-lag] for lag in lags)
    changes = ((step[lag:] - step[:-lag]) / 2 if bridged else step for lag, step in zip(lags, steps, strict=True))
    usual = np.array([mean_present(length(change)) for change in changes])
    known = ~np.isnan(usual)
    brisk = draft.take.size if draft.take.tracks[stretch.track].kind in (Kind.MARKER, Kind.POSITION) else 1.0
    brisk *= np.minimum(wait / draft.rate, 1)
    if not known.any():  # seen on single frames alone
        return Estimate(stretch.start, path, brisk, note="too little is measured to learn from")
    lags, usual = lags[known], np.maximum.accumulate(usual[known])
    beyond = np.maximum(wait / lags[-1], 1)
    error = np.interp(wait, lags, usual) * beyond
    if bridged:  # a bend grows faster than the time that it has
        error = np.maximum(error, np.minimum(error * np.sqrt(beyond), brisk))
    return Estimate(
        stretch.start, path, error, note="no donors; a plain curve" if bridged else "no donors; holds still"
    )
