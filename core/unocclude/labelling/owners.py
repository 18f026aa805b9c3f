"""Finds the marker that a fragment, an unbroken piece of an unlabelled track, belongs to."""

from typing import NamedTuple

import numpy as np

from unocclude.data.edits import Edit, swap_edit
from unocclude.data.errors import UnoccludeError
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.labelling.assignment import Assignment
from unocclude.labelling.marker_set import MarkerSet
from unocclude.labelling.results import MARGIN_PER_LOG_ODDS
from unocclude.labelling.scoring import fit
from unocclude.labelling.search import GHOST_SCORE
from unocclude.numerics.arrays import runs

_MAX_SEEN_SHARE = 0.5  # an owner is seen on less than this share of the fragment's frames. Set by hand


class FragmentOwner(NamedTuple):
    """A marker that a fragment may belong to."""

    sureness: float  # from 0 to 1
    track: str  # the marker's name
    spans: list[Gap]  # the parts of the fragment on which the marker is missing

    def edit(self, take: Take) -> Edit:
        """The edit that moves those parts of the fragment to the marker."""
        swap = swap_edit(take, [(span, self.track) for span in self.spans])
        return Edit(f"Give {self.spans[0].track} to {self.track}", swap.patches)


def nearest_fragment(take: Take, name: str, frame: int) -> Gap:
    """The unbroken run of samples of the named track that is nearest to the frame.

    >>> from unocclude.data.take import Track
    >>> values = np.array([[1.0], [2.0], [np.nan], [np.nan], [np.nan], [3.0]])
    >>> take = Take((Track.measured("*1", Kind.SERIES, "V", values),), rate=100)
    >>> nearest_fragment(take, "*1", frame=2)
    Gap(track='*1', start=0, stop=2)
    """
    fragments = [Gap(name, start, stop) for start, stop in runs(take[name].seen)]
    if not fragments:
        raise UnoccludeError(f"{name} is never seen, so it has nothing to give.")
    return min(fragments, key=lambda fragment: max(fragment.start - frame, frame - (fragment.stop - 1), 0))


def likely_owners(take: Take, piece: Gap) -> list[FragmentOwner]:
    """The markers that are missing on most frames of the fragment `piece`, the best fit first."""
    markers = [index for index in take.of_kind(Kind.MARKER) if not take.tracks[index].is_absent]
    is_missing = np.array([take.tracks[index].seen[piece.frames].mean() < _MAX_SEEN_SHARE for index in markers])
    if not is_missing.any():
        return []
    assignment = Assignment(take, MarkerSet.of_own(take, markers, []), [piece])
    (scores,) = fit(assignment, assignment.markers.reference_shape(), np.array([0]), is_missing[None])
    odds = np.exp((scores - GHOST_SCORE) / MARGIN_PER_LOG_ODDS, dtype=float)  # against being a stray point
    owners = []
    for column in np.flatnonzero(is_missing):
        track = take.tracks[markers[column]]
        gaps = track.gaps_within(piece.start, piece.stop)
        spans = [Gap(piece.track, max(gap.start, piece.start), min(gap.stop, piece.stop)) for gap in gaps]
        owners.append(FragmentOwner(float(odds[column] / (1 + odds.sum())), track.name, spans))
    return sorted(owners, reverse=True)
