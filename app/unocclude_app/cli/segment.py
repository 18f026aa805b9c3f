"""Cut a take into actions."""

import argparse
from collections.abc import Sequence

from unocclude import Gap, Segment, Take
from unocclude.analysis.segments import SEGMENTERS, find_segments
from unocclude.data.wording import amount, frame_range
from unocclude_app.cli.arguments import declare_input, declare_json, input_take
from unocclude_app.cli.terminal import print_json, print_table, progress_bar


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser)
    parser.add_argument("--method", choices=SEGMENTERS, default="changes", help="default: %(default)s")
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    with progress_bar("Segmenting") as progress:
        take = input_take(arguments, progress.part(0, 0.2))
        segments = find_segments(take, arguments.method, progress.part(0.2, 1)).segments
    print_segments(take, segments, as_json=arguments.json)
    return 0


def print_segments(take: Take, segments: Sequence[Segment], *, as_json: bool) -> None:
    """Print them as JSON, or as a table with the file's frame numbers. `recognize` prints its result this way too."""
    if as_json:
        print_json({"segments": [segment._asdict() for segment in segments]})
        return
    headings = ["Label", "Frames"]
    rows = [[segment.label, frame_range(take, Gap("", segment.start, segment.stop))] for segment in segments]
    if any(segment.similarity for segment in segments):
        headings.append("Similarity")
        for row, segment in zip(rows, segments, strict=True):
            row.append(amount(segment.similarity))
    print_table(headings, rows, numeric=(1, 2))
