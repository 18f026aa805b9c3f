"""A humanoid with markers on it, and the weighted least squares that pose it. Many frames are solved at once.

Poses are arrays (frames, 1 + joints, 3): the root's position in millimetres, and then each joint's rotation vector in
radians, relative to its parent. One frame's pose, flattened, is its *parameters*.

The cost of a pose is a Huber loss on the markers' distances from their targets, plus a Gaussian prior that pulls each
joint towards the T-pose, plus a steep quadratic penalty beyond the joints' limits.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from unocclude.body.humanoid import BODY_PARTS, TWISTING_PARTS, connecting_parts
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, Ints, Mask, length
from unocclude.solving.targets import SKIN_MOTION_MM, MarkerTargets

# Indices into the second axis of poses
ROOT_POSITION = 0
ROOT_ROTATION = 1
ALL_ROTATIONS = slice(1, None)
CHILD_ROTATIONS = slice(2, None)  # of every joint but the root

# All the numbers below are set by hand.
_HUBER_THRESHOLD = 2  # times SKIN_MOTION_MM; beyond it, a marker's cost grows only linearly
_LIMIT_SOFTNESS = np.radians(2.0)  # passing a joint's limit by this costs as much as a marker off by SKIN_MOTION_MM
_ANCHOR_ROTATION_DEVIATION = np.radians(6)  # and so does turning this far from an anchor pose
_ANCHOR_POSITION_PRECISION = 1e-4  # per mm², or a deviation of 100 mm: the markers alone place the root
_ROTATION_DAMPING = 2  # per radian²: Levenberg's damping, which shortens steps in angles that markers barely fix
_MAX_ROTATION_STEP = 0.6  # radians for a joint in one iteration; further, the linearisation misleads


class WorldPose(NamedTuple):
    """The result of forward kinematics, in millimetres."""

    joint_positions: Floats  # (frames, joints, 3)
    joint_rotations: Floats  # (frames, joints, 3, 3)
    marker_positions: Floats  # (frames, markers, 3)


class NormalEquations(NamedTuple):
    """The cost linearised about some poses. A frame's damped Gauss-Newton step solves `matrix @ step = right_side`."""

    world: WorldPose
    sqrt_weights: Floats  # (frames, markers): the square roots of the robust weights, per millimetre
    jacobian: Floats  # (frames, 3 * markers, parameters), times `sqrt_weights`
    residual: Floats  # (frames, 3 * markers): target minus marker, times `sqrt_weights`
    matrix: Floats  # (frames, parameters, parameters)
    right_side: Floats  # (frames, parameters)


