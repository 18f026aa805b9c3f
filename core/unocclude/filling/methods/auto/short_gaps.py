"""Very short gaps, by Wiener interpolation from the frames around them. A track's gaps share one model of it."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from unocclude.filling.methods.auto.draft import Draft, Provenance, Section
from unocclude.numerics.arrays import Floats, Ints, present, spaced_indices
from unocclude.numerics.wiener import interpolate_windows
from unocclude.runtime.parallel import batches
from unocclude.runtime.progress import Progress

_BATCH_SIZE = 500  # gaps that are solved at once, which bounds the memory
_PROVENANCE = Provenance(donors=(), note="from the frames around it")


def fill_short_gaps(draft: Draft, sections: Sequence[Section], progress: Progress) -> list[Section]:
    """Write the sections of very short gaps into the draft, and return the other sections."""
    tuning = draft.tuning
    longest = min(tuning.short_gap_frames, tuning.short_gap_seconds * draft.rate - 1)
    short_by_track = defaultdict(list)
    others = []
    for section in sections:
        gap = section.gap
        if gap.length <= longest and gap.start > 0 and gap.stop < draft.take.frames:
            short_by_track[section.track].append(section)
        else:
            others.append(section)

    half_width = tuning.short_context_frames + tuning.short_gap_frames // 2
    for track, short in progress.each(list(short_by_track.items())):
        seen = draft.seen_frames(track)
        examples = _windows(draft, track, seen[spaced_indices(len(seen), tuning.short_examples)], half_width)
        examples = examples[present(examples).all(1)]
        for batch in batches(short, _BATCH_SIZE):
            middles = np.array([(section.gap.start + section.gap.stop) // 2 for section in batch])
            paths, errors = interpolate_windows(_windows(draft, track, middles, half_width), examples)
            for section, window_start, path, error in zip(batch, middles - half_width, paths, errors, strict=True):
                rows = slice(section.start - window_start, section.stop - window_start)
                draft.write(section, path[rows], error[rows], [_PROVENANCE])
    return others


def _windows(draft: Draft, track: int, middles: Ints, half_width: int) -> Floats:
    """(middles, frames, channels), with NaN where the track is not seen and beyond the take's ends."""
    frames = middles[:, None] + np.arange(-half_width, half_width + 1)
    windows = draft.values(track).take(frames, axis=0, mode="clip")
    seen = draft.take.tracks[track].seen.take(frames, mode="clip")
    windows[~seen | (frames < 0) | (frames >= draft.take.frames)] = np.nan
    return windows
