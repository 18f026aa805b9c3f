"""Restoring a body's rigid distances in fills that have no expected error: out of view, and for `keep_bones`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from unocclude.body.distances import marker_distances
from unocclude.body.groups import bodies
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.filling.method import edge_frames
from unocclude.filling.rigid_distances import restore_distances
from unocclude.numerics.arrays import Floats, present
from unocclude.runtime.progress import Progress

# A fill is assumed to drift from the truth at walking speed, which is about the body's size in a second, for at most
# this long. Set by hand.
_LONGEST_DRIFT_SECONDS = 0.5


def with_rigid_distances(take: Take, fills: Sequence[Fill], progress: Progress) -> list[Fill]:
    """The same fills, in order, with the markers moved so that each body's rigid distances hold."""
    if not fills:
        return []
    fills_by_gap = {fill.gap: fill for fill in fills}
    for body, body_progress in progress.split(bodies(take).members):
        names = {take.tracks[track].name for track in body}
        body_fills = [fill for fill in fills if fill.gap.track in names]
        if body_fills and take.tracks[body[0]].kind is Kind.MARKER:
            fills_by_gap |= {fill.gap: fill for fill in _corrected(take, body, body_fills, body_progress)}
    return [fills_by_gap[fill.gap] for fill in fills]


def _corrected(take: Take, body: list[int], fills: list[Fill], progress: Progress) -> list[Fill]:
    """The fills of one body's markers, moved, in order of marker and then time."""
    rows = {take.tracks[track].name: row for row, track in enumerate(body)}
    fills = sorted(fills, key=lambda fill: (rows[fill.gap.track], fill.gap.start))
    start = max(0, min(fill.gap.start for fill in fills) - 1)
    stop = max(fill.gap.stop for fill in fills) + 1

    size = bodies(take).size_of(body[0])
    points = np.stack([take.tracks[track].values[start:stop] for track in body])
    errors = np.where(present(points), 0.0, np.inf)
    sections = [(rows[fill.gap.track], fill.gap.shifted(-start).frames) for fill in fills]
    for fill, section in zip(fills, sections, strict=True):
        points[section] = fill.values
        errors[section] = size * _assumed_errors(take, fill.gap)
    restore_distances(points, errors, sections, marker_distances(take).among(body), size, take.rate, progress)
    return [replace(fill, values=points[section].copy()) for fill, section in zip(fills, sections, strict=True)]


def _assumed_errors(take: Take, gap: Gap) -> Floats:
    """How far off a fill may be on each frame of the gap, in sizes of its body, by its time from the nearer edge."""
    frames = np.arange(gap.start, gap.stop)
    seconds_from_edge = np.min([abs(frames - edge) for edge in edge_frames(take, gap)], axis=0) / take.rate
    errors: Floats = np.minimum(seconds_from_edge, _LONGEST_DRIFT_SECONDS)
    return errors
