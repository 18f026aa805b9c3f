"""What the papers do besides filling: grouping, recognition and classification."""

import csv
import time
from collections import Counter
from itertools import pairwise

import numpy as np

import unocclude
from benchmarks.common import marker_take, with_values
from unocclude import Segment
from unocclude.analysis.primitives import classify
from unocclude.analysis.recognition import Example, prepare_recogniser
from unocclude.numerics.progress import Progress

FOLDS = 4  # of the cross-validation; set by hand


def report_salsa_grouping(data_folder):
    """Group the joints of two dancers, given as markers that are shuffled and have no names."""
    # The first frame is a calibration pose.
    dancers = [unocclude.load(path).points()[1:] for path in sorted(data_folder.glob("pair/*.bvh"))]
    dancer_of_joint = np.repeat([0, 1], [points.shape[1] for points in dancers])
    shuffle = np.random.default_rng(0).permutation(len(dancer_of_joint))
    take = marker_take(np.hstack(dancers)[:, shuffle], rate=120)
    dancer_of_marker = dancer_of_joint[shuffle]

    for method in ("steadiness", "st2c"):
        groups = unocclude.group(take, method=method)
        # A dancer's points are well placed if they are in the largest of the groups in which they are the majority.
        well_placed = [0, 0]
        for names in groups:
            counts = np.bincount(dancer_of_marker[[take.index(name) for name in names]])
            majority = counts.argmax()
            well_placed[majority] = max(well_placed[majority], counts[majority])
        total = len(dancer_of_marker)
        print(f"salsa by {method}: {len(groups)} groups, {total - sum(well_placed)} of {total} points misplaced")


def load_examples(data_folder):
    """Subject 16's takes that hold a single action, without their first frames."""
    folder = data_folder / "subject16"
    examples = []
    with (folder / "actions.tsv").open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            if row["action"] != "mixed":
                take = unocclude.load(folder / f"{row['take']}.bvh")
                examples.append(Example(row["action"], take.window(1, take.frames)))
    return examples


def split_fold(examples, fold):
    """Returns the fold's library, and the clips that are held out to be labelled."""
    library = [example for index, example in enumerate(examples) if index % FOLDS != fold]
    return library, examples[fold::FOLDS]


def report_recognition_pruning(examples):
    library, clips = split_fold(examples, 0)
    pruned_count = 0
    compared_count = 0
    start_time = time.perf_counter()
    for clip in clips:
        _, attributes, recogniser = prepare_recogniser(clip.take, library)
        recogniser.cover(attributes, Progress())
        pruned_count += recogniser.pruned
        compared_count += recogniser.compared
    elapsed_seconds = time.perf_counter() - start_time
    speed = sum(clip.take.frames / clip.take.rate for clip in clips) / elapsed_seconds
    pruned_share = pruned_count / (pruned_count + compared_count)
    print(f"recognition, {len(library)} examples: {pruned_share:.0%} pruned, {speed:.1f} x real time")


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
    report_salsa_grouping(data_folder)
    examples = load_examples(data_folder)
    report_recognition_pruning(examples)
    report_classification(examples)
