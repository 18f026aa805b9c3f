"""Ways of hiding samples that imitate a capture stage. A mask is (frames, markers), and true where a sample is hidden.

All the numbers are set by hand. A pair is a range from which a value is drawn at random.
"""

import numpy as np

from unocclude import Gap, Take
from unocclude.numerics.arrays import runs

# `covered`
_MIN_DISTANCE_DEVIATION = 0.01  # of the take's size; markers at a steadier distance are on the same body part
_CROWDING_DISTANCE = 0.1  # of the take's size: a marker's power to cover another falls by e over this distance
_COVERING_STRENGTHS = (0.3, 1)  # of each pair of markers
_COVERED_SHARES = (0, 0.4)  # of each marker's frames

# `beyond_a_wall`
_SHARE_BEYOND_EACH_WALL = 1 / 12  # of all samples
_ALWAYS_SEEN_SHARE = 0.3  # of the markers on each frame: the most central
_MAX_HIDDEN_SHARE = 0.75  # of a marker's frames; one that would lose more loses none

# `limbs`
_LIMB_GAP_SECONDS = (0.2, 0.7)
_LIMB_MARKER_COUNTS = (3, 7)  # the upper end is excluded
_LIMB_FRAME_STEP = 10  # neighbours are judged on every tenth frame

# `blackouts`
_BLACKOUT_INTERVAL_SECONDS = 3
_BLACKOUT_SECONDS = (0.15, 0.4)


def as_gaps(take: Take, hidden: np.ndarray) -> list[Gap]:
    gaps = []
    for track, track_hidden in zip(take.tracks, hidden.T, strict=True):
        gaps += [Gap(track.name, start, stop) for start, stop in runs(track_hidden)]
    return gaps


def covered(take: Take, rng: np.random.Generator) -> np.ndarray:
    """A marker is lost while other parts of the body crowd it most, so seldom in a pose in which it was seen."""
    distances = _pairwise_distances(take.points())
    on_different_parts = distances.std(0) > _MIN_DISTANCE_DEVIATION * take.size
    strengths = on_different_parts * rng.uniform(*_COVERING_STRENGTHS, on_different_parts.shape)
    crowding = (strengths * np.exp(-distances / (_CROWDING_DISTANCE * take.size))).sum(2)
    hidden_shares = rng.uniform(*_COVERED_SHARES, len(take.tracks))
    thresholds = [np.quantile(crowding[:, marker], 1 - share) for marker, share in enumerate(hidden_shares)]
    return crowding > thresholds


def beyond_a_wall(take: Take, rng: np.random.Generator) -> np.ndarray:
    """The view ends at two upright planes, which hide the outermost sixth of all samples but never the whole body."""
    is_horizontal = [axis != take.up[-1] for axis in "XYZ"]
    wall_normal = rng.normal(size=3) * is_horizontal
    depths = take.points() @ wall_normal
    near_wall, far_wall = np.quantile(depths, [_SHARE_BEYOND_EACH_WALL, 1 - _SHARE_BEYOND_EACH_WALL])
    is_beyond = (depths < near_wall) | (depths > far_wall)

    distances_from_middle = abs(depths - (near_wall + far_wall) / 2)
    ranks = np.argsort(np.argsort(distances_from_middle, axis=1), axis=1)
    is_outer = ranks >= _ALWAYS_SEEN_SHARE * depths.shape[1]
    return is_beyond & is_outer & (is_beyond.mean(0) < _MAX_HIDDEN_SHARE)


def limbs(take: Take, rng: np.random.Generator) -> np.ndarray:
    """About every second, three to six neighbours vanish together for up to 0.7 s."""
    mean_distances = _pairwise_distances(take.points()[::_LIMB_FRAME_STEP]).mean(0)
    neighbours_by_marker = np.argsort(mean_distances, axis=1)  # nearest first
    hidden = np.zeros((take.frames, len(take.tracks)), bool)
    for start in range(0, take.frames, round(take.rate)):
        length = round(rng.uniform(*_LIMB_GAP_SECONDS) * take.rate)
        neighbours = rng.choice(neighbours_by_marker)
        marker_count = rng.integers(*_LIMB_MARKER_COUNTS)
        hidden[start : start + length, neighbours[:marker_count]] = True
    return hidden


def blackouts(take: Take, rng: np.random.Generator) -> np.ndarray:
    """Every three seconds, everything vanishes for up to 0.4 s. None starts in the first second or the last half."""
    hidden = np.zeros((take.frames, len(take.tracks)), bool)
    interval = round(_BLACKOUT_INTERVAL_SECONDS * take.rate)
    for start in range(round(take.rate), take.frames - round(take.rate / 2), interval):
        length = round(rng.uniform(*_BLACKOUT_SECONDS) * take.rate)
        hidden[start : start + length] = True
    return hidden


def _pairwise_distances(points: np.ndarray) -> np.ndarray:
    """(frames, markers, markers), from (frames, markers, 3)."""
    return np.linalg.norm(points[:, :, None] - points[:, None], axis=-1)
