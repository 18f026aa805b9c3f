"""A body where it is out of view. Nothing is known there, so it only comes to rest, or glides to where it returns."""

from collections.abc import Iterator, Sequence

import numpy as np

from unocclude.filling.methods.auto.donors import Body
from unocclude.filling.methods.auto.draft import Stretch
from unocclude.filling.methods.auto.edges import plain_estimate
from unocclude.filling.methods.auto.estimates import Estimate
from unocclude.numerics.arrays import Floats, present
from unocclude.numerics.rigid import kabsch
from unocclude.numerics.seams import shares

_COAST_SECONDS = 0.04  # long enough to leave no kink, and too short to bend the body
_LEAST_DRIFT = 0.2  # sizes a second: however still a performer was when seen, one who has left the view has moved


def estimate_unseen(body: Body, start: int, stop: int, stretches: Sequence[Stretch]) -> Iterator[Estimate]:
    """For stretches within one absence. The draft has the poses just before and after it."""
    sides = [(edge, way) for edge, way in ((start - 1, 1), (stop, -1)) if 0 <= edge < body.draft.take.frames]
    poses = [body.points[:, edge] for edge, _ in sides]
    if len(sides) == 2:
        both = present(poses[0]) & present(poses[1])
        centres = [pose[both].mean(0) for pose in poses]
        later = shares(stop - start)[:, None]
        later = later**2 * (3 - 2 * later)
        turn = kabsch(poses[0][both], poses[1][None, both], np.ones(both.sum()))[0][0]
        turns = _part_of(turn, later)
    for stretch in stretches:
        row = body.row_of[stretch.track]
        paths = [_coasting(body, row, edge, way, stop - start) for edge, way in sides]
        path, note = paths[0], "out of view; holds the nearest pose"
        if len(sides) == 2:
            shape = (1 - later) * (paths[0] - centres[0]) + later * (paths[1] - centres[1]) @ turn.T
            path = (shape[:, None] @ turns)[:, 0] + (1 - later) * centres[0] + later * centres[1]
            note = "out of view; glides between the nearest poses"
        at_edges = max(body.errors[row, edge] for edge, _ in sides)
        drift = _LEAST_DRIFT * body.size * np.minimum(body.draft.wait(stretch), 2)
        errors = np.maximum(plain_estimate(body.draft, stretch).errors, np.maximum(drift, at_edges))
        yield Estimate(stretch.start, path[stretch.start - start : stretch.stop - start], errors, note=note)


def _coasting(body: Body, row: int, edge: int, way: int, frames: int) -> Floats:
    """A marker's path from the edge into the absence, in order of time, as its speed dies away."""
    behind = int(np.clip(edge - way * body.draft.ticks(0.02), 0, body.draft.take.frames - 1))
    velocity = np.nan_to_num(body.points[row, edge] - body.points[row, behind]) / max(1, abs(edge - behind))
    reach = _COAST_SECONDS * body.draft.rate
    path: Floats = body.points[row, edge] + velocity * reach * (1 - np.exp(-np.arange(1, frames + 1) / reach))[:, None]
    return path[::way]


def _part_of(turn: Floats, parts: Floats) -> Floats:
    """(frames, d, d): a rotation matrix in 2D or 3D, carried out to these shares (frames, 1)."""
    from scipy.spatial.transform import Rotation

    size, spatial = len(turn), np.eye(3)
    spatial[:size, :size] = turn
    turns: Floats = Rotation.from_rotvec(parts * Rotation.from_matrix(spatial).as_rotvec()).as_matrix()
    return turns[:, :size, :size]
