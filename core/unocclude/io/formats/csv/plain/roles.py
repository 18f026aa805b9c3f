"""The role of each column of a plain table, as its title suggests and as the user states. See `reading.ROLES`."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import cycle

import numpy as np

from unocclude.data.errors import FormatError
from unocclude.data.reading import stated_roles
from unocclude.io.formats.csv.plain.titles import Title
from unocclude.io.formats.markers import unit_symbol
from unocclude.io.formats.text_tables.clock import TICKS
from unocclude.numerics.arrays import Floats

_TICK_WORDS = {
    "seconds": "s|secs?|seconds?",
    "milliseconds": "ms|msecs?|millis|millisec(?:ond)?s?",
    "microseconds": "[uµμ]s|[uµμ]secs?|micros|microsec(?:ond)?s?",
    "nanoseconds": "ns|nsecs?|nanos|nanosec(?:ond)?s?",
}
_ANY_TICK = "|".join(_TICK_WORDS.values())

# These are matched with a title's `words`.
_FRAME = re.compile(r"(frames?|samples?)( ?(no|nr|num|number|id|idx|index|count|counter))?|fnum|sync index|field")
_TIME = re.compile(
    rf"(t|(frame |elapsed |relative |unix )?time( ?stamps?)?|elapsed)( ?(in )?({_ANY_TICK}))?|(?!s$)({_ANY_TICK})"
)
_INDEX = re.compile(r"|index|idx|level 0|row")
PERFORMER = re.compile(
    r"(track|individual|subject|person|animal|performer|actor|instance|particle|camera|cam|port)s?( ?(id|idx|name))?"
)
_POINT = re.compile(r"(marker|key ?point|point|landmark|joint|node|body ?part|model)s?( ?(id|idx|index|name|label))?")
_IDENTITY = re.compile(r"id|name|label|trial|sub ?frame|annotations?|m [012]{2}|center [012]")  # the last are Anipose's
_SCORE = re.compile(r"(.* )?(score|likelihood|confidence|conf|visibility|probability|prob)")
_OTHER_QUALITY = re.compile(r"(.* )?(error|err|n ?cams|residual|quality|presence|valid|visible|occluded|state|status)")
_NO_POSITION = re.compile(
    r"(.* )?(rot|rotations?|euler|angles?|vel|velocity|acc|accel|acceleration|force|moment|gyro?|mag)"
)
_UNIT_OF_NO_POSITION = re.compile(r"deg.*|rad.*|°.*|N|N[.·]?m+|V|W|g|.*/s.*")
_MOSTLY_EMPTY = 0.6  # set by hand: the share of a column
_UNIT_QUATERNION = 0.02  # set by hand: how far from 1 the length may be of a quaternion with few decimals


def words(title: str) -> str:
    """The title in lower case, with single spaces for whatever parts its words.

    >>> words("Frame#"), words("frameIdx"), words("instance.score")
    ('frame', 'frame idx', 'instance score')
    """
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title))).lower()


def is_index(title: Title) -> bool:
    return bool(_INDEX.fullmatch(words(title.text))) or (title.text == "X" and not title.axis)  # R's name for none


def seconds_per_tick(title: Title) -> float | None:
    """The unit of a column of times, in seconds, if its title says."""
    unit = title.unit.strip().lower() or re.sub("^(time ?stamps?|time)", "", words(title.text)).rpartition(" ")[2]
    return next((TICKS[name] for name, pattern in _TICK_WORDS.items() if re.fullmatch(pattern, unit)), None)


def guessed_roles(titles: Sequence[Title], sample: Floats, text_columns: set[int]) -> list[str]:
    """Each column's role by its title. `sample` is (rows, columns) of some rows, with NaN for text."""
    axes = _axis_roles(titles, sample, text_columns)
    points = {titles[column].point.casefold() for column in axes}
    roles: list[str] = []
    for column, title in enumerate(titles):
        text = words(title.text)
        has_numbers = not np.isnan(sample[:, column]).all()
        if column in axes:
            role = axes[column]
        elif PERFORMER.fullmatch(text) or _POINT.fullmatch(text):
            role = "name" if _are_whole(sample[:, column]) else "series"
        elif column in text_columns or not (text or title.text) or (column < 2 and is_index(title)):
            role = "other"
        elif _FRAME.fullmatch(text) and (text.startswith("frame") or _are_whole(sample[:, column])):
            role = "frame" if has_numbers and "frame" not in roles else "other"
        elif _TIME.fullmatch(text):
            role = "time" if has_numbers and "time" not in roles else "other"
        elif points and _SCORE.fullmatch(text):
            role = "score"
        elif points and (_OTHER_QUALITY.fullmatch(text) or _IDENTITY.fullmatch(text)):
            role = "other"
        elif points and np.isnan(sample[:, column]).mean() > _MOSTLY_EMPTY:
            role = "other"  # events, or readings at another rate, which a fill would make up
        else:
            role = "series"
        roles.append(role)
    return roles


