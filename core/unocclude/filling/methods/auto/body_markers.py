"""One body's markers as arrays, with each marker's candidates for donors."""

import numpy as np

from unocclude.body.distances import DISTANCE_PENALTY, Distances, marker_distances
from unocclude.filling.methods.auto.draft import Draft
from unocclude.numerics.arrays import Ints

# A marker whose distance varies by more than this share of the body's size is no donor.
# Tuned by hand on samples hidden in public marker takes. `DISTANCE_PENALTY` does not count toward it.
_LOOSEST_DONOR = 0.2

_REFERENCE_FRAMES = 400  # on which distances are measured in the references. Set by hand


class BodyMarkers:
    """One body's markers in the draft. A marker is given by its row in these arrays, not by its track.

    `points` (markers, frames, 2 or 3) and `errors` (markers, frames) share their memory with the draft.
    The references' frames follow the take's in both.
    `candidates` holds for each marker the others that may be its donors, steadiest first.
    """

    def __init__(self, draft: Draft, tracks: list[int]) -> None:
        self.draft = draft
        self.tracks = tracks
        self.pairs = body_spacing(draft, tracks)
        self.body_size = draft.size_of(tracks[0])
        self.row_of = {track: row for row, track in enumerate(self.tracks)}
        self.points, self.errors = draft.stacked(self.tracks)
        self.candidates = _donor_candidates(self.pairs, self.body_size)


def body_spacing(draft: Draft, tracks: list[int]) -> Distances:
    """The spacing of these markers over the take and its references, which weigh at most as much as a long take."""
    pairs = marker_distances(draft.take).among(tracks)
    in_references = draft.references.sample(tracks, _REFERENCE_FRAMES)
    return pairs if in_references is None else pairs.with_sample(in_references)


def _donor_candidates(pairs: Distances, body_size: float) -> list[Ints]:
    variation = pairs.looseness - DISTANCE_PENALTY * np.nan_to_num(pairs.mean)
    useful = variation < _LOOSEST_DONOR * body_size
    # One point under two names adds nothing: neither to itself, nor as a second donor to another marker.
    copies = pairs.copies(body_size)
    repeats_earlier_marker = np.tril(copies, -1).any(1)
    useful &= ~copies & ~repeats_earlier_marker
    steadiest_first = np.argsort(pairs.looseness, axis=1, kind="stable")
    return [others[useful[marker, others]] for marker, others in enumerate(steadiest_first)]
