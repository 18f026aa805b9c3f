"""How a take differs from the file that it was read from, in the terms that a format needs to patch that file."""

from functools import cached_property

import numpy as np

from unocclude.data.take import Source, Status, Take, Track, repeated_label, unique_names
from unocclude.numerics.arrays import Floats, Ints


class Changes:
    """Tracks of the source are named by their index in it, which is a track's `origin`."""

    def __init__(self, take: Take, source: Source) -> None:
        self.take = take
        self.source = source
        self.derivation = take.derivation
        recorded = source.take.tracks
        self.kept: dict[int, Track] = {track.origin: track for track in take.tracks if track.origin is not None}
        self.added = [track for track in take.tracks if track.origin is None]
        self.deleted = [origin for origin in range(len(recorded)) if origin not in self.kept]
        self.renamed = {  # to the label that the file gets
            origin: label
            for (origin, track), label in zip(self.kept.items(), self._labels(), strict=True)
            if track.name != recorded[origin].name
        }

    def _labels(self) -> list[str]:
        """The labels to write for the kept tracks. One that the source repeats stays so, if it reads back the same."""
        names = [track.name for track in self.kept.values()]
        labels = []
        for origin, track in self.kept.items():
            recorded_name = self.source.take.tracks[origin].name
            labels.append(track.name if repeated_label(recorded_name) == recorded_name else repeated_label(track.name))
        return labels if unique_names(labels) == names else names

    @cached_property
    def positions(self) -> Floats:
        """The source's fractional frame for each frame of the take, except those that were added at the end."""
        return self.derivation.positions(self.take.frames, self.source.take.frames)

    @cached_property
    def source_frames(self) -> Ints:
        """The whole frame nearest to each of the `positions`."""
        return np.rint(self.positions).astype(np.intp)

    @property
    def added_frames(self) -> int:
        return self.take.frames - len(self.positions)

    @property
    def keeps_frames(self) -> bool:
        same_count = self.take.frames == len(self.positions) == self.source.take.frames
        return same_count and not self.derivation.is_resampled

    @property
    def keeps_tracks(self) -> bool:
        return not (self.added or self.deleted or self.renamed)

    @property
    def keeps_space(self) -> bool:
        return not (self.derivation.is_scaled or self.derivation.is_turned)

    @property
    def is_empty(self) -> bool:
        return self.take.has_source_structure and not any(len(self.frames_to_write(t)) for t in self.take.tracks)

    def frames_to_write(self, track: Track) -> Ints:
        """The frames of a track of the take whose numbers the source's `source_frames` do not hold already."""
        if self.derivation.is_resampled or not self.keeps_space:
            return np.arange(self.take.frames)
        return self.edited_frames(track)

    def edited_frames(self, track: Track) -> Ints:
        """The frames on which a track of the take is not the source's, apart from being converted or resampled."""
        if track.origin is None:
            return np.arange(self.take.frames)
        recorded = self.source.take.tracks[track.origin]
        if recorded.values is track.values and self.keeps_frames:
            return np.arange(0)
        count = len(self.positions)
        recorded_seen = recorded.seen[self.source_frames]
        if self.derivation.is_resampled or not self.keeps_space:
            is_new = track.status[:count] != Status.MEASURED
            if not self.derivation.is_resampled:
                is_new |= ~recorded_seen  # a fragment that was labelled
            differs = np.where(track.seen[:count], is_new, recorded_seen)
        else:
            other_values = (recorded.values[self.source_frames] != track.values[:count]).any(1)
            differs = other_values & (recorded_seen | track.seen[:count])
        return np.concatenate([np.flatnonzero(differs), np.arange(count, self.take.frames)])
