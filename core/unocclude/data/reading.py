"""What the user can tell of a file that the file itself leaves open."""

from dataclasses import dataclass
from typing import Any

from unocclude.data.errors import UnoccludeError

MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
UNITS = (*MILLIMETRES, "px")
UP_AXES = ("X", "Y", "Z", "-X", "-Y", "-Z")
COLUMNS = ("series", "2d", "3d")
ROLES = ("frame", "time", "name", "x", "y", "z", "w", "series", "score", "other")  # of a table's columns
DECIMALS = ("point", "comma")
EMPTY_ROWS = ("skip", "missing")
USUAL_LIKELIHOOD = 0.6  # DeepLabCut's own default cut-off
SETTINGS = ("rate", "units", "up")  # the fields of `Reading` that a take has too. They change no sample
_CHOICES = {"units": UNITS, "up": UP_AXES, "columns": COLUMNS, "empty_rows": EMPTY_ROWS, "decimal": DECIMALS}
_RUNS_OF_AXES = ("xy", "xyz", "xyzw", "wxyz")


def is_rate(rate: float) -> bool:
    """Whether a take can have this many frames a second. NaN is none."""
    return 1e-6 < rate < 1e6


def require_rate(rate: float) -> None:
    if not is_rate(rate):
        raise UnoccludeError(f"the rate must lie between 0.000001 and 1,000,000 Hz, not {rate}")


def stated_roles(text: str | None) -> list[tuple[str, tuple[str, ...]]]:
    """Each entry's columns, and the roles that they take in turn. Columns are a title, a number, or `FIRST-LAST`.

    >>> stated_roles("conf=score, 3-8=xyz")
    [('conf', ('score',)), ('3-8', ('x', 'y', 'z'))]
    """
    entries = []
    for entry in filter(str.strip, (text or "").split(",")):
        columns, equals, role = (part.strip() for part in entry.rpartition("="))
        role = role.lower()
        if not (columns and equals):
            raise UnoccludeError(f"a column's role is written COLUMN=ROLE, not {entry.strip()!r}")
        if role not in (*ROLES, *_RUNS_OF_AXES):
            raise UnoccludeError(f"a column's role is one of {', '.join((*ROLES, *_RUNS_OF_AXES))}, not {role!r}")
        entries.append((columns, tuple(role) if role in _RUNS_OF_AXES else (role,)))
    return entries


@dataclass(frozen=True)
class Reading:
    """What the user states about a file. None leaves the matter to the file, or else to a stated assumption."""

    rate: float | None = None
    units: str | None = None  # what the numbers are in; they are not converted
    up: str | None = None
    likelihood: float | None = None  # samples whose score is under it are missing
    columns: str | None = None  # how the columns of a table without a header group into tracks
    empty_rows: str | None = None  # in a table without frame numbers: layout, or frames on which all is missing
    roles: str | None = None  # of a plain table's columns, such as "1=frame,2=other,3-8=xyz"; see `stated_roles`
    decimal: str | None = None  # a table's decimal sign. The other one may then group thousands

    def __post_init__(self) -> None:
        if self.rate is not None:
            require_rate(self.rate)
        if self.likelihood is not None and not 0 <= self.likelihood <= 1:
            raise UnoccludeError(f"the likelihood must lie between 0 and 1, not {self.likelihood}")
        stated_roles(self.roles)
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise UnoccludeError(f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}")

    @property
    def settings(self) -> dict[str, Any]:
        """Those of the rate, the units and the up axis that are stated, by name."""
        return {name: getattr(self, name) for name in SETTINGS if getattr(self, name) is not None}
