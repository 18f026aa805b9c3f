"""Short gaps, by Wiener interpolation from the frames around them.

A track's gaps of similar length are estimated together, and share one model of its fine motion.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import ceil

import numpy as np

from unocclude.filling.methods.auto.draft import Draft, Estimate, Section
from unocclude.filling.methods.auto.tuning import GapLength
from unocclude.numerics.arrays import Floats, Ints, present, spaced_indices
from unocclude.numerics.wiener import interpolate_windows
from unocclude.runtime.parallel import batches
from unocclude.runtime.progress import Progress

_LENGTH_STEP = 6  # frames; gap lengths are rounded up to a multiple of this, so that gaps share a window length
_BATCH_SIZE = 500  # gaps that are solved at once, which bounds the memory


def _is_within(draft: Draft, section: Section, limit: GapLength) -> bool:
    """Whether the section's gap is no longer than this, and has a sample on both sides."""
    gap = section.gap
    has_both_edges = gap.start > 0 and gap.stop < draft.take.frames
    return has_both_edges and gap.length <= min(limit.frames, limit.seconds * draft.rate - 1)


def fill_very_short_gaps(draft: Draft, sections: Sequence[Section], progress: Progress) -> list[Section]:
    """Write the sections of very short gaps into the draft, and return the other sections."""
    very_short = dict(estimate_short_gaps(draft, sections, draft.tuning.very_short_gap, progress))
    for section, estimate in very_short.items():
        draft.write(section, estimate)
    return [section for section in sections if section not in very_short]


def estimate_short_gaps(
    draft: Draft, sections: Sequence[Section], limit: GapLength, progress: Progress
) -> Iterator[tuple[Section, Estimate]]:
    """Each section whose gap is within the limit, with its estimate."""
    groups = defaultdict(list)
    for section in sections:
        if _is_within(draft, section, limit):
            rounded_length = _LENGTH_STEP * ceil(section.gap.length / _LENGTH_STEP)
            groups[section.track, draft.tuning.short_context_frames + rounded_length // 2].append(section)
    for (track, half_width), group in progress.each(list(groups.items())):
        seen = draft.seen_frames(track)
        examples = _windows(draft, track, seen[spaced_indices(len(seen), draft.tuning.short_examples)], half_width)
        examples = examples[present(examples).all(1)]
        for batch in batches(group, _BATCH_SIZE):
            middles = np.array([(section.gap.start + section.gap.stop) // 2 for section in batch])
            paths, errors = interpolate_windows(_windows(draft, track, middles, half_width), examples)
            for section, window_start, path, error in zip(batch, middles - half_width, paths, errors, strict=True):
                rows = slice(section.start - window_start, section.stop - window_start)
                yield section, Estimate(section.start, path[rows], error[rows], note="from the frames around it")


def _windows(draft: Draft, track: int, middles: Ints, half_width: int) -> Floats:
    """(middles, frames, channels), with NaN where the track is not seen and beyond the take's ends."""
    frames = middles[:, None] + np.arange(-half_width, half_width + 1)
    windows = draft.values(track).take(frames, axis=0, mode="clip")
    seen = draft.take.tracks[track].seen.take(frames, mode="clip")
    windows[~seen | (frames < 0) | (frames >= draft.take.frames)] = np.nan
    return windows
