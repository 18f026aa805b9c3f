"""Keeping a body whole: filled markers are moved, within their expected error, until rigid distances hold."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.filling.bodies import bodies
from unocclude.filling.method import edge_frames
from unocclude.filling.spacing import Spacing, spacing
from unocclude.numerics.arrays import Floats, Ints, length, present
from unocclude.numerics.progress import Progress
from unocclude.numerics.rigid import spanning_tree
from unocclude.numerics.smoothing import smoothed
from unocclude.numerics.tethers import Tethers, tethered

_KNOTS_A_SECOND = 40
_SMOOTH_SECONDS = 0.08  # over which a correction changes
_EDGE_SECONDS = 0.03  # over which it fades towards a measured sample

# Tuned on samples hidden in nine public takes. A hidden pose is often one in which a distance is new, so a firmer hand
# or more partners made good fills worse. Lengths are shares of the size.
_PARTNERS = 5
_MOST_PARTNERS, _ADRIFT = 12, 0.05  # for a marker that may be further off than this
_LEAST_GIVE = 0.001
_GIVE = 1.8  # times the range of the distance
_UNPROVEN = 0.05  # of the distance, for a pair that was hardly ever seen
_RIGID = 0.012  # the most give of a pair that can be torn
_TEAR = 0.006  # by which its distance must be off
_SURE = 0.006  # a marker that is less sure has the leeway to mend a tear
_MOST_LEEWAY = 0.12
_NOTICEABLE = 0.3  # of the give; a stretch with no larger move to make is left as it is


class Free(NamedTuple):
    """Frames of one marker that may be moved, and how far off each is expected to be."""

    marker: int  # its row in the body
    start: int
    errors: Floats


class Partners:
    """For each marker of a body, the markers that it keeps its distance to, as tables (markers, partners)."""

    def __init__(self, pairs: Spacing, size: float) -> None:
        self.size = size
        repeats = np.tril(pairs.copies(size), -1).any(1)  # they would take the places of real partners
        looseness = np.where(repeats, np.inf, pairs.looseness)
        ranks = np.argsort(np.argsort(looseness, axis=1, kind="stable"), axis=1).astype(float)
        for first, second in spanning_tree(pairs.looseness):  # so that no cluster holds on only to itself
            for pair in ((first, second), (second, first)):
                ranks[pair] = min(ranks[pair], _PARTNERS - 0.5)
        self.markers: Ints = np.argsort(ranks, axis=1, kind="stable")[:, :_MOST_PARTNERS]
        chosen = np.arange(len(looseness))[:, None], self.markers
        self.known = np.isfinite(looseness[chosen])
        self.shortest, self.longest, mean = (
            np.where(self.known, table[chosen], 0) for table in (pairs.shortest, pairs.longest, pairs.mean)
        )
        # A distance that was seen in few of the take's poses may be another in the rest.
        sightings = pairs.count.diagonal()
        unseen = 1 - pairs.count[chosen] / np.maximum(sightings.max(), 1)
        width = self.longest - self.shortest
        self.give = _LEAST_GIVE * size + _GIVE * (width + pairs.hidden_play[chosen]) + _UNPROVEN * mean * unseen**2


def corrections(
    points: Floats, doubt: Floats, free: Sequence[Free], partners: Partners, rate: float, progress: Progress
) -> list[Floats]:
    """How to move each free stretch, (frames, d), so that the body is whole.

    `points` is (markers, frames, d), with NaN where a marker has no value, and `doubt` (markers, frames) their
    expected errors. Stretches are in order of marker and time. One that ends at a measured sample stays there.
    """
    step = max(1, round(rate / _KNOTS_A_SECOND))
    knots = [np.arange(-each.start % step, len(each.errors), step) for each in free]
    # Every knot of every stretch, by its place in the flattened points.
    firsts = [each.marker * points.shape[1] + each.start for each in free]
    places = np.concatenate([first + own for first, own in zip(firsts, knots, strict=True)])
    owners = np.repeat(np.arange(len(free)), [len(own) for own in knots])
    flat, tethers = points.reshape(-1, points.shape[2]), _tethers(doubt, places, partners)
    apart = length(flat.take(places[tethers.first], axis=0) - flat.take(tethers.second, axis=0))
    excess = np.maximum(tethers.shortest - apart, apart - tethers.longest)

    # A marker that tears a rigid pair is further off than it was expected to be.
    # If the other is measured, it may as well be that one which is mislabelled.
    torn, rigid = np.zeros(len(places)), (tethers.give < _RIGID * partners.size) & (doubt.take(tethers.second) > 0)
    np.maximum.at(torn, tethers.first[rigid], 2 * (excess[rigid] - _TEAR * partners.size))
    torn *= doubt.take(places) < _SURE * partners.size
    errors = np.maximum(doubt.take(places), torn)[tethers.first]
    strained = excess * errors**2 > _NOTICEABLE * tethers.give * (errors**2 + tethers.give**2)
    moved = np.unique(owners[tethers.first[strained]]).tolist()
    result: list[Floats] = [np.zeros((len(each.errors), points.shape[2])) for each in free]
    if not moved:
        return result

    leeways, bounds = {}, np.searchsorted(owners, np.arange(len(free) + 1))
    for at in progress.part(0, 0.1).each(moved):
        tears = np.interp(np.arange(len(free[at].errors)), knots[at], torn[bounds[at] : bounds[at + 1]])
        leeways[at] = _leeway(free[at], tears, doubt[free[at].marker], partners.size, rate)
    moving = np.isin(owners, moved)
    tethers = tethers.where(moving[tethers.first])
    everyone, numbers = np.unique(np.r_[places[moving], tethers.second], return_inverse=True)
    movers, seconds = np.split(numbers, [moving.sum()])
    tethers = tethers._replace(first=movers[np.cumsum(moving)[tethers.first] - 1], second=seconds)
    deviations, links = np.zeros((2, len(everyone)))
    deviations[movers] = np.concatenate([leeways[at][knots[at]] for at in moved])
    links[movers[:-1]] = (np.diff(owners[moving]) == 0) * (_SMOOTH_SECONDS * rate / step) ** 2
    moves = tethered(flat[everyone], deviations, tethers, links[:-1], progress.part(0.1, 1))[movers]
    for at, own in zip(moved, np.split(moves, np.cumsum(np.diff(bounds)[moved])[:-1]), strict=True):
        result[at] = leeways[at][:, None] * _between_knots(own, (np.arange(len(result[at])) - knots[at][0]) / step)
    return result


def _leeway(free: Free, tears: Floats, doubt: Floats, size: float, rate: float) -> Floats:
    """How freely each frame moves: by its error, made smooth and faded towards a neighbour that is not moved."""
    leeway, count = np.minimum(np.maximum(free.errors, tears), _MOST_LEEWAY * size), len(free.errors)
    if leeway.max() > 0.01 * size:
        leeway = np.exp(smoothed(np.log(leeway + 1e-9 * size), 0.04 * rate))
    fade = 1 - np.exp(-((np.arange(1, count + 1) / (_EDGE_SECONDS * rate)) ** 2))
    for edge, own in ((free.start - 1, fade), (free.start + count, fade[::-1])):
        if 0 <= edge < len(doubt) and np.isfinite(doubt[edge]):
            leeway = leeway * own
    return leeway


def _tethers(doubt: Floats, places: Ints, partners: Partners) -> Tethers:
    """From each of `places`, by its position in them, to the places of its partners that have a value."""
    marker, frame = np.divmod(places, doubt.shape[1])
    others = partners.markers[marker] * doubt.shape[1] + frame[:, None]
    counts = np.where(doubt.take(places) > _ADRIFT * partners.size, _MOST_PARTNERS, _PARTNERS)
    wanted = np.arange(others.shape[1]) < counts[:, None]
    first, rank = np.nonzero(wanted & partners.known[marker] & np.isfinite(doubt.take(others)))
    pairs = marker[first], rank
    return Tethers(first, others[first, rank], partners.shortest[pairs], partners.longest[pairs], partners.give[pairs])


def _between_knots(values: Floats, at: Floats) -> Floats:
    """A quadratic B-spline over `values` (knots, d), at positions counted in knots. The ends are held."""
    middle = np.rint(at).astype(int)
    offset = (at - middle)[:, None]
    before, here, after = (values.take(middle + way, axis=0, mode="clip") for way in (-1, 0, 1))
    spline: Floats = before * (0.5 - offset) ** 2 / 2 + here * (0.75 - offset**2) + after * (0.5 + offset) ** 2 / 2
    return spline


def kept_whole(take: Take, fills: Sequence[Fill], progress: Progress) -> list[Fill]:
    """The same fills, moved so that each body is whole. For those of a method that gives no expected error."""
    result = {fill.gap: fill for fill in fills}
    for members, part in progress.split(bodies(take).members if fills else []):
        rows = {take.tracks[track].name: row for row, track in enumerate(members)}
        own = sorted((fill for fill in fills if fill.gap.track in rows), key=lambda f: (rows[f.gap.track], f.gap.start))
        if not own or take.tracks[members[0]].kind is not Kind.MARKER:
            continue
        first, last = max(0, min(fill.gap.start for fill in own) - 1), max(fill.gap.stop for fill in own) + 1
        points = np.stack([take.tracks[track].values[first:last] for track in members])
        doubt, free = np.where(present(points), 0.0, np.inf), []
        for fill in own:
            row, frames = rows[fill.gap.track], fill.gap.shifted(-first).frames
            points[row, frames], doubt[row, frames] = fill.values, _drift(take, fill.gap)
            free.append(Free(row, frames.start, doubt[row, frames]))
        partners = Partners(spacing(take).among(members), take.size)
        for fill, move in zip(own, corrections(points, doubt, free, partners, take.rate, part), strict=True):
            result[fill.gap] = replace(fill, values=fill.values + move)
    return [result[fill.gap] for fill in fills]


def _drift(take: Take, gap: Gap) -> Floats:
    """How far off a guess may be: as far as a walk goes in the time since the marker was seen."""
    frames = np.arange(gap.start, gap.stop)
    wait = np.min([abs(frames - edge) for edge in edge_frames(take, gap)], axis=0) / take.rate
    drift: Floats = take.size * np.minimum(wait, 0.5)
    return drift
