"""A body's markers while it is out of view.

Nothing is known there. So at an end of the take the body comes to rest, and elsewhere it glides from the pose in
which it left to the one in which it returns.
"""

import numpy as np
import scipy

from unocclude.filling.methods.auto.body_markers import BodyMarkers
from unocclude.filling.methods.auto.edges import estimate_plain_curve
from unocclude.filling.methods.auto.estimates import Estimate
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
    glide = _Glide(markers, absence) if len(edges) == 2 else None
    estimates = []
    for section in absence.sections:
        marker = markers.row_of[section.track]
        coasting_paths = [_coasting_path(markers, marker, edge, absence) for edge in edges]
        if glide is None:
            path = coasting_paths[0]
            note = "out of view; holds the nearest pose"
        else:
            path = glide.blend(*coasting_paths)
            note = "out of view; glides between the nearest poses"
        edge_error = max(markers.errors[marker, edge] for edge in edges)
        seconds_away = np.minimum(draft.seconds_to_sample(section), draft.tuning.out_of_view_seconds)
        drift = draft.tuning.out_of_view_speed * markers.body_size * seconds_away
        errors = np.maximum(estimate_plain_curve(draft, section).errors, np.maximum(drift, edge_error))
        rows = slice(section.start - absence.start, section.stop - absence.start)
        estimates.append(Estimate(section.start, path[rows], errors, note=note))
    return estimates


class _Glide:
    """The rigid motion, eased in and out, that carries a body from its pose before an absence to the one after it."""

    def __init__(self, markers: BodyMarkers, absence: Absence) -> None:
        before = markers.points[:, absence.start - 1]
        after = markers.points[:, absence.stop]
        in_both = present(before) & present(after)
        self._centre_before = before[in_both].mean(0)
        self._centre_after = after[in_both].mean(0)
        elapsed = gap_fractions(absence.stop - absence.start)[:, None]
        self._eased = elapsed**2 * (3 - 2 * elapsed)  # smoothstep
        (self._whole_rotation,), _ = kabsch(before[in_both], after[None, in_both], np.ones(in_both.sum()))
        self._rotations = _partial_rotations(self._whole_rotation, self._eased)

    def blend(self, leaving: Floats, returning: Floats) -> Floats:
        """A marker's path (frames, axes), from its paths as the body leaves and as it returns."""
        eased = self._eased
        leaving_offset = (1 - eased) * (leaving - self._centre_before)
        returning_offset = eased * (returning - self._centre_after) @ self._whole_rotation.T
        offset = ((leaving_offset + returning_offset)[:, None] @ self._rotations)[:, 0]
        path: Floats = offset + (1 - eased) * self._centre_before + eased * self._centre_after
        return path


def _coasting_path(markers: BodyMarkers, marker: int, edge: int, absence: Absence) -> Floats:
    """(frames, axes) in order of time: a marker's path from one edge into the absence, as its speed dies away."""
    draft = markers.draft
    points = markers.points[marker]
    direction = 1 if edge < absence.start else -1
    outer_frame = int(np.clip(edge - direction * draft.frames_in(_VELOCITY_SECONDS), 0, draft.take.frames - 1))
    velocity = np.nan_to_num(points[edge] - points[outer_frame]) / max(1, abs(edge - outer_frame))
    coast_frames = _COAST_SECONDS * draft.rate
    frames_from_edge = np.arange(1, absence.stop - absence.start + 1)
    share_travelled = 1 - np.exp(-frames_from_edge / coast_frames)
    path: Floats = points[edge] + velocity * coast_frames * share_travelled[:, None]
    return path[::direction]


def _partial_rotations(rotation: Floats, fractions: Floats) -> Floats:
    """Matrices (frames, d, d) that turn by `fractions` (frames, 1) of a `rotation` (d, d), in 2D or 3D."""
    axis_count = len(rotation)
    in_3d = np.eye(3)
    in_3d[:axis_count, :axis_count] = rotation
    whole_turn = scipy.spatial.transform.Rotation.from_matrix(in_3d).as_rotvec()
    return rotations.matrices(rotations.exp(fractions * whole_turn))[:, :axis_count, :axis_count]
