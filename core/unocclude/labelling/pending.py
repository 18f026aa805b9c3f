"""Whether a take has anything to label. It is quick, and does not try."""

import numpy as np

from unocclude.data.take import Kind, Take
from unocclude.labelling.repeats import joining_moves
from unocclude.numerics.arrays import runs


def fragments_to_label(take: Take) -> int:
    """How many pieces of repeated labels there are, and unlabelled ones that come while a marker is missing."""
    if not take.has_3d_markers:
        return 0
    markers = [track for track in take.tracks if track.kind is Kind.MARKER and not track.mount]
    named = [track for track in markers if track.is_labelled]
    count = len(joining_moves(take))
    if len(named) < len(markers):
        in_take = [track.seen for track in named if track.seen.any()]  # a marker that is never seen may not be worn
        has_room = ~np.all(in_take or [np.zeros(take.frames, bool)], axis=0)
        pieces = (piece for track in markers if not track.is_labelled for piece in runs(track.captured))
        count += sum(bool(has_room[start:stop].all()) for start, stop in pieces)
    return count
