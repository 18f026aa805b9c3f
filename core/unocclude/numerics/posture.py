"""What can be told of a performer without names: how large, which way up, and whether frame 0 is a calibration."""

from collections.abc import Sequence

import numpy as np

from unocclude.numerics.arrays import Floats, length, mean_present, present


def body_size(points: Floats) -> float:
    """About a standing body's height, from (frames, points, dimensions). Strays and the axes do not sway it."""
    spans = []
    for frame in points:
        seen = frame[present(frame)][:400]
        if len(seen) > 1:
            apart = np.sort(length(seen[:, None] - seen), axis=None)
            spans.append(np.interp(0.95 * (len(apart) - 1), np.arange(len(apart)), apart))  # np.quantile, but sooner
    return 1.2 * float(np.median(spans)) if spans and np.median(spans) > 0 else 1.0


def up_axis(points: Floats) -> str:
    """The likeliest axis to be vertical, from (frames, points, 3).

    Bodies are tall along it, stay above a floor near zero, and travel across it rather than along it.
    """
    frames = points[present(points).any(1)]
    if not len(frames):
        return "Y"
    size = body_size(frames)
    tall = np.median(np.nanmax(frames, axis=1) - np.nanmin(frames, axis=1), axis=0) / size
    travel = np.std(mean_present(frames, axis=1), axis=0) / size
    lowest = np.quantile(frames[present(frames)], 0.1, axis=0) / size
    score = np.minimum(tall, 1.0) - np.minimum(travel, 1.0) - 5 * np.clip(-lowest, 0, 0.3) - [0.3, 0.1, 0]  # Z is usual
    return "XYZ"[int(score.argmax())]


def starts_with_jump(tracks: Sequence[Floats]) -> bool:
    """Whether most of the livelier tracks leave frame 0 far faster than they move afterwards."""
    paces, jumps = [], []
    for values in tracks:
        later = np.flatnonzero(present(values[1:]))[:10] + 1
        if len(later) >= 3 and present(values[0]):
            pace = np.quantile(length(np.diff(values[later], axis=0)) / np.diff(later), 0.8)
            paces.append(pace)
            jumps.append(length(values[later[0]] - values[0]) / later[0] > 6 * pace or not values[0].any())
    lively = np.array(jumps)[np.array(paces) > np.median(paces)] if paces else np.zeros(0)
    return len(lively) >= 2 and bool(lively.mean() > 0.5)


def upright(up: str) -> Floats:
    """The rotation that turns this axis, such as "Z" or "-Y", into +Y."""
    turns = {"X": [[0, -1, 0], [1, 0, 0], [0, 0, 1]], "Y": np.eye(3), "Z": [[1, 0, 0], [0, 0, 1], [0, -1, 0]]}
    flip = np.diag([1.0, -1.0, -1.0] if up[0] == "-" else [1.0, 1.0, 1.0])
    turn: Floats = flip @ np.array(turns[up[-1]], float)
    return turn
