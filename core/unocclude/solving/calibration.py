"""Calibrating a rig to a performer: the body's size, its bone lengths and its markers' offsets, from the motion itself.

The rig's *shape parameters* are the bone parameters of `_bone_basis`, followed by three for each marker's offset. All
are in millimetres.
"""

from dataclasses import replace

import numpy as np

from unocclude.body.humanoid import BODY_PARTS, bone_end, without_side
from unocclude.numerics.arrays import Floats, Ints, length, spaced_indices
from unocclude.runtime.progress import Progress
from unocclude.solving.rig import NormalEquations, Rig, apply_step
from unocclude.solving.targets import MarkerTargets

# All the numbers here are set by hand.

# Scaling the template
_SCALE_FRAMES = 100  # at most this many are sampled
_MIN_PAIR_DISTANCE_MM = 150  # between closer markers, where they were placed matters more than the body's size
_MIN_LANDMARKS = 9  # with this many, the other markers are ignored
_EXTENDED_QUANTILE = 0.8  # of a distance over time: a high one, since the template's joints are straight

# Standard deviations of the prior about the scaled template
_BONE_DEVIATION_MM = 25.0
_LANDMARK_DEVIATION_MM = 20.0
_OTHER_MARKER_DEVIATION_MM = 90.0
# Heights on a foot are known better. Without that, a performer's usual ankle bend tips the foot into the floor.
_FOREFOOT_HEIGHT_DEVIATION_MM = 6.0
_FOOT_HEIGHT_DEVIATION_MM = 12.0

# Fitting the shape
_ITERATIONS = 6
_MAX_SHAPE_STEP_MM = 60  # of any one parameter in one iteration
_INDEPENDENT_FRAMES = 30  # skin moves alike on like poses, so more frames than this are no more evidence

# Attaching an unmapped marker to a bone
_MAX_ATTACHED_SLIP_MM = 30.0  # mean distance from a fixed point on the bone
_MAX_BONE_DISTANCE_MM = 250  # of that point from the bone
_BONE_DISTANCE_PENALTY = 0.05  # mm of slip for each mm of that distance: of bones that move alike, the nearer wins


def estimate_scale(template: Rig, points: Floats) -> float:
    """The performer's size over the template's, from distances between markers on the same or adjoining body parts.

    `points` is (frames, markers, 3), in millimetres. Returns 1 if no pair of markers is suitable.
    """
    rest_points = template.at_rest.marker_positions
    rest_distances = length(rest_points[:, None] - rest_points)
    joints = template.marker_joints
    parent_joints = np.array(template.parents)[joints]
    adjoining = (joints[:, None] == joints) | (parent_joints[:, None] == joints)
    suitable = adjoining & (rest_distances > _MIN_PAIR_DISTANCE_MM)
    if template.is_landmark.sum() >= _MIN_LANDMARKS:
        suitable &= np.outer(template.is_landmark, template.is_landmark)
    if not suitable.any():
        return 1.0

    first, second = np.nonzero(suitable)
    sample = points[spaced_indices(len(points), _SCALE_FRAMES)]
    distances = np.quantile(length(sample[:, first] - sample[:, second]), _EXTENDED_QUANTILE, axis=0)
    return float(np.median(distances / rest_distances[first, second]))


def calibrate(
    rig: Rig, template: Rig, poses: Floats, targets: MarkerTargets, progress: Progress, *, iterations: int = _ITERATIONS
) -> Rig:
    """Fit the rig's shape and the poses together by Gauss-Newton steps, starting from `rig` and `poses`.

    `template` is the mean of the prior on the shape. It settles what the motion cannot, such as the centre of a joint
    that never bends.
    """
    bone_basis = _bone_basis(rig.joint_names)
    prior_precision = _prior_precision(template, bone_basis)
    prior_precision *= max(1.0, len(poses) / _INDEPENDENT_FRAMES)  # the same as weighing each frame less
    bone_deviation, *_ = np.linalg.lstsq(bone_basis, (rig.joint_offsets - template.joint_offsets).ravel())
    deviation = np.r_[bone_deviation, (rig.marker_offsets - template.marker_offsets).ravel()]  # of the shape parameters
    for _ in progress.each(range(iterations)):
        equations = rig.normal_equations(poses, targets)
        shape_jacobian = _shape_jacobian(rig, bone_basis, equations)
        shape_step, pose_step = _steps(equations, shape_jacobian, prior_precision, deviation)
        deviation += shape_step
        bone_step, marker_step = np.split(shape_step, [bone_basis.shape[1]])
        joint_offsets = rig.joint_offsets + (bone_basis @ bone_step).reshape(-1, 3)
        rig = replace(rig, joint_offsets=joint_offsets, marker_offsets=rig.marker_offsets + marker_step.reshape(-1, 3))
        poses = apply_step(poses, pose_step)
    return rig


def attach_markers(rig: Rig, poses: Floats, targets: MarkerTargets) -> tuple[Ints, Ints, Floats]:
    """Finds the bone that each marker of `targets` moves with, in these poses. Markers that follow none are left out.

    Returns the others' indices in `targets`, their joints, and their offsets (attached, 3) in those joints' frames.
    """
    offsets, slips = rig.attachments(poses, targets)
    bone_distances = distances_to_segments(offsets, np.array(list(map(bone_end, rig.joint_names)), float))
    joints = (slips + _BONE_DISTANCE_PENALTY * bone_distances).argmin(1)
    is_attachable = (slips < _MAX_ATTACHED_SLIP_MM) & (bone_distances < _MAX_BONE_DISTANCE_MM)
    markers = np.flatnonzero(is_attachable[np.arange(len(joints)), joints])
    return markers, joints[markers], offsets[markers, joints[markers]]


