"""Donors are the tracks whose motion a fill follows. This finds them, and changes between them along a gap.

The `pattern` and `rigid` methods share it. A *candidate* is what one of them can follow at a time: one donor for
`pattern`, three or more for `rigid`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from unocclude.body.groups import bodies
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, Ints, Mask, runs, spaced_indices
from unocclude.numerics.merging import PartialPaths, merge_paths
from unocclude.numerics.seams import match_edges
from unocclude.numerics.smoothing import fill_cubic

# The donors that the user names cost at most this share of the cheapest others, so that they are followed wherever
# they are seen. Any small number would do.
NAMED_DONOR_DISCOUNT = 1e-3

# The rest are set by hand.
LONGEST_LAPSE_SECONDS = 0.25  # the longest time without donors that a curve may bridge
_LAPSE_VELOCITY_FRAMES = 2  # that curve keeps the velocity of this many frames at each of its ends

_LEAST_BODY_TRACKS = 4  # a track and three donors; in a smaller body, donors are sought in the whole take
_LEAST_NEARBY_FRAMES = 4  # donors are judged on this many frames on either side of a gap
_MOST_NEARBY_FRAMES = 60  # up to this many

_CHANGE_PENALTY = 1.5  # a candidate that does not last the whole gap must be this many times better than one that does
_HANDOVER_SECONDS = 0.08  # the time over which the difference between two candidates' paths fades
_WEIGHT_EXPONENT = 4  # where several are seen, a path's weight falls with this power of its candidate's cost


class DonorFill(NamedTuple):
    """A gap filled from donors."""

    values: Floats  # (frames, channels) on the gap, like those of `to_vectors`
    used: list[int]  # the candidates that were followed; first the one that covers most frames


def possible_donors(take: Take, gap: Gap, names: tuple[str, ...]) -> tuple[list[int], int]:
    """The tracks that the gap's track can follow, and how many at the front are among the user's `names`.

    They have its kind and its number of channels. The others are in its body, or anywhere if that is very small.
    """
    own = take[gap.track]
    named = [take.index(name) for name in names]
    body = bodies(take).of(take.index(gap.track))
    donors = []
    for index in dict.fromkeys([*named, *(body if len(body) >= _LEAST_BODY_TRACKS else range(len(take.tracks)))]):
        other = take.tracks[index]
        if other is not own and other.kind is own.kind and len(other.axes) == len(own.axes):
            donors.append(index)
    return donors, len(set(donors) & set(named))


def nearby_frames(take: Take, gap: Gap, seconds: float) -> Ints:
    """Frames on which the gap's track is seen, ascending: spread over its nearest `seconds` of samples on each side."""
    seen = take[gap.track].seen
    count = max(_LEAST_NEARBY_FRAMES, round(seconds * take.rate))
    before = np.flatnonzero(seen[: gap.start])[-count:]
    after = np.flatnonzero(seen[gap.stop :])[:count] + gap.stop
    return np.concatenate([side[spaced_indices(len(side), _MOST_NEARBY_FRAMES)] for side in (before, after)])


def nearest_to_edges(frames: Ints, gap: Gap) -> list[int]:
    """Of these ascending frames, the last before the gap and the first after it, where there are such.

    >>> nearest_to_edges(np.array([1, 4, 22, 30]), Gap("knee", 10, 20))
    [4, 22]
    """
    last_before = frames[frames < gap.start][-1:]
    first_after = frames[frames >= gap.stop][:1]
    return [*last_before.tolist(), *first_after.tolist()]


def follow_donors(
    costs: Floats, visible: Mask, path_of: Callable[[int], Floats], measured: Floats, inside: slice, rate: float
) -> DonorFill | None:
    """Fill a gap from the cheapest candidate that is visible on each frame. None if there is none for too long.

    The arrays cover a window of frames, of which the rows `inside` are the gap.

    Args:
        costs: (candidates,). Lower is better, and an infinite one is never followed.
        visible: (candidates, frames): where all of a candidate's donors are seen.
        path_of: Gives the track's path (frames, channels) according to one candidate, by its index.
        measured: (frames, channels): the track itself, NaN where it is missing.
        inside: The gap's rows.
        rate: Frames per second.
    """
    gap_and_edges = slice(max(0, inside.start - 1), inside.stop + 1)
    lasts = visible[:, gap_and_edges].all(1)
    costs = np.where(lasts, costs, _CHANGE_PENALTY * costs)
    used = _cheapest_candidates(costs, visible[:, inside], rate)
    if not used:
        return None

    paths = {candidate: path_of(candidate) for candidate in used}
    if measured.shape[1] == 4:
        paths = _with_matching_signs(paths, measured)
    path = _merge_paths(paths, costs, visible, rate)

    with_measured = np.where(np.isnan(path), measured, path)
    without_lapses = fill_cubic(with_measured, _LAPSE_VELOCITY_FRAMES, round(LONGEST_LAPSE_SECONDS * rate))
    path[gap_and_edges] = without_lapses[gap_and_edges]
    return DonorFill(match_edges(path, measured, inside, rate), used)


def _cheapest_candidates(costs: Floats, visible: Mask, rate: float) -> list[int]:
    """The candidates that are the cheapest on some frame of the gap, those with most such frames first.

    `visible` is (candidates, the gap's frames). The list is empty if too long a time has no candidate.
    """
    frame_costs = np.where(visible, costs[:, None], np.inf)
    has_donors = np.isfinite(frame_costs.min(0, initial=np.inf))
    longest_lapse = max((stop - start for start, stop in runs(~has_donors)), default=0)
    if not has_donors.any() or longest_lapse > LONGEST_LAPSE_SECONDS * rate:
        return []
    candidates, frame_counts = np.unique(frame_costs.argmin(0)[has_donors], return_counts=True)
    ranked: list[int] = candidates[np.argsort(-frame_counts, kind="stable")].tolist()
    return ranked


def _with_matching_signs(paths: dict[int, Floats], measured: Floats) -> dict[int, Floats]:
    """Paths of quaternions (frames, 4), each with the sign that agrees with `measured`, so that they can be mixed."""
    reference = fill_cubic(measured, 1, 0)  # straight across the gaps
    matching = {}
    for candidate, path in paths.items():
        continuous = rotations.continuous(path)
        matching[candidate] = -continuous if np.nansum(continuous * reference) < 0 else continuous
    return matching


def _merge_paths(paths: dict[int, Floats], costs: Floats, visible: Mask, rate: float) -> Floats:
    """One path (frames, channels) from those of several candidates, with no jump where one of them comes or goes.

    It is NaN where none of them is visible.
    """
    used = list(paths)
    lowest_cost = costs[used].min()
    result = np.full(paths[used[0]].shape, np.nan)
    any_visible = np.asarray(visible[used].any(0))
    for start, stop in runs(any_visible):
        starts, parts, weights = [], [], []
        for candidate, path in paths.items():
            cost_ratio = (lowest_cost + 1e-100) / (costs[candidate] + 1e-100)
            for seen_start, seen_stop in runs(visible[candidate, start:stop]):
                starts.append(seen_start)
                parts.append(path[start + seen_start : start + seen_stop])
                weights.append(max(cost_ratio**_WEIGHT_EXPONENT, 1e-6))
        samples = PartialPaths.of(starts, parts)
        result[start:stop] = merge_paths(
            samples, np.take(weights, samples.sources), [stop - start], [_HANDOVER_SECONDS * rate]
        )
    return result
