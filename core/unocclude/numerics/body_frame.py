"""The frame that travels and turns with a performer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from unocclude.numerics.arrays import Floats, mean_present, present
from unocclude.numerics.smoothing import coasting, curved_bridge, smoothed

_SMOOTH_SECONDS = 0.1


@dataclass(frozen=True)
class BodyFrame:
    """A smooth path and heading. Leaving it is exact, so it need only be roughly right."""

    origin: Floats  # (frames, d)
    heading: Floats  # (frames,), radians
    ground: list[int]  # the two horizontal axes

    @classmethod
    def of(cls, points: Floats, up: int, rate: float) -> BodyFrame:
        """From (frames, points, 2 or 3) with NaN. Points that keep their place on the body count most."""
        ground = [axis for axis in range(3) if axis != up] if points.shape[2] == 3 else [0, 1]
        seen = present(points)
        best = int(seen.sum(1).argmax())
        shape, trust = points[best] - mean_present(points[best]), np.ones(points.shape[1])
        for _ in range(3):
            frame = cls._fitted(points, shape, seen * present(shape) * trust, ground, rate)
            local = frame.enter(points)
            shape = mean_present(local)
            spread = np.nan_to_num(mean_present(((local - shape) ** 2).sum(-1)))
            trust = 1 / (spread + 0.5 * np.median(spread) + 1e-9 * np.nansum(shape**2) + 1e-100)
        return frame

    @classmethod
    def _fitted(cls, points: Floats, shape: Floats, weights: Floats, ground: list[int], rate: float) -> BodyFrame:
        points, shape, total = np.nan_to_num(points), np.nan_to_num(shape), weights.sum(1, keepdims=True)
        count = (weights > 0).sum(1)
        usable = count >= 0.5 * count.max()
        weights = weights / np.where(total > 0, total, 1)
        middle, shape_middle = np.einsum("tp,tpd->td", weights, points), weights @ shape
        now, then = ((vectors[..., ground] @ [1, 1j]) for vectors in (points, shape - shape_middle[:, None]))
        heading = np.full(len(points), np.nan)
        heading[usable] = np.unwrap(np.angle((weights * now * then.conj()).sum(1))[usable])
        heading = _steady(heading[:, None], rate)[:, 0]
        origin = middle - _turned(shape_middle[:, None], heading, ground)[:, 0]
        origin[~usable] = np.nan
        return cls(_steady(origin, rate), heading, ground)

    def enter(self, points: Floats) -> Floats:
        return _turned(points - self.origin[:, None], -self.heading, self.ground)

    def leave(self, points: Floats) -> Floats:
        return _turned(points, self.heading, self.ground) + self.origin[:, None]


def _steady(path: Floats, rate: float) -> Floats:
    return smoothed(
        curved_bridge(coasting(path, round(0.3 * rate)), max(1, round(0.03 * rate)), round(0.5 * rate)),
        _SMOOTH_SECONDS * rate,
    )


def _turned(points: Floats, angle: Floats, ground: list[int]) -> Floats:
    flat = (points[..., ground] @ [1, 1j]) * np.exp(1j * angle)[:, None]
    result = points.copy()
    result[..., ground[0]], result[..., ground[1]] = flat.real, flat.imag
    return result
