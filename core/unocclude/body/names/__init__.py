"""What the names of markers, keypoints and joints tell: their subject, side and body part.

`words` reads a name leniently, which suits lists and first guesses. `sites` reads it strictly, for the solver.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from unocclude.body.names.sites import worn_sites
from unocclude.body.names.words import Side, is_side, meaning, split_words, twins, vocabulary
from unocclude.numerics.arrays import Floats

NamePair = tuple[str, str]

_LEAST_SUBJECT_NAMES = 12  # set by hand: fewer that begin alike may be one cluster's


def subject(name: str) -> str:
    """The subject before a name's colon; an empty string if it has none, or is unlabelled.

    >>> subject("Anna:LKNE"), subject("LKNE"), subject("Unlabeled:1042")
    ('Anna', '', '')
    """
    prefix, _, _ = name.rpartition(":")
    return "" if prefix.lower().startswith("unlabel") else prefix


def bare_name(name: str) -> str:
    """A name without its subject and in lower case, so that it matches between takes. Marker mappings store these.

    >>> bare_name("Actor1:LKNE")
    'lkne'
    """
    return name.rpartition(":")[2].strip().lower()


def split_subjects(names: Sequence[str]) -> list[NamePair]:
    """Each name's `subject`, and the rest of the name.

    An underscore stands for the colon after a prefix that a whole performer's names share, unless it is anatomical.

    >>> split_subjects(["Ann:C7", "L_Toe", *(f"Bob_{number}" for number in range(12))])[:3]
    [('Ann', 'C7'), ('', 'L_Toe'), ('Bob', '0')]
    """
    prefixes = Counter(name.partition("_")[0] for name in names if "_" in name and ":" not in name)
    subjects = {prefix for prefix, uses in prefixes.items() if uses >= _LEAST_SUBJECT_NAMES and _is_own_name(prefix)}
    pairs = []
    for name in names:
        prefix, underscore, rest = name.partition("_")
        has_prefix = underscore and prefix in subjects and ":" not in name
        pairs.append((prefix, rest) if has_prefix else (subject(name), name.rpartition(":")[2]))
    return pairs


def _is_own_name(prefix: str) -> bool:
    known = vocabulary()
    words = set(split_words(prefix)) - known.terms.keys() - known.directions.keys() - known.lists["categories"]
    return not all(map(is_side, words))


def mirror_pairs(names: Sequence[str]) -> list[NamePair]:
    """(left, right) for a subject's names that differ only in their side. No name is in two pairs.

    >>> mirror_pairs(["LKNE", "RKNE", "CLAV", "m1:earR", "m1:earL", "L_calc", "r_calc"])
    [('LKNE', 'RKNE'), ('m1:earL', 'm1:earR'), ('L_calc', 'r_calc')]
    """
    spellings = [(owner, rest.lower()) for owner, rest in split_subjects(names)]
    unpaired = dict(zip(spellings, names, strict=True))
    pairs = []
    for owner, spelling in spellings:
        for side, _, twin in twins(spelling):
            if side == "left" and (owner, spelling) in unpaired and (owner, twin) in unpaired:
                pairs.append((unpaired.pop((owner, spelling)), unpaired.pop((owner, twin))))
    return pairs


def subject_pairs(names: Sequence[str]) -> dict[NamePair, list[NamePair]]:
    """For every two subjects, the points that both have.

    >>> subject_pairs(["Ann:C7", "Ann:T10", "Bob:C7"])
    {('Ann', 'Bob'): [('Ann:C7', 'Bob:C7')]}
    """
    names_by_subject: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for name, (owner, rest) in zip(names, split_subjects(names), strict=True):
        if owner:
            names_by_subject[owner][rest] = name
    pairs = {}
    for (first, first_names), (second, second_names) in combinations(names_by_subject.items(), 2):
        if shared := [(name, second_names[point]) for point, name in first_names.items() if point in second_names]:
            pairs[first, second] = shared
    return pairs


def sides_of(names: Sequence[str]) -> dict[str, Side]:
    """By a known marker set, a twin on the other side, or else a word. Names of neither side are left out.

    >>> sides_of(["earl", "earr", "CLAV", "RBAK", "Wing_L", "*7"])
    {'Wing_L': 'left', 'earl': 'left', 'earr': 'right', 'RBAK': 'right'}
    """
    sides: dict[str, Side] = {name: meaning(name).side for name in names if meaning(name).side}
    for left, right in mirror_pairs(names):
        sides[left], sides[right] = "left", "right"
    for name, site in worn_sites(names).items():
        if site.side:
            sides[name] = site.side
    return sides


def standing_heights(names: Sequence[str]) -> Floats:
    """How high on a standing person each name is: (names,) in shares of stature. NaN if unknown, and for an animal.

    >>> standing_heights(["Ann:LFHD", "left_knee", "RightToeBase", "Header", "LWRA"]).tolist()
    [0.93, 0.28, 0.03, nan, nan]
    """
    return np.full(len(names), np.nan) if is_animal(names) else np.array([meaning(name).term.height for name in names])


def is_animal(names: Sequence[str]) -> bool:
    """Whether a tail, a paw or the like is named, and no part that only people have.

    >>> is_animal(["nose", "tail_base"]), is_animal(["Head", "Pony_Tail", "LeftHand"])
    (True, False)
    """
    meanings = list(map(meaning, names))
    return any(each.has("animals") for each in meanings) and not any(each.has("people") for each in meanings)


def are_keypoints(names: Sequence[str]) -> bool:
    """Whether they are a pose tracker's: every one of those names a nose, and hardly any marker set does."""
    return any("nose" in meaning(name).words for name in names)
