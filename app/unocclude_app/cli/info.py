"""Describe a take and list its gaps."""

from unocclude.data.errors import counted
from unocclude.data.take import Take, Track
from unocclude.data.wording import frame_range, summary
from unocclude.runtime.progress import Progress
from unocclude.workflows.inputs import file_name
from unocclude_app.cli.arguments import Arguments, Parser
from unocclude_app.cli.terminal import Answer, Lines, Table, as_notes


def declare(parser: Parser) -> None:
    parser.add_input()
    parser.add_switches("--json")


def run(arguments: Arguments) -> Answer:
    take = arguments.read(Progress())
    facts = {
        "frames": take.frames,
        "rate": take.rate,
        "units": take.units,
        "up": take.up,
        "first_frame": take.first_frame,
        "tracks": [track.name for track in take.tracks],
        "gaps": [gap._asdict() for gap in take.gaps()],
        "assumed": take.assumed,
        "warnings": take.warnings,
    }
    return Answer(facts, _describe(take, file_name(arguments.source)))


def _describe(take: Take, name: str) -> Lines:
    gaps = take.gaps()
    missing_fraction = sum(gap.length for gap in gaps) / (take.frames * len(take.tracks))
    yield f"{name}: {summary(take)}"
    yield f"{counted(len(gaps), 'gap')}, {missing_fraction:.1%} of all samples"
    rows = [_table_row(take, track) for track in take.tracks if track.gaps]
    if rows:
        yield Table(("Track", "Gaps", "Frames missing", "Longest"), rows, numeric=(1, 2, 3))
    yield from as_notes(take.warnings)


def _table_row(take: Take, track: Track) -> list[str]:
    """For a track that has gaps."""
    missing_frames = sum(gap.length for gap in track.gaps)
    longest_gap = max(track.gaps, key=lambda gap: gap.length)
    longest = frame_range(take, longest_gap) if track.seen.any() else "never seen"
    return [track.name, str(len(track.gaps)), str(missing_frames), longest]
