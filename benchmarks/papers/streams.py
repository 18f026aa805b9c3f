"""Streams of actions whose every frame has a known label, each with examples that are no part of it."""

import csv
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

import unocclude
from benchmarks.common import with_values
from unocclude import Segment, Take
from unocclude.analysis.recognition import Example

# All set by hand.
EXAMPLES_PER_ACTION = 2  # of a spliced stream
CLIPS_PER_ACTION = 3  # at most, in a spliced stream
EXAMPLE_SECONDS = 2  # of an example that is cut out of a continuous take
EXAMPLE_PLACES = (0.25, 0.5, 0.75)  # where in the action, from its start at 0 to its end at 1
_MARGIN_SECONDS = 0.25  # on both sides of such an example, which is not labelled either


class Stream(NamedTuple):
    take: Take
    truth: np.ndarray  # (frames,) of labels
    examples: list[Example]


def _rows(table: Path) -> list[dict[str, str]]:
    with table.open() as lines:
        return list(csv.DictReader(lines, delimiter="\t"))


def _load(folder: Path, name: str) -> Take:
    paths = sorted(folder.glob(f"{name}.*"))
    if not paths:
        raise SystemExit(f"{folder} has no take called {name}, which its table lists.")
    return unocclude.load(paths[0])


def single_action_clips(table: Path) -> list[Example]:
    """The takes beside a table of `take` and `action`, without calibration poses and without those called "mixed"."""
    clips = []
    for row in _rows(table):
        if row["action"] != "mixed":
            take = _load(table.parent, row["take"])
            clips.append(Example(row["action"], take.window(int(take.has_calibration_frame), take.frames)))
    return clips


def continuous_takes(table: Path) -> list[tuple[Take, list[Segment]]]:
    """The takes beside a table of `take`, `start`, `stop` and `action`, each with its actions."""
    actions: dict[str, list[Segment]] = {}
    for row in _rows(table):
        actions.setdefault(row["take"], []).append(Segment(int(row["start"]), int(row["stop"]), row["action"]))
    return [(_load(table.parent, name), segments) for name, segments in actions.items()]


def spliced_stream(clips: list[Example], seed: int) -> Stream:
    """Random clips of each action end to end, in random order. The examples are other clips."""
    rng = np.random.default_rng(seed)
    examples = []
    played = []
    for label in sorted({clip.label for clip in clips}):
        of_action = [clip for clip in clips if clip.label == label]
        shuffled = [of_action[index] for index in rng.permutation(len(of_action))]
        examples += shuffled[:EXAMPLES_PER_ACTION]
        played += shuffled[EXAMPLES_PER_ACTION:][:CLIPS_PER_ACTION]
    if not played:
        raise SystemExit(f"A spliced stream needs more than {EXAMPLES_PER_ACTION} takes of some action.")
    played = [played[index] for index in rng.permutation(len(played))]
    take = with_values(played[0].take, lambda track: np.vstack([clip.take[track.name].values for clip in played]))
    truth = np.repeat([clip.label for clip in played], [clip.take.frames for clip in played])
    return Stream(take, truth, examples)


def continuous_streams(take: Take, actions: list[Segment], place: float) -> list[Stream]:
    """What is left of the take when one example of each action is cut out of that action's first occurrence.

    Each piece is a stream of its own, so that nothing is spliced and no example is ever labelled.
    """
    truth = np.full(take.frames, "", object)
    examples: dict[str, Example] = {}
    edges = [0]
    margin = round(_MARGIN_SECONDS * take.rate)
    for action in actions:
        truth[action.start : action.stop] = action.label
        if action.label not in examples:
            frames = min(round(EXAMPLE_SECONDS * take.rate), (action.stop - action.start) // 2)
            start = action.start + round(place * (action.stop - action.start - frames))
            examples[action.label] = Example(action.label, take.window(start, start + frames))
            edges += [start - margin, start + frames + margin]
    pieces = list(pairwise([*edges, take.frames]))[::2]
    return [
        Stream(take.window(start, stop), truth[start:stop], list(examples.values()))
        for start, stop in pieces
        if stop - start > margin
    ]