def distances_to_segments(points: Floats, ends: Floats) -> Floats:
    """The distance from each of `points` (..., 3) to the segment from the origin to the same row of `ends`."""
    fraction_along = np.clip((points * ends).sum(-1) / (ends**2).sum(-1), 0, 1)
    return length(points - ends * fraction_along[..., None])


def _bone_basis(joint_names: list[str]) -> Floats:
    """The matrix (3 * joints, bone parameters) that takes bone parameters to changes of the joints' offsets.

    Left and right share their parameters. Components that are zero in the humanoid stay zero, so that the rest pose
    stays a T-pose.
    """
    columns: dict[tuple[str, int], Floats] = {}
    for joint, name in enumerate(joint_names[1:], 1):
        for axis in np.flatnonzero(BODY_PARTS[name].offset).tolist():
            column = columns.setdefault((without_side(name), axis), np.zeros((len(joint_names), 3)))
            is_mirrored = "Right" in name and axis == 0
            column[joint, axis] = -1 if is_mirrored else 1
    return np.stack([column.ravel() for column in columns.values()], axis=1)


def _prior_precision(template: Rig, bone_basis: Floats) -> Floats:
    """The inverse covariance of the shape parameters about the template's.

    A bone that grows is expected to take its markers along, each by the fraction of the bone at which it sits.
    """
    bone_count = bone_basis.shape[1]
    deviations = np.r_[np.full(bone_count, _BONE_DEVIATION_MM), _marker_deviations(template).ravel()]

    # Each row combines shape parameters into a quantity that is independent of the others, with one of `deviations`.
    combinations = np.eye(len(deviations))
    for marker, joint in enumerate(template.marker_joints):
        if template.parents.count(joint) == 1:
            child = template.parents.index(joint)
            bone = template.joint_offsets[child]
            fraction_along = template.marker_offsets[marker] @ bone / (bone @ bone)
            first_row = bone_count + 3 * marker
            child_basis = bone_basis[3 * child : 3 * child + 3]
            combinations[first_row : first_row + 3, :bone_count] = -fraction_along * child_basis
    precision: Floats = (combinations.T / deviations**2) @ combinations
    return precision


def _marker_deviations(template: Rig) -> Floats:
    """(markers, 3): the prior's standard deviation of each marker's offset."""
    by_marker = np.where(template.is_landmark, _LANDMARK_DEVIATION_MM, _OTHER_MARKER_DEVIATION_MM)
    deviations: Floats = np.repeat(by_marker[:, None], 3, axis=1)
    on_foot = np.array([part.endswith(("Foot", "ToeBase")) for part in template.marker_parts])
    is_in_front = template.marker_offsets[:, 2] > 0
    deviations[on_foot & ~template.is_landmark, 1] = _FOOT_HEIGHT_DEVIATION_MM
    deviations[on_foot & template.is_landmark & is_in_front, 1] = _FOREFOOT_HEIGHT_DEVIATION_MM
    return deviations


def _shape_jacobian(rig: Rig, bone_basis: Floats, equations: NormalEquations) -> Floats:
    """How the markers move with the shape: (frames, 3 * markers, shape parameters), weighted like `equations`."""
    joint_rotations = equations.world.joint_rotations
    frame_count = len(joint_rotations)
    joint_count = len(rig.joint_names)
    marker_count = len(rig.marker_joints)
    by_marker = (frame_count, marker_count, 3, -1)

    # A joint's offset turns with its parent, and shifts every marker that the joint moves. The root has no offset.
    joint_bases = bone_basis.reshape(joint_count, 3, -1)[1:]
    joint_shifts = np.einsum("fjab,jbp->fjap", joint_rotations[:, rig.parents[1:]], joint_bases)
    bone_columns = rig.moves_marker[:, 1:].astype(float) @ joint_shifts.reshape(frame_count, joint_count - 1, -1)

    # A marker's offset turns with its joint, and shifts only that marker.
    markers = np.arange(marker_count)
    offset_columns = np.zeros((frame_count, marker_count, 3, marker_count, 3))
    offset_columns[:, markers, :, markers] = joint_rotations[:, rig.marker_joints].swapaxes(0, 1)

    jacobian = np.concatenate([bone_columns.reshape(by_marker), offset_columns.reshape(by_marker)], axis=3)
    weighted: Floats = jacobian * equations.sqrt_weights[..., None, None]
    return weighted.reshape(frame_count, 3 * marker_count, -1)


def _steps(
    equations: NormalEquations, shape_jacobian: Floats, prior_precision: Floats, deviation: Floats
) -> tuple[Floats, Floats]:
    """One step of the shape, which is `deviation` from its prior's mean, and one of the poses (frames, parameters).

    The poses are eliminated first, by their Schur complement. That is cheap because frames are independent.
    """
    cross_terms = equations.jacobian.mT @ shape_jacobian
    pose_inverse = np.linalg.inv(equations.matrix)
    pose_step = (pose_inverse @ equations.right_side[..., None])[..., 0]  # if the shape were fixed
    pose_correction = pose_inverse @ cross_terms

    # Stacking the frames' rows makes each product a sum over frames.
    jacobian_rows = shape_jacobian.reshape(-1, len(deviation))
    cross_rows = cross_terms.reshape(-1, len(deviation))
    matrix = jacobian_rows.T @ jacobian_rows - cross_rows.T @ pose_correction.reshape(cross_rows.shape)
    right_side = equations.residual.ravel() @ jacobian_rows - pose_step.ravel() @ cross_rows
    shape_step = np.linalg.solve(matrix + prior_precision, right_side - prior_precision @ deviation)
    shape_step /= max(1.0, abs(shape_step).max() / _MAX_SHAPE_STEP_MM)
    return shape_step, pose_step - pose_correction @ shape_step