def _are_whole(values: Floats) -> bool:
    """Whether no value has a fraction. Text is NaN, which has none."""
    return not (values % 1 > 0).any()


def _axis_roles(titles: Sequence[Title], sample: Floats, text_columns: set[int]) -> dict[int, str]:
    """The columns of points and of quaternions. Other things with an X and a Y, such as forces, are series."""
    columns = [column for column, title in enumerate(titles) if title.axis and column not in text_columns]
    rotations = []
    points = []
    for by_axis in axis_groups(titles, {column: titles[column].axis for column in columns}):
        if len(by_axis) == 4 and is_unit_quaternion(sample[:, list(by_axis.values())]):
            rotations.append(by_axis)
        elif "x" in by_axis and "y" in by_axis and not _UNIT_OF_NO_POSITION.fullmatch(titles[by_axis["x"]].unit):
            points.append({axis: column for axis, column in by_axis.items() if axis != "w"})

    def is_position(by_axis: dict[str, int]) -> bool:
        title = titles[by_axis["x"]]
        return bool(unit_symbol(title.unit)) or not _NO_POSITION.fullmatch(words(title.point))

    points = list(filter(is_position, points)) or points
    dimensions = max(map(len, points), default=0)
    groups = [*rotations, *(point for point in points if len(point) == dimensions)]
    return {column: axis for by_axis in groups for axis, column in by_axis.items()}


def axis_groups(titles: Sequence[Title], axes: dict[int, str]) -> list[dict[str, int]]:
    """Each point's or rotation's columns by axis, from each column's axis.

    Columns belong together if their titles name one point. Otherwise the first X goes with the first Y, and so on.
    """
    groups: dict[tuple[str | None, int], dict[str, int]] = defaultdict(dict)
    uses: dict[tuple[str | None, str], int] = defaultdict(int)
    for column, axis in axes.items():
        point = titles[column].point.casefold() if titles[column].axis else None
        if axis == "w" and point is None:  # few of the untitled groups have one, so it goes with its neighbour
            number = uses[point, "x"] - (axes.get(column - 1) == "z")
        else:
            number = uses[point, axis]
        groups[point, number][axis] = column
        uses[point, axis] += 1
    return list(groups.values())


def is_unit_quaternion(values: Floats) -> bool:
    """Whether all rows of (rows, 4) that have values are of length 1. A row of zeros has none."""
    lengths = np.linalg.norm(values.clip(-2, 2), axis=1)
    lengths = lengths[lengths > 0]
    return bool(len(lengths) and (abs(lengths - 1) < _UNIT_QUATERNION).all())


def users_roles(text: str | None, titles: Sequence[Title]) -> dict[int, str]:
    """The roles that `Reading.roles` states, by column. Raises `FormatError` for a column that the table lacks."""
    roles: dict[int, str] = {}
    for name, cycled in stated_roles(text):
        if match := re.fullmatch(r"(\d+)(?:\s*-\s*(\d*))?", name):
            first = int(match[1])
            last = first if match[2] is None else int(match[2] or len(titles))
            if not 1 <= first <= last <= len(titles):
                raise FormatError(f"a role is stated for column {name}, but its columns are 1 to {len(titles)}")
            columns = list(range(first - 1, last))
        else:
            columns = [column for column, title in enumerate(titles) if name in (title.text, title.whole)]
            if not columns:
                raise FormatError(f"a role is stated for the column {name!r}, but none has that title")
        roles |= dict(zip(columns, cycle(cycled)))
    return roles
