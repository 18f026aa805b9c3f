"""A marker from its neighbours: regression on where they are, in a frame that moves with the steadiest of them.

Every array here holds a batch of regressions. Points are (regressions, axes, donors, frames).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unocclude.filling.methods.auto.donors import DONORS, Body, Plan
from unocclude.filling.methods.auto.estimates import Estimate
from unocclude.numerics import gp
from unocclude.numerics.arrays import Floats, Ints, Mask
from unocclude.numerics.moving_frames import frame_mixing, in_frame, moving_frames

# These numbers gave the least error for their time on samples hidden in nine public takes, and on the gaps of raw ones.
_TRAINING = 80  # frames
_PROBES = 8  # poses along the gap that training frames should be like
_FEATURE_LENGTH = 4.0
_TIME_SECONDS = (0.035, 0.35)
_FIRST_WEIGHTS = (0.01, 0.03, 3e-4)  # of those two time parts and of the noise
_ROUNDS = 1  # of fitting the weights
_FRAME_DONORS, _MOVING_DONORS = 3, 5
_LEAST_COST = 0.0006  # of the size: a millimetre on a person
_LEAST_FRAME_WEIGHT = 0.05  # of the best donor's
_BEND_SECONDS, _TRAVEL_SECONDS = 1 / 60, 0.15
# The features' weights, with the donors' pose as 1: their acceleration, velocity, and travel before and after.
_MOTION_WEIGHTS = np.array([0.15, 0.1, 0.1, 0.1])
_TILT_WEIGHT, _HEIGHT_WEIGHT = 0.15, 0.1


def regress(body: Body, plans: Sequence[Plan]) -> list[Estimate]:
    donors, real = _padded([plan.donors for plan in plans], DONORS)
    costs = np.where(real, _padded([plan.costs for plan in plans], DONORS)[0], np.inf)
    wanted, asked = _padded([plan.stretch.frames for plan in plans])
    importance = 1 / (costs + _LEAST_COST * body.size)
    weights = np.maximum(importance**2, _LEAST_FRAME_WEIGHT * importance[:, :1] ** 2) * real
    middles = np.array([[(plan.stretch.start + plan.stretch.stop) // 2] for plan in plans])
    mixing = frame_mixing(_gather(body, donors, middles)[..., 0].mT, weights, _FRAME_DONORS)

    def posed(frames: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """The donors' points; the moving frame's origin and axes; and their pose in it as (regressions, n, frames)."""
        points = _gather(body, donors, frames)
        origin, axes = moving_frames(points, mixing)
        offsets = points - origin[:, :, None]
        offsets *= importance[:, None, :, None]
        return points, origin, axes, in_frame(offsets, axes).reshape(len(plans), -1, frames.shape[1])

    # The training frames: those beside the gap, and those where the donors lie most as they do in it.
    pool, usable = _padded([plan.frames for plan in plans], _TRAINING)
    probes = np.take_along_axis(wanted, (asked.sum(1)[:, None] - 1) * np.arange(_PROBES) // (_PROBES - 1), axis=1)
    poses = posed(np.hstack([probes, pool]))[3]
    centre, spread = _standardise(poses, np.hstack([probes >= 0, usable]))
    beside = np.arange(pool.shape[1]) < np.array([[plan.beside] for plan in plans])
    rows = gp.nearest(poses[..., _PROBES:].mT, usable, beside, poses[..., :_PROBES].mT, _TRAINING)
    rows = np.take_along_axis(rows, np.argsort(np.take_along_axis(pool, rows, 1), axis=1, kind="stable"), 1)
    known, used = np.take_along_axis(pool, rows, 1), np.take_along_axis(usable, rows, 1)

    frames = np.hstack([known, wanted])
    points, origin, axes, poses = posed(frames)
    context = _context(body, donors, frames, points, axes, np.hstack([used, asked]))
    features = np.concatenate([(poses - centre) / spread, *context], axis=1).mT
    own = _gather(body, np.array([[plan.marker] for plan in plans]), known) - origin[:, :, None, :_TRAINING]
    fit = gp.regress(
        gp.Samples(features[:, :_TRAINING], known),
        in_frame(own, axes[..., :_TRAINING])[:, :, 0].mT,
        used,
        gp.Samples(features[:, _TRAINING:], wanted),
        gp.Kernel(_FEATURE_LENGTH, [seconds * body.draft.rate for seconds in _TIME_SECONDS], _FIRST_WEIGHTS, _ROUNDS),
    )
    paths = np.einsum("bqa,bawq->bqw", fit.mean, axes[..., _TRAINING:]) + origin[..., _TRAINING:].mT
    doubts = body.errors.take(donors[:, :, None] * body.errors.shape[1] + wanted[:, None])
    inherited = np.sqrt(np.einsum("bk,bkq->bq", weights / weights.sum(1, keepdims=True), doubts**2))
    return _estimates(body, plans, paths, fit, costs, inherited)


def _estimates(
    body: Body, plans: Sequence[Plan], paths: Floats, fit: gp.Prediction, costs: Floats, inherited: Floats
) -> list[Estimate]:
    """`inherited` is the donors' own error on each frame."""
    size = body.size
    deviation = np.hypot(fit.deviation, inherited / 2) + 1e-6 * size
    costs = np.minimum(costs / size, 0.2) + 1e-4
    signs = {
        "deviation": deviation / size,
        "inherited": 1 + inherited / deviation,
        "novelty": fit.novelty + 0.05,
        "best donor": costs[:, :1],
        "fifth donor": costs[:, 4:5],
        "wait": _padded([body.draft.wait(plan.stretch) for plan in plans])[0] + 0.1,
    }
    errors = body.draft.expected_errors("regression", [plan.stretch for plan in plans], paths, size, signs)
    # A few training frames are fitted exactly, and say nothing of how far the marker is off in other poses.
    unlearnt = [[body.pairs.mean[plan.marker, plan.donors[0]] / len(plan.frames) ** 2] for plan in plans]
    estimates = []
    for plan, path, own in zip(plans, paths, np.hypot(errors, unlearnt), strict=True):
        tracks = tuple(body.tracks[donor] for donor in plan.donors.tolist())
        estimates.append(Estimate(plan.stretch.start, path[: plan.stretch.length], own[: plan.stretch.length], tracks))
    return estimates


