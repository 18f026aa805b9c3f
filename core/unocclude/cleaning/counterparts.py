"""Tracks that correspond by name: the two sides of a body, and the same point on two performers or animals."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from unocclude.body.names import subject

NamePair = tuple[str, str]

_LEFT = re.compile("Left|left|LEFT|L|l")
_RIGHT_OF_LEFT = {"Left": "Right", "left": "right", "LEFT": "RIGHT", "L": "R", "l": "r"}


def mirror_pairs(names: Sequence[str]) -> list[NamePair]:
    """(left, right) for the names that differ only in their side. No name is in two pairs.

    >>> mirror_pairs(["LKNE", "RKNE", "CLAV", "m1:earR", "m1:earL", "LeftLeg", "RightLeg"])
    [('LKNE', 'RKNE'), ('m1:earL', 'm1:earR'), ('LeftLeg', 'RightLeg')]
    """
    unpaired = set(names)
    pairs = []
    for name in names:
        right = next((other for other in _right_side_names(name) if other in unpaired), None)
        if right and name in unpaired:
            unpaired -= {name, right}
            pairs.append((name, right))
    return pairs


def _right_side_names(name: str) -> Iterator[str]:
    """What the name would be on the right, for each L in it that could stand for its side."""
    for match in _LEFT.finditer(name, len(subject(name))):
        yield name[: match.start()] + _RIGHT_OF_LEFT[match[0]] + name[match.end() :]


def subject_pairs(names: Sequence[str]) -> dict[NamePair, list[NamePair]]:
    """For every two subjects, the points that both have.

    >>> subject_pairs(["Ann:C7", "Ann:T10", "Bob:C7"])
    {('Ann', 'Bob'): [('Ann:C7', 'Bob:C7')]}
    """
    names_by_subject: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for name in names:
        if owner := subject(name):
            names_by_subject[owner][name.removeprefix(owner)] = name
    pairs = {}
    for (first, first_names), (second, second_names) in combinations(names_by_subject.items(), 2):
        if shared := [(name, second_names[point]) for point, name in first_names.items() if point in second_names]:
            pairs[first, second] = shared
    return pairs
