"""A take's outline: its tracks by performer and body part, from head to foot, as lists and heatmaps show them.

A marker's part comes from its name, and a joint's from the skeleton's limbs.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from unocclude.body.groups import LEAST_PERFORMER_TRACKS
from unocclude.body.groups.naming import SCENERY, Groups
from unocclude.body.humanoid import BODY_PARTS
from unocclude.body.limbs import Limbs, limbs
from unocclude.body.names import subject
from unocclude.body.names.sites import worn_sites
from unocclude.body.names.words import is_side, meaning, split_words
from unocclude.data.take import Kind, Take, Track, repeated_label

LOOSE = "Loose markers"
UNLABELLED = "Unlabelled"
OTHER = "Other"

_PART_ORDER = ("Head", "Torso", "Pelvis", "Left arm", "Right arm", "Left leg", "Right leg")


class Section(NamedTuple):
    """The tracks of one body part of one performer."""

    performer: str  # or a prop, `LOOSE` or `UNLABELLED`
    group: int | None  # the performer's index in `Groups`
    part: str  # empty if the performer is not divided
    tracks: tuple[int, ...]

    def matches(self, name: str, query: str) -> bool:
        """Whether a filter lets this track of the section through.

        Each word must be in the track's name, or begin a word of its performer or part. Commas part alternatives.

        >>> leg = Section("Ann", 0, "Left leg", (0,))
        >>> leg.matches("LKNE", "ann left"), leg.matches("LKNE", "arm, kne"), leg.matches("LKNE", "right leg")
        (True, True, False)
        """
        headings = f" {self.performer} {self.part}".lower()
        alternatives = [words for text in query.lower().split(",") if (words := text.split())] or [[]]
        return any(all(word in name.lower() or f" {word}" in headings for word in words) for words in alternatives)


class Coverage(NamedTuple):
    """Shares of the frames on which a track could have been seen."""

    captured: float
    filled: float

    @classmethod
    def of(cls, track: Track, out_of_view: int = 0) -> "Coverage":
        """`out_of_view` is how many of its missing frames do not count, as its performer is not there."""
        frames = max(1, len(track.seen) - out_of_view)
        captured = int(track.captured.sum())
        return cls(captured / frames, (int(track.seen.sum()) - captured) / frames)


def outline(take: Take, groups: Groups) -> list[Section]:
    """Every track, once: the performers and props, then the markers that move with none, then the unlabelled points."""
    members: dict[int, list[int]] = {}
    for number, group in enumerate(groups.members):
        labelled = [track for track in group if take.tracks[track].is_labelled]
        if len(labelled) > 1 or (labelled and take.tracks[labelled[0]].kind is not Kind.MARKER):
            members[number] = labelled
    grouped = {track for group in members.values() for track in group}

    wearers = {number: tracks for number, tracks in members.items() if groups.names[number] != SCENERY}
    loose: list[int] = []
    unlabelled = []
    for index, track in enumerate(take.tracks):
        if not track.is_labelled:
            unlabelled.append(index)
        elif index not in grouped:
            owner = _owner_of(take, track, wearers)
            (loose if owner is None else members[owner]).append(index)

    sections = []
    for number, tracks in members.items():
        parts = _divide(take, sorted(tracks))
        for part, own in parts.items():
            sections.append(Section(groups.names[number], number, part if len(parts) > 1 else "", tuple(own)))
    leftovers = {LOOSE if members else "Tracks": loose, UNLABELLED: unlabelled}
    return sections + [Section(title, None, "", tuple(tracks)) for title, tracks in leftovers.items() if tracks]


def _owner_of(take: Take, stray: Track, members: dict[int, list[int]]) -> int | None:
    """A body marker that is seen too little to be grouped by its motion goes to the one performer it can be of."""
    if not worn_sites([stray.name]):
        return None
    owners = [
        number
        for number, tracks in members.items()
        if len(tracks) >= LEAST_PERFORMER_TRACKS and subject(take.tracks[tracks[0]].name) == subject(stray.name)
    ]
    return owners[0] if len(owners) == 1 else None


def _divide(take: Take, tracks: list[int]) -> dict[str, list[int]]:
    """One performer's tracks by part: the body's from head to foot, then any others."""
    if tracks[0] in take.joint_tracks:
        of_joints = _parts_of_joints(take)
        part_of = {track: of_joints.get(track, OTHER) for track in tracks}
    else:
        part_of = _parts_by_name(take, tracks)
    parts = defaultdict(list)
    for track, part in part_of.items():
        parts[part].append(track)
    on_body = [part for known in _PART_ORDER for part in sorted(parts) if part.rstrip(" 0123456789") == known]
    order = dict.fromkeys([*on_body, *(part for part in parts if part != OTHER), OTHER])
    return {part: parts[part] for part in order if part in parts}


def _parts_by_name(take: Take, tracks: Sequence[int]) -> dict[int, str]:
    """The part of each track, in order along the limbs. Unknown names that begin alike, as a cluster's do, are one."""
    names = {track: repeated_label(take.tracks[track].name) for track in tracks}
    sites = worn_sites([names[track] for track in tracks if take.tracks[track].kind is Kind.MARKER])
    bones = list(BODY_PARTS)
    known = [track for track in tracks if names[track] in sites]
    known.sort(key=lambda track: bones.index(sites[names[track]].part))
    part_of = {track: _part_in_name(sites[names[track]].part) for track in known}
    part_of |= {track: _part_in_name(names[track]) for track in tracks if track not in part_of}

    stems = {track: _stem(names[track]) for track, part in part_of.items() if not part}
    uses = Counter(stems.values())
    clustered = [track for track, stem in stems.items() if stem and uses[stem] > 1]
    clustered.sort(key=lambda track: _natural_order(names[track]))
    on_body = {track: part for track, part in part_of.items() if part}
    others = {track: OTHER for track in stems if track not in clustered}
    return on_body | {track: stems[track] for track in clustered} | others


