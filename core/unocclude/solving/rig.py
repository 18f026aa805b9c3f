"""A humanoid with markers on it, and the weighted least squares that pose it. All frames are solved at once.

A pose is (frames, 1 + joints, 3): the root's position in millimetres, then each joint's rotation vector.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, Ints, Mask, length
from unocclude.solving.humanoid import PARTS, TWISTING

NOISE = 8.0  # mm by which skin usually moves over the bone; beyond twice this, a marker counts less
_LIMIT_DEGREES = 2.0


class Posed(NamedTuple):
    places: Floats  # (frames, joints, 3)
    turns: Floats  # (frames, joints, 3, 3), in the world
    markers: Floats  # (frames, markers, 3)


class Targets(NamedTuple):
    points: Floats  # (frames, markers, 3), without NaN
    weights: Floats  # (frames, markers): 1 for a measured sample

    def at(self, frames: Ints | slice) -> Targets:
        return Targets(self.points[frames], self.weights[frames])


class Equations(NamedTuple):
    """One Gauss-Newton step's, for each frame."""

    posed: Posed
    roots: Floats  # (frames, markers): the roots of the robust weights
    jacobian: Floats  # (frames, 3 markers, parameters), weighted
    residual: Floats  # (frames, 3 markers), weighted
    matrix: Floats
    gradient: Floats


