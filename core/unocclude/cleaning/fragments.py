"""Finds the marker that a fragment, an unbroken piece of an unlabelled track, belongs to."""

from typing import NamedTuple

import numpy as np

from unocclude.data.edits import Edit, mark, swap_edit
from unocclude.data.errors import UnoccludeError
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.filling.methods import METHODS
from unocclude.filling.runner import run_method
from unocclude.numerics.arrays import length, runs
from unocclude.runtime.progress import Progress

_MAX_SEEN_SHARE = 0.5  # an owner is seen on less than this share of the fragment's frames. Set by hand


class FragmentOwner(NamedTuple):
    """A marker that a fragment may belong to. Sorts the best match first."""

    distance: float  # the fragment's mean distance from where Auto expects the marker, in the take's units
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

    def frames_away(fragment: Gap) -> int:
        last_frame = fragment.stop - 1
        return max(fragment.start - frame, frame - last_frame, 0)

    return min(fragments, key=frames_away)


def likely_owners(take: Take, piece: Gap, progress: Progress) -> list[FragmentOwner]:
    """The markers that are missing on most frames of the fragment `piece`, the best match first.

    Auto predicts each of them with the fragment hidden, and the predictions are compared with the fragment.
    """
    gaps_by_marker = _missing_markers(take, piece)
    all_gaps = [gap for gaps in gaps_by_marker.values() for gap in gaps]
    predictions = run_method(METHODS["auto"], mark(take, [piece]), all_gaps, {}, progress).fills
    fragment_values = take[piece.track].values
    owners = []
    for name, gaps in gaps_by_marker.items():
        fills = [fill for fill in predictions if fill.gap.track == name]
        if fills:
            distances = np.concatenate([length(fill.values - fragment_values[fill.gap.frames]) for fill in fills])
            fragment_spans = [gap._replace(track=piece.track) for gap in gaps]
            owners.append(FragmentOwner(float(distances.mean()), name, fragment_spans))
    return sorted(owners)


def _missing_markers(take: Take, fragment: Gap) -> dict[str, list[Gap]]:
    """For each marker that is mostly missing during the fragment, its gaps, cut to the fragment's frames."""
    gaps_by_marker = {}
    for track in take.tracks:
        if track.kind is not Kind.MARKER or track.is_absent:
            continue
        if track.seen[fragment.frames].mean() < _MAX_SEEN_SHARE:
            gaps_by_marker[track.name] = [
                Gap(track.name, max(gap.start, fragment.start), min(gap.stop, fragment.stop))
                for gap in track.gaps_within(fragment.start, fragment.stop)
            ]
    return gaps_by_marker
