"""Predicting the inside of a hole from the frames around it, by what happens between such frames elsewhere."""

import numpy as np

from unocclude.numerics.arrays import Floats, length
from unocclude.numerics.features import distances
from unocclude.numerics.gp import matern

_NEIGHBOURS = 120


def ridge_bridge(context: Floats, inside: Floats, *, mirrored: bool) -> Floats:
    """Predictions (windows, knots, channels) for all windows, by one linear map shared by the channels.

    `context` is (windows, offsets, channels), with the hole's own window first; `inside` is known for the others.
    Calm and violent windows count more alike than their sizes say. If `mirrored`, they also count played backwards.
    """
    energy = np.sqrt((context**2).mean((1, 2)))
    weights = 1 / (energy[1:] + energy[0] + 0.05 * energy.mean() + 1e-300)[:, None, None]
    known, wanted = ((part * weights).mT.reshape(-1, part.shape[1]) for part in (context[1:], inside))
    gram, cross = known.T @ known, known.T @ wanted
    if mirrored:
        gram, cross = gram + 0.5 * gram[::-1, ::-1], cross + 0.5 * cross[::-1, ::-1]
    penalty = 1e-6 + (len(gram) / len(known)) ** 3  # few windows for many offsets need a firmer hand
    gram += np.diag(penalty * gram.diagonal() + 1e-9)
    return np.linalg.solve(gram, cross).T @ context


def expected_sizes(signs: Floats, misses: Floats) -> Floats:
    """How large each window's miss should be, by a power law in `signs` (windows, n): measures of its liveliness."""
    logs = np.log(signs + 1e-3 * signs.mean(0) + 1e-100)
    logs = np.clip(logs - logs[1:].mean(0), -4, 4)
    sizes = length(misses).mean(1)
    target = np.log(sizes + 1e-3 * sizes.mean() + 1e-100)
    powers = np.linalg.solve(
        logs[1:].T @ logs[1:] + 0.1 * len(sizes) * np.eye(logs.shape[1]), logs[1:].T @ (target - target.mean())
    )
    expected: Floats = np.exp(logs @ powers)
    return expected


def from_similar(features: Floats, misses: Floats, starts: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """What the hole's window is missed by, judging by the windows most like it; and the error left at each knot.

    `features` is (windows, d) with the hole's first; `misses` (windows - 1, knots, channels) are the others'.
    `starts` gives their times in hole lengths. The error comes from predicting each of them without those beside it,
    in proportion to `sizes`.
    """
    apart = distances(features[:1], features[1:])[0]
    near = np.argsort(apart)[:_NEIGHBOURS]
    known, flat = features[1:][near], misses[near].reshape(len(near), -1)
    precision = np.linalg.inv(matern(distances(known, known) / 0.7) + 0.1 * np.eye(len(near)))
    weights, stretch = precision @ flat, starts[near] // 2
    left = np.linalg.solve(np.where(stretch[:, None] == stretch, precision, 0), weights).reshape(misses[near].shape)
    likeness = np.exp(-1.5 * (apart[near] / (np.median(apart[near]) + 1e-9)) ** 2)
    alike = matern(apart[near] / 0.7)
    errors = length(left) / sizes[1:][near, None] + 1e-100
    typical = np.exp(likeness @ np.log(errors.mean(1)) / likeness.sum())
    novelty = 1.1 - alike @ precision @ alike  # the posterior variance: near 1 where nothing like it was seen
    shape = likeness @ (errors / errors.mean(1, keepdims=True)) / likeness.sum()
    return (alike @ weights).reshape(misses.shape[1:]), sizes[0] * typical * (1.5 * novelty) ** 0.25 * shape
