"""Where one action ends and the next begins."""

from dataclasses import dataclass
from itertools import pairwise
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

from unocclude.analysis.poses import Poses
from unocclude.data.take import Take
from unocclude.numerics.arrays import Floats, Ints, bridged, mean_present, spaced
from unocclude.numerics.clustering import change_points, kernel_embedding, spectral_clusters, subspace_affinity
from unocclude.numerics.features import standardised
from unocclude.numerics.lds import Noise, System, learn
from unocclude.numerics.progress import Progress
from unocclude.numerics.smoothing import smoothed
from unocclude.numerics.st2c import st2c

SEGMENTERS = {
    "changes": "Where the mix of poses and speeds changes. The most accurate",
    "dynammo": "Peaks of DynaMMo's reconstruction error",
    "st2c": "Clusters of ST2C's temporal affinity",
}
_SHORTEST_SECONDS, _LONGEST_SECONDS = 2.5, 60
_PENALTY = 0.7  # for each stretch, per row of a second
_SAME_ACTION = 0.8  # stretches whose mean embeddings have this cosine get one label


class Segment(NamedTuple):
    start: int
    stop: int
    label: str
    similarity: float | None = None  # to the example that it was labelled from


@dataclass(frozen=True)
class Segmentation:
    segments: list[Segment]
    affinity: Floats  # between frames spread evenly over the take
    curve: tuple[Ints, Floats] | None = None  # frames, and the reconstruction error on them


def find_segments(take: Take, method: str, progress: Progress) -> Segmentation:
    poses = Poses.of(take, 10)
    embedding, shortest = _embedding(poses), round(_SHORTEST_SECONDS * poses.rate)
    some = embedding[spaced(len(embedding), 400)]
    affinity: Floats = some @ some.T
    curve, classes = None, None
    if method == "changes":
        cuts = change_points(embedding, _PENALTY * poses.rate, shortest, round(_LONGEST_SECONDS * poses.rate), progress)
    elif method == "dynammo":
        fine = Poses.of(take, 30)
        curve = fine.frames, reconstruction_errors(fine, progress)
        peaks = _peaks(smoothed(curve[1], 0.1 * fine.rate), round(_SHORTEST_SECONDS * fine.rate))
        cuts = np.searchsorted(poses.frames, fine.frames[peaks]).tolist()
    else:
        rows = spaced(len(embedding), 240)
        affinity = subspace_affinity(st2c(poses.values[rows] - poses.values.mean(0), progress).temporal)
        classes = spectral_clusters(affinity, 8, 2)[np.abs(np.arange(len(embedding))[:, None] - rows).argmin(1)]
        cuts = change_points(np.eye(classes.max() + 1)[classes], 0.3 * shortest, shortest, len(classes), progress)
    spans = list(pairwise([0, *(cut for cut in cuts if 0 < cut < len(embedding)), len(embedding)]))
    if classes is None:
        labels = _alike([embedding[start:stop].mean(0) for start, stop in spans])
    else:
        labels = [int(np.bincount(classes[start:stop]).argmax()) for start, stop in spans]
    order = list(dict.fromkeys(labels))
    segments = [
        Segment(poses.frame_of(start, take), poses.frame_of(stop, take), _letter(order.index(label)))
        for (start, stop), label in zip(spans, labels, strict=True)
    ]
    return Segmentation(segments, affinity, curve)


def reconstruction_errors(poses: Poses, progress: Progress, hidden: int = 15) -> Floats:
    """DynaMMo's Algorithm 3: each frame's squared error for each measured value, under one model of the whole take."""
    complete, errors = standardised(poses.rows) * np.sqrt(poses.rows.shape[1]), []
    data = np.where(poses.seen.repeat(poses.values.shape[2], axis=1), complete, np.nan)
    blocks, noise = np.array_split(np.arange(len(data)), -(-len(data) // 3000)), Noise(least=0.01)
    for rows, part in progress.split(blocks):
        start = System.guess(complete[rows], min(hidden, 2 * data.shape[1]), noise)
        system, states = learn(start, data[rows], 10, noise, part)
        errors.append(mean_present((states.mean @ system.projection.T - data[rows]) ** 2, axis=1))
    return bridged(np.concatenate(errors))


def _peaks(errors: Floats, apart: int) -> list[int]:
    """The highest, as in the paper, and then every other that stands well above the usual error."""
    bar, found = np.median(errors) + 3 * np.median(abs(errors - np.median(errors))), list[int]()
    for row in np.argsort(-errors).tolist():
        if found and errors[row] < bar:
            break
        if all(abs(row - other) >= apart for other in found) and apart / 2 <= row < len(errors) - apart / 2:
            found.append(row)
    return sorted(found)


def _embedding(poses: Poses) -> Floats:
    """Of the pose, with quiet points counting a little more, and of each point's speed."""
    moves = poses.values - poses.values.mean(0)
    speeds = np.sqrt(smoothed(((np.gradient(moves, axis=0) * poses.rate) ** 2).sum(2), 0.3 * poses.rate).clip(0))
    pose = standardised(moves / np.sqrt(moves.std(0).sum(1, keepdims=True) + 0.01))
    return kernel_embedding(np.hstack([pose, 0.7 * standardised(np.log(speeds + 0.05))]), 0.7)


def _alike(means: list[Floats]) -> list[int]:
    """Each stretch takes the label of the earlier one most like it, if that is like enough."""
    units = np.array([mean / (np.linalg.norm(mean) + 1e-12) for mean in means])
    labels: list[int] = []
    for index, likeness in enumerate(units @ units.T):
        like = int(likeness[:index].argmax()) if index else 0
        labels.append(labels[like] if index and likeness[like] > _SAME_ACTION else index)
    return labels


def _letter(number: int) -> str:
    return f"Action {ascii_uppercase[number % 26]}{number // 26 or ''}"
