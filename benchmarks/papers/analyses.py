"""What the papers do besides filling: grouping, compression, recognition and classification."""

import csv
import time
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure

import unocclude
from benchmarks.common import marker_take
from unocclude import Segment, Track
from unocclude.analysis.compression import trade_offs
from unocclude.analysis.primitives import classify
from unocclude.analysis.recognition import Example, prepared
from unocclude.numerics.compression import SCHEMES
from unocclude.numerics.progress import Progress

FOLDS = 4


def salsa(data):
    """The joints of both partners as markers, shuffled and without their names."""
    partners = [unocclude.load(path).points()[1:] for path in sorted(data.glob("pair/*.bvh"))]
    owners = np.repeat([0, 1], [points.shape[1] for points in partners])
    order = np.random.default_rng(0).permutation(len(owners))
    take = marker_take(np.hstack(partners)[:, order], 120)
    for method in ("steadiness", "st2c"):
        groups = [owners[order[list(map(take.index, names))]] for names in unocclude.group(take, method=method)]
        placed = sum(max((own == who).sum() * (np.bincount(own).argmax() == who) for own in groups) for who in (0, 1))
        print(f"salsa by {method}: {len(groups)} groups, {len(owners) - placed} of {len(owners)} points misplaced")


def actions(data):
    with (data / "subject16" / "actions.tsv").open() as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t") if row["action"] != "mixed"]
    takes = (unocclude.load(data / "subject16" / f"{row['take']}.bvh") for row in rows)
    return [Example(row["action"], take.window(1, take.frames)) for row, take in zip(rows, takes, strict=True)]


def held_out(examples):
    """Each fold's library and its clips to label."""
    for fold in range(FOLDS):
        yield [each for at, each in enumerate(examples) if at % FOLDS != fold], examples[fold::FOLDS]


def pruning(examples):
    library, clips = next(held_out(examples))
    pruned = compared = 0
    began = time.perf_counter()
    for clip in clips:
        _, rows, recogniser = prepared(clip.take, library)
        recogniser.cover(rows, Progress())
        pruned, compared = pruned + recogniser.pruned, compared + recogniser.compared
    speed = sum(clip.take.frames / clip.take.rate for clip in clips) / (time.perf_counter() - began)
    print(f"recognition, {len(library)} examples: {pruned / (pruned + compared):.0%} pruned, {speed:.1f} x real time")


def classifier(examples):
    """A fold's clips are laid end to end, so that its primitives are learnt once."""
    right = 0
    for library, clips in held_out(examples):
        first, edges = clips[0].take, np.cumsum([0, *(clip.take.frames for clip in clips)]).tolist()
        tracks = tuple(
            Track.measured(t.name, t.kind, t.axes, np.vstack([clip.take[t.name].values for clip in clips]))
            for t in first.tracks
        )
        found = classify(
            replace(first, tracks=tracks), [Segment(*span, "") for span in pairwise(edges)], library, Progress()
        )
        right += sum(each.label == clip.label for each, clip in zip(found, clips, strict=True))
    commonest = Counter(each.label for each in examples).most_common(1)[0][1]
    print(f"NMF classifier, {FOLDS} folds: {right} of {len(examples)} right; the commonest label has {commonest}")


def run(data):
    salsa(data)
    pruning(examples := actions(data))
    classifier(examples)
    points, _ = trade_offs(unocclude.load(data / "series" / "chlorine.txt"), Progress())
    figure = Figure((7, 3.6), layout="constrained")
    axes = figure.subplots()
    for scheme in SCHEMES:
        own = np.array([(point.ratio, point.error) for point in points if point.setting.scheme == scheme])
        axes.loglog(*own.T, "o-", label=scheme)
        print(f"chlorine by {scheme}, error at ratios 5, 20 and 80:", np.interp([5, 20, 80], *own.T).round(4))
    axes.set(title="Compressing chlorine", xlabel="ratio", ylabel="root mean square error")
    axes.legend()
    return figure
