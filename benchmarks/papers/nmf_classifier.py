"""Classification by motion primitives."""

import csv
from collections import Counter
from itertools import pairwise

import numpy as np

import unocclude
from benchmarks.common import with_values
from benchmarks.public_takes import require
from unocclude import Segment
from unocclude.analysis.primitives import classify
from unocclude.analysis.recognition import Example
from unocclude.runtime.progress import Progress

FOLDS = 4  # of the cross-validation; set by hand


def load_examples(data_folder):
    """Subject 16's takes that hold a single action, without their first frames."""
    table_path, *_ = require(data_folder, "subject16/actions.tsv", "a table of take and action, beside its takes,")
    examples = []
    with table_path.open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            if row["action"] != "mixed":
                take = unocclude.load(table_path.with_name(f"{row['take']}.bvh"))
                examples.append(Example(row["action"], take.window(1, take.frames)))
    return examples


def split_fold(examples, fold):
    """Returns the fold's library, and the clips that are held out to be labelled."""
    library = [example for index, example in enumerate(examples) if index % FOLDS != fold]
    return library, examples[fold::FOLDS]


def join_takes(takes):
    """Returns the takes end to end, and an unlabelled segment for each."""
    joined = with_values(takes[0], lambda track: np.vstack([take[track.name].values for take in takes]))
    boundaries = np.cumsum([0, *(take.frames for take in takes)]).tolist()
    return joined, [Segment(start, stop, "") for start, stop in pairwise(boundaries)]


def report_classification(examples):
    """A fold's clips are joined, so that its primitives are learnt only once."""
    correct_count = 0
    for fold in range(FOLDS):
        library, clips = split_fold(examples, fold)
        joined, segments = join_takes([clip.take for clip in clips])
        labelled = classify(joined, segments, library, Progress())
        correct_count += sum(segment.label == clip.label for segment, clip in zip(labelled, clips, strict=True))
    baseline = max(Counter(example.label for example in examples).values())
    print(
        f"NMF classifier, {FOLDS} folds: {correct_count} of {len(examples)} right; the commonest label has {baseline}"
    )


def run(data_folder):
    report_classification(load_examples(data_folder))
