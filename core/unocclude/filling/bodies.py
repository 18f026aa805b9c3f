"""The bodies that fills keep whole, and the frames on which each is out of view.

A body is a performer together with what is fastened to it, such as a wheelchair, or marker clusters that the file
names as separate subjects. Ghosts and fragments belong to no performer's body.
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from unocclude.data.take import Kind, Take
from unocclude.filling.marker_spacing import Spacing, spacing
from unocclude.filling.performers import LEAST_PERFORMER_TRACKS, performers
from unocclude.numerics.arrays import Ints, Mask, runs

# All are set by hand. Lengths are shares of the take's size unless they say otherwise.
_LONGEST_BLACKOUT_SECONDS = 1.0  # a body that is unseen for longer has left the view

# A marker is on a body if its distances to enough others vary little.
_ON_BODY_PARTNERS = 3  # as many as fix a point on a body
_ON_BODY_DEVIATION = 0.02  # 34 mm on a person

# Two groups are fastened together if a marker of one stays near a marker of the other, at a steady distance.
_FASTENED_DISTANCE = 0.6  # the furthest apart that they may be: a metre on a person
_FASTENED_LOOSENESS = 0.06  # the most that the distance may vary: 100 mm on a person
_HINGED_LOOSENESS = 0.08  # or this share of the distance itself, as for markers on either side of a joint
_DISTANCE_PENALTY = 0.02  # the share of its distance that is added to a pair's looseness, to favour near pairs

# One or two markers are no prop. If they never stray from a body they trail on it, as on a tail.
_LEAST_PROP_MARKERS = 3  # fewer cannot show how a thing turns
_TRAILING_DEVIATION = 0.15  # the most that the distance to the body may vary
_TRAILING_DEVIATION_2D = 0.3  # in a picture, even rigid distances vary

_cache: WeakKeyDictionary[Take, "Bodies"] = WeakKeyDictionary()


@dataclass(frozen=True)
class Bodies:
    """A take's tracks divided into bodies. Every track is in exactly one; a ghost or a fragment is in one by itself."""

    members: list[list[int]]  # the track indices of each body, ascending
    ghosts: frozenset[int]  # the unlabelled markers that move with none of the take's bodies
    pairs: Spacing | None  # of all markers, if the take has any

    def of(self, track: int) -> list[int]:
        """The track indices of the body that this track is in."""
        return next(body for body in self.members if track in body)


def bodies(take: Take) -> Bodies:
    """The take's bodies. They are computed once for a take."""
    if take not in _cache:
        _cache[take] = _find_bodies(take)
    return _cache[take]


def out_of_view(take: Take, body: list[int]) -> Mask:
    """(frames,): where none of the body's tracks was captured, at the take's ends or for over a second.

    If it has labelled markers, only those count. Scalar series are never out of view.

    >>> from unocclude.data.take import Track
    >>> path = np.c_[[np.nan, 1, np.nan, 3, np.nan], np.zeros((5, 2))]
    >>> out_of_view(Take((Track.measured("ball", Kind.MARKER, "XYZ", path),), rate=100), [0]).tolist()
    [True, False, False, False, True]
    """
    is_out_of_view = np.zeros(take.frames, bool)
    tracks = [take.tracks[index] for index in body]
    if tracks[0].kind is Kind.SERIES:
        return is_out_of_view
    labelled = [track for track in tracks if track.is_labelled]
    any_captured = np.zeros(take.frames, bool)
    for track in labelled or tracks:
        any_captured |= track.captured
    for start, stop in runs(~any_captured):
        at_end_of_take = start == 0 or stop == take.frames
        is_out_of_view[start:stop] = at_end_of_take or stop - start > _LONGEST_BLACKOUT_SECONDS * take.rate
    return is_out_of_view


