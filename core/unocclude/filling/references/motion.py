"""The motion of the references that fit, under the take's tracks and in its units, axes and rate."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np

from unocclude.body.distances import marker_distances
from unocclude.body.misfit import off_body
from unocclude.data.take import Take
from unocclude.data.vectors import to_vectors, turns_freely
from unocclude.filling.references.verdicts import Verdict, reference_verdicts
from unocclude.numerics.arrays import Floats, Ints, Mask, length, present, spaced_indices
from unocclude.numerics.resampling import resampled
from unocclude.runtime.progress import Progress

# All set by hand.
_MOST_SECONDS = 120  # of all references together, so that a preview stays quick. Longer ones give excerpts
_EXCERPT_SECONDS = 2
_PAUSE_SECONDS = 2  # of missing frames before each reference, so that it is nothing's neighbour in time
_CUT_SECONDS = 0.2  # of missing frames between excerpts; more than Auto measures a velocity over
_SAME_RATE = 0.01  # rates that differ by less than this share need no resampling

# For each reference, its tracks' excerpts by all that they depend on. Every preview needs them.
_cache: WeakKeyDictionary[Take, dict[tuple[object, ...], Floats]] = WeakKeyDictionary()


@dataclass(frozen=True)
class ReferenceMotion:
    """The references laid end to end, with missing frames before each. It has no frames if none fits."""

    frames: int = 0
    points: dict[int, Floats] = field(default_factory=dict)  # vectors by the take's track, NaN where missing
    pause: int = 0  # the missing frames before each
    mismatch: float = 0.0  # the largest `Placement.mismatch`

    @classmethod
    def of(cls, take: Take, progress: Progress) -> ReferenceMotion:
        verdicts = [verdict for verdict in reference_verdicts(take) if not verdict.problem]
        pause = round(_PAUSE_SECONDS * take.rate)
        parts = []
        frames = 0
        for verdict in verdicts:
            start = frames + pause
            for track, path in _paths(take, verdict, _MOST_SECONDS / len(verdicts)):
                progress.check()
                parts.append((track, start, path))
                frames = start + len(path)

        points: dict[int, Floats] = {}
        for track, start, path in parts:
            if track not in points:
                points[track] = np.full((frames, path.shape[1]), np.nan)
            points[track][start : start + len(path)] = path
        mismatch = max((placement.mismatch for verdict in verdicts for placement in verdict.placements), default=0.0)
        return cls(frames, points, pause, mismatch)

    def sample(self, tracks: Sequence[int], most: int) -> Floats | None:
        """(frames, tracks, axes) on at most this many frames that show any of these tracks. None if none does."""
        known = {column: self.points[track] for column, track in enumerate(tracks) if track in self.points}
        if not known:
            return None
        in_view = np.flatnonzero(np.any([present(path) for path in known.values()], axis=0))
        frames = in_view[spaced_indices(len(in_view), most)]
        axis_count = next(iter(known.values())).shape[1]
        sample = np.full((len(frames), len(tracks), axis_count), np.nan)
        for column, path in known.items():
            sample[:, column] = path[frames]
        return sample


def _paths(take: Take, verdict: Verdict, seconds: float) -> Iterator[tuple[int, Floats]]:
    """Each of the take's tracks that the reference offers, with this much of its path, as `to_vectors` gives it.

    The reference's fills are left out, and so are its markers' samples that lie off the body.
    """
    reference = verdict.reference
    cached = _cache.setdefault(reference, {})
    frames, is_cut = _excerpt_frames(reference, seconds)
    for placement in verdict.placements:
        for track in (*placement.agreeing, *placement.unseen):
            counterpart = placement.tracks[track]
            key: tuple[object, ...] = (counterpart, take.rate, seconds)
            if key not in cached:
                marker = reference.tracks[counterpart]
                is_stray = off_body(reference, marker_distances(reference), counterpart, frames)
                is_sound = marker.captured[frames] & ~is_cut & ~is_stray
                cached[key] = _at_rate(marker.values[frames], is_sound, reference, take.rate)
            yield track, cached[key] @ placement.matrix

    if (match := verdict.skeleton) is None:
        return
    for track, counterpart in match.tracks.items():
        own = take.tracks[track]
        key = (counterpart, take.rate, seconds, own.axes, match.scale, match.up)
        if key not in cached:
            other = match.converted(reference, track)
            if own.axes != other.axes and not (turns_freely(own) and turns_freely(other)):
                continue  # only quaternions do not depend on the order of the channels
            path = _at_rate(to_vectors(other, frames), other.captured[frames] & ~is_cut, reference, take.rate)
            cached[key] = path / length(path)[:, None] if turns_freely(own) else path
        yield track, cached[key]


def _at_rate(values: Floats, is_sound: Mask, reference: Take, rate: float) -> Floats:
    """The sound ones of a reference's `values` (frames, channels), at this rate. A guessed rate is taken to be it."""
    path = np.where(is_sound[:, None], values, np.nan)
    step = reference.rate / rate
    if "rate" in reference.assumed or abs(step - 1) <= _SAME_RATE:
        return path
    return resampled(path, np.arange(0, len(path) - 0.5, step), step)


def _excerpt_frames(reference: Take, seconds: float) -> tuple[Ints, Mask]:
    """The frames of evenly spaced excerpts that last this long together, and which of them mark the cuts between."""
    first = int(reference.has_calibration_frame)
    if reference.frames <= max(seconds, _EXCERPT_SECONDS) * reference.rate:
        frames = np.arange(first, reference.frames)
        return frames, np.zeros(len(frames), bool)
    offsets = np.arange(max(1, int(_EXCERPT_SECONDS * reference.rate)))
    count = max(1, int(seconds / _EXCERPT_SECONDS))
    starts = first + spaced_indices(reference.frames - first - len(offsets) + 1, count)
    return (starts[:, None] + offsets).ravel(), np.tile(offsets < _CUT_SECONDS * reference.rate, len(starts))
