"""Placing a marker that was seen only in a static reference, such as a medial knee marker in a calibration trial.

At rest every marker looks rigid with every other, so no regression can tell which segment the marker is on. Instead,
each three markers near it carry it as a rigid body. Those count most that keep their shape in the take.
"""

from itertools import combinations

import numpy as np

from unocclude.body.distances import Distances
from unocclude.filling.methods.auto.body_markers import BodyMarkers
from unocclude.filling.methods.auto.draft import Estimate, Section
from unocclude.numerics.arrays import Floats, Ints, length, present, spaced_indices
from unocclude.numerics.rigid import kabsch

# All set by hand, on markers hidden throughout public takes, with a sixth of a second of each as the reference.
_NEIGHBOURS = 8  # the nearest markers, from which the carriers are drawn
_AT_REST = 0.25  # the references are static if those markers' distances vary by less than this share of the take's
_TRIED_FRAMES = 200  # on which that is measured, and the carriers are ranked
_CARRIER_SETS = 4  # that give an estimate
_SLIP = 0.03  # of its distance from the carriers: how far a marker strays even from ones that keep their shape


def is_seen_only_at_rest(markers: BodyMarkers, track: int) -> bool:
    """Whether the marker's neighbours move far less against each other where it is seen than they do in the take."""
    neighbours = _nearest(markers, track)[:_NEIGHBOURS]

    def variation(frames: Ints) -> float:
        frames = frames[spaced_indices(len(frames), _TRIED_FRAMES)]
        deviations = Distances.of(markers.points[neighbours[:, None], frames].swapaxes(0, 1)).deviation
        return float(np.nan_to_num(deviations, posinf=0).sum())

    sightings = markers.draft.reference_frames(track, _TRIED_FRAMES)
    in_take = np.arange(markers.draft.take.frames)
    return len(neighbours) > 1 and variation(sightings) < _AT_REST * variation(in_take)


def estimate_from_rest_pose(markers: BodyMarkers, section: Section) -> list[Estimate]:
    """One estimate for each of the best sets of three carriers; none if fewer markers are known throughout."""
    sightings = markers.draft.reference_frames(section.track, _TRIED_FRAMES)
    nearest = _nearest(markers, section.track)
    neighbour_counts = present(markers.points[nearest[:_NEIGHBOURS, None], sightings]).sum(0)
    rest_pose = markers.points[:, sightings[neighbour_counts.argmax()]]
    is_known = present(rest_pose[nearest]) & present(markers.points[nearest, section.span]).all(1)
    position = rest_pose[markers.row_of[section.track]]

    def carried(carriers: Ints, frames: Ints) -> tuple[Floats, Floats]:
        """The marker's path (frames, axes) and its expected error (frames,)."""
        shape = rest_pose[carriers]
        moving = markers.points[carriers[:, None], frames].swapaxes(0, 1)
        rotations, shifts = kabsch(shape, moving, np.ones(len(carriers)))
        deformation = length(shape @ rotations + shifts[:, None] - moving).mean()
        doubt = markers.errors[carriers[:, None], frames].mean(0)
        # An error of the carriers turns them, which moves the marker more the further it lies outside them.
        lever = length(position - shape.mean(0))
        width = np.linalg.svd(shape - shape.mean(0), compute_uv=False)[1] + 1e-9 * markers.body_size
        return position @ rotations + shifts, (deformation + doubt + _SLIP * lever) * np.hypot(1, lever / width)

    tried_frames = section.frames[spaced_indices(section.length, _TRIED_FRAMES)]
    carrier_sets = [np.array(rows) for rows in combinations(nearest[is_known][:_NEIGHBOURS], 3)]
    carrier_sets.sort(key=lambda carriers: carried(carriers, tried_frames)[1].mean())
    return [
        Estimate(section.start, *carried(carriers, section.frames), tuple(markers.tracks[row] for row in carriers))
        for carriers in carrier_sets[:_CARRIER_SETS]
    ]


def _nearest(markers: BodyMarkers, track: int) -> Ints:
    """The rows of the markers that the take captured and that were seen with this one, nearest first."""
    distances = markers.pairs.mean[markers.row_of[track]]
    is_captured = np.array([markers.draft.take.tracks[other].captured.any() for other in markers.tracks])
    rows = np.flatnonzero(is_captured & np.isfinite(distances))
    return rows[np.argsort(distances[rows], kind="stable")]
