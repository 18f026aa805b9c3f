"""Shortening tracks' names to fit a list, without losing their side."""

import re
from collections.abc import Callable, Iterator, Sequence

from unocclude.body.names.words import WORD, is_side, split_words
from unocclude.data.take import is_label

_SPELLED_SIDE = re.compile("(left|right)", re.IGNORECASE)  # it is kept even inside a word, as in "upperarmleft"
_SEPARATORS = ":_. "
_SHORTEST_CUT_WORD = 3  # letters; set by hand


def fitted_names(names: Sequence[str], fits: Callable[[str], bool]) -> list[str]:
    """The names, shortened until they fit. Sides and numbers stay, since they are what tells tracks apart.

    A prefix that all share goes first, and then the ends of the longest words.

    >>> fitted_names(["Ann:LateralEpicondyleL", "Ann:C7", "*12"], lambda text: len(text) <= 13)
    ['Later…Epico…L', 'C7', '*12']
    """
    if all(map(fits, names)):
        return list(names)
    prefix = _shared_prefix([name for name in names if is_label(name)])
    return [_fitted(name.removeprefix(prefix) or name, fits) for name in names]


def _shared_prefix(names: Sequence[str]) -> str:
    """Up to its last separator. There is none if it names a side."""
    first = names[0] if names else ""
    prefixes = [first[: index + 1] for index, letter in enumerate(first) if letter in _SEPARATORS]
    prefix = max((each for each in prefixes if all(name.startswith(each) for name in names)), key=len, default="")
    return "" if any(map(is_side, split_words(prefix))) else prefix


def _fitted(name: str, fits: Callable[[str], bool]) -> str:
    forms = [name] if fits(name) else list(_shorter_forms(name))
    return next(filter(fits, forms), forms[-1])


def _shorter_forms(name: str) -> Iterator[str]:
    """The name with its words cut ever shorter, and then with one word after another left out."""
    pieces = [piece for part in _SPELLED_SIDE.split(name) for piece in WORD.split(part)]
    for letters in range(max(_SHORTEST_CUT_WORD, *map(len, pieces)), _SHORTEST_CUT_WORD - 1, -1):
        cut = [_cut(piece, letters) for piece in pieces]
        yield "".join(cut)
    for index, piece in enumerate(pieces):
        if piece.isalpha() and not is_side(piece.lower()):
            first_letter = piece[0] if piece[0] in "LRlr" else ""
            cut[index] = f"{first_letter}…{_side_at_end(piece)}"
            yield re.sub(r"…[…_. ]*…", "…", "".join(cut))


def _cut(word: str, letters: int) -> str:
    ending = "…" + _side_at_end(word)
    if word.isdigit() or is_side(word.lower()) or len(word) <= letters + len(ending):
        return word
    return word[:letters] + ending


def _side_at_end(word: str) -> str:
    """A run of capitals, such as "SCAPULAL", may end in its side."""
    return word[-1] if word.endswith(("L", "R")) else ""
