"""Making a model's values meet the measured samples at a gap's edges, without a jump or a kink."""

import numpy as np

from unocclude.numerics.arrays import Floats, present

_SLOPE_FRAMES = 4
_SLOPE_SECONDS = 0.06  # how long a mismatch of velocity is felt inside the gap


def shares(frames: int) -> Floats:
    """How far each of a gap's frames lies between the sample before it (0) and the one after (1)."""
    return np.arange(1, frames + 1) / (frames + 1)


def stitched(model: Floats, measured: Floats, gap: slice, rate: float) -> Floats:
    """The model's values in the gap, plus its residual at both edges carried across.

    `model` and `measured` are (frames, channels) over a window that holds the gap.
    """
    residual, frames = measured - model, gap.stop - gap.start
    before, after = _edge(residual[: gap.start][::-1]), _edge(residual[gap.stop :])
    share, steps = shares(frames)[:, None], np.arange(1.0, frames + 1)[:, None]
    drift = (after[0] - before[0]) / (frames + 1) if before and after else 0.0
    bump = steps * np.exp(-(steps - 1) / (_SLOPE_SECONDS * rate))
    result = model[gap].copy()
    if before and after:
        bump = bump * (1 - share) ** 2
    if before:
        result += before[0] + drift * steps + (before[1] - drift) * bump
    if after:
        result += (0.0 if before else after[0]) + (after[1] + drift) * bump[::-1]
    return result


def _edge(residual: Floats) -> tuple[Floats, Floats] | None:
    """The residual at an edge and its slope toward the gap, from rows that lead away from the gap."""
    rows = residual[:_SLOPE_FRAMES]
    rows = rows[: int(np.cumprod(present(rows)).sum())]
    if not len(rows):
        return None
    away = np.arange(len(rows)) - (len(rows) - 1) / 2
    return rows[0], -(away @ rows) / max(away @ away, 1e-9)
