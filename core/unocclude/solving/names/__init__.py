"""What markers' names tell: the body part, and often the place on it.

A name is read by whole words (words.py). It is looked up in the marker sets (marker_sets.toml), which give a place
(sites.toml), and then among plain anatomical words (words.toml), which give only a part.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import takewhile

from unocclude.data.take import repeated_label
from unocclude.solving.names.marker_sets import MarkerSet, Place, marker_sets, on_side
from unocclude.solving.names.words import Reading, Words, is_side, plain_part, readings, split_words, vocabulary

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

_Tail = list[Reading]  # the readings of a name from one of its words on


def named_places(names: Sequence[str]) -> dict[str, Place]:
    """The places of one performer's markers. Unknown names are left out.

    Where marker sets disagree on a name, the set that knows the most of these names decides.

    >>> named_places(["R.Thigh.Rear", "Bo_shank_2_left", "ClubHead"])
    {'R.Thigh.Rear': ('RightUpLeg', None), 'Bo_shank_2_left': ('LeftLeg', None)}
    """
    words = _without_shared_prefix({name: _words(name) for name in names})
    spellings = {"".join(own[start:]) for own in words.values() for start in range(len(own))}
    tails = {name: _tails(own, spellings) for name, own in words.items()}
    ranked_sets = _ranked_sets(list(tails.values()))
    places = {}
    for name in names:
        if place := _look_up(tails[name], ranked_sets):
            # A label that is used again may be another marker of the same cluster.
            is_repeat = repeated_label(name) != name and repeated_label(name) in words
            places[name] = (place[0], None) if is_repeat else place
    return places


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
    if any(map(is_side, prefix_words)) and plain_part(tuple(word for word in prefix_words if not is_side(word))):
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
    """The name's readings without more and more leading words, which may be a performer's prefix."""
    tails = []
    for start in range(len(words)):
        tail = list(readings(words[start:], spellings))
        if any(map(is_side, words[:start])):
            # What is left of "L_Cuff_Back" or "R_Foam_Head" must not be taken for the whole.
            tail = [reading for reading in tail if reading.side]
        tails.append(tail)
        if words[start] in vocabulary().props:
            break
    return tails


def _ranked_sets(tails_by_marker: Sequence[list[_Tail]]) -> list[MarkerSet]:
    """The marker sets, from the one that knows the most names.

    A skeleton's naming counts only if it comes first, and no point is called a knee or an elbow. Otherwise LeftHand
    is a marker on the hand, and not the wrist's centre.
    """
    readings_by_marker = [[reading for tail in tails for reading in tail] for tails in tails_by_marker]

    def known_count(marker_set: MarkerSet) -> int:
        return sum(any(map(marker_set.find, own)) for own in readings_by_marker)

    ranked = sorted(marker_sets("sets"), key=known_count, reverse=True)
    skeleton = max(marker_sets("skeletons"), key=known_count)
    all_words = {word for own in readings_by_marker for reading in own for word in reading.words}
    is_best = known_count(skeleton) >= max(_MIN_SKELETON_JOINTS, known_count(ranked[0]) + 1)
    return [skeleton, *ranked] if is_best and all_words.isdisjoint(("knee", "elbow")) else ranked


def _look_up(tails: Sequence[_Tail], ranked_sets: Sequence[MarkerSet]) -> Place | None:
    """The place of the longest tail that is known: to a marker set, or else as plain words."""
    for tail in tails:
        for marker_set in ranked_sets:
            for reading in tail:
                if place := marker_set.find(reading):
                    return place
        for reading in tail:
            part = plain_part(reading.words)
            if part and (reading.side or not part.startswith("Left")):
                return on_side((part, None), reading.side)
    return None
