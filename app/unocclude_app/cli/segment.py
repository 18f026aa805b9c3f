"""Cut a take into actions."""

from collections.abc import Sequence

from unocclude.analysis.segments import SEGMENTERS, Segment, find_segments
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.wording import amount, frame_range
from unocclude_app.cli.arguments import Arguments, Parser
from unocclude_app.cli.terminal import Answer, Table


def declare(parser: Parser) -> None:
    parser.add_input()
    parser.add_argument("--method", choices=SEGMENTERS, default="changes", help="default: %(default)s")
    parser.add_switches("--json")


def run(arguments: Arguments) -> Answer:
    with arguments.opened("Segmenting") as (take, progress):
        return segments_answer(take, find_segments(take, arguments.method, progress).segments)


def segments_answer(take: Take, segments: Sequence[Segment]) -> Answer:
    """The table has the file's frame numbers. `recognize` and `similar` answer this way too."""
    headings = ["Label", "Frames"]
    rows = [[segment.label, frame_range(take, Gap("", segment.start, segment.stop))] for segment in segments]
    if any(segment.similarity for segment in segments):
        headings.append("Similarity")
        for row, segment in zip(rows, segments, strict=True):
            row.append(amount(segment.similarity))
    return Answer({"segments": [segment._asdict() for segment in segments]}, [Table(headings, rows, numeric=(1, 2))])
