"""The sticks that are drawn between markers: along the anatomy, as far as their names tell it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, product

import numpy as np

from unocclude.analysis.sticks import infer_sticks
from unocclude.body.distances import Distances
from unocclude.body.groups import performers
from unocclude.body.humanoid import ancestry, in_t_pose
from unocclude.body.names.sites import Site, worn_sites
from unocclude.data.take import Kind, Take
from unocclude.numerics.arrays import Floats, length, spaced_indices

Stick = tuple[int, int]

_SAMPLED_FRAMES = 40  # set by hand: on so many, the distances between markers are measured

# One stick joins each of these to the part above it. Other parts get two, as from both wrist markers to the hand.
_SINGLY_JOINED = ("LeftArm", "RightArm", "LeftForeArm", "RightForeArm", "LeftLeg", "RightLeg")


def body_sticks(take: Take) -> list[Stick]:
    """Sorted pairs of indices into `take.points()`.

    Markers whose names are known are joined along the anatomy. The others are joined where their distance is steady.
    """
    point_of_track = {track: point for point, track in enumerate(take.of_kind(Kind.MARKER))}
    sticks: set[Stick] = set()
    for tracks in performers(take):
        markers = [track for track in tracks if track in point_of_track and not take.tracks[track].is_absent]
        for first, second in _anatomical_sticks(take, markers):
            sticks.add((point_of_track[first], point_of_track[second]))
    joined = {point for stick in sticks for point in stick}
    sticks.update(stick for stick in infer_sticks(take) if not joined.issuperset(stick))
    return sorted({(min(stick), max(stick)) for stick in sticks})


def _anatomical_sticks(take: Take, tracks: Sequence[int]) -> Iterator[Stick]:
    """Pairs of one performer's tracks: an outline of each body part, and the shortest ways to the part above it."""
    sites = worn_sites([take.tracks[track].name for track in tracks])
    known = [take.index(name) for name in sites]
    if len(known) < 2:
        return
    distances = _distances(take, known, list(sites.values()))
    on_part: defaultdict[str, list[int]] = defaultdict(list)
    for marker, site in enumerate(sites.values()):
        on_part[site.part].append(marker)

    for part, markers in on_part.items():
        pairs = list(_outline(markers, distances))
        if above := [ancestor for ancestor in ancestry(part)[:-1] if ancestor in on_part]:
            links = sorted(product(markers, on_part[above[-1]]), key=lambda pair: distances[pair])
            pairs += links[: 1 if part in _SINGLY_JOINED else 2]
        yield from ((known[first], known[second]) for first, second in pairs if np.isfinite(distances[first, second]))


def _distances(take: Take, tracks: Sequence[int], sites: Sequence[Site]) -> Floats:
    """(markers, markers) on the template body; or as measured, if some names give only a part, as "Thigh2" does."""
    if all(site.place for site in sites):
        places = in_t_pose([site.part for site in sites], np.array([site.place for site in sites]))
        return length(places[:, None] - places)
    return Distances.of(take.block(tracks, spaced_indices(take.frames, _SAMPLED_FRAMES))).mean


def _outline(markers: Sequence[int], distances: Floats) -> Iterator[Stick]:
    """The relative neighbourhood graph: two markers are joined unless a third is nearer to both than they are."""
    for first, second in combinations(markers, 2):
        to_further_end = np.maximum(distances[first, markers], distances[second, markers])
        if not (to_further_end < distances[first, second]).any():
            yield first, second