@dataclass(frozen=True)
class Rig:
    names: list[str]  # of its joints, parents first
    offsets: Floats  # (joints, 3)
    wearers: Ints  # the joint of each marker
    spots: Floats  # (markers, 3), on those joints

    @cached_property
    def parents(self) -> list[int]:
        return [-1, *(self.names.index(PARTS[name].parent) for name in self.names[1:])]

    @cached_property
    def moves(self) -> Mask:
        """(markers, joints): whether turning the joint moves the marker."""
        below = np.eye(len(self.names), dtype=bool)
        for joint, parent in enumerate(self.parents[1:], 1):
            below[joint] |= below[parent]
        return below[self.wearers]

    @cached_property
    def _priors(self) -> tuple[Floats, Floats, Floats]:
        """For each parameter: the weight of its pull to zero, and its two limits."""
        parts = [PARTS["Hips"], PARTS["Hips"], *(PARTS[name] for name in self.names[1:])]
        limits = np.radians([part.limits for part in parts]).reshape(-1, 2)
        pull = 1 / np.radians([part.ease for part in parts]).ravel() ** 2
        pull[:3], limits[:3] = 0, (-np.inf, np.inf)
        return pull, limits[:, 0], limits[:, 1]

    def local_turns(self, pose: Floats) -> Floats:
        """Quaternions (frames, joints, 4). A forearm first bends, and then twists about itself."""
        swings = pose[:, 1:].copy()
        swings[:, self._twisting, 0] = 0
        turns = rotations.exp(swings)
        turns[:, self._twisting] = rotations.multiply(
            turns[:, self._twisting], rotations.exp((pose[:, 1:] - swings)[:, self._twisting])
        )
        return turns

    @cached_property
    def _twisting(self) -> list[int]:
        return [joint for joint, name in enumerate(self.names) if joint and name in TWISTING]

    def posed(self, pose: Floats) -> Posed:
        turns, places = rotations.matrices(self.local_turns(pose)), np.empty((len(pose), len(self.names), 3))
        places[:, 0] = pose[:, 0]
        for joint, parent in enumerate(self.parents[1:], 1):
            places[:, joint] = places[:, parent] + turns[:, parent] @ self.offsets[joint]
            turns[:, joint] = turns[:, parent] @ turns[:, joint]
        markers = places[:, self.wearers] + np.einsum("fmij,mj->fmi", turns[:, self.wearers], self.spots)
        return Posed(places, turns, markers)

    def cost(self, pose: Floats, targets: Targets) -> Floats:
        miss, (pull, low, high) = length(self.posed(pose).markers - targets.points) / NOISE, self._priors
        flat = pose.reshape(len(pose), -1)
        beyond = (flat - np.clip(flat, low, high)) / np.radians(_LIMIT_DEGREES)
        total: Floats = (
            (targets.weights * np.where(miss < 2, miss**2, 4 * miss - 4)).sum(1) + flat**2 @ pull + (beyond**2).sum(1)
        )
        return total

    def equations(self, pose: Floats, targets: Targets) -> Equations:
        posed, count = self.posed(pose), len(pose)
        miss = targets.points - posed.markers
        roots = np.sqrt(targets.weights / np.maximum(length(miss) / (2 * NOISE), 1)) / NOISE  # Huber's weights
        marker, joint = np.nonzero(self.moves)
        levers = (posed.markers[:, marker] - posed.places[:, joint]) * roots[:, marker, None]
        jacobian = np.zeros((count, len(self.wearers), 3, 1 + len(self.names), 3))
        jacobian[:, :, :, 0] = roots[..., None, None] * np.eye(3)
        jacobian[:, marker, :, 1 + joint] = (_cross_matrices(-levers) @ self._axes(pose, posed)[:, joint]).swapaxes(
            0, 1
        )
        rows, residual = (
            jacobian.reshape(count, 3 * len(self.wearers), -1),
            (miss * roots[..., None]).reshape(count, -1),
        )
        flat, (pull, low, high) = pose.reshape(count, -1), self._priors
        beyond = flat - np.clip(flat, low, high)
        wall, matrix = (beyond != 0) / np.radians(_LIMIT_DEGREES) ** 2, rows.mT @ rows
        np.einsum("fii->fi", matrix)[:] += pull + wall + 1e-6
        return Equations(
            posed, roots, rows, residual, matrix, (residual[:, None] @ rows)[:, 0] - pull * flat - wall * beyond
        )

    def _axes(self, pose: Floats, posed: Posed) -> Floats:
        """(frames, joints, 3, 3): the world axis that each parameter turns about, as columns."""
        vectors = pose[:, 1:].copy()
        vectors[:, self._twisting, 0] = 0
        angle, cross = length(vectors)[..., None, None] + 1e-6, _cross_matrices(vectors)
        axes: Floats = (
            np.eye(3) + (1 - np.cos(angle)) / angle**2 * cross + (angle - np.sin(angle)) / angle**3 * (cross @ cross)
        )
        axes[:, 1:] = posed.turns[:, self.parents[1:]] @ axes[:, 1:]
        axes[:, self._twisting, :, 0] = posed.turns[:, self._twisting, :, 0]
        return axes

    def fitted(self, pose: Floats, targets: Targets, steps: int, anchor: Floats | None = None) -> Floats:
        """Gauss-Newton. With `anchor`, joints that the markers leave free stay near that pose."""
        hold = np.r_[np.full(3, 1e-4), np.full(3 * len(self.names), 1 / np.radians(6) ** 2)]
        for _ in range(steps):
            equations = self.equations(pose, targets)
            gradient = equations.gradient
            if anchor is not None:
                np.einsum("fii->fi", equations.matrix)[:] += hold
                gradient = gradient + hold * (anchor - pose).reshape(len(pose), -1)
            np.einsum("fii->fi", equations.matrix)[:, 3:] += 2
            pose = stepped(pose, np.linalg.solve(equations.matrix, gradient[..., None]))
        return pose


def stepped(pose: Floats, step: Floats) -> Floats:
    """No joint turns so far at once that the linear model would mislead."""
    step = step.reshape(pose.shape).copy()
    step[:, 1:] /= np.maximum(length(step[:, 1:]) / 0.6, 1)[..., None]
    return pose + step


def _cross_matrices(vectors: Floats) -> Floats:
    matrices = np.zeros((*vectors.shape, 3))
    for axis in range(3):
        matrices[..., axis - 1, axis - 2], matrices[..., axis - 2, axis - 1] = vectors[..., axis], -vectors[..., axis]
    return matrices
