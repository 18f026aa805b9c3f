"""Parting a marker's name into words, and finding its side among them."""

import re
import tomllib
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

Words = tuple[str, ...]

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
_SIDES = {"left": "Left", "right": "Right", "lt": "Left", "rt": "Right", "l": "Left", "r": "Right"}
_OPPOSITES = {"left": "right", "right": "left", "l": "r", "r": "l"}  # the sides that may be joined to a word


class Reading(NamedTuple):
    """One way to understand a name."""

    side: str  # "Left", "Right" or empty
    words: Words  # the others


class Vocabulary(NamedTuple):
    """The contents of words.toml."""

    fillers: frozenset[str]
    props: frozenset[str]
    directions: dict[str, str]  # each word's plainest synonym
    parts: dict[str, str]  # the left or central body part that a word names


@cache
def vocabulary() -> Vocabulary:
    data = read_table("words.toml")
    return Vocabulary(
        fillers=frozenset(data["fillers"].split()),
        props=frozenset(data["props"].split()),
        directions={word: plain for plain, others in data["directions"].items() for word in (plain, *others.split())},
        parts={word: part for part, words in data["parts"].items() for word in words.split()},
    )


def read_table(file_name: str) -> dict[str, Any]:
    """One of the TOML files in this folder."""
    return tomllib.loads(Path(__file__).with_name(file_name).read_text("utf-8"))


def split_words(name: str) -> Words:
    """In lower case. Words are parted by separators, letter case and digits.

    >>> split_words("R.Thigh.Rear"), split_words("WaistLFront2")
    (('r', 'thigh', 'rear'), ('waist', 'l', 'front', '2'))
    """
    return tuple(word.lower() for word in _WORD.findall(name))


def is_side(word: str) -> bool:
    return word in _SIDES


def readings(words: Words, spellings: Collection[str]) -> Iterator[Reading]:
    """The ways to take a side out of a name, likeliest first. The first takes none.

    A side is a word of its own, or the start of a code such as LKNE. Elsewhere in a word, or at the start of a plain
    word such as "rear", it counts only if `spellings` has the name's twin. Those are all names, with words joined.

    >>> [reading.side for reading in readings(("rear",), [])]
    ['']
    >>> list(readings(("asisr",), ["asisl"]))[-1]
    Reading(side='Right', words=('asis',))
    """
    yield Reading("", words)
    for index, word in enumerate(words):
        if is_side(word):
            yield Reading(_SIDES[word], words[:index] + words[index + 1 :])

    first = words[0]
    if first not in vocabulary().directions and first not in vocabulary().parts:
        for side in _OPPOSITES:
            if first.startswith(side) and not is_side(first):
                yield Reading(_SIDES[side], (first.removeprefix(side), *words[1:]))

    spelling = "".join(words)
    for match in re.finditer("|".join(_OPPOSITES), spelling):
        before, after = spelling[: match.start()], spelling[match.end() :]
        if before + _OPPOSITES[match[0]] + after in spellings:
            yield Reading(_SIDES[match[0]], split_words(before + after))


def meaning(words: Words) -> Words:
    """The same for names that differ only in word order, synonyms and fillers.

    >>> meaning(split_words("LateralKneeMarker")) == meaning(split_words("knee_out"))
    True
    """
    known = vocabulary()
    return tuple(sorted(known.directions.get(word, word) for word in words if word not in known.fillers))


def plain_part(words: Words) -> str | None:
    """The left or central part that the words name, if all the others are directions, fillers or numbering.

    >>> plain_part(("upper", "leg", "front", "2")), plain_part(("knee", "angles"))
    ('LeftUpLeg', None)
    """
    known = vocabulary()
    for count in (2, 1):
        for start in range(len(words) - count + 1):
            part = known.parts.get("".join(words[start : start + count]))
            if part and all(map(_is_detail, words[:start] + words[start + count :])):
                return part
    return None


def _is_detail(word: str) -> bool:
    is_numbering = word.isdigit() or (len(word) == 1 and not is_side(word))
    return is_numbering or word in vocabulary().directions or word in vocabulary().fillers
