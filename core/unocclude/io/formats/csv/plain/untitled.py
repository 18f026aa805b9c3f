"""The role of each column of a table without a header, from its numbers alone."""

import numpy as np

from unocclude.body.distances import Distances
from unocclude.data.errors import FormatError
from unocclude.io.formats.csv.plain.roles import is_unit_quaternion
from unocclude.numerics.arrays import Floats, mean_present

_AXES_OF_A_TRACK = {"series": ("series",), "2d": ("x", "y"), "3d": ("x", "y", "z")}

# All of these are set by hand.
LEAST_CLOCK_ROWS = 5
_EVEN_STEPS = 0.15  # most steps of a column of times lie within this share of their median
_LONGEST_STEP = 0.25  # seconds, of times without frame numbers beside them: a slower rise may be a point's motion
# Columns are 3D markers if this share of them has a rigid partner: one whose distance varies by less than this share
# of both that distance and the marker's own motion.
_SHARE_WITH_PARTNER = 0.6
_RIGID_VARIATION = 0.05
_MOST_MARKERS_JUDGED = 500


def untitled_roles(first_rows: Floats, sample: Floats, text_columns: set[int], grouping: str | None) -> list[str]:
    """Each column's role, from the table's `first_rows` and a `sample` of all: (rows, columns), with NaN for text.

    `grouping` is the user's word for what the columns are: one of `reading.COLUMNS`.
    """
    width = sample.shape[1]
    columns = [column for column in range(width) if column not in text_columns]
    roles = dict.fromkeys(text_columns, "other")
    if grouping == "series":
        return [roles.get(column, "series") for column in range(width)]

    clock = _clock_roles(first_rows, sample, columns)
    size = len(_AXES_OF_A_TRACK[grouping or "3d"])
    is_whole_without_clock = len(columns) % size == 0 and (len(columns) - len(clock)) % size
    if not (is_whole_without_clock and (grouping or _look_like_markers(sample[:, columns]))):
        roles |= clock
    has_row_per_point = bool(clock) and _mostly_repeats(first_rows[:, columns[0]])
    if "time" in roles.values() and not grouping:  # as Motive writes its rigid bodies
        roles |= _rigid_body_roles(sample, [column for column in columns if column not in roles])

    rest = [column for column in columns if column not in roles]
    grouping = grouping or _likely_grouping(sample[:, rest], set(roles.values()), has_row_per_point)
    axes = _AXES_OF_A_TRACK[grouping]
    if len(rest) % len(axes):
        raise FormatError(f"its {len(rest)} columns do not divide into {grouping.upper()} points")
    roles |= {column: axes[place % len(axes)] for place, column in enumerate(rest)}
    return [roles[column] for column in range(width)]


def is_count(values: Floats) -> bool:
    """Whether the first rows' values (rows,) are whole numbers that go up, mostly by one. They may repeat."""
    steps = np.diff(values.clip(-1e15, 1e15))
    is_whole = bool((abs(values) < 1e15).all() and (values % 1 == 0).all())
    return is_whole and bool((steps >= 0).all() and steps.any() and np.median(steps[steps > 0]) == 1)


def is_evenly_rising(values: Floats) -> bool:
    """Whether the first rows' values (rows,) could be times. They may repeat."""
    steps = np.diff(values.clip(-1e30, 1e30))
    if not (steps >= 0).all() or not steps.any():
        return False
    forward = steps[steps > 0]
    multiples = forward / np.quantile(forward, 0.25, method="lower")
    return bool(np.mean(abs(multiples - np.rint(multiples)) < _EVEN_STEPS) > 0.9 and np.median(multiples) < 1.5)


def _clock_roles(first_rows: Floats, sample: Floats, columns: list[int]) -> dict[int, str]:
    """Frame numbers, times, or both in either order, in the first columns; then perhaps numbers that name points."""
    roles: dict[int, str] = {}
    if len(first_rows) < LEAST_CLOCK_ROWS:
        return roles
    for column in columns[: min(2, len(columns) - 1)]:
        values = first_rows[:, column]
        if "frame" not in roles.values() and is_count(values):
            roles[column] = "frame"
        elif "time" not in roles.values() and is_evenly_rising(values) and (np.diff(sample[:, column]) >= 0).all():
            is_slow = np.diff(values).max() > _LONGEST_STEP and values[0] != 0
            if is_slow and not roles:
                break
            roles[column] = "time"
        else:
            break
    if roles and _mostly_repeats(first_rows[:, columns[0]]):
        following = columns[len(roles)]
        if (abs(sample[:, following]) < 1e15).all() and (sample[:, following] % 1 == 0).all():
            roles[following] = "name"
    return roles


def _mostly_repeats(clock: Floats) -> bool:
    return bool(np.mean(np.diff(clock) == 0) > 0.4)


def _rigid_body_roles(sample: Floats, columns: list[int]) -> dict[int, str]:
    """Each of the leading bodies has a quaternion, a position, and perhaps its markers' mean error."""
    roles: dict[int, str] = {}
    while len(columns) >= 7 and is_unit_quaternion(sample[:, columns[:4]]):
        roles |= dict(zip(columns, "xyzwxyz", strict=False))
        columns = columns[7:]
        is_next_body = len(columns) >= 7 and is_unit_quaternion(sample[:, columns[:4]])
        is_body_after_next = len(columns) >= 8 and is_unit_quaternion(sample[:, columns[1:5]])
        if not is_next_body and (is_body_after_next or len(columns) % 3 == 1):
            roles[columns.pop(0)] = "other"
    return roles


def _likely_grouping(values: Floats, other_roles: set[str], has_row_per_point: bool) -> str:
    """Whether the columns (rows, columns) that have no role yet are "series", "2d" or "3d"."""
    count = values.shape[1]
    if has_row_per_point and count in (2, 3):
        return f"{count}d"
    if count % 3:
        return "series"
    is_missing = np.isnan(values).reshape(len(values), -1, 3)
    missing_in_threes = is_missing.any() and (is_missing.any(2) == is_missing.all(2)).all()
    is_like_motive = {"frame", "time"} <= other_roles
    return "3d" if is_like_motive or (missing_in_threes and count > 3) or _look_like_markers(values) else "series"


def _look_like_markers(values: Floats) -> bool:
    """Whether, taken in threes, most points keep their distance from another far better than they keep still."""
    if values.shape[1] % 3 or not 3 <= values.shape[1] // 3 <= _MOST_MARKERS_JUDGED or len(values) < 9:
        return False
    points = values.reshape(len(values), -1, 3).copy()
    points[~(abs(points) < 1e12).all(2)] = np.nan
    pairs = Distances.of(points)
    distance, variation = pairs.mean, pairs.deviation.copy()
    np.fill_diagonal(variation, np.inf)
    steadiest_pairs = np.arange(len(variation)), variation.argmin(1)
    motion = np.sqrt(mean_present((points - mean_present(points)) ** 2).sum(1))
    has_partner = variation[steadiest_pairs] < _RIGID_VARIATION * np.fmin(motion, distance[steadiest_pairs])
    return bool(has_partner.mean() > _SHARE_WITH_PARTNER)
