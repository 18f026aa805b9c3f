"""Where on the template body a marker is worn, by its name. A name counts only if all of it is understood.

It is looked up in the marker sets (marker_sets.toml), which give a place (sites.toml), and then among plain anatomical
words (words.toml), which give only a part.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from itertools import takewhile
from typing import NamedTuple

from unocclude.body.humanoid import bone_end, mirrored, other_side
from unocclude.body.names.words import (
    Side,
    SideSplit,
    Words,
    is_side,
    meaning,
    normal_form,
    read_table,
    side_splits,
    split_words,
    sure_part,
    vocabulary,
)
from unocclude.data.skeleton import Vector
from unocclude.data.take import repeated_label

# Both are set by hand.
_MIN_NAMES_FOR_PREFIX = 8  # fewer may begin alike because they are on one part
_MIN_SKELETON_JOINTS = 8  # known to a skeleton's naming, for it to be taken as one

# Plug-in Gait writes each bone as an origin (O) and the ends of three axes (A, L, P).
_BONE_POINT = re.compile(r"(pel|hed|trx|[lr](?:fe|ti|fo|to|cl|hu|ra|hn))[oalp]")
# BodyBuilder's Golem model numbers the points that draw each bone from its origin, as in PEL0 and LTB3 (the thumb).
_GOLEM_POINT = re.compile(r"(?![lr]mt\d)[a-z]{2,4}\d+")
_COMPUTED_POINT = re.compile(
    r".*(cent(re|er)of(mass|gravity|pressure).*|angles?|forces?|moments?|powers?)|[lr]?(com|cog|cop|grf)(floor|\d*)"
)

_Tail = list[SideSplit]  # the ways to read a name from one of its words on


class Site(NamedTuple):
    """Where on the body a marker is."""

    part: str  # a key of `BODY_PARTS`
    place: Vector | None = None  # mm from that part's joint, on the template; None if it could be anywhere on the part

    @property
    def likely_place(self) -> Vector:
        """Its place, or else halfway down the bone."""
        x, y, z = bone_end(self.part)
        return self.place or (x / 2, y / 2, z / 2)

    @property
    def side(self) -> Side:
        """That of its limb, or of its place on the trunk or the head."""
        leftward = self.place[0] if self.place else 0
        return meaning(self.part).side or ("left" if leftward > 0 else "right" if leftward < 0 else "")

    def mirrored(self) -> Site:
        """The same site on the other side of the body."""
        return Site(other_side(self.part), self.place and mirrored(self.place))


class _Naming(NamedTuple):
    """One marker set's names for the left and central sites. A key starts with whether the name has a side."""

    by_spelling: dict[tuple[bool, str], Site]
    by_normal_form: dict[tuple[bool, Words], Site]

    def find(self, split: SideSplit) -> Site | None:
        site = self.by_spelling.get((bool(split.side), "".join(split.words)))
        site = site or self.by_normal_form.get((bool(split.side), normal_form(split.words)))
        return site.mirrored() if site and split.side == "right" else site


def worn_sites(names: Sequence[str]) -> dict[str, Site]:
    """The sites of one performer's markers, by name. Unknown names and `model_outputs` are left out.

    Where marker sets disagree on a name, the set that knows the most of these names decides.

    >>> [site.part for site in worn_sites(["R.Thigh.Rear", "Bo_shank_2_left", "ClubHead"]).values()]
    ['RightUpLeg', 'LeftLeg']
    """
    words = _without_shared_prefix({name: _words(name) for name in names})
    spellings = {"".join(own[start:]) for own in words.values() for start in range(len(own))}
    tails = {name: _tails(own, spellings) for name, own in words.items()}
    namings = _ranked_namings(list(tails.values()))
    outputs = set(model_outputs(names))
    sites = {}
    for name in names:
        if name not in outputs and (site := _look_up(tails[name], namings)):
            # A label that is used again may be another marker of the same cluster.
            is_repeat = repeated_label(name) != name and repeated_label(name) in words
            sites[name] = Site(site.part) if is_repeat else site
    return sites


