"""A body's markers while it is out of view.

Nothing is known there. So at an end of the take the body comes to rest, and elsewhere it glides from the pose in
which it left to the one in which it returns.
"""

import numpy as np
import scipy

from unocclude.filling.methods.auto.body_markers import BodyMarkers
from unocclude.filling.methods.auto.draft import Estimate
from unocclude.filling.methods.auto.edges import surroundings
from unocclude.filling.methods.auto.plain_curve import plain_curve
from unocclude.filling.methods.auto.selection import Absence
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, present
from unocclude.numerics.rigid import kabsch
from unocclude.numerics.seams import gap_fractions

# All set by hand.
_VELOCITY_SECONDS = 0.02  # over which a marker's velocity at the edge is measured
_COAST_SECONDS = 0.04  # in which it falls by e: long enough to leave no kink, and too short to bend the body


def estimate_out_of_view(markers: BodyMarkers, absence: Absence) -> list[Estimate]:
    """One estimate for each of the absence's sections. The draft must hold the poses just before and after it."""
    draft = markers.draft
    edges = [frame for frame in (absence.start - 1, absence.stop) if 0 <= frame < draft.take.frames]
    rows = [markers.row_of[section.track] for section in absence.sections]
    by_edge = [_coasting_paths(markers, rows, edge, absence) for edge in edges]
    if len(edges) == 1:
        paths, note = by_edge[0], "out of view; holds the nearest pose"
    else:
        poses = markers.points[:, edges].swapaxes(0, 1)
        paths, note = _glide(*poses, *by_edge), "out of view; glides between the nearest poses"

    estimates = []
    for section, marker, path in zip(absence.sections, rows, paths.swapaxes(0, 1), strict=True):
        frames = surroundings(draft, section)
        usual_errors = plain_curve(draft, section, draft.take.tracks[section.track].values[frames], frames[0]).errors
        seconds_away = np.minimum(draft.seconds_to_sample(section), draft.tuning.out_of_view_seconds)
        drift = draft.tuning.out_of_view_speed * markers.body_size * seconds_away
        errors = np.maximum(usual_errors, np.maximum(drift, markers.errors[marker, edges].max()))
        estimates.append(Estimate(section.start, path[section.frames - absence.start], errors, note=note))
    return estimates


def _glide(before: Floats, after: Floats, leaving: Floats, returning: Floats) -> Floats:
    """A blend of the paths (frames, rows, axes) of some markers as their body leaves and as it returns.

    A rigid motion, eased in and out, carries it from its pose (markers, axes) `before` to the one `after`.
    """
    in_both = present(before) & present(after)
    centre_before = before[in_both].mean(0)
    centre_after = after[in_both].mean(0)
    (rotation,), _ = kabsch(before[in_both], after[None, in_both], np.ones(in_both.sum()))
    elapsed = gap_fractions(len(leaving))[:, None, None]
    eased = elapsed**2 * (3 - 2 * elapsed)  # smoothstep
    offsets = (1 - eased) * (leaving - centre_before) + eased * (returning - centre_after) @ rotation.T
    centres = (1 - eased) * centre_before + eased * centre_after
    paths: Floats = centres + offsets @ _partial_rotations(rotation, eased[:, 0])
    return paths


def _coasting_paths(markers: BodyMarkers, rows: list[int], edge: int, absence: Absence) -> Floats:
    """(frames, rows, axes) in order of time: the paths from one edge into the absence, as their speed dies away."""
    draft = markers.draft
    direction = 1 if edge < absence.start else -1
    outer_frame = int(np.clip(edge - direction * draft.frames_in(_VELOCITY_SECONDS), 0, draft.take.frames - 1))
    at_edge = markers.points[rows, edge]
    velocity = np.nan_to_num(at_edge - markers.points[rows, outer_frame]) / max(1, abs(edge - outer_frame))
    coast_frames = _COAST_SECONDS * draft.rate
    frames_from_edge = np.arange(1, absence.stop - absence.start + 1)
    share_travelled = 1 - np.exp(-frames_from_edge / coast_frames)
    path: Floats = at_edge + velocity * coast_frames * share_travelled[:, None, None]
    return path[::direction]


def _partial_rotations(rotation: Floats, fractions: Floats) -> Floats:
    """Matrices (frames, d, d) that turn by `fractions` (frames, 1) of a `rotation` (d, d), in 2D or 3D."""
    axis_count = len(rotation)
    in_3d = np.eye(3)
    in_3d[:axis_count, :axis_count] = rotation
    whole_turn = scipy.spatial.transform.Rotation.from_matrix(in_3d).as_rotvec()
    return rotations.matrices(rotations.exp(fractions * whole_turn))[:, :axis_count, :axis_count]
