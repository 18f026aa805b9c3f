"""The unit in which errors are shown. Those of a take in metres would be all zeros, so they read in millimetres."""

from typing import NamedTuple

from unocclude.data.reading import MILLIMETRES


class ErrorUnit(NamedTuple):
    name: str
    factor: float  # from the track's own unit to this one


def error_unit(unit: str) -> ErrorUnit:
    """The unit in which to show errors of values that are in this unit.

    >>> error_unit("m"), error_unit("°")
    (ErrorUnit(name='mm', factor=1000.0), ErrorUnit(name='°', factor=1.0))
    """
    return ErrorUnit("mm", MILLIMETRES["m"]) if unit == "m" else ErrorUnit(unit, 1.0)
