"""A channel's motion primitives, what they predict, and the primitives paper's classifier on activation times."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unocclude.analysis.recognition import Example, shared_poses
from unocclude.analysis.segments import Segment
from unocclude.data.errors import UnoccludeError
from unocclude.data.take import Kind, Take
from unocclude.filling.matrix import Matrix
from unocclude.filling.methods.primitives import COLUMNS_A_SECOND, HEIGHT, ROWS, WIDTH
from unocclude.filling.performers import performers
from unocclude.numerics.arrays import Floats, Ints
from unocclude.numerics.nmf import Factorisation, Penalties, first_primitives
from unocclude.numerics.progress import Progress
from unocclude.numerics.trajectory_grid import Scale, paths

_PENALTIES = Penalties(0.5, 1.0)
_MOST_COLUMNS, _PAST, HORIZON = 900, 60, 12
_CLIP_COLUMNS, _CLIP_SIGNALS, _ACTIVE = 50, 3, 0.3


@dataclass(frozen=True)
class Gallery:
    """Of one channel, on `frames`. A marker's is in its body's frame, where its motion repeats."""

    frames: Ints
    values: Floats
    scale: Scale
    primitives: Floats  # (primitives, rows, columns), the most used first
    activations: Floats  # (primitives, frames), at the primitive's middle

    @property
    def active_frames(self) -> list[list[int]]:
        return [self.frames[strength > _ACTIVE].tolist() for strength in self.activations]

    def predict(self, frame: int, progress: Progress) -> tuple[int, Floats, Floats]:
        """From what precedes this frame: the first column ahead, the density there, and paths (likeliest first)."""
        now, rng = int(np.clip(np.searchsorted(self.frames, frame), 4, len(self.frames))), np.random.default_rng(0)
        past = np.r_[self.values[max(0, now - _PAST) : now], np.full(HORIZON, np.nan)]
        model = Factorisation(self.scale.image(past)[None], ~np.isnan(past)[None], self.primitives, _PENALTIES, rng)
        density = model.fit(30, progress, learn=False).reconstruction()[0, :, -HORIZON:]
        found = paths(density, float(self.scale.row(past[-HORIZON - 1 :][:1])[0]), np.nan, 6, rng)
        return now, density / (density.max(0) + 1e-30), self.scale.value(found)


def learn_gallery(take: Take, name: str, channel: int, around: int, progress: Progress, count: int = 6) -> Gallery:
    """From up to half a minute around this frame."""
    index, rng = take.index(name), np.random.default_rng(0)
    step = max(1, round(take.rate / COLUMNS_A_SECOND))
    first = max(
        int(take.has_calibration_frame), min(around - step * _MOST_COLUMNS // 2, take.frames - step * _MOST_COLUMNS)
    )
    frames = np.arange(first, take.frames, step)[:_MOST_COLUMNS]
    values = take[name].values[frames, channel]
    if (~np.isnan(values)).sum() < 20:
        raise UnoccludeError(f"{name} has too few measured samples to learn primitives from")
    if take[name].kind is Kind.MARKER:
        body = next(group for group in performers(take) if index in group)
        body = body if len(body) >= 4 else take.of_kind(Kind.MARKER)
        matrix = Matrix(take, [other for other in body if take.tracks[other].seen[frames].any()], frames)
        values = matrix.data[:, matrix.columns[index]][:, channel]
    scale = Scale.of(values, ROWS)
    image = scale.image(values)[None]
    model = Factorisation(
        image, ~np.isnan(values)[None], first_primitives(image, count, HEIGHT, WIDTH, rng), _PENALTIES, rng
    )
    activations = np.roll(model.fit(50, progress, learn=True).activations[0].sum(1), WIDTH // 2, axis=1)[
        :, : len(frames)
    ]
    order = np.argsort(-activations.sum(1))
    return Gallery(frames, values, scale, model.primitives[order], activations[order])


def classify(take: Take, clips: Sequence[Segment], examples: Sequence[Example], progress: Progress) -> list[Segment]:
    """Section 4.6: for each class and primitive, a Gaussian mixture over the times at which it is active.

    The paper picks one coordinate by eye; here the examples' first three principal components stand in for it.
    """
    from sklearn.mixture import GaussianMixture

    poses, library = shared_poses(take, examples)
    known = np.vstack([each.rows - each.rows.mean(0) for each in library])
    axes = np.linalg.svd(known, full_matrices=False)[2][:_CLIP_SIGNALS].T
    spans = (np.searchsorted(poses.frames, [clip.start, clip.stop]) for clip in clips)
    signals = [each.rows @ axes for each in library] + [
        poses.rows[min(a, len(poses.rows) - 2) : max(b, a + 2)] @ axes for a, b in spans
    ]
    events = _activation_times(signals, len(library), progress)
    labels = list(dict.fromkeys(example.label for example in examples))
    scores = np.zeros((len(clips), len(labels)))
    for column, label in enumerate(labels):
        own = [times for times, example in zip(events, examples, strict=False) if example.label == label]
        pooled = [np.concatenate(parts) for parts in zip(*own, strict=True)]
        for primitive, times in enumerate(pooled):
            share = (len(times) + 0.3) / (sum(map(len, pooled)) + 0.3 * len(pooled))  # w, the primitive's frequency
            parts = min(3, len(set(times.tolist())) // 2)
            mixture = GaussianMixture(parts, reg_covar=16, random_state=0).fit(times[:, None]) if parts else None
            for row, clip in enumerate(events[len(library) :]):
                if len(seen := clip[primitive]):
                    density = (
                        np.exp(mixture.score_samples(seen[:, None]))
                        if mixture
                        else np.full(len(seen), 1 / _CLIP_COLUMNS)
                    )
                    scores[row, column] += np.log(share * (0.8 * density + 0.2 / _CLIP_COLUMNS)).sum()
    chances = np.exp(scores - scores.max(1, keepdims=True))
    return [
        clip._replace(label=labels[int(row.argmax())], similarity=float(row.max() / row.sum()))
        for clip, row in zip(clips, chances, strict=True)
    ]


def _activation_times(signals: Sequence[Floats], known: int, progress: Progress) -> list[list[Floats]]:
    """For each clip and primitive. Primitives are learnt from the first `known` clips; all are scaled to one size."""
    rng, times = np.random.default_rng(0), np.linspace(0, 1, _CLIP_COLUMNS)
    events: list[list[Floats]] = [[] for _ in signals]
    for channel, part in progress.split(range(signals[0].shape[1])):
        curves = (np.interp(times, np.linspace(0, 1, len(signal)), signal[:, channel]) for signal in signals)
        images = np.stack([Scale.of(curve, 24).image(curve) for curve in curves])
        seen, teach = np.ones((len(images), _CLIP_COLUMNS), bool), slice(min(known, 40))
        model = Factorisation(
            images[teach], seen[teach], first_primitives(images[teach], 6, 24, 20, rng), _PENALTIES, rng
        )
        primitives = model.fit(40, part.part(0, 0.6), learn=True).primitives
        activations = (
            Factorisation(images, seen, primitives, _PENALTIES, rng).fit(30, part.part(0.6, 1), learn=False).activations
        )
        for own, strengths in zip(events, np.roll(activations.sum(2), 10, axis=2), strict=True):
            own += [np.flatnonzero(strength > _ACTIVE).astype(float) for strength in strengths]
    return events
