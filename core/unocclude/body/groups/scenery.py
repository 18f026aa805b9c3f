"""Markers that stand still while others move, such as those on a floor or a maze."""

import numpy as np

from unocclude.body.groups import bodies
from unocclude.body.names import subject
from unocclude.data.take import Take
from unocclude.numerics.arrays import length
from unocclude.numerics.robust import quantiles

# A marker's travel is the distance from its median place that it keeps within on most frames.
# All are set by hand. Lengths are shares of the scene's size.
_TRAVEL_QUANTILE = 0.75  # so that a tracker's jumps do not count
_STILL_TRAVEL = 0.003  # 5 mm beside an adult: room for a tracker's jitter
_MOVING_TRAVEL = 0.02  # 35 mm beside an adult


def scenery_markers(take: Take) -> list[int]:
    """The track indices of the groups that stand still and are no named subject. A static trial has none."""
    pairs = bodies(take).pairs
    if pairs is None:
        return []
    travel = quantiles(length(pairs.sample - quantiles(pairs.sample, 0.5)), _TRAVEL_QUANTILE) / take.size
    present = {marker for marker in pairs.markers if not take.tracks[marker].is_absent}
    scenery = []
    anything_moves = False
    for group in bodies(take).performers:
        if present.isdisjoint(group):
            continue
        travels = np.nan_to_num(travel[pairs.rows(group)])
        anything_moves |= bool(np.median(travels) > _MOVING_TRAVEL)
        stands_still = np.median(travels) < _STILL_TRAVEL and travels.max() < _MOVING_TRAVEL
        if stands_still and not any(subject(take.tracks[marker].name) for marker in group):
            scenery += group
    return sorted(scenery) if anything_moves else []
