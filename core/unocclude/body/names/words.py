"""Parting a name into words, and finding its side and its anatomical term among them. words.toml has the vocabulary."""

import re
import tomllib
from collections.abc import Collection, Iterator
from functools import cache, lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, NamedTuple

Side = Literal["left", "right", ""]
Words = tuple[str, ...]

# A run of capitals, a word, a number, a Chinese or Japanese side, or a run of other letters.
WORD = re.compile(r"([A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[左右]|[^\W\dA-Za-z_左右]+)")

# These may be part of a word.
_OPPOSITES = {"left": "right", "right": "left", "l": "r", "r": "l", "左": "右", "右": "左"}
_SIDES: dict[str, Side] = dict.fromkeys(("left", "l", "lt", "左"), "left")
_SIDES |= dict.fromkeys(("right", "r", "rt", "右"), "right")
_ANY_SIDE = re.compile("|".join(_OPPOSITES))
_JOINED_SIDE = re.compile("(?P<before>left|right|l|r)(.+)|(.+)(?P<after>left|right)")


class Term(NamedTuple):
    """An anatomical term, such as "knee". words.toml lists them."""

    name: str = ""
    region: str = ""  # "head", "torso", "pelvis", "arm", "leg" or "tail"
    part: str = ""  # the left or central part of the template that a marker there is fixed to, if there is one
    height: float = float("nan")  # on a standing person, as a share of stature

    @property
    def is_limb(self) -> bool:
        return self.region in ("arm", "leg")


class Meaning(NamedTuple):
    """What a name suggests by itself."""

    side: Side
    term: Term  # an empty one if it has none
    words: frozenset[str]  # all but the sides, singly and joined in twos

    def has(self, word_list: str) -> bool:
        """Whether it has a word from this list of words.toml, such as "helpers"."""
        return not self.words.isdisjoint(vocabulary().lists[word_list])


class SideSplit(NamedTuple):
    """One way to take a side out of a name."""

    side: Side
    words: Words  # the others


class Vocabulary(NamedTuple):
    """The contents of words.toml."""

    lists: dict[str, frozenset[str]]  # such as "props", by their keys there
    directions: dict[str, str]  # each word's plainest synonym
    sure_terms: dict[str, Term]  # by word
    terms: dict[str, Term]  # by word, hints included, in their order of precedence


def read_table(file_name: str) -> dict[str, Any]:
    """One of the TOML files in this folder."""
    return tomllib.loads(Path(__file__).with_name(file_name).read_text("utf-8"))


@cache
def vocabulary() -> Vocabulary:
    table = read_table("words.toml")

    def by_word(*sections: str) -> dict[str, Term]:
        return {
            word: Term(name, *fields)
            for name, fields in table["terms"].items()
            for section in sections
            for word in table[section].get(name, "").split()
        }

    lists = {key: frozenset(words.split()) for key, words in table.items() if isinstance(words, str)}
    directions = {word: plain for plain, others in table["directions"].items() for word in (plain, *others.split())}
    sure_terms = by_word("words")
    # A code of two letters needs the rest of its name to be understood: TH1 may be on a thigh or on the thorax.
    terms = {word: term for word, term in by_word("words", "hints").items() if len(word) > 2 or word not in sure_terms}
    return Vocabulary(lists, directions, sure_terms, terms)


def split_words(name: str) -> Words:
    """Returns the name's words in lower case. They are parted by separators, letter case and digits.

    >>> split_words("R.Thigh.Rear"), split_words("WaistLFront2")
    (('r', 'thigh', 'rear'), ('waist', 'l', 'front', '2'))
    """
    return tuple(word.lower() for word in WORD.findall(name))


def is_side(word: str) -> bool:
    """Whether a word in lower case is nothing but a side."""
    return word in _SIDES


