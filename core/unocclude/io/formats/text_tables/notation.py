"""How a table writes its numbers: its decimal and thousands signs, and its precision."""

import re
from functools import cached_property

import numpy as np

from unocclude.io.formats.text_tables.cells import cell_at, number
from unocclude.numerics.arrays import Floats

DECIMAL_SIGNS = {"point": ".", "comma": ","}  # by the words of `Reading.decimal`
_OTHER_SIGN = {".": ",", ",": "."}
_NUMBER = re.compile(r"[-+−]?[\d.,]*\d[\d.,]*(?:[eE][-+]?\d+)?")
_WHOLE_NUMBER = re.compile(r"[-+−]?[1-9]\d*")
_GROUPED = {
    ",": re.compile(r"[-+−]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"),
    ".": re.compile(r"[-+−]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_FRACTION = re.compile(r"[.,](\d+)")
_JUDGED_COLUMNS = 400
_USUAL_DECIMALS = 3  # for a file of whole numbers
_MOST_DECIMALS = 17  # all that a float has
_SMALL = 1e-4  # under this, a file that uses exponents gets one


class Notation:
    """The notation that some rows of a table show. `stated` is the user's word for the decimal sign.

    >>> Notation([["0", "1,5", "1,902"]], ";").number("1,902"), Notation([["0", "436", "1,902"]], ",").number("1,902")
    (1.902, 1902.0)
    """

    def __init__(self, rows: list[list[str]], separator: str, stated: str | None = None) -> None:
        self._rows = rows
        self._separator = separator
        self._cells = [cell for row in rows for cell in row[:_JUDGED_COLUMNS]]
        self.doubtful_cell = ""  # one such as "1,902", if nothing in the table proves that it is no fraction
        self.decimal, self._has_thousands = (DECIMAL_SIGNS[stated], True) if stated else self._signs()

    def _signs(self) -> tuple[str, bool]:
        """The decimal sign, and whether the other one groups thousands."""
        numbers = list(filter(_NUMBER.fullmatch, self._cells))
        with_sign = {sign: [cell for cell in numbers if sign in cell] for sign in ".,"}
        fractions = {sign: sum(not _GROUPED[sign].fullmatch(cell) for cell in with_sign[sign]) for sign in ".,"}
        if any(fractions.values()):
            decimal = "," if fractions[","] > fractions["."] else "."
            return decimal, bool(with_sign[_OTHER_SIGN[decimal]]) and not fractions[_OTHER_SIGN[decimal]]

        # Every sign is followed by just three digits, as in 1,902.
        sign = "," if len(with_sign[","]) > len(with_sign["."]) else "."
        if with_sign[_OTHER_SIGN[sign]] or not with_sign[sign]:
            return sign if self._separator == ";" else ".", False
        if any(cell.count(sign) > 1 for cell in with_sign[sign]):
            return _OTHER_SIGN[sign], True
        may_group = sign == "," or self._separator == ";"  # points group only where spreadsheets use semicolons
        measurements = (cell for row in self._rows for cell in row[1:_JUDGED_COLUMNS])  # the first may count frames
        if may_group and (self._separator == sign or any(map(_WHOLE_NUMBER.fullmatch, measurements))):
            self.doubtful_cell = with_sign[sign][0]
            return _OTHER_SIGN[sign], True
        return sign, False

    @property
    def warnings(self) -> list[str]:
        guess = f"{self.doubtful_cell} is assumed to mean {self._ungrouped(self.doubtful_cell)}"
        return [f"Among whole numbers, {guess}. If not, state the decimal sign."] if self.doubtful_cell else []

    def number(self, cell: str) -> float:
        """Raises ValueError, with a clause for the user, unless it is a number or a word for a missing one."""
        try:
            return number(self._ungrouped(cell), self.decimal)
        except ValueError:
            may_be_grouped = any(pattern.fullmatch(cell.strip().strip('"')) for pattern in _GROUPED.values())
            advice = "; if it has a thousands sign, state the decimal one with --decimal" if may_be_grouped else ""
            raise ValueError(f"{cell.strip()[:30]!r} is not a number{advice}") from None

    def _ungrouped(self, cell: str) -> str:
        """The cell without its thousands signs, if they stand where such signs belong: in 1,902.5, but not in 1,5."""
        if self._has_thousands and _GROUPED[_OTHER_SIGN[self.decimal]].fullmatch(bare := cell.strip().strip('"')):
            return bare.replace(_OTHER_SIGN[self.decimal], "")
        return cell

    @cached_property
    def digits(self) -> int:
        """The file's precision: the decimals of 95% of its numbers fit in this many."""
        lengths = [count for cell in self._cells if (count := decimals_of(self._ungrouped(cell)))]
        if not lengths:
            return 0 if self.doubtful_cell else _USUAL_DECIMALS  # decimals would add to that doubt
        return min(int(np.quantile(lengths, 0.95, method="higher")), _MOST_DECIMALS)

    def decimals_in(self, *columns: int) -> int:
        """The most that a number of these columns has."""
        texts = [self._ungrouped(cell_at(row, column)) for row in self._rows for column in columns]
        return min(max(map(decimals_of, texts)), _MOST_DECIMALS)

    @cached_property
    def _uses_exponents(self) -> bool:
        """Whether it writes small numbers as 1.5e-7, so that they keep their digits."""
        return any(re.search(r"\de-\d", cell, re.I) for cell in self._cells)

    def spelled(self, values: Floats, decimals: int, missing: str) -> list[str]:
        """Values (n,) as cells in this notation."""
        text = "\n".join([f"{{:z.{decimals}f}}"] * len(values)).format(*values.tolist())
        texts = text.replace(".", self.decimal).split("\n")
        if self._uses_exponents:
            for index in np.flatnonzero((abs(values) < _SMALL) & (values != 0)):
                texts[index] = f"{values[index]:.{decimals}e}".replace(".", self.decimal)
        if self.decimal == self._separator and decimals:
            texts = [f'"{text}"' for text in texts]
        for index in np.flatnonzero(np.isnan(values)):
            texts[index] = missing
        return texts


def decimals_of(cell: str) -> int:
    match = _FRACTION.search(cell)
    return len(match[1]) if match else 0
