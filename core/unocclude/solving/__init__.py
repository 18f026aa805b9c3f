"""From markers to skeletons. docs/solving.md tells how."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from unocclude.data.edits import commit
from unocclude.data.errors import FormatError, counted, listed
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take, Track
from unocclude.filling.bodies import out_of_view
from unocclude.filling.methods import METHODS
from unocclude.filling.performers import performer_groups, subject
from unocclude.filling.runner import run_method
from unocclude.numerics.arrays import Floats, length, runs
from unocclude.numerics.progress import Progress
from unocclude.solving.body import Body, solve_body
from unocclude.solving.mapping import UNUSED, Site, sites_of

_LEAST_MARKERS, _LEAST_PARTS = 5, 2


@dataclass(frozen=True)
class Solution:
    source: Take
    bodies: list[Body]
    notes: list[str]

    def slips(self, track: Track) -> Floats | None:
        """A marker's distance from its spot on the bone, on every frame. The track may have been edited since."""
        for body in self.bodies:
            if track.name in body.parts:
                return length(track.values - body.places[:, list(body.parts).index(track.name)]).astype(np.float32)
        return None

    @property
    def mean_slip(self) -> float:
        slips = (self.slips(track) for track in self.source.tracks)
        return float(np.mean([np.nanmean(each) for each in slips if each is not None]))


def solve(take: Take, corrections: Mapping[str, str], progress: Progress) -> Solution:
    """A skeleton for each performer. `corrections` map markers' keys to parts. Auto first fills the gaps in view."""
    if not take.has_3d_markers:
        raise FormatError("a skeleton is solved from 3D markers, and this take has none")
    found, notes = _performers(take, corrections)
    if not found:
        examples = ", ".join(track.name for track in take.tracks[:3])
        raise FormatError(
            f"its markers ({examples}, …) are not named like any known set for a body. If they are one, give at least "
            f"{_LEAST_MARKERS} of them a body part: in the editor under Skeleton > Marker mapping, or with --mapping"
        )
    away = {name: out_of_view(take, [take.index(marker) for marker in sites]) for name, sites, _ in found}
    gaps = [
        Gap(marker, start, stop)
        for name, sites, _ in found
        for marker in sites
        for start, stop in runs(~take[marker].seen & ~away[name])
    ]
    filled = commit(take, run_method(METHODS["auto"], take, gaps, {}, progress.part(0, 0.3 * bool(gaps))).fills)
    bodies = [
        solve_body(filled, *own, away[own[0]], part) for own, part in progress.part(0.3 * bool(gaps), 1).split(found)
    ]
    for body, (_, sites, others) in zip(bodies, found, strict=True):
        if unused := len(sites) + len(others) - len(body.parts):
            notes.append(f"{counted(unused, 'marker')} of {body.name} left out, moving with no bone.")
        if stretches := runs(away[body.name]):
            ranges = [f"{take.first_frame + start}–{take.first_frame + stop - 1}" for start, stop in stretches]
            notes.append(
                f"{body.name} is out of view on frames {listed(ranges, 4)}, and holds the nearest solved pose."
            )
    return Solution(take, bodies, notes)


def _performers(
    take: Take, corrections: Mapping[str, str]
) -> tuple[list[tuple[str, dict[str, Site], list[str]]], list[str]]:
    """Each body's name, its markers with known parts, and its others; and notes on the groups that are no body."""
    groups, found, notes = performer_groups(take), [], []
    merged: list[tuple[str, dict[str, Site], list[str]]] = []
    for name, members in sorted(zip(groups.names, groups.members, strict=True), key=lambda pair: -len(pair[1])):
        markers = [
            track.name
            for track in map(take.tracks.__getitem__, members)
            if track.kind is Kind.MARKER and not track.is_absent
        ]
        sites = sites_of(markers, corrections)
        others = [marker for marker in markers if marker not in sites]
        sites = {marker: site for marker, site in sites.items() if site.part != UNUSED}
        # A limb with few markers can look like a group of its own. It wears sites that its body lacks.
        owners = (own for own in merged if sites and own[1] and not set(own[1].values()) & set(sites.values()))
        if owner := next((own for own in owners if subject(next(iter(own[1]))) == subject(markers[0])), None):
            owner[1].update(sites)
            owner[2].extend(others)
        else:
            merged.append((name, sites, others))
    for name, sites, others in merged:
        if len(sites) >= _LEAST_MARKERS and len({site.part for site in sites.values()}) >= _LEAST_PARTS:
            found.append((name, sites, others))
        elif sites or others:
            notes.append(f"{name} ({counted(len(sites) + len(others), 'marker')}) is no body, and is left out.")
    return found, notes
