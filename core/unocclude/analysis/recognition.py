"""Labelling a take from examples, and finding stretches like a given one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from unocclude.analysis.poses import Poses
from unocclude.analysis.segments import Segment
from unocclude.data.errors import UnoccludeError
from unocclude.data.take import Take
from unocclude.numerics.arrays import Floats, length
from unocclude.numerics.progress import Progress
from unocclude.numerics.similarity import Pattern, Recogniser
from unocclude.numerics.smoothing import smoothed

RATE = 30
_COMPONENTS, _SHORTEST_SECONDS = 16, 1.1
_TOLERANCES = (0.005, 0.02)  # wider than the paper's, which were tuned on other attributes
_PACES = (0.85, 1.0, 1.25)  # each example also stands for other tempos, or a brisk walk would be nearest to a run
_SIMILAR = 0.8


class Example(NamedTuple):
    label: str
    take: Take


def shared_poses(take: Take, examples: Sequence[Example]) -> tuple[Poses, list[Poses]]:
    """On the points that the take and every example have in common, whatever their prefix."""
    everyone = [Poses.of(each, RATE) for each in (take, *(example.take for example in examples))]
    names = [[name.rpartition(":")[2].lower() for name in poses.names] for poses in everyone]
    common = list(dict.fromkeys(names[0]))
    for example, poses, own in zip(examples, everyone[1:], names[1:], strict=True):
        common = [name for name in common if name in own]
        if 2 * len(common) < min(len(own), len(names[0])) or poses.values.shape[2] != everyone[0].values.shape[2]:
            raise UnoccludeError(f"the example {example.take.name} has other joints or markers than {take.name}")
    first, *others = (
        poses.only([own.index(name) for name in common]) for poses, own in zip(everyone, names, strict=True)
    )
    return first, others


def attributes(poses: Poses) -> Floats:
    """The pose in the body's frame; the speed of each point there, and of the body; and that of the slowest point in
    the world, which tells a walk, with one foot always planted, from a run. Roots even out slow and fast motions.
    """

    def pace(speeds: Floats, seconds: float) -> Floats:
        return np.sqrt(np.maximum(smoothed(speeds.clip(0, 4), seconds * poses.rate), 0))

    velocity = np.gradient(poses.values, axis=0) * poses.rate
    parts = [1.2 * poses.rows, 0.25 * pace(length(velocity), 0.1)]
    if poses.travel.shape[1] == 3:
        over_ground = poses.travel * [1, 0, 1]
        parts += [3.3 * pace(length(over_ground)[:, None], 0), 0.7 * pace(abs(poses.travel[:, 1:2]), 0.1)]
        parts.append(6 * pace(length(velocity + over_ground[:, None]).min(1, keepdims=True), 0.15))
    rows: Floats = np.hstack(parts)
    return rows


def _projected(known: Sequence[Floats], others: Floats) -> tuple[list[Floats], Floats]:
    """About the known rows' mean, on their principal axes, which makes each of the many SVDs small.

    A constant attribute is added: Ψ ignores signs, and would take a motion on the far side of the mean for its like.
    """
    middle = np.mean([rows.mean(0) for rows in known], axis=0)
    centred = np.vstack(known) - middle
    axes = np.linalg.eigh(centred.T @ centred)[1][:, -_COMPONENTS:]
    lift = np.sqrt((centred**2).sum(1).mean())
    *own, other = (np.column_stack([(rows - middle) @ axes, np.full(len(rows), lift)]) for rows in (*known, others))
    return own, other


def prepared(take: Take, examples: Sequence[Example]) -> tuple[Poses, Floats, Recogniser]:
    """The take's poses, their rows of attributes, and a recogniser for those."""
    poses, library = shared_poses(take, examples)
    known, rows = _projected([attributes(each.hurried(pace)) for each in library for pace in _PACES], attributes(poses))
    labels = (example.label for example in examples for _ in _PACES)
    patterns = [Pattern(own, label) for own, label in zip(known, labels, strict=True)]
    return poses, rows, Recogniser(patterns, 4, round(_SHORTEST_SECONDS * poses.rate), _TOLERANCES)


def recognise(take: Take, examples: Sequence[Example], progress: Progress) -> list[Segment]:
    poses, rows, recogniser = prepared(take, examples)
    segments: list[Segment] = []
    for start, stop, label, similarity in recogniser.cover(rows, progress):
        new = Segment(poses.frame_of(start, take), poses.frame_of(stop, take), label, similarity)
        if segments and (segments[-1].label, segments[-1].stop) == (label, new.start):
            new = new._replace(start=segments[-1].start, similarity=max(similarity, segments.pop().similarity or 0))
        segments.append(new)
    return segments


def find_similar(take: Take, start: int, stop: int, progress: Progress) -> list[Segment]:
    """Other stretches as long as this one that follow its path in its direction, in order of time."""
    poses = Poses.of(take, RATE)
    first, last = np.searchsorted(poses.frames, [start, stop]).tolist()
    if last - first < 6:
        raise UnoccludeError("Select at least a fifth of a second to look for.")
    (rows,), count = _projected([attributes(poses)], attributes(poses))[0], last - first
    wanted, scored = Pattern(rows[first:last]), []
    for at in progress.each(range(0, len(rows) - count + 1, max(1, count // 20))):
        other = Pattern(rows[at : at + count])
        if abs(at - first) >= count and (similarity := wanted.similarity(other)) > _SIMILAR:
            scored.append((wanted.direction(other), similarity, at))
    kept: dict[int, float] = {}
    for direction, similarity, at in sorted(scored, reverse=True):
        if direction > 0.6 and all(abs(at - other) >= 0.9 * count for other in kept):
            kept[at] = similarity
    return [
        Segment(poses.frame_of(at, take), poses.frame_of(at + count, take), "Similar", kept[at]) for at in sorted(kept)
    ]
