"""Short gaps by Wiener interpolation from the frames around them.

A track's gaps of similar length are estimated together, and share one model of its fine motion.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import ceil
from typing import NamedTuple

import numpy as np

from unocclude.filling.methods.auto.draft import Draft, Stretch
from unocclude.filling.methods.auto.estimates import Estimate
from unocclude.numerics.arrays import Floats, Ints, present, spaced_indices
from unocclude.numerics.wiener import interpolate_windows
from unocclude.runtime.progress import Progress


class _LengthLimit(NamedTuple):
    frames: int  # that are missing
    seconds: float  # from the sample before the gap to the one after it


# All set by hand.
_VERY_SHORT = _LengthLimit(frames=6, seconds=0.06)  # interpolation alone fills these; donors know no better
_SHORT = _LengthLimit(frames=24, seconds=0.13)  # for these, it is merged with the regressions on donors
_CONTEXT_FRAMES = 7  # by which a window reaches beyond its gap, on each side
_LENGTH_STEP = 6  # frames; gap lengths are rounded up to a multiple of this, so that gaps share a window length
_MOST_EXAMPLES = 600  # windows that the model is learnt from
_BATCH_SIZE = 500  # gaps that are solved at once

_NOTE = "from the frames around it"


def is_very_short(draft: Draft, stretch: Stretch) -> bool:
    """Whether the gap is filled by interpolation alone."""
    return _is_within(draft, stretch, _VERY_SHORT)


def is_short(draft: Draft, stretch: Stretch) -> bool:
    """Whether interpolation is one of the gap's estimates."""
    return _is_within(draft, stretch, _SHORT)


def _is_within(draft: Draft, stretch: Stretch, limit: _LengthLimit) -> bool:
    gap = stretch.gap
    has_both_edges = gap.start > 0 and gap.stop < draft.take.frames
    return has_both_edges and gap.length <= min(limit.frames, limit.seconds * draft.rate - 1)


def fill_very_short_gaps(draft: Draft, stretches: Sequence[Stretch], progress: Progress) -> list[Stretch]:
    """Write the stretches of very short gaps into the draft, and return the other stretches."""
    very_short = [stretch for stretch in stretches if is_very_short(draft, stretch)]
    for stretch, estimate in estimate_short_gaps(draft, very_short, progress):
        draft.write(stretch, estimate.values, estimate.errors, [estimate.provenance])
    return [stretch for stretch in stretches if not is_very_short(draft, stretch)]


def estimate_short_gaps(
    draft: Draft, stretches: Sequence[Stretch], progress: Progress
) -> Iterator[tuple[Stretch, Estimate]]:
    """Each stretch with its estimate, grouped by track and window length."""
    groups = defaultdict(list)
    for stretch in stretches:
        rounded_length = _LENGTH_STEP * ceil(stretch.gap.length / _LENGTH_STEP)
        half_width = _CONTEXT_FRAMES + rounded_length // 2
        groups[stretch.track, half_width].append(stretch)
    for (track, half_width), group in progress.each(list(groups.items())):
        examples = _complete_windows(draft, track, half_width)
        for first in range(0, len(group), _BATCH_SIZE):
            batch = group[first : first + _BATCH_SIZE]
            middles = np.array([(stretch.gap.start + stretch.gap.stop) // 2 for stretch in batch])
            paths, errors = interpolate_windows(_windows(draft, track, middles, half_width), examples)
            for stretch, window_start, path, error in zip(batch, middles - half_width, paths, errors, strict=True):
                rows = slice(stretch.start - window_start, stretch.stop - window_start)
                yield stretch, Estimate(stretch.start, path[rows], error[rows], note=_NOTE)


def _complete_windows(draft: Draft, track: int, half_width: int) -> Floats:
    """(windows, frames, channels) from all over the take, in which no sample is missing."""
    seen = draft.seen_frames(track)
    windows = _windows(draft, track, seen[spaced_indices(len(seen), _MOST_EXAMPLES)], half_width)
    complete: Floats = windows[present(windows).all(1)]
    return complete


def _windows(draft: Draft, track: int, middles: Ints, half_width: int) -> Floats:
    """(middles, frames, channels), with NaN where the track is not seen and beyond the take's ends."""
    frames = middles[:, None] + np.arange(-half_width, half_width + 1)
    windows = draft.values(track).take(frames, axis=0, mode="clip")
    seen = draft.take.tracks[track].seen.take(frames, mode="clip")
    windows[~seen | (frames < 0) | (frames >= draft.take.frames)] = np.nan
    return windows
