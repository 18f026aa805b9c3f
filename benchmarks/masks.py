"""Ways of hiding samples as a stage does. Each mask is (frames, markers), and true where a sample is hidden."""

import numpy as np

from unocclude import Gap, Take
from unocclude.numerics.arrays import runs


def as_gaps(take: Take, hidden: np.ndarray) -> list[Gap]:
    return [Gap(track.name, *span) for track, own in zip(take.tracks, hidden.T, strict=True) for span in runs(own)]


def _apart(points: np.ndarray) -> np.ndarray:
    return np.linalg.norm(points[:, :, None] - points[:, None], axis=-1)


def covered(take: Take, rng: np.random.Generator) -> np.ndarray:
    """A marker is lost while other parts of the body crowd it most, so seldom in a pose in which it was seen."""
    apart = _apart(take.points())
    others = apart.std(0) > 0.01 * take.size
    crowding = (others * rng.uniform(0.3, 1, others.shape) * np.exp(-apart / (0.1 * take.size))).sum(2)
    shares = rng.uniform(0, 0.4, len(take.tracks))
    return crowding > [np.quantile(own, 1 - share) for own, share in zip(crowding.T, shares, strict=True)]


def beyond_a_wall(take: Take, rng: np.random.Generator) -> np.ndarray:
    """The view ends at two upright planes, which hide the outermost sixth of all samples but never the whole body."""
    across = rng.normal(size=3) * [axis != take.up[-1] for axis in "XYZ"]
    depth = take.points() @ across
    near, far = np.quantile(depth, [1 / 12, 11 / 12])
    hidden = (depth < near) | (depth > far)
    rank = np.argsort(np.argsort(abs(depth - (near + far) / 2), axis=1), axis=1)
    return hidden & (rank >= 0.3 * depth.shape[1]) & (hidden.mean(0) < 0.75)


def limbs(take: Take, rng: np.random.Generator) -> np.ndarray:
    """About every second, three to six neighbours vanish together for up to 0.7 s."""
    nearest = np.argsort(_apart(take.points()[::10]).mean(0), axis=1)
    hidden = np.zeros((take.frames, len(take.tracks)), bool)
    for start in range(0, take.frames, round(take.rate)):
        frames = round(rng.uniform(0.2, 0.7) * take.rate)
        hidden[start : start + frames, rng.choice(nearest)[: rng.integers(3, 7)]] = True
    return hidden


def blackouts(take: Take, rng: np.random.Generator) -> np.ndarray:
    """About every three seconds, everything vanishes for up to 0.4 s."""
    hidden = np.zeros((take.frames, len(take.tracks)), bool)
    for start in range(round(take.rate), take.frames - round(take.rate / 2), round(3 * take.rate)):
        hidden[start : start + round(rng.uniform(0.15, 0.4) * take.rate)] = True
    return hidden
