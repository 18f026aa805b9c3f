"""Solving one performer: the steps from markers to a calibrated skeleton and its motion."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from unocclude.data.reading import MILLIMETRES
from unocclude.data.take import Take
from unocclude.numerics.arrays import Floats, Ints, Mask, length, spaced_indices
from unocclude.numerics.posture import upright
from unocclude.runtime.progress import Progress
from unocclude.solving.calibration import attach_markers, calibrate, estimate_scale
from unocclude.solving.faults import Fault, verdict_with_advice
from unocclude.solving.performers import MappedPerformer
from unocclude.solving.planting import plant_feet
from unocclude.solving.rig import Rig
from unocclude.solving.skeleton_take import MM_PER_CM, skeleton_take
from unocclude.solving.soundness import PosedRig, find_faults
from unocclude.solving.targets import MarkerTargets, calibration_frames
from unocclude.solving.tracking import (
    damp_fast_rotations,
    fit_all_frames,
    fit_from_scratch,
    marker_paths,
    refit_from_neighbours,
)

# All the numbers here are set by hand.
_USUAL_HEIGHT_MM = 1700  # of a performer, assumed where a take does not give its units
_KEY_FRAMES_PER_SECOND = 20
_ABSENCE_PADDING_SECONDS = 0.2  # on each side of an absence; longer than the smoothing in tracking.py reaches


class BoneSegments(NamedTuple):
    """A skeleton's bones on one frame, for drawing."""

    heads: Floats  # (bones, 3): the joint at which each starts
    tails: Floats  # (bones, 3)
    axes: Floats  # (bones, 3, 3): that joint's axes, as unit columns
    parts: list[str]  # that joint's name


@dataclass(frozen=True)
class SolvedBody:
    """One performer's skeleton. The source is the marker take that it was solved from."""

    name: str
    take: Take  # the skeleton and its motion, in centimetres with Y up
    parts: dict[str, str]  # the body part of each marker that was used, by marker name
    fitted_markers: Floats  # (frames, len(parts), 3): where the skeleton puts them, in the source's units and axes
    to_source: Floats  # (3, 3): `points @ to_source` takes the skeleton's points to the source's units and axes
    faults: tuple[Fault, ...] = ()  # the worst first; `take.warnings` has them in words

    @property
    def is_unsound(self) -> bool:
        return any(fault.is_unsound for fault in self.faults)

    def bones(self, frame: int) -> BoneSegments:
        """The bones on this frame, in the source's units and axes."""
        joints = self.take.joints
        (positions,), (rotations,) = self.take.pose(slice(frame, frame + 1))

        # A bone runs from a joint to one of its children, or to one of its tips.
        bones = [(joint.parent, joint.offset) for joint in joints[1:]]
        bones += [(index, tip) for index, joint in enumerate(joints) for tip in joint.tips]
        head_joints = np.array([head_joint for head_joint, _ in bones])
        tail_offsets = np.array([tail_offset for _, tail_offset in bones])

        heads = positions[head_joints]
        tails = heads + (rotations[head_joints] @ tail_offsets[..., None])[..., 0]
        parts = [joints[joint].name for joint in head_joints]
        rotation_to_source = self.to_source.T / length(self.to_source[0])
        return BoneSegments(
            heads @ self.to_source, tails @ self.to_source, rotation_to_source @ rotations[head_joints], parts
        )


def millimetres_per_unit(take: Take) -> float:
    """Millimetres in one of the take's units. If those are unknown, the performer is taken to be of usual height.

    >>> from unocclude.data.take import Kind, Track
    >>> marker = Track.measured("C7", Kind.MARKER, "XYZ", np.zeros((2, 3)))
    >>> float(millimetres_per_unit(Take((marker,), 120, "cm")))
    10.0
    """
    return MILLIMETRES.get(take.units) or _USUAL_HEIGHT_MM / take.size


