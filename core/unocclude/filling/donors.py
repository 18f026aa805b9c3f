"""Tracks that a gap can borrow motion from, and handing the gap on from one to the next as they come and go."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.filling.bodies import bodies
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, Ints, Mask, runs, spaced
from unocclude.numerics.merging import Opinion, Problem, merged
from unocclude.numerics.seams import stitched
from unocclude.numerics.smoothing import curved_bridge

LONGEST_LAPSE = 0.25  # seconds without donors that a curve may bridge
_HANDOVER_SECONDS = 0.08  # over which the difference between two donors' answers fades
_LOYALTY = 1.5  # donors that last the whole gap are kept unless others are this many times better
_FEWEST_COMPANIONS = 4


class Relay(NamedTuple):
    values: Floats  # on the gap's frames
    used: list[int]  # the choices of donors, the one that covers most first


def companions(take: Take, gap: Gap) -> list[int]:
    """The other tracks of the same body that are like the gap's; or all that are, if those are too few to go by."""
    own = take.index(gap.track)
    body = bodies(take).of(own)
    others = body if len(body) >= _FEWEST_COMPANIONS else range(len(take.tracks))
    return [other for other in others if other != own and _alike(take, own, other)]


def named_donors(take: Take, gap: Gap, names: tuple[str, ...]) -> list[int]:
    """Those of the user's donors that this gap can follow."""
    own = take.index(gap.track)
    return [other for other in map(take.index, names) if other != own and _alike(take, own, other)]


def _alike(take: Take, first: int, second: int) -> bool:
    one, other = take.tracks[first], take.tracks[second]
    return one.kind is other.kind and len(one.axes) == len(other.axes)


def nearby_frames(take: Take, gap: Gap, seconds: float, most: int = 60) -> Ints:
    """Up to `most` frames on either side, spread over this much time in which the gap's track is seen."""
    seen, count = take[gap.track].seen, max(4, round(seconds * take.rate))
    sides = np.flatnonzero(seen[: gap.start])[-count:], np.flatnonzero(seen[gap.stop :])[:count] + gap.stop
    return np.concatenate([side[spaced(len(side), most)] for side in sides])


def nearest_to_edges(frames: Ints, gap: Gap) -> list[int]:
    """Of these frames, which are in order, the last before the gap and the first after it, where there are such."""
    return [*frames[frames < gap.start][-1:].tolist(), *frames[frames >= gap.stop][:1].tolist()]


def relay(
    prices: Floats, visible: Mask, path_of: Callable[[int], Floats], measured: Floats, inside: slice, rate: float
) -> Relay | None:
    """Fill a gap from the cheapest choice of donors that is visible on each frame. None if they lapse for too long.

    `visible` is (choices, frames) and `measured` (frames, channels), over a window that holds the gap at `inside`.
    `path_of` says where one choice puts the track on that window.
    """
    lasting = visible[:, max(0, inside.start - 1) : inside.stop + 1].all(1)
    prices = np.where(lasting, prices, _LOYALTY * prices)
    offers = np.where(visible, prices[:, None], np.inf)
    served = np.isfinite(offers.min(0, initial=np.inf))
    lapse = max((stop - start for start, stop in runs(~served[inside])), default=0)
    if not served[inside].any() or lapse > LONGEST_LAPSE * rate:
        return None
    choices, counts = np.unique(offers[:, inside].argmin(0)[served[inside]], return_counts=True)
    used = choices[np.argsort(-counts, kind="stable")].tolist()

    guide = curved_bridge(measured, 1, 0)
    paths = {choice: path_of(choice) for choice in used}
    if measured.shape[1] == 4:  # quaternions
        paths = {choice: rotations.continuous(path) for choice, path in paths.items()}
        paths = {choice: -path if np.nansum(path * guide) < 0 else path for choice, path in paths.items()}
    model, best = np.full(measured.shape, np.nan), prices[used].min()
    for first, last in runs(visible[used].any(0)):
        opinions = []
        for choice in used:
            weight = max(((best + 1e-100) / (prices[choice] + 1e-100)) ** 4, 1e-6)
            for start, stop in runs(visible[choice, first:last]):
                opinions.append(
                    Opinion(start, paths[choice][first + start : first + stop], np.full(stop - start, weight))
                )
        model[first:last] = merged([Problem(last - first, opinions, _HANDOVER_SECONDS * rate)])[0]
    bridged = curved_bridge(np.where(np.isnan(model), measured, model), 2, round(LONGEST_LAPSE * rate))
    near = slice(max(0, inside.start - 1), inside.stop + 1)
    model[near] = bridged[near]
    return Relay(stitched(model, measured, inside, rate), used)
