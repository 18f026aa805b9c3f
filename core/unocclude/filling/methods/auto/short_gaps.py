"""Brief gaps from the frames around them. All of a track's are estimated at once, by one model of its fine motion."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from unocclude.filling.methods.auto.draft import Draft, Stretch
from unocclude.filling.methods.auto.estimates import Estimate
from unocclude.numerics.arrays import Floats, Ints, present, spaced
from unocclude.numerics.progress import Progress
from unocclude.numerics.wiener import interpolated

# The most frames in a gap, and the most seconds from the sample before it to the one after.
_BLINK = 6, 0.06  # no neighbour knows better
_BRIEF = 24, 0.13  # the neighbours have a say too
_REACH = 7  # frames beyond the longest gap's edges
_EXAMPLES = 600
_AT_ONCE = 500
_NOTE = "from the frames around it"


def is_blink(draft: Draft, stretch: Stretch) -> bool:
    return _is_within(draft, stretch, *_BLINK)


def is_brief(draft: Draft, stretch: Stretch) -> bool:
    return _is_within(draft, stretch, *_BRIEF)


def _is_within(draft: Draft, stretch: Stretch, frames: int, seconds: float) -> bool:
    _, start, stop = stretch.hole
    return stop - start <= min(frames, seconds * draft.rate - 1) and start > 0 and stop < draft.take.frames


def estimate_brief(
    draft: Draft, stretches: Sequence[Stretch], progress: Progress
) -> Iterator[tuple[Stretch, Estimate]]:
    alike = defaultdict(list)
    for stretch in stretches:
        alike[stretch.track, _REACH + 3 * -(-stretch.hole.length // 6)].append(stretch)
    for (index, reach), own in progress.each(list(alike.items())):
        seen = draft.seen_frames(index)
        examples = _windows(draft, index, seen[spaced(len(seen), _EXAMPLES)], reach)
        examples = examples[present(examples).all(1)]
        for first in range(0, len(own), _AT_ONCE):
            some = own[first : first + _AT_ONCE]
            middles = np.array([(stretch.hole.start + stretch.hole.stop) // 2 for stretch in some])
            paths, errors = interpolated(_windows(draft, index, middles, reach), examples)
            for stretch, start, path, error in zip(some, middles - reach, paths, errors, strict=True):
                rows = slice(stretch.start - start, stretch.stop - start)
                yield stretch, Estimate(stretch.start, path[rows], error[rows], note=_NOTE)


def _windows(draft: Draft, track: int, middles: Ints, reach: int) -> Floats:
    """(middles, frames, axes), with NaN where the track is not seen."""
    frames = middles[:, None] + np.arange(-reach, reach + 1)
    windows = draft.values(track).take(frames, axis=0, mode="clip")
    seen = draft.take.tracks[track].seen.take(frames, mode="clip")
    windows[~seen | (frames < 0) | (frames >= draft.take.frames)] = np.nan
    return windows
