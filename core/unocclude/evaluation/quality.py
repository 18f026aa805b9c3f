"""What can be said of a fill without knowing the truth."""

from collections.abc import Sequence

import numpy as np

from unocclude.data.fills import Fill
from unocclude.data.take import Kind, Take
from unocclude.data.vectors import to_vectors
from unocclude.filling.method import around
from unocclude.numerics.arrays import length, mean_present

_BONES = 3


def bone_stretch(filled: Take, fill: Fill, neighbours: Sequence[int]) -> float | None:
    """How far a marker's distances to its steadiest neighbours stray, in the gap, from what they are beside it."""
    track, (window, inside) = filled[fill.gap.track], around(filled, fill.gap, 0.5)
    if track.kind is not Kind.MARKER or not neighbours:
        return None
    apart = length(filled.block(neighbours[:_BONES], window) - track.values[window, None])
    usual = mean_present(np.delete(apart, inside, axis=0))
    stray = float(mean_present(abs(apart[inside] - usual).ravel()))
    return None if np.isnan(stray) else stray


def seam_roughness(filled: Take, fill: Fill) -> float | None:
    """The acceleration at the rougher seam over the track's usual one beside the gap. Up to about 2 does not show."""
    window, inside = around(filled, fill.gap, 0.25)
    bends = np.pad(length(np.diff(to_vectors(filled[fill.gap.track], window), 2, axis=0)), 1, constant_values=np.nan)
    seams = bends[
        [frame for frame in (inside.start - 1, inside.start, inside.stop - 1, inside.stop) if 0 <= frame < len(bends)]
    ]
    usual = np.sqrt(mean_present(np.delete(bends, slice(max(0, inside.start - 1), inside.stop + 1)) ** 2))
    return float(np.nanmax(seams) / usual) if usual > 0 and not np.isnan(seams).all() else None


def doubt(take: Take, fill: Fill, size: float | None = None, *, peak: bool = True) -> float | None:
    """The peak or mean expected error on one scale for all kinds of track: 0 is invisible, 1 plainly wrong."""
    track, error = take[fill.gap.track], fill.peak_error if peak else fill.expected_error
    if error is None:
        return 1.0 if fill.pins else None  # nothing vouches for a pinned fill
    if track.kind is Kind.ROTATION:
        return error / 16
    plain = track.spread if track.kind is Kind.SERIES else 0.025 * (size or take.size)
    return error / plain if plain else 0.0