def model_outputs(names: Sequence[str]) -> list[str]:
    """The points that a gait model has computed. They follow that model's bones, if anything, and not the performer's.

    >>> model_outputs(["PELO", "PELP", "LCLA", "Ann:CentreOfMass", "LKneeAngles", "LKNE"])
    ['PELO', 'PELP', 'Ann:CentreOfMass', 'LKneeAngles']
    """
    spellings = {name: "".join(_words(name)) for name in names}
    present = set(spellings.values())

    def is_output(spelling: str) -> bool:
        if bone := _BONE_POINT.fullmatch(spelling):  # by itself, LCLA is a marker on the clavicle
            return f"{bone[1]}o" in present and any(bone[1] + axis in present for axis in "alp")
        if "pel0" in present and _GOLEM_POINT.fullmatch(spelling):
            return True
        return bool(_COMPUTED_POINT.fullmatch(spelling))

    return [name for name, spelling in spellings.items() if is_output(spelling)]


def _words(name: str) -> Words:
    """A prefix before a colon is dropped, unless it is a part with a side, as a rigid body's may: "ArmL:Marker1"."""
    prefix, _, label = repeated_label(name).rpartition(":")
    prefix_words = split_words(prefix)
    if any(map(is_side, prefix_words)) and sure_part(tuple(word for word in prefix_words if not is_side(word))):
        return prefix_words + split_words(label)
    return split_words(label)


def _without_shared_prefix(words: Mapping[str, Words]) -> Mapping[str, Words]:
    """Drop the words that all names start with, such as "HeadStudy_", unless only numbering or no side would remain."""
    if len(words) < _MIN_NAMES_FOR_PREFIX:
        return words
    columns = zip(*words.values(), strict=False)
    prefix = [column[0] for column in takewhile(lambda column: len(set(column)) == 1, columns)]
    rests = {name: own[len(prefix) :] for name, own in words.items()}
    is_numbering = all(word.isdigit() for rest in rests.values() for word in rest)
    return words if is_numbering or any(map(is_side, prefix[-1:])) else rests


def _tails(words: Words, spellings: Collection[str]) -> list[_Tail]:
    """The name without more and more leading words, which may be a performer's prefix."""
    tails = []
    for start in range(len(words)):
        tail = list(side_splits(words[start:], spellings))
        if any(map(is_side, words[:start])):
            # What is left of "L_Cuff_Back" or "R_Foam_Head" must not be taken for the whole.
            tail = [split for split in tail if split.side]
        tails.append(tail)
        if words[start] in vocabulary().lists["props"]:
            break
    return tails


def _ranked_namings(tails_by_marker: Sequence[list[_Tail]]) -> list[_Naming]:
    """The marker sets' namings, from the one that knows the most names.

    A skeleton's naming counts only if it comes first, and no point is called a knee or an elbow. Otherwise LeftHand
    is a marker on the hand, and not the wrist's centre.
    """
    splits_by_marker = [[split for tail in tails for split in tail] for tails in tails_by_marker]

    def known_count(naming: _Naming) -> int:
        return sum(any(map(naming.find, own)) for own in splits_by_marker)

    ranked = sorted(_namings("sets"), key=known_count, reverse=True)
    skeleton = max(_namings("skeletons"), key=known_count)
    all_words = {word for own in splits_by_marker for split in own for word in split.words}
    is_best = known_count(skeleton) >= max(_MIN_SKELETON_JOINTS, known_count(ranked[0]) + 1)
    return [skeleton, *ranked] if is_best and all_words.isdisjoint(("knee", "elbow")) else ranked


def _look_up(tails: Sequence[_Tail], namings: Sequence[_Naming]) -> Site | None:
    """The site of the longest tail that is known: to a marker set, or else as plain words."""
    for tail in tails:
        for naming in namings:
            if site := next(filter(None, map(naming.find, tail)), None):
                return site
        for side, words in tail:
            part = sure_part(words)
            if part and (side or not part.startswith("Left")):
                return Site(part).mirrored() if side == "right" else Site(part)
    return None


@cache
def _namings(section: str) -> list[_Naming]:
    """Those in one section of marker_sets.toml: "sets" or "skeletons"."""
    sites = {key: Site(part, (x, y, z)) for key, (part, x, y, z) in read_table("sites.toml").items()}
    namings = []
    for entries in read_table("marker_sets.toml")[section].values():
        naming = _Naming({}, {})
        for key, patterns in entries.items():
            site = sites.get(key, Site(key))
            for pattern in patterns.split():
                words = split_words(pattern)
                naming.by_spelling["*" in pattern, "".join(words)] = site
                if not any(len(word) == 1 and word.isalpha() for word in words):  # L3 is not the end of "Ring3_L"
                    naming.by_normal_form.setdefault(("*" in pattern, normal_form(words)), site)
        namings.append(naming)
    return namings