@dataclass(frozen=True)
class Rig:
    """Some of the humanoid's joints, with a performer's bone lengths and markers. Lengths are in millimetres."""

    joint_names: list[str]  # keys of `BODY_PARTS`, parents first
    joint_offsets: Floats  # (joints, 3): each in its parent's frame
    marker_joints: Ints  # (markers,): the joint that each is fixed to
    marker_offsets: Floats  # (markers, 3): each in that joint's frame
    is_landmark: Mask  # (markers,): whether its name tells roughly where on the body part it is

    @classmethod
    def template(cls, parts: list[str], places: Floats, is_landmark: Mask, more_parts: Collection[str] = ()) -> Rig:
        """As much of the humanoid as carries markers at `places` (markers, 3) on these parts, and `more_parts`."""
        names = connecting_parts({*parts, *more_parts})
        return cls(names, template_offsets(names), np.array(list(map(names.index, parts))), places, is_landmark)

    @property
    def marker_parts(self) -> list[str]:
        """The body part that each marker is on."""
        return [self.joint_names[joint] for joint in self.marker_joints]

    @cached_property
    def parents(self) -> list[int]:
        """The index of each joint's parent; -1 for the root."""
        parent_names = [BODY_PARTS[name].parent for name in self.joint_names[1:]]
        return [-1, *map(self.joint_names.index, parent_names)]

    @cached_property
    def moves_marker(self) -> Mask:
        """(markers, joints): whether turning the joint moves the marker."""
        moved_by = np.eye(len(self.joint_names), dtype=bool)
        for joint, parent in enumerate(self.parents[1:], 1):
            moved_by[joint] |= moved_by[parent]
        return moved_by[self.marker_joints]

    def scaled(self, factor: float) -> Rig:
        return replace(self, joint_offsets=factor * self.joint_offsets, marker_offsets=factor * self.marker_offsets)

    def with_markers(self, joints: Ints, offsets: Floats) -> Rig:
        """This rig with more markers, none of them a landmark: `joints` is (added,) and `offsets` is (added, 3)."""
        return replace(
            self,
            marker_joints=np.concatenate([self.marker_joints, joints]),
            marker_offsets=np.concatenate([self.marker_offsets, offsets]),
            is_landmark=np.concatenate([self.is_landmark, np.zeros(len(joints), bool)]),
        )

    @cached_property
    def at_rest(self) -> WorldPose:
        """The T-pose at the origin. Its arrays have no axis for the frames."""
        world = self.forward_kinematics(np.zeros((1, 1 + len(self.joint_names), 3)))
        return WorldPose(*(frames[0] for frames in world))

    def local_rotations(self, poses: Floats) -> Floats:
        """Quaternions (frames, joints, 4), relative to the parents. A forearm bends, and then twists about itself."""
        twisting = self._twisting_joints
        swings = self._swings(poses)
        twists = (poses[:, ALL_ROTATIONS] - swings)[:, twisting]
        quaternions = rotations.exp(swings)
        quaternions[:, twisting] = rotations.multiply(quaternions[:, twisting], rotations.exp(twists))
        return quaternions

    def forward_kinematics(self, poses: Floats) -> WorldPose:
        matrices = rotations.matrices(self.local_rotations(poses))  # made world rotations in place, parents first
        positions = np.empty((len(poses), len(self.joint_names), 3))
        positions[:, 0] = poses[:, ROOT_POSITION]
        for joint, parent in enumerate(self.parents[1:], 1):
            positions[:, joint] = positions[:, parent] + matrices[:, parent] @ self.joint_offsets[joint]
            matrices[:, joint] = matrices[:, parent] @ matrices[:, joint]
        world_offsets = np.einsum("fmij,mj->fmi", matrices[:, self.marker_joints], self.marker_offsets)
        return WorldPose(positions, matrices, positions[:, self.marker_joints] + world_offsets)

    def attachments(self, poses: Floats, targets: MarkerTargets) -> tuple[Floats, Floats]:
        """How each marker of `targets`, which need not be the rig's own, would sit on each bone in these poses.

        Returns its mean offset (markers, joints, 3) in each joint's frame, and its mean slip (markers, joints).
        """
        world = self.forward_kinematics(poses)
        from_joints = targets.points[:, None] - world.joint_positions[:, :, None]
        local = (from_joints @ world.joint_rotations).swapaxes(1, 2)  # (frames, markers, joints, 3)
        weights = targets.weights / targets.weights.sum(0)
        offsets = np.einsum("fm,fmjk->mjk", weights, local)
        return offsets, np.einsum("fm,fmj->mj", weights, length(local - offsets))

    def cost(self, poses: Floats, targets: MarkerTargets) -> Floats:
        """The cost (frames,) that `fit` lowers. A measured marker that is off by `SKIN_MOTION_MM` adds 1."""
        errors = length(self.forward_kinematics(poses).marker_positions - targets.points) / SKIN_MOTION_MM
        linear_loss = 2 * _HUBER_THRESHOLD * errors - _HUBER_THRESHOLD**2
        huber_loss = np.where(errors < _HUBER_THRESHOLD, errors**2, linear_loss)
        marker_cost = (targets.weights * huber_loss).sum(1)

        parameters = poses.reshape(len(poses), -1)
        precision, lower, upper = self._prior
        prior_cost = parameters**2 @ precision
        limit_cost = (((parameters - parameters.clip(lower, upper)) / _LIMIT_SOFTNESS) ** 2).sum(1)
        total: Floats = marker_cost + prior_cost + limit_cost
        return total

    def normal_equations(self, poses: Floats, targets: MarkerTargets) -> NormalEquations:
        """Linearise the cost about `poses`. The Huber loss becomes a weight on each marker."""
        frame_count = len(poses)
        world = self.forward_kinematics(poses)
        errors = targets.points - world.marker_positions
        huber_divisors = np.maximum(length(errors) / (_HUBER_THRESHOLD * SKIN_MOTION_MM), 1)
        sqrt_weights = np.sqrt(targets.weights / huber_divisors) / SKIN_MOTION_MM
        jacobian = self._weighted_jacobian(poses, world, sqrt_weights)
        residual = (errors * sqrt_weights[..., None]).reshape(frame_count, -1)

        parameters = poses.reshape(frame_count, -1)
        precision, lower, upper = self._prior
        excess = parameters - parameters.clip(lower, upper)
        limit_precision = (excess != 0) / _LIMIT_SOFTNESS**2

        matrix = jacobian.mT @ jacobian
        _diagonals(matrix)[:] += precision + limit_precision + 1e-6
        _diagonals(matrix)[:, 3:] += _ROTATION_DAMPING
        marker_pull = (residual[:, None] @ jacobian)[:, 0]
        right_side = marker_pull - precision * parameters - limit_precision * excess
        return NormalEquations(world, sqrt_weights, jacobian, residual, matrix, right_side)

    def fit(self, poses: Floats, targets: MarkerTargets, iterations: int, *, anchored: bool = False) -> Floats:
        """Returns `poses` improved by damped Gauss-Newton steps.

        If `anchored`, the starting poses are also a prior: angles that the markers leave free stay near them.
        """
        anchor = poses
        anchor_precision = np.full(3 + 3 * len(self.joint_names), 1 / _ANCHOR_ROTATION_DEVIATION**2)
        anchor_precision[:3] = _ANCHOR_POSITION_PRECISION
        for _ in range(iterations):
            equations = self.normal_equations(poses, targets)
            if anchored:
                _diagonals(equations.matrix)[:] += anchor_precision
                equations.right_side[:] += anchor_precision * (anchor - poses).reshape(len(poses), -1)
            poses = apply_step(poses, np.linalg.solve(equations.matrix, equations.right_side[..., None]))
        return poses

    @cached_property
    def _prior(self) -> Floats:
        """(3, parameters), in radians: the precision of the pull towards zero, and the lower and upper limits."""
        # One part for each row of a pose. Whichever part the root is, it turns as freely as the hips.
        parts = [BODY_PARTS["Hips"], BODY_PARTS["Hips"], *(BODY_PARTS[name] for name in self.joint_names[1:])]
        precision = 1 / np.radians([part.angle_deviations for part in parts]).ravel() ** 2
        prior = np.column_stack([precision, np.radians([part.angle_limits for part in parts]).reshape(-1, 2)])
        prior[:3] = (0, -np.inf, np.inf)  # the root's position is free
        return prior.T

    @cached_property
    def _twisting_joints(self) -> list[int]:
        return [joint for joint, name in enumerate(self.joint_names[1:], 1) if name in TWISTING_PARTS]

    def _swings(self, poses: Floats) -> Floats:
        """The rotation vectors (frames, joints, 3), without the twist of the joints that apply it separately."""
        swings = poses[:, ALL_ROTATIONS].copy()
        swings[:, self._twisting_joints, 0] = 0
        return swings

    def _weighted_jacobian(self, poses: Floats, world: WorldPose, sqrt_weights: Floats) -> Floats:
        """How the markers move with the parameters: (frames, 3 * markers, parameters), times `sqrt_weights`."""
        marker_count = len(self.marker_joints)
        jacobian = np.zeros((len(poses), marker_count, 3, 1 + len(self.joint_names), 3))
        jacobian[:, :, :, ROOT_POSITION] = sqrt_weights[..., None, None] * np.eye(3)

        # Turning a joint about an axis moves a marker by axis × lever, where the lever runs from joint to marker.
        markers, joints = np.nonzero(self.moves_marker)
        levers = world.marker_positions[:, markers] - world.joint_positions[:, joints]
        weighted_levers = levers * sqrt_weights[:, markers, None]
        blocks = _cross_matrices(-weighted_levers) @ self._rotation_axes(poses, world)[:, joints]
        jacobian[:, markers, :, 1 + joints] = blocks.swapaxes(0, 1)
        return jacobian.reshape(len(poses), 3 * marker_count, -1)

    def _rotation_axes(self, poses: Floats, world: WorldPose) -> Floats:
        """(frames, joints, 3, 3): the world axis about which each of a joint's parameters turns it, as columns."""
        axes = _left_jacobians(self._swings(poses))
        axes[:, 1:] = world.joint_rotations[:, self.parents[1:]] @ axes[:, 1:]
        # A twist is about the bone itself: the joint's X axis.
        axes[:, self._twisting_joints, :, 0] = world.joint_rotations[:, self._twisting_joints, :, 0]
        return axes


