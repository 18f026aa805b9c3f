"""The bodies that fills keep whole, and the frames on which each is out of view.

A body is a performer together with what is fastened to it, such as marker clusters that the file names as subjects of
their own, or a wheelchair. Ghosts and fragments are no part of one.
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from unocclude.data.take import Kind, Take
from unocclude.filling.performers import LEAST_PERFORMER, performers
from unocclude.filling.spacing import Spacing, spacing
from unocclude.numerics.arrays import Mask, runs

LONGEST_BLACKOUT = 1.0  # seconds; a body that is unseen for longer has left the view

# As shares of the take's size. On a person: 34 mm, 100 mm and a metre.
_RIDING, _FASTENED, _REACH = 0.02, 0.06, 0.6
_TRAILING, _TRAILING_IN_2D = 0.15, 0.3  # how loosely a tail may follow; in a picture even rigid distances vary
_HINGED = 0.08  # of their distance: how little two markers on either side of a joint vary
_RIDING_PARTNERS = 3  # as many as fix a point on a body
_LEAST_PROP = 3  # markers; fewer cannot show how a thing turns

_found: WeakKeyDictionary[Take, "Bodies"] = WeakKeyDictionary()


@dataclass(frozen=True)
class Bodies:
    """Every track is in exactly one of `members`. A ghost or a fragment is in one by itself."""

    members: list[list[int]]
    ghosts: frozenset[int]  # unlabelled markers that ride on none of the take's bodies
    pairs: Spacing | None  # of all markers, if there are any

    def of(self, track: int) -> list[int]:
        return next(body for body in self.members if track in body)


def bodies(take: Take) -> Bodies:
    if take not in _found:
        ghosts = _ghosts(take)
        loners = ghosts | {index for index, track in enumerate(take.tracks) if track.is_fragment}
        groups = [[track for track in group if track not in loners] for group in performers(take)]
        joined = _with_attachments(take, [group for group in groups if group])
        pairs = spacing(take) if take.of_kind(Kind.MARKER) else None
        _found[take] = Bodies(sorted(joined + [[loner] for loner in loners]), ghosts, pairs)
    return _found[take]


def out_of_view(take: Take, body: list[int]) -> Mask:
    """The frames on which none of the body's tracks was captured, at the take's ends or for over a second.

    Where it has labelled markers, only those count. Scalar series are no body, and are never out of view.
    """
    away = np.zeros(take.frames, bool)
    tracks = [take.tracks[index] for index in body]
    if tracks[0].kind is Kind.SERIES:
        return away
    in_view = np.zeros(take.frames, bool)
    for track in [track for track in tracks if track.is_labelled] or tracks:
        in_view |= track.captured
    for start, stop in runs(~in_view):
        away[start:stop] = start == 0 or stop == take.frames or stop - start > LONGEST_BLACKOUT * take.rate
    return away


def _ghosts(take: Take) -> frozenset[int]:
    markers = take.of_kind(Kind.MARKER)
    if len(markers) <= _RIDING_PARTNERS or all(take.tracks[marker].is_labelled for marker in markers):
        return frozenset()
    whole = np.array([not take.tracks[marker].is_absent for marker in markers])
    deviation = np.where(whole & ~np.eye(len(markers), dtype=bool), spacing(take).deviation, np.inf)
    riding = whole & (np.sort(deviation, axis=1)[:, _RIDING_PARTNERS - 1] < _RIDING * take.size)
    if not riding.any():  # with no body to tell them from, they may be all that was recorded
        return frozenset()
    loose = (markers[row] for row in np.flatnonzero(whole & ~riding))
    return frozenset(marker for marker in loose if not take.tracks[marker].is_labelled)


def _with_attachments(take: Take, groups: list[list[int]]) -> list[list[int]]:
    """Groups too small to be a performer join the one that they keep closest to, if they are fastened to it."""
    of_markers = [group for group in groups if take.tracks[group[0]].kind is Kind.MARKER]
    if len(of_markers) < 2:
        return groups
    markers = sorted(marker for group in of_markers for marker in group)
    pairs = spacing(take).among(markers)
    looseness = np.minimum(pairs.deviation, pairs.usual_range) + 0.02 * pairs.mean
    steady = (looseness < _FASTENED * take.size) | (looseness < _HINGED * pairs.mean)
    owner = np.empty(len(markers), int)
    for number, group in enumerate(of_markers):
        owner[np.searchsorted(markers, group)] = number
    is_performer = [len(group) >= LEAST_PERFORMER for group in of_markers]
    # One or two markers make no prop. If they never stray from a body, they are its loose ends.
    few = np.bincount(owner)[owner] < _LEAST_PROP
    loosest = _TRAILING if pairs.sample.shape[2] == 3 else _TRAILING_IN_2D
    often = 2 * pairs.count > np.minimum.outer(pairs.count.diagonal(), pairs.count.diagonal())
    trailing = (few[:, None] | few) & often & (pairs.deviation < loosest * take.size) & (pairs.longest < take.size)
    links = np.argwhere(((steady & (pairs.mean < _REACH * take.size)) | trailing) & (owner[:, None] < owner))
    for link in links[np.argsort(looseness[tuple(links.T)], kind="stable")]:
        first, second = owner[link]
        if first != second and not (is_performer[first] and is_performer[second]):
            owner[owner == second] = first
            is_performer[first] |= is_performer[second]
    joined = [[markers[row] for row in np.flatnonzero(owner == number)] for number in np.unique(owner)]
    return joined + [group for group in groups if group not in of_markers]
