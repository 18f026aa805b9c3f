"""The marker sets of marker_sets.toml, as tables in which to look up a reading of a name."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from unocclude.data.skeleton import Vector
from unocclude.solving.humanoid import BODY_PARTS, mirrored, right_side_name
from unocclude.solving.names.words import Reading, Words, meaning, read_table, split_words

Place = tuple[str, Vector | None]  # a body part, and mm from its joint on the template if the name tells that


class MarkerSet(NamedTuple):
    """Left and central places. A key starts with whether the name has a side."""

    by_spelling: dict[tuple[bool, str], Place]
    by_meaning: dict[tuple[bool, Words], Place]

    def find(self, reading: Reading) -> Place | None:
        has_side = bool(reading.side)
        place = self.by_spelling.get((has_side, "".join(reading.words)))
        place = place or self.by_meaning.get((has_side, meaning(reading.words)))
        return on_side(place, reading.side) if place else None


def on_side(place: Place, side: str) -> Place:
    """A left or central place, mirrored if `side` is "Right"."""
    part, offset = place
    if side != "Right":
        return place
    return right_side_name(part), None if offset is None else mirrored(offset)


@cache
def marker_sets(section: str) -> list[MarkerSet]:
    """Those in one section of the file: "sets" or "skeletons"."""
    places: dict[str, Place] = {part: (part, None) for part in BODY_PARTS}
    places |= {site: (part, (x, y, z)) for site, (part, x, y, z) in read_table("sites.toml").items()}
    return [_marker_set(entries, places) for entries in read_table("marker_sets.toml")[section].values()]


def _marker_set(entries: Mapping[str, str], places: Mapping[str, Place]) -> MarkerSet:
    marker_set = MarkerSet({}, {})
    for site, patterns in entries.items():
        for pattern in patterns.split():
            words = split_words(pattern)
            marker_set.by_spelling["*" in pattern, "".join(words)] = places[site]
            if not any(len(word) == 1 and word.isalpha() for word in words):  # L3 is not the end of "Ring3_L"
                marker_set.by_meaning.setdefault(("*" in pattern, meaning(words)), places[site])
    return marker_set
