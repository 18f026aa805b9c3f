"""Which groups of a take's markers are performers that a skeleton can be fitted to."""

from collections.abc import Mapping
from typing import NamedTuple

from unocclude.body.groups import out_of_view
from unocclude.body.groups.naming import performer_groups
from unocclude.body.names import bare_name, subject
from unocclude.body.names.sites import Site
from unocclude.data.errors import counted
from unocclude.data.take import Kind, Take
from unocclude.numerics.arrays import Mask
from unocclude.runtime.progress import Progress
from unocclude.solving.discovery import discover
from unocclude.solving.mapping import UNUSED, sites_of

# A group with fewer mapped markers, or with them on fewer body parts, gets no skeleton. Both are set by hand.
MIN_MAPPED_MARKERS = 5
_MIN_BODY_PARTS = 2


class MappedPerformer(NamedTuple):
    """A performer's markers, sorted by whether their body part is known."""

    name: str
    sites: dict[str, Site]  # by marker name
    unmapped_markers: list[str]

    def out_of_view(self, take: Take) -> Mask:
        """(frames,): where none of the mapped markers was captured for a while."""
        return out_of_view(take, list(map(take.index, self.sites)))


def map_performers(
    take: Take, corrections: Mapping[str, str], mm_per_unit: float, progress: Progress
) -> tuple[list[MappedPerformer], list[str]]:
    """Returns the performers, largest group first, and notes for the user on what the motion told and is left out."""
    performers = []
    notes = []
    for (name, named, unnamed), group_progress in progress.split(_named_groups(take, corrections)):
        markers = [*named, *unnamed]
        corrected = [marker for marker in named if bare_name(marker) in corrections]
        if not _is_enough_for_a_body(named):
            named = {marker: named[marker] for marker in corrected}
        others = [marker for marker in markers if marker not in named]
        sites, note = discover(take, named, others, mm_per_unit, group_progress, fixed=corrected)
        if _is_enough_for_a_body(sites):
            performers.append(MappedPerformer(name, sites, [marker for marker in markers if marker not in sites]))
            notes += [f"{name}: {note}"] if note else []
        elif markers:
            notes.append(f"{name} ({counted(len(markers), 'marker')}) is no body, and is left out.")
    return performers, notes


def _is_enough_for_a_body(sites: Mapping[str, Site]) -> bool:
    return len(sites) >= MIN_MAPPED_MARKERS and len({site.part for site in sites.values()}) >= _MIN_BODY_PARTS


def _named_groups(take: Take, corrections: Mapping[str, str]) -> list[MappedPerformer]:
    """The take's groups, largest first, mapped by names and corrections alone. `UNUSED` markers are dropped."""
    groups = performer_groups(take)
    mapped: list[MappedPerformer] = []
    for name, members in sorted(zip(groups.names, groups.members, strict=True), key=lambda group: -len(group[1])):
        tracks = [take.tracks[member] for member in members]
        markers = [track.name for track in tracks if track.kind is Kind.MARKER and not track.is_absent]
        sites = sites_of(markers, corrections)
        used_sites = {marker: site for marker, site in sites.items() if site.part != UNUSED}
        unmapped_markers = [marker for marker in markers if marker not in sites]
        if body := next((body for body in mapped if _is_limb_of(used_sites, body.sites)), None):
            body.sites.update(used_sites)
            body.unmapped_markers.extend(unmapped_markers)
        elif markers:
            mapped.append(MappedPerformer(name, used_sites, unmapped_markers))
    return mapped


def _is_limb_of(limb: Mapping[str, Site], body: Mapping[str, Site]) -> bool:
    """With no markers between them, a foot moves apart from its pelvis. It has the same subject, and other sites."""
    if not limb or not body:
        return False
    return subject(next(iter(limb))) == subject(next(iter(body))) and set(body.values()).isdisjoint(limb.values())