def _context(body: Body, donors: Ints, frames: Ints, points: Floats, axes: Floats, counted: Mask) -> list[Floats]:
    """Features beyond the pose. Skin and cloth lag behind the bone and sag, and a limb follows where the body goes."""
    count, last = len(donors), body.points.shape[1] - 1
    bend, travel = body.draft.ticks(_BEND_SECONDS), body.draft.ticks(_TRAVEL_SECONDS)
    others = (frames[:, None] + np.array([[-bend], [bend], [-travel], [travel]])).clip(0, last)
    moves = _gather(body, donors[:, :_MOVING_DONORS], others.reshape(count, -1))
    moves = moves.reshape(*moves.shape[:3], 4, -1)
    moves -= points[:, :, :_MOVING_DONORS, None]
    before, after = moves[..., 0, :].copy(), moves[..., 1, :]
    moves[..., 0, :] = (after + before) * ((frames >= bend) & (frames + bend <= last))[:, None, None]
    after -= before
    moves[np.isnan(moves)] = 0
    motion = np.einsum("bwkpf,bawf->bpakf", moves, axes).reshape(count, 4, -1, frames.shape[1])
    _standardise(motion, counted[:, None], _MOTION_WEIGHTS[:, None, None])
    parts = [motion.reshape(count, -1, frames.shape[1])]
    if (up := "XYZ".index(body.draft.take.up[-1])) < points.shape[1]:
        for part, weight in ((axes[:, :, up], _TILT_WEIGHT), (points[:, up, :1], _HEIGHT_WEIGHT)):
            parts.append(part.copy())
            _standardise(parts[-1], counted, weight)
    return parts


def _standardise(features: Floats, counted: Mask, weight: Floats | float = 1) -> tuple[Floats, Floats]:
    """Give (..., n, frames) a root mean square norm of `weight` on the counted frames. Returns centre and spread."""
    share = (counted / counted.sum(-1, keepdims=True))[..., None]
    centre = features @ share
    features -= centre
    spread = np.sqrt(np.einsum("...nf,...nf->...f", features, features)[..., None, :] @ share)
    spread = np.where(spread > 1e-7 * abs(centre).max(-2, keepdims=True), spread, np.inf)  # rounding is no signal
    features *= weight / spread
    return centre, spread


def _padded(rows: Sequence[NDArray[Any]], least: int = 0) -> tuple[NDArray[Any], Mask]:
    """Rows made equally long by repeating their last entries, and which entries are their own."""
    lengths = np.array([len(row) for row in rows])
    columns = np.arange(max(least, lengths.max()))
    places = (np.cumsum(lengths) - lengths)[:, None] + np.minimum(columns, lengths[:, None] - 1)
    return np.concatenate(rows)[places], columns < lengths[:, None]


def _gather(body: Body, markers: Ints, frames: Ints) -> Floats:
    """Points from (regressions, markers) and (regressions, frames)."""
    _, count, size = body.points.shape
    points = body.points.reshape(-1, size).take(markers[:, :, None] * count + frames[:, None], axis=0)
    return np.ascontiguousarray(points.transpose(0, 3, 1, 2))
