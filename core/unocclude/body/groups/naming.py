"""A take's performers, props and scenery under the names that the user sees."""

from collections import Counter
from dataclasses import dataclass

from unocclude.body.groups import LEAST_PERFORMER_TRACKS, performers
from unocclude.body.groups.scenery import scenery_markers
from unocclude.body.names import subject
from unocclude.data.take import Kind, Take
from unocclude.numerics.arrays import Floats

SCENERY = "Scenery"  # the name of the group that stands still


@dataclass(frozen=True)
class Groups:
    """A take's performers and props, as they are shown to the user."""

    members: list[list[int]]  # the track indices of each group; a stray track is in none
    names: list[str]  # one for each group
    affinity: Floats | None = None  # (tracks, tracks): how alike they move, in the order of `members`


def performer_groups(take: Take) -> Groups:
    """The take's `performers` with names, and its scenery."""
    scenery = scenery_markers(take)
    return named_groups(take, [group for group in performers(take) if group[0] not in scenery], scenery)


def named_groups(take: Take, found: list[list[int]], scenery: list[int]) -> Groups:
    """These groups of track indices in the file's order, each with a name; and then the scenery, if there is any.

    A name that repeats is numbered: "Prop 2", "Actor1 (2)". A group that is only one absent track is left out.
    """
    members = [group for group in sorted(found) if len(group) > 1 or not take.tracks[group[0]].is_absent]
    names = []
    uses: Counter[str] = Counter()
    for group in members:
        name = _group_name(take, group)
        uses[name] += 1
        number = f"({uses[name]})" if name[-1].isdigit() else uses[name]
        names.append(f"{name} {number}" if uses[name] > 1 else name)
    return Groups([*members, scenery], [*names, SCENERY]) if scenery else Groups(members, names)


def _group_name(take: Take, group: list[int]) -> str:
    """The group's subject if it has exactly one, and otherwise what sort of group it is."""
    if group[0] not in take.joint_tracks and take.tracks[group[0]].kind is Kind.ROTATION:
        return "Rotations"
    subjects = {subject(take.tracks[track].name) for track in group} - {""}
    if len(subjects) == 1:
        return subjects.pop()
    if take.tracks[group[0]].kind is Kind.SERIES:
        return "Series"
    if group[0] in take.joint_tracks and take.has_3d_markers:
        return "Skeleton"
    return "Performer" if len(group) >= LEAST_PERFORMER_TRACKS else "Prop"
