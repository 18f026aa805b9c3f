"""The edit that brings back samples from the source file, however the take was trimmed, resampled or turned since."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from unocclude.data.edits.edit import Edit, Samples
from unocclude.data.edits.frames import resampled_track
from unocclude.data.edits.samples import change_edit, disjoint_spans
from unocclude.data.edits.space import converted_track
from unocclude.data.edits.virtual import virtual_track
from unocclude.data.gaps import Gap
from unocclude.data.take import Take, Track


def restore_edit(take: Take, spans: Iterable[Gap]) -> Edit:
    """The edit that gives these frames what the source file holds. A virtual marker goes back on its carriers."""
    spans = disjoint_spans(take, spans)
    originals = {name: _original(take, take[name]) for name in {span.track for span in spans}}
    return change_edit(take, "Restore", [(span, Samples.of(originals[span.track], span)) for span in spans])


def recorded_spans(take: Take, spans: Iterable[Gap]) -> Iterator[Gap]:
    """Those of the spans on which `restore_edit` has any sample to bring back."""
    for span in spans:
        track = take[span.track]
        if track.mount:
            if np.all([take[name].seen[span.frames] for name in track.mount.carriers], axis=0).any():
                yield span
        elif take.source and track.origin is not None:
            start, stop = take.derivation.source_span(span.start, span.stop)
            if take.source.take.tracks[track.origin].seen[start:stop].any():
                yield span


def _original(take: Take, track: Track) -> Track:
    if track.mount:
        return virtual_track(take, track.name, track.mount)
    values = np.full(track.values.shape, np.nan)
    if take.source and track.origin is not None:
        derivation = take.derivation
        source = take.source.take
        positions = derivation.positions(take.frames, source.frames)
        recorded = converted_track(source.tracks[track.origin], derivation.scale, derivation.turn_matrix)
        if derivation.is_resampled:
            recorded = resampled_track(recorded, positions, derivation.step, source.has_calibration_frame)
            values[: len(positions)] = recorded.values
        else:
            values[: len(positions)] = recorded.values[np.rint(positions).astype(np.intp)]
    return replace(Track.measured(track.name, track.kind, track.axes, values), origin=track.origin)