def solve_body(take: Take, performer: MappedPerformer, progress: Progress) -> SolvedBody:
    """Calibrate a skeleton to one performer, and pose it on every frame.

    Each unmapped marker joins the bone that it moves with, if there is one. Where the performer is out of view, the
    skeleton holds the nearest solved pose. A poor result is returned too, with its `faults`.
    """
    mm_per_unit = millimetres_per_unit(take)
    frames, nearest_solved = _frames_to_solve(performer.out_of_view(take), take.rate)

    def targets_of(markers: list[str]) -> MarkerTargets:
        return MarkerTargets.from_take(take, markers, mm_per_unit).on_frames(frames)

    # Scale the template, and calibrate it on the mapped markers.
    markers = list(performer.sites)
    targets = targets_of(markers)
    sites = performer.sites.values()
    places = np.array([site.likely_place for site in sites], float)
    template = Rig.template([site.part for site in sites], places, np.array([bool(site.place) for site in sites]))
    body_scale = estimate_scale(template, targets.points)
    template = template.scaled(body_scale)
    calibration_targets = targets.on_frames(calibration_frames(targets))
    calibration_poses = fit_from_scratch(template, calibration_targets, progress.part(0, 0.05))
    rig = calibrate(template, template, calibration_poses, calibration_targets, progress.part(0.05, 0.15))

    # Pose the key frames. They index the frames to solve, not the take's.
    key_count = max(2, round(_KEY_FRAMES_PER_SECOND * len(frames) / take.rate))
    key_frames = spaced_indices(len(frames), key_count)
    key_targets = targets.on_frames(key_frames)
    key_poses = fit_from_scratch(rig, key_targets, progress.part(0.15, 0.35))
    key_poses = refit_from_neighbours(rig, key_poses, key_targets, progress.part(0.35, 0.45))

    # Attach the unmapped markers, and calibrate again from the better poses.
    chosen_keys = calibration_frames(key_targets)
    chosen_frames = key_frames[chosen_keys]
    calibration_poses = key_poses[chosen_keys]
    unmapped_targets = targets_of(performer.unmapped_markers).on_frames(chosen_frames)
    attached, joints, offsets = attach_markers(rig, calibration_poses, unmapped_targets)
    if len(attached):
        rig, template = rig.with_markers(joints, offsets), template.with_markers(joints, offsets)
        markers += [performer.unmapped_markers[column] for column in attached]
        targets = targets_of(markers)
    rig = calibrate(rig, template, calibration_poses, targets.on_frames(chosen_frames), progress.part(0.45, 0.55))

    # Pose every frame.
    poses = fit_all_frames(rig, key_frames, key_poses, targets, take.rate, progress.part(0.55, 0.85))
    poses = damp_fast_rotations(rig, poses, targets, take.rate, progress.part(0.85, 0.87))
    poses = plant_feet(rig, poses, targets, body_scale, take.rate, progress.part(0.87, 0.97))
    fitted_markers = marker_paths(rig, poses, progress)

    posed = PosedRig(rig, template, body_scale, markers, poses, targets, length(fitted_markers - targets.points))
    faults = find_faults(posed, take.first_frame + frames, take.rate, take.up)
    progress.check()
    skeleton = skeleton_take(rig, poses[nearest_solved], body_scale, take, progress.part(0.97, 1))
    if faults:
        skeleton = replace(skeleton, warnings=(verdict_with_advice(performer.name, faults),))

    mm_to_source = upright(take.up) / mm_per_unit
    return SolvedBody(
        name=performer.name,
        take=skeleton,
        parts=dict(zip(markers, rig.marker_parts, strict=True)),
        fitted_markers=fitted_markers[nearest_solved] @ mm_to_source.astype(np.float32),
        to_source=MM_PER_CM * mm_to_source,
        faults=faults,
    )


def _frames_to_solve(out_of_view: Mask, rate: float) -> tuple[Ints, Ints]:
    """Returns the frames in view; and for each frame of the take, the index in that list of the nearest one.

    The frames on either side of an absence are repeated in the list, so that smoothing does not reach across it.
    """
    in_view = np.flatnonzero(~out_of_view)
    before_absence = np.flatnonzero(np.diff(in_view) > 1)
    padding = round(_ABSENCE_PADDING_SECONDS * rate)
    repeats = np.ones(len(in_view), int)
    repeats[before_absence] += padding
    repeats[before_absence + 1] += padding

    # Of a repeated frame, use the copy that is next to the real motion: the first before an absence, the last after.
    index_in_list = np.cumsum(repeats) - 1
    index_in_list[before_absence] -= padding

    all_frames = np.arange(len(out_of_view))
    nearest_in_view = np.rint(np.interp(all_frames, in_view, np.arange(len(in_view)))).astype(int)
    return np.repeat(in_view, repeats), index_in_list[nearest_in_view]
