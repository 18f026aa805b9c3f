"""Which groups of a take's markers are performers that a skeleton can be fitted to."""

from collections.abc import Mapping
from typing import NamedTuple

from unocclude.body.groups import bodies, out_of_view
from unocclude.body.groups.naming import performer_groups
from unocclude.body.names import bare_name, subject
from unocclude.body.names.sites import Site
from unocclude.data.errors import counted
from unocclude.data.take import Kind, Take
from unocclude.numerics.arrays import Mask
from unocclude.runtime.progress import Progress
from unocclude.solving.discovery import LEAST_NAMELESS_MARKERS, discover
from unocclude.solving.mapping import UNUSED, sites_of

# A group with fewer mapped markers, or with them on fewer body parts, gets no skeleton. Both are set by hand.
MIN_MAPPED_MARKERS = 5
_MIN_BODY_PARTS = 2


class MappedPerformer(NamedTuple):
    """A performer's markers, sorted by whether their body part is known."""

    name: str
    sites: dict[str, Site]  # by marker name
    unmapped_markers: list[str]
    out_of_view: Mask  # (frames,), judged by the markers in `sites`


class _MarkerGroup(NamedTuple):
    """Markers that move together: a performer, a prop, or a limb that was taken for a group by itself."""

    name: str
    first_marker: str
    sites: dict[str, Site]
    unmapped_markers: list[str]


def map_performers(
    take: Take, corrections: Mapping[str, str], mm_per_unit: float, progress: Progress
) -> tuple[list[MappedPerformer], list[str]]:
    """Returns the performers, largest group first, and notes for the user on what the motion told and is left out."""
    performers = []
    notes = []
    for group, group_progress in progress.split(_merge_limbs(take, _marker_groups(take, corrections))):
        markers = [*group.sites, *group.unmapped_markers]
        corrected = [marker for marker in group.sites if bare_name(marker) in corrections]
        named = group.sites if _make_a_body(group.sites) else {marker: group.sites[marker] for marker in corrected}
        others = [marker for marker in markers if marker not in named]
        sites, note = discover(take, named, others, mm_per_unit, group_progress, fixed=corrected)
        if _make_a_body(sites):
            unmapped_markers = [marker for marker in markers if marker not in sites]
            unseen_frames = out_of_view(take, [take.index(marker) for marker in sites])
            performers.append(MappedPerformer(group.name, sites, unmapped_markers, unseen_frames))
            notes += [f"{group.name}: {note}"] if note else []
        elif markers:
            notes.append(f"{group.name} ({counted(len(markers), 'marker')}) is no body, and is left out.")
    return performers, notes


def _make_a_body(sites: Mapping[str, Site]) -> bool:
    return len(sites) >= MIN_MAPPED_MARKERS and len({site.part for site in sites.values()}) >= _MIN_BODY_PARTS


def _marker_groups(take: Take, corrections: Mapping[str, str]) -> list[_MarkerGroup]:
    """The take's groups that have markers, largest first. Markers that the user has left out are dropped."""
    groups = performer_groups(take)
    largest_first = sorted(range(len(groups.names)), key=lambda index: -len(groups.members[index]))
    marker_groups = []
    for index in largest_first:
        tracks = [take.tracks[member] for member in groups.members[index]]
        markers = [track.name for track in tracks if track.kind is Kind.MARKER and not track.is_absent]
        if not markers:
            continue
        sites = sites_of(markers, corrections)
        used_sites = {marker: site for marker, site in sites.items() if site.part != UNUSED}
        unmapped_markers = [marker for marker in markers if marker not in sites]
        marker_groups.append(_MarkerGroup(groups.names[index], markers[0], used_sites, unmapped_markers))
    return marker_groups


def _merge_limbs(take: Take, groups: list[_MarkerGroup]) -> list[_MarkerGroup]:
    """Merge each group into the first earlier one that it is a limb of, which is changed in place."""
    merged: list[_MarkerGroup] = []
    for group in groups:
        for body in merged:
            if _is_limb_of(group, body) or _is_nameless_limb_of(take, group, body):
                body.sites.update(group.sites)
                body.unmapped_markers.extend(group.unmapped_markers)
                break
        else:
            merged.append(group)
    return merged


def _is_limb_of(limb: _MarkerGroup, body: _MarkerGroup) -> bool:
    """A limb with few markers can look like a separate group. It has the same prefix, and sites that the body lacks."""
    if not limb.sites or not body.sites:
        return False
    body_marker = next(iter(body.sites))
    same_subject = subject(body_marker) == subject(limb.first_marker)
    return same_subject and set(body.sites.values()).isdisjoint(limb.sites.values())


def _is_nameless_limb_of(take: Take, limb: _MarkerGroup, body: _MarkerGroup) -> bool:
    """With no names to go by, a small group is a limb of the one that it is fastened to."""
    if limb.sites or _make_a_body(body.sites) or len(limb.unmapped_markers) >= LEAST_NAMELESS_MARKERS:
        return False
    return take.index(limb.first_marker) in bodies(take).of(take.index(body.first_marker))
