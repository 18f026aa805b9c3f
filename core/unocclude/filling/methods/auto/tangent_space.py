"""Euclidean coordinates for one track around one gap, so that rotations can be regressed like positions."""

import numpy as np

from unocclude.data.vectors import turns_freely
from unocclude.filling.method import edge_frames
from unocclude.filling.methods.auto.draft import Draft, Section
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, Ints, length

_LARGEST_DEGREES = 150  # from the centre. Set by hand, short of 180°, where a rotation vector jumps


class TangentSpace:
    """Quaternions become rotation vectors about the centre: the rotation halfway between the gap's edges.

    The vectors are halved, so that their distances match those between quaternions. Other tracks stay as they are.
    """

    def __init__(self, draft: Draft, section: Section) -> None:
        self._draft = draft
        self._track = section.track
        self._centre: Floats | None = None
        if turns_freely(draft.take.tracks[section.track]):
            at_edges = draft.values(section.track)[edge_frames(draft.take, section.gap)]
            total = rotations.aligned(at_edges, at_edges[0]).sum(0)
            self._centre = total / length(total)

    def samples(self, frames: Ints) -> Floats:
        """The track (frames, channels) in the take or its references: NaN where unseen, or too far from the centre."""
        take = self._draft.take
        is_seen = take.tracks[self._track].seen.take(frames, mode="clip") | (frames >= take.frames)
        vectors = np.where(is_seen[:, None], self._draft.at(self._track, frames), np.nan)
        if self._centre is None:
            return vectors
        relative = rotations.multiply(rotations.inverse(self._centre), vectors)
        tangents = rotations.log(relative) / 2
        too_far = length(tangents) > np.radians(_LARGEST_DEGREES) / 2
        return np.where(too_far[..., None], np.nan, tangents)

    def from_tangent(self, tangents: Floats) -> Floats:
        """From coordinates like those of `samples`, back to the draft's vectors."""
        if self._centre is None:
            return tangents
        return rotations.multiply(self._centre, rotations.exp(2 * tangents))