def template_offsets(joint_names: list[str]) -> Floats:
    """The offsets (joints, 3) that these joints have in the humanoid."""
    return np.array([BODY_PARTS[name].offset for name in joint_names], float)


def apply_step(poses: Floats, step: Floats) -> Floats:
    """Returns `poses` plus a step (frames, parameters), with each joint's rotation cut to `_MAX_ROTATION_STEP`."""
    step = step.reshape(poses.shape).copy()
    overshoot = np.maximum(length(step[:, ALL_ROTATIONS]) / _MAX_ROTATION_STEP, 1)
    step[:, ALL_ROTATIONS] /= overshoot[..., None]
    return poses + step


def _diagonals(matrices: Floats) -> Floats:
    """A writable view (frames, n) of the diagonals of (frames, n, n)."""
    diagonals: Floats = np.einsum("fii->fi", matrices)
    return diagonals


def _left_jacobians(rotation_vectors: Floats) -> Floats:
    """The left Jacobian of SO(3), (..., 3, 3): it takes a rotation vector's rate of change to angular velocity."""
    angle = length(rotation_vectors)[..., None, None] + 1e-6
    cross = _cross_matrices(rotation_vectors)
    first_order = (1 - np.cos(angle)) / angle**2 * cross
    second_order = (angle - np.sin(angle)) / angle**3 * (cross @ cross)
    jacobians: Floats = np.eye(3) + first_order + second_order
    return jacobians


def _cross_matrices(vectors: Floats) -> Floats:
    """For each vector v of (..., 3), the matrix (..., 3, 3) that takes u to v × u."""
    matrices = np.zeros((*vectors.shape, 3))
    for axis in range(3):
        matrices[..., axis - 1, axis - 2] = vectors[..., axis]
        matrices[..., axis - 2, axis - 1] = -vectors[..., axis]
    return matrices
