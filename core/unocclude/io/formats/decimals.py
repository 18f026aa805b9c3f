"""Plain decimals read as whole numbers and then divided, which is as exact as parsing floats and much quicker."""

import numpy as np

from unocclude.numerics.arrays import Floats

_WIDEST = 16  # characters: so that the digits fit a float exactly, and the one division rounds rightly
_POWERS = 10.0 ** np.arange(_WIDEST + 1)


def plain_decimals(text: str) -> Floats | None:
    """(lines, cells) of whole lines of cells between blanks. None unless all are short, with no exponent or word."""
    data = text.encode("ascii", "replace")
    if data.translate(None, b"0123456789.- \t\n") or b".-" in data:
        return None
    letters = np.frombuffer(data, np.uint8)
    inked = letters > ord(" ")
    ends, dots = np.flatnonzero(inked[:-1] > inked[1:]), np.flatnonzero(letters == ord("."))
    if len(dots) >= np.count_nonzero(inked) or np.diff(ends, prepend=-2).max() > _WIDEST + 1:
        return None
    owners = np.arange(len(ends))
    if len(dots) != len(ends) or (dots > ends).any() or (dots[1:] <= ends[:-1]).any():
        owners = np.searchsorted(ends, dots)
    try:
        whole = np.loadtxt(data.replace(b".", b"").decode().splitlines(), np.int64, ndmin=2)
    except ValueError:
        return None
    if whole.size != len(ends) or not np.diff(owners).all():
        return None
    values = whole.astype(float)
    values.ravel()[owners] /= _POWERS[ends[owners] - dots]
    return values
