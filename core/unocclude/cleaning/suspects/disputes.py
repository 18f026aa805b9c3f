"""Finds the suspects that cannot be mended safely, since the body around them is torn too.

A video tracker may put half of an animal's points on something else. Nothing then tells which half is right, and a
fill would follow the wrong one as readily as the right one.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from unocclude.cleaning.suspects.marker_distances import MarkerDistances
from unocclude.cleaning.suspects.suspect import Suspect
from unocclude.data.edits import mark
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.numerics.arrays import length, spaced_indices
from unocclude.runtime.progress import Progress

# All set by hand, on a mouse that DeepLabCut tracked and on raw marker takes.
_JUDGING_FRAMES = 8  # of each suspect
_TORN_DEVIATIONS = 5  # a pair is torn if its distance is off by this many of its deviations,
_TORN_SIZE = 0.1  # and by this share of the performer's size
_TORN_PAIRS = 0.4  # a frame is torn if this share of the neighbours' pairs are. One wrong neighbour of seven makes 0.29
_LEAST_PAIRS = 6  # that are seen on it
_TORN_FRAMES = 0.25  # a suspect is disputed if this share of its frames are torn

_DISPUTE = "; its neighbours are off too, so Fix all leaves it"


def with_disputes(distances: MarkerDistances, suspects: Sequence[Suspect], progress: Progress) -> list[Suspect]:
    """The suspects, of which those are disputed whose neighbours fit badly even with all suspects cut out.

    An edge is never disputed, since its remedy fills nothing.
    """
    take = distances.take
    cut_out = {each for each in suspects if each.is_cut_out and take[each.gap.track].kind is Kind.MARKER}
    trusted = mark(take, [suspect.gap for suspect in cut_out])
    return [
        replace(suspect, reason=suspect.reason + _DISPUTE, is_disputed=True)
        if suspect in cut_out and suspect.kind != "edge" and _is_torn(distances, trusted, suspect.gap)
        else suspect
        for suspect in progress.each(suspects)
    ]


def _is_torn(distances: MarkerDistances, trusted: Take, span: Gap) -> bool:
    neighbours = distances.neighbours(distances.marker_named(span.track))
    if not len(neighbours):
        return False
    frames = span.start + spaced_indices(span.length, _JUDGING_FRAMES)
    points = trusted.block(distances.track_indices[neighbours], frames)
    first, second = np.triu_indices(len(neighbours), 1)
    usual, deviations = distances.usual(neighbours[first], neighbours[second])
    stretches = abs(length(points[:, first] - points[:, second]) - usual)  # (frames, pairs)

    is_torn_pair = stretches > np.maximum(_TORN_DEVIATIONS * deviations, _TORN_SIZE * distances.take.size)
    seen_pairs = np.isfinite(stretches).sum(axis=1)
    is_torn_frame = (seen_pairs >= _LEAST_PAIRS) & (is_torn_pair.sum(axis=1) >= _TORN_PAIRS * seen_pairs)
    return bool(is_torn_frame.mean() >= _TORN_FRAMES)