def _natural_order(name: str) -> list[tuple[int, str]]:
    """Sorts "Wand2" before "Wand10"."""
    return [(len(word) if word.isdigit() else 0, word) for word in split_words(name)]


def _parts_of_joints(take: Take) -> dict[int, str]:
    """The part of each joint's tracks. A branch that no limb or name places is called after its first joint."""
    of_joints = {joint: part for body in limbs(take) if body.legs or body.arms for joint, part in _chain_parts(body)}
    children = Counter(joint.parent for joint in take.joints)
    parts: list[str] = []
    for index, joint in enumerate(take.joints):
        inherited = parts[joint.parent] if joint.parent >= 0 else ""
        if index in of_joints or inherited.startswith(("Head", "Left ", "Right ", "Tail")):
            parts.append(of_joints.get(index, inherited))
        else:
            parts.append(_part_in_name(joint.name) or (children[joint.parent] == 1 and inherited) or joint.name)
    return {track: part for joint, part in zip(take.joints, parts, strict=True) for track in joint.tracks}


def _chain_parts(body: Limbs) -> Iterator[tuple[int, str]]:
    """Each joint of the body's chains, with its part. Several limbs on one side are numbered from the front."""
    hips, *spine = body.trunk.joints
    parts = [("Pelvis", [hips]), ("Torso", spine), ("Head", list(body.head.joints) if body.head else [])]
    parts += [("Tail", list(tail.joints)) for tail in body.tails]
    for kind, chains in (("arm", body.arms), ("leg", body.legs)):
        for chain in chains:
            on_side = [other for other in reversed(chains) if other.side == chain.side]
            number = on_side.index(chain) + 1 if len(on_side) > 1 else ""
            parts.append((f"{chain.side} {kind} {number}".strip().capitalize(), list(chain.joints)))
    return ((joint, part) for part, joints in parts for joint in joints)


def _part_in_name(name: str) -> str:
    """The part that the name's words tell of, if any. A limb needs a side.

    >>> [_part_in_name(name) for name in ("BodyL:AcromionL", "rfemur", "LowerBack", "Foot_Marker1")]
    ['Left arm', 'Right leg', 'Torso', '']
    """
    side, term, _ = meaning(name)
    part = (f"{side} {term.region}" if term.is_limb else term.region).capitalize()
    return part if part in _PART_ORDER else ""


def _stem(name: str) -> str:
    """The first word that is neither a side nor a number."""
    words = split_words(name.rpartition(":")[2])
    return next((word.capitalize() for word in words if word.isalpha() and not is_side(word)), "")