def _find_bodies(take: Take) -> Bodies:
    ghosts = _ghosts(take)
    fragments = {index for index, track in enumerate(take.tracks) if track.is_fragment}
    unattached = ghosts | fragments
    groups = []
    for performer in performers(take):
        if group := [track for track in performer if track not in unattached]:
            groups.append(group)
    members = _join_fastened(take, groups) + [[track] for track in unattached]
    pairs = spacing(take) if take.of_kind(Kind.MARKER) else None
    return Bodies(sorted(members), ghosts, pairs)


def _ghosts(take: Take) -> frozenset[int]:
    """The unlabelled markers, other than fragments, that keep no steady distance to three others."""
    markers = take.of_kind(Kind.MARKER)
    if len(markers) <= _ON_BODY_PARTNERS or all(take.tracks[marker].is_labelled for marker in markers):
        return frozenset()
    is_present = np.array([not take.tracks[marker].is_absent for marker in markers])
    is_partner = is_present & ~np.eye(len(markers), dtype=bool)
    is_steady = is_partner & (spacing(take).deviation < _ON_BODY_DEVIATION * take.size)
    is_on_body = is_present & (is_steady.sum(1) >= _ON_BODY_PARTNERS)
    if not is_on_body.any():  # with no body to tell them from, they may be all that was recorded
        return frozenset()
    loose_markers = (markers[row] for row in np.flatnonzero(is_present & ~is_on_body))
    return frozenset(marker for marker in loose_markers if not take.tracks[marker].is_labelled)


def _join_fastened(take: Take, groups: list[list[int]]) -> list[list[int]]:
    """These groups of track indices, with those that are fastened together joined, but never two performers.

    The steadiest links are followed first, so a prop that two performers hold joins the one that holds it more firmly.
    """
    marker_groups = [group for group in groups if take.tracks[group[0]].kind is Kind.MARKER]
    other_groups = [group for group in groups if take.tracks[group[0]].kind is not Kind.MARKER]
    if len(marker_groups) < 2:
        return groups
    markers = np.sort(np.concatenate(marker_groups))
    group_of = np.empty(len(markers), int)
    for number, group in enumerate(marker_groups):
        group_of[np.searchsorted(markers, group)] = number
    has_performer = [len(group) >= LEAST_PERFORMER_TRACKS for group in marker_groups]

    for link in _links(spacing(take).among(markers.tolist()), group_of, take.size):
        first, second = group_of[link]
        if first != second and not (has_performer[first] and has_performer[second]):
            group_of[group_of == second] = first
            has_performer[first] |= has_performer[second]
    joined: list[list[int]] = [markers[group_of == number].tolist() for number in np.unique(group_of)]
    return joined + other_groups


def _links(pairs: Spacing, group_of: Ints, size: float) -> Ints:
    """(links, 2): the rows of `pairs` whose markers hold two different groups together, the steadiest first.

    `group_of` (markers,) numbers each marker's group.
    """
    looseness = np.minimum(pairs.deviation, pairs.usual_range) + _DISTANCE_PENALTY * pairs.mean
    is_steady = (looseness < _FASTENED_LOOSENESS * size) | (looseness < _HINGED_LOOSENESS * pairs.mean)
    is_fastened = is_steady & (pairs.mean < _FASTENED_DISTANCE * size)

    in_tiny_group = np.bincount(group_of)[group_of] < _LEAST_PROP_MARKERS
    sightings = pairs.count.diagonal()
    mostly_seen_together = 2 * pairs.count > np.minimum.outer(sightings, sightings)
    most_deviation = _TRAILING_DEVIATION if pairs.sample.shape[2] == 3 else _TRAILING_DEVIATION_2D
    never_strays = (pairs.deviation < most_deviation * size) & (pairs.longest < size)
    is_trailing = (in_tiny_group[:, None] | in_tiny_group) & mostly_seen_together & never_strays

    first, second = np.nonzero((is_fastened | is_trailing) & (group_of[:, None] < group_of))
    steadiest_first = np.argsort(looseness[first, second], kind="stable")
    return np.column_stack([first, second])[steadiest_first]