@lru_cache(4096)
def meaning(name: str) -> Meaning:
    """Reads a marker's or a joint's name leniently: one known word is enough. A limb may have its subject's side.

    >>> [(each.side, each.term.name) for each in map(meaning, ["rfemur", "DEF-upper_arm.L", "BodyL:Hand", "ClubHead"])]
    [('right', 'thigh'), ('left', 'upper_arm'), ('left', 'hand'), ('', '')]
    """
    known = vocabulary()
    prefix, _, label = name.rpartition(":")
    side, words = _side_and_words(label)
    vetoes = words & (known.lists["props"] | known.lists["quantities"])
    if side:
        vetoes -= known.terms.keys()  # ball_l is no prop
    term = Term() if vetoes else next((term for word, term in known.terms.items() if word in words), Term())
    if term.is_limb and not side:
        side, _ = _side_and_words(prefix)
    return Meaning(side, term, frozenset(words))


def _side_and_words(label: str) -> tuple[Side, set[str]]:
    """Returns the last side in a name without a subject; and its other words, singly and joined in twos.

    A side that is joined to a word counts if the rest of the word is known, as in "rfemur" and "LMT5".
    """
    known = vocabulary()
    words = split_words(label)
    sides = [word for word in words if is_side(word)]
    others = [word for word in words if not is_side(word)]
    found = set()
    for word in (*others, *map("".join, pairwise(others))):
        joined = _JOINED_SIDE.fullmatch(word)
        if joined and word not in known.terms and word not in known.directions:
            rest = joined[2] or joined[3]
            if rest in known.terms or rest in known.lists["people"]:
                sides.insert(0, joined["before"] or joined["after"])
                found.add(rest)
        found.add(word)
    has_side = sides and (len(sides[-1]) > 1 or not all(map(str.isdigit, others)))  # L5 is a vertebra
    return _SIDES[sides[-1]] if has_side else "", found


def twins(spelling: str) -> Iterator[tuple[Side, str, str]]:
    """For each side that a name in lower case may hide: that side, the name without it, and the name of its twin.

    >>> list(twins("asisr"))
    [('right', 'asis', 'asisl')]
    """
    for match in _ANY_SIDE.finditer(spelling):
        before, after = spelling[: match.start()], spelling[match.end() :]
        yield _SIDES[match[0]], before + after, before + _OPPOSITES[match[0]] + after


def side_splits(words: Words, spellings: Collection[str]) -> Iterator[SideSplit]:
    """The ways to take a side out of a name, to be tried against a table, likeliest first. The first takes none.

    A side is a word of its own, or the start of a code such as LKNE. Elsewhere in a word, or at the start of a plain
    word such as "rear", it counts only if `spellings` has the name's twin. Those are all names, with words joined.

    >>> [split.side for split in side_splits(("rear",), [])]
    ['']
    >>> list(side_splits(("asisr",), ["asisl"]))[-1]
    SideSplit(side='right', words=('asis',))
    """
    yield SideSplit("", words)
    for index, word in enumerate(words):
        if is_side(word):
            yield SideSplit(_SIDES[word], words[:index] + words[index + 1 :])

    first = words[0]
    if first not in vocabulary().directions and first not in vocabulary().sure_terms and not is_side(first):
        for side in filter(first.startswith, _OPPOSITES):
            yield SideSplit(_SIDES[side], (first.removeprefix(side), *words[1:]))

    for hidden_side, rest, twin in twins("".join(words)):
        if twin in spellings:
            yield SideSplit(hidden_side, split_words(rest))


def normal_form(words: Words) -> Words:
    """Returns the same for names that differ only in word order, synonyms and fillers.

    >>> normal_form(split_words("LateralKneeMarker")) == normal_form(split_words("knee_out"))
    True
    """
    known = vocabulary()
    return tuple(sorted(known.directions.get(word, word) for word in words if word not in known.lists["fillers"]))


def sure_part(words: Words) -> str | None:
    """The left or central part that the words name, if all the others are directions, fillers or numbering.

    >>> sure_part(("upper", "leg", "front", "2")), sure_part(("knee", "angles"))
    ('LeftUpLeg', None)
    """
    for count in (2, 1):
        for start in range(len(words) - count + 1):
            term = vocabulary().sure_terms.get("".join(words[start : start + count]))
            if term and all(map(_is_detail, words[:start] + words[start + count :])):
                return term.part
    return None


def _is_detail(word: str) -> bool:
    is_numbering = word.isdigit() or (len(word) == 1 and not is_side(word))
    return is_numbering or word in vocabulary().directions or word in vocabulary().lists["fillers"]
