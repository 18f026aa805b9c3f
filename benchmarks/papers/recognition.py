"""The recognition paper's five-phase algorithm beside our method, on spliced and on continuous streams."""

from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks.papers.streams import (
    EXAMPLE_PLACES,
    Stream,
    continuous_streams,
    continuous_takes,
    single_action_clips,
    spliced_stream,
)
from unocclude.analysis.recognition import FIVE_PHASE_STEP, as_segments, in_body_frame, in_world, recognise
from unocclude.papers.recognition.similarity import FivePhaseRecogniser
from unocclude.runtime.progress import Progress

SPLICED_SEEDS = range(100, 106)  # the settings were chosen on streams from seeds 0 to 5
FIVE_PHASE_ATTRIBUTES = {"`five-phase`": in_world, "Five phases on our attributes": in_body_frame}


def find_streams(data_folder: Path) -> dict[str, list[Stream]]:
    """The streams of each row of the tables, from every actions.tsv and segments.tsv in or just under the folder."""

    def tables(name):
        return [*data_folder.glob(name), *sorted(data_folder.glob(f"*/{name}"))]

    streams = {}
    for table in tables("actions.tsv"):
        clips = single_action_clips(table)
        streams[f"{table.parent.name}, spliced"] = [spliced_stream(clips, seed) for seed in SPLICED_SEEDS]
    for table in tables("segments.tsv"):
        for take, actions in continuous_takes(table):
            pieces = [stream for place in EXAMPLE_PLACES for stream in continuous_streams(take, actions, place)]
            streams[f"{take.name}, continuous"] = pieces
    if not streams:
        raise SystemExit(
            f"Recognition needs labelled takes, and {data_folder} has none. Put them in a subfolder, with a "
            "tab-separated table: actions.tsv (take, action) for takes of one action each, or segments.tsv "
            "(take, start, stop, action) for takes of several."
        )
    return streams


def frames_right(stream: Stream, segments) -> int:
    return sum(int((stream.truth[segment.start : segment.stop] == segment.label).sum()) for segment in segments)


def five_phases(streams: list[Stream], attributes) -> tuple[int, float]:
    """The number of frames labelled right, and the share of comparisons with a pattern that pruning saved."""
    right = 0
    pruned = 0
    compared = 0
    for stream in streams:
        poses, rows, patterns = attributes(stream.take, stream.examples, Progress())
        recogniser = FivePhaseRecogniser(patterns, FIVE_PHASE_STEP)
        right += frames_right(stream, as_segments(recogniser.recognise(rows, Progress()), poses, stream.take))
        pruned += recogniser.pruned
        compared += recogniser.compared
    return right, pruned / (pruned + compared)


def print_table(headings: list[str], rows: dict[str, list[float]]) -> None:
    """Shares, as Markdown."""
    print(f"| {' | '.join(headings)} |")
    print("|---|" + "---:|" * (len(headings) - 1))
    for name, shares in rows.items():
        print(f"| {name} | {' | '.join(f'{share:.0%}' for share in shares)} |")
    print()


def run(data_folder: Path) -> None:
    accuracy = {}
    pruning = {}
    for name, streams in find_streams(data_folder).items():
        truth = np.concatenate([stream.truth for stream in streams])
        commonest = max(Counter(truth).values())
        phased = [five_phases(streams, attributes) for attributes in FIVE_PHASE_ATTRIBUTES.values()]
        ours = sum(frames_right(stream, recognise(stream.take, stream.examples, Progress())) for stream in streams)
        accuracy[name] = [right / len(truth) for right in (commonest, *(right for right, _ in phased), ours)]
        pruning[name] = [pruned for _, pruned in phased]
    print_table(["Frames labelled right", "Commonest label", *FIVE_PHASE_ATTRIBUTES, "`svd`"], accuracy)
    print_table(["Patterns pruned", *FIVE_PHASE_ATTRIBUTES], pruning)
