"""Bone lengths, joint centres and marker offsets, from the motion itself."""

from dataclasses import replace

import numpy as np

from unocclude.numerics.arrays import Floats, length
from unocclude.numerics.progress import Progress
from unocclude.solving.humanoid import PARTS
from unocclude.solving.rig import Rig, Targets, stepped

_BONE_LEEWAY, _SPOT_LEEWAY, _UNKNOWN_LEEWAY = 25.0, 20.0, 90.0  # mm from the template, scaled to the performer
_INDEPENDENT_FRAMES = 30  # skin moves alike on like poses, so more frames than this are no more evidence


def _bone_basis(names: list[str]) -> Floats:
    """(3 joints, parameters). Left and right share theirs, and limbs stay straight, so the rest pose is a T."""
    columns: dict[tuple[str, int], Floats] = {}
    for joint, name in enumerate(names[1:], 1):
        for axis in np.flatnonzero(PARTS[name].offset).tolist():
            column = columns.setdefault((name.replace("Right", "Left"), axis), np.zeros((len(names), 3)))
            column[joint, axis] = -1 if "Right" in name and axis == 0 else 1
    return np.stack([column.ravel() for column in columns.values()], axis=1)


def _stiffness(prior: Rig, basis: Floats, placed: Floats) -> Floats:
    """The precision of bones and spots about the template's. A longer bone is expected to take its markers along."""
    bones = basis.shape[1]
    leeway = np.r_[np.full(bones, _BONE_LEEWAY), np.repeat(np.where(placed, _SPOT_LEEWAY, _UNKNOWN_LEEWAY), 3)]
    rows = np.eye(len(leeway))
    for marker, (joint, spot) in enumerate(zip(prior.wearers, prior.spots, strict=True)):
        if prior.parents.count(joint) == 1:
            child = prior.parents.index(joint)
            share = spot @ prior.offsets[child] / (prior.offsets[child] @ prior.offsets[child])
            rows[bones + 3 * marker :][:3, :bones] = -share * basis[3 * child :][:3]
    precision: Floats = (rows.T / leeway**2) @ rows
    return precision


def calibrated(
    rig: Rig, prior: Rig, placed: Floats, pose: Floats, targets: Targets, steps: int, progress: Progress
) -> tuple[Rig, Floats]:
    """Shape and poses together, the poses eliminated by their Schur complement.

    `prior` holds what motion cannot tell, such as the centre of a joint that never bends. `placed` is 1 for a marker
    whose spot on it is known roughly, and 0 for one that could be anywhere on its part.
    """
    basis, count, share = _bone_basis(rig.names), len(rig.wearers), min(1.0, _INDEPENDENT_FRAMES / len(pose))
    stiffness = _stiffness(prior, basis, placed)
    for _ in progress.each(range(steps)):
        now = rig.equations(pose, targets)
        turns, frames = now.posed.turns, len(pose)
        by_bone = np.einsum("fjab,jbp->fjap", turns[:, rig.parents[1:]], basis.reshape(len(rig.names), 3, -1)[1:])
        by_spot = np.zeros((frames, count, 3, count, 3))
        by_spot[:, range(count), :, range(count)] = turns[:, rig.wearers].swapaxes(0, 1)
        moved = (rig.moves[:, 1:].astype(float) @ by_bone.reshape(frames, len(rig.names) - 1, -1)).reshape(
            frames, count, 3, -1
        )
        shape = np.concatenate([moved, by_spot.reshape(frames, count, 3, -1)], axis=3) * now.roots[..., None, None]
        shape = shape.reshape(frames, 3 * count, -1)

        np.einsum("fii->fi", now.matrix)[:, 3:] += 2
        link, inverse = now.jacobian.mT @ shape, np.linalg.inv(now.matrix)
        gain, alone = inverse @ link, inverse @ now.gradient[..., None]
        rows, links, gains = (part.reshape(-1, len(stiffness)) for part in (shape, link, gain))
        off = np.r_[np.linalg.lstsq(basis, (rig.offsets - prior.offsets).ravel())[0], (rig.spots - prior.spots).ravel()]
        matrix = share * (rows.T @ rows - links.T @ gains) + stiffness
        step = np.linalg.solve(matrix, share * (now.residual.ravel() @ rows - alone.ravel() @ links) - stiffness @ off)
        step /= max(1.0, abs(step).max() / 60)
        bones, spots = np.split(step, [basis.shape[1]])
        rig = replace(rig, offsets=rig.offsets + (basis @ bones).reshape(-1, 3), spots=rig.spots + spots.reshape(-1, 3))
        pose = stepped(pose, alone[..., 0] - gain @ step)
    return rig, pose


def stature(rig: Rig, points: Floats, placed: Floats) -> float:
    """The performer's size over the template's, from distances between markers on the same or adjoining parts."""
    rest = rig.posed(np.zeros((1, 1 + len(rig.names), 3))).markers[0]
    parents = np.array(rig.parents)[rig.wearers]
    close = (rig.wearers[:, None] == rig.wearers) | (parents[:, None] == rig.wearers)
    expected = length(rest[:, None] - rest)
    first, second = np.nonzero(close & (expected > 150) & (np.outer(placed, placed) > 0 if placed.sum() > 8 else True))
    if not len(first):
        return 1.0
    return float(
        np.median(np.quantile(length(points[:, first] - points[:, second]), 0.8, axis=0) / expected[first, second])
    )
