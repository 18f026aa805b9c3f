"""How a table writes its numbers: which sign is the decimal one, and whether the other groups thousands."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from unocclude.io.formats.text_tables.cells import number

DECIMAL_SIGNS = {"point": ".", "comma": ","}  # by the words of `Reading.decimal`
_OTHER_SIGN = {".": ",", ",": "."}
_NUMBER = re.compile(r"[-+−]?[\d.,]*\d[\d.,]*(?:[eE][-+]?\d+)?")
_WHOLE_NUMBER = re.compile(r"[-+−]?[1-9]\d*")
_GROUPED = {
    ",": re.compile(r"[-+−]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ".": re.compile(r"[-+−]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}


class Notation(NamedTuple):
    decimal: str = "."
    thousands: str = ""
    doubtful_cell: str = ""  # one such as "1,902", if nothing in the table proves that it is no fraction

    def ungrouped(self, cell: str) -> str:
        """The cell without its thousands signs, if they stand where such signs belong.

        >>> Notation(".", ",").ungrouped('"1,902.5"'), Notation(".", ",").ungrouped("1,5")
        ('1902.5', '1,5')
        """
        if self.thousands and _GROUPED[self.thousands].fullmatch(bare := cell.strip().strip('"')):
            return bare.replace(self.thousands, "")
        return cell

    def number(self, cell: str) -> float:
        """Raises ValueError for text that is neither a number nor a word for a missing one."""
        return number(self.ungrouped(cell), self.decimal)

    @property
    def warnings(self) -> list[str]:
        guess = f"{self.doubtful_cell} is assumed to mean {self.ungrouped(self.doubtful_cell)}"
        return [f"Among whole numbers, {guess}. If not, state the decimal sign."] if self.doubtful_cell else []


def notation_of(rows: Sequence[Sequence[str]], separator: str, stated: str | None = None) -> Notation:
    """The notation that these rows' cells show. `stated` is the user's word for the decimal sign.

    >>> notation_of([["0", "1,5", "1,902"]], ";")
    Notation(decimal=',', thousands='', doubtful_cell='')
    >>> notation_of([["0", "436", "1,902"]], ",")
    Notation(decimal='.', thousands=',', doubtful_cell='1,902')
    """
    if stated:
        return Notation(DECIMAL_SIGNS[stated], _OTHER_SIGN[DECIMAL_SIGNS[stated]])
    numbers = [cell for row in rows for cell in row if _NUMBER.fullmatch(cell)]
    with_sign = {sign: [cell for cell in numbers if sign in cell] for sign in ".,"}
    fractions = {sign: sum(not _GROUPED[sign].fullmatch(cell) for cell in with_sign[sign]) for sign in ".,"}
    if any(fractions.values()):
        decimal = "," if fractions[","] > fractions["."] else "."
        other = _OTHER_SIGN[decimal]
        return Notation(decimal, other if with_sign[other] and not fractions[other] else "")

    # Every sign is followed by just three digits, as in 1,902.
    sign = "," if len(with_sign[","]) > len(with_sign["."]) else "."
    if with_sign[_OTHER_SIGN[sign]] or not with_sign[sign]:
        return Notation("," if with_sign[","] and separator == ";" and sign == "," else ".")
    if any(cell.count(sign) > 1 for cell in with_sign[sign]):
        return Notation(_OTHER_SIGN[sign], sign)
    may_group = sign == "," or separator == ";"  # points group thousands only where spreadsheets use semicolons
    if may_group and (separator == sign or _has_whole_measurements(rows)):
        return Notation(_OTHER_SIGN[sign], sign, with_sign[sign][0])
    return Notation(sign)


def _has_whole_measurements(rows: Sequence[Sequence[str]]) -> bool:
    """Whether whole numbers other than 0 stand beyond the first column, which may count the frames."""
    return any(_WHOLE_NUMBER.fullmatch(cell) for row in rows for cell in row[1:])
