"""Finds which markers move together, by following the steadiest links between them.

Each performer is judged by its own size, so what else is in the scene does not change its group.
"""

from typing import NamedTuple

import numpy as np

from unocclude.body.distances import Distances, looseness
from unocclude.numerics.arrays import Floats, Ints, Mask, present, spaced_indices
from unocclude.numerics.posture import body_size

NO_SUBJECT = -1

# All are set by hand. Lengths are shares of the body's size.
LEAST_PERFORMER_TRACKS = 12  # a group with fewer is a prop or a marker cluster
LEAST_BODY_MARKERS = 3  # fewer cannot make a rigid body: they are strays
_POSES_FOR_SIZE = 24
_WHOLE_SHARE = 0.8  # a pose shows the body's size if it has this share of the most markers that any has
_SIZE_PER_SPACING = 17  # with a usual marker set, a marker's third nearest is at least 100 mm away on a person
_SPARSEST_QUANTILE = 0.9  # of the local sizes: no body is larger, however wide the scene

_FIRM_LOOSENESS = 0.024  # a firm link is within one body, whatever is at its ends: 40 mm on a person

# A limb with few markers, a prop or a wheelchair is fastened by a link that is usually short and steady.
_FASTENED_DISTANCE = 0.6  # a metre on a person
_FASTENED_LOOSENESS = 0.06  # 100 mm on a person,
_HINGED_LOOSENESS = 0.08  # or this share of the distance itself, as for markers on either side of a joint

# Strays that stay near a body trail on it, as on a tail.
_TRAILING_SPREAD = {3: 0.15, 2: 0.3}  # by the number of axes: in a picture, even rigid distances vary


class Linked(NamedTuple):
    """A number for each marker, which it shares with the others of its group."""

    performers: Ints  # performers and props; two subjects are never one
    bodies: Ints  # performers together with the props that are fastened to them


def size_of(poses: Floats) -> float:
    """About the standing height of the body that has these markers (poses, markers, d), in their units."""
    counts = present(poses).sum(1)
    whole = poses[counts >= _WHOLE_SHARE * counts.max(initial=0)]
    return body_size(whole[spaced_indices(len(whole), _POSES_FOR_SIZE)])


def local_sizes(pairs: Distances) -> Floats:
    """(markers,): the size of a body whose markers are all as close together as those around each of these.

    It is infinite for a marker with no others apart from it.
    """
    nearest_first = np.sort(pairs.median, axis=1)  # from the marker itself on
    spacing = nearest_first[:, min(LEAST_BODY_MARKERS, len(nearest_first) - 1)]
    return np.where(spacing > 0, _SIZE_PER_SPACING * spacing, np.inf)


def link(pairs: Distances, subjects: Ints) -> Linked:
    """Groups the markers of `pairs`. `subjects` (markers,) numbers each one's subject, or is `NO_SUBJECT`.

    A body that is smaller than the scene is grouped again by itself, until nothing more comes apart.
    """
    local = local_sizes(pairs)
    size = min(size_of(pairs.sample), float(np.quantile(local, _SPARSEST_QUANTILE, method="higher")))
    count = len(subjects)
    first_of_subject = (subjects[:, None] == subjects).argmax(1)
    groups = np.where(subjects == NO_SUBJECT, np.arange(count), first_of_subject)
    in_any_pose = looseness(pairs.mean, pairs.deviation)
    groups = _joined(groups, in_any_pose, in_any_pose < _FIRM_LOOSENESS * size, subjects, joins_performers=True)

    is_fastened = _is_fastened(pairs, size)
    performers = _joined(groups, pairs.usual_looseness, is_fastened, subjects)
    performers = _joined(performers, pairs.median, _is_trailing(pairs, performers, size), subjects)
    is_link = is_fastened | _is_trailing(pairs, performers, size)
    bodies = _joined(performers, pairs.usual_looseness, is_link, np.full(count, NO_SUBJECT))

    for body in np.flatnonzero(np.bincount(bodies) >= LEAST_PERFORMER_TRACKS):
        rows = np.flatnonzero(bodies == body)
        if len(rows) < count:
            by_itself = link(pairs.among([pairs.markers[row] for row in rows]), subjects[rows])
            performers[rows] = rows[by_itself.performers]
            bodies[rows] = rows[by_itself.bodies]
    return Linked(performers, bodies)


def _is_fastened(pairs: Distances, size: float) -> Mask:
    allowed = np.maximum(_FASTENED_LOOSENESS * size, _HINGED_LOOSENESS * pairs.median)
    is_fastened: Mask = (pairs.usual_looseness < allowed) & (pairs.median < _FASTENED_DISTANCE * size)
    return is_fastened


def _is_trailing(pairs: Distances, groups: Ints, size: float) -> Mask:
    is_stray = np.bincount(groups)[groups] < LEAST_BODY_MARKERS
    sightings = pairs.count.diagonal()
    mostly_seen_together = 2 * pairs.count > np.minimum.outer(sightings, sightings)
    stays_near = (pairs.spread < _TRAILING_SPREAD[pairs.sample.shape[2]] * size) & (pairs.median < size)
    is_trailing: Mask = (is_stray[:, None] | is_stray) & mostly_seen_together & stays_near
    return is_trailing


def _joined(groups: Ints, costs: Floats, is_link: Mask, subjects: Ints, *, joins_performers: bool = False) -> Ints:
    """The groups after following the links (markers, markers) between them, the cheapest first.

    Two subjects stay two, and unless `joins_performers`, so do two performers. So a prop that both hold joins the one
    that holds it more firmly.
    """
    groups = groups.copy()
    counts = np.bincount(groups, minlength=len(groups))
    has_subject = np.isin(np.arange(len(groups)), groups[subjects != NO_SUBJECT])
    links = np.argwhere(is_link & (groups[:, None] < groups))
    for first, second in links[np.argsort(costs[tuple(links.T)], kind="stable")].tolist():
        one, other = groups[first], groups[second]
        if one == other or (has_subject[one] and has_subject[other]):
            continue
        if joins_performers or min(counts[one], counts[other]) < LEAST_PERFORMER_TRACKS:
            groups[groups == other] = one
            counts[one] += counts[other]
            has_subject[one] |= has_subject[other]
    return groups
