"""Plain decimals read as whole numbers and then divided, which is as exact as parsing floats and much quicker."""

import numpy as np

from unocclude.numerics.arrays import Floats

_WIDEST = 16  # characters: so that the digits fit a float exactly, and the one division rounds rightly
_POWERS = 10.0 ** np.arange(_WIDEST + 1)


def plain_decimals(text: str) -> Floats | None:
    """(lines, cells) of whole lines of cells between blanks. None unless all are short, with no exponent or word.

    >>> plain_decimals("1.5 -2\\n.25 3.\\n").tolist()
    [[1.5, -2.0], [0.25, 3.0]]
    """
    data = text.encode("ascii", "replace")
    if data.translate(None, b"0123456789.- \t\n") or b".-" in data:
        return None
    letters = np.frombuffer(data, np.uint8)
    in_cell = letters > ord(" ")
    cell_ends = np.flatnonzero(in_cell[:-1] > in_cell[1:])
    dots = np.flatnonzero(letters == ord("."))
    if len(dots) >= np.count_nonzero(in_cell) or np.diff(cell_ends, prepend=-2).max() > _WIDEST + 1:
        return None
    one_dot_each = len(dots) == len(cell_ends) and (dots <= cell_ends).all() and (dots[1:] > cell_ends[:-1]).all()
    cell_of_dot = np.arange(len(cell_ends)) if one_dot_each else np.searchsorted(cell_ends, dots)
    try:
        whole_numbers = np.loadtxt(data.replace(b".", b"").decode().splitlines(), np.int64, ndmin=2)
    except ValueError:
        return None
    if whole_numbers.size != len(cell_ends) or not np.diff(cell_of_dot).all():  # a lone dot, or two in a cell
        return None
    values = whole_numbers.astype(float)
    values.ravel()[cell_of_dot] /= _POWERS[cell_ends[cell_of_dot] - dots]
    return values
