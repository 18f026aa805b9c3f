"""Which fragment has which marker's name, while that is being worked out."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.labelling.fragments import Fragments
from unocclude.labelling.marker_set import MarkerSet
from unocclude.labelling.poses import liveliness, telling_frames
from unocclude.labelling.shape import Shape
from unocclude.numerics.arrays import Floats, Ints, present

UNLABELLED = -1

# How far two neighbouring markers may be from their distance in the references, until that has been measured.
# Set by hand: about how closely markers can be put on the same spots of another person.
USUAL_SLACK_MM = 8.0


class Assignment:
    """No two fragments that share a frame have the same marker, and none lies on a marker's named samples."""

    def __init__(self, take: Take, markers: MarkerSet, spans: Sequence[Gap]) -> None:
        """These spans of the take are its fragments. The markers' other captured samples are named, and stay so."""
        self.take = take
        self.rate = take.rate
        self.markers = markers
        self.fragments = Fragments(spans, [take[span.track].values[span.frames] @ markers.to_space for span in spans])
        self.slack = USUAL_SLACK_MM
        self.known_shape: Shape | None = None  # given if there is nothing more to learn
        self.presumed = np.full(len(spans), UNLABELLED)  # each fragment's marker according to the file
        self.labels = np.full(len(spans), UNLABELLED)  # each fragment's marker

        # The named samples, and later the labelled fragments too.
        self.points = np.full((take.frames, len(markers.names), 3), np.nan, np.float32)
        columns = {name: column for column, name in enumerate(markers.names)}
        for track in take.tracks:
            if track.name in columns:
                self.points[track.captured, columns[track.name]] = track.values[track.captured] @ markers.to_space
        self.unlabelled_counts = np.zeros(take.frames, int)  # of fragments
        for span in spans:
            self.unlabelled_counts[span.frames] += 1
            if span.track in columns:
                self.points[span.frames, columns[span.track]] = np.nan
        self.labelled_counts = present(self.points).sum(1)  # (frames,)
        named_before = np.cumsum(np.pad(present(self.points), ((1, 0), (0, 0))), axis=0, dtype=np.int32)
        self.has_named_samples = named_before[-1] > 0  # (markers,)
        # Both are (fragments, markers): whether the marker has named samples then, and how many labelled fragments.
        self.is_ruled_out = named_before[self.fragments.stops] > named_before[self.fragments.starts]
        self.occupants = np.zeros(self.is_ruled_out.shape, np.int32)

    @cached_property
    def _worth(self) -> Floats:
        return liveliness(self.take)

    def is_free(self, fragment: int, marker: int) -> bool:
        return not (self.is_ruled_out[fragment, marker] or self.occupants[fragment, marker])

    def contemporaries(self, fragment: int, margin: int = 0) -> Ints:
        """The fragments that share a frame with it, or come within `margin` frames. It is one of them."""
        span = self.fragments.spans[fragment]
        return self.fragments.during(span.start - margin, span.stop + margin)

    def label(self, fragment: int, marker: int) -> None:
        frames = self.fragments.spans[fragment].frames
        self.labels[fragment] = marker
        self.points[frames, marker] = self.fragments.paths[fragment]
        self.labelled_counts[frames] += 1
        self.unlabelled_counts[frames] -= 1
        self.occupants[self.contemporaries(fragment), marker] += 1

    def unlabel(self, fragment: int) -> None:
        frames = self.fragments.spans[fragment].frames
        marker = self.labels[fragment]
        self.labels[fragment] = UNLABELLED
        self.points[frames, marker] = np.nan
        self.labelled_counts[frames] -= 1
        self.unlabelled_counts[frames] += 1
        self.occupants[self.contemporaries(fragment), marker] -= 1

    def poses(self) -> Floats:
        """(poses, markers, 3): what is labelled now, on the frames that tell the most."""
        return self.points[telling_frames(self.labelled_counts, self._worth, self.rate)]

    def learn_shape(self) -> Shape:
        """From the references, and from all that is labelled now."""
        if self.known_shape:
            return self.known_shape
        markers = self.markers
        return Shape.learn(self.poses(), markers.reference_poses, markers.reference_pairs, self.slack)
