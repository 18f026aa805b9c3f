"""Describe a take and list its gaps."""

import argparse

from unocclude.data.errors import counted
from unocclude.data.take import Take, Track
from unocclude.data.wording import frame_range, summary
from unocclude.runtime.progress import Progress
from unocclude.workflows.inputs import file_name
from unocclude_app.cli.arguments import declare_input, declare_json, input_take, named_input
from unocclude_app.cli.terminal import print_json, print_line, print_table


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser)
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    take = input_take(arguments, Progress())
    if arguments.json:
        print_json(_as_json(take))
    else:
        _print_description(take, file_name(named_input(arguments)))
    return 0


def _as_json(take: Take) -> dict[str, object]:
    return {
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


def _print_description(take: Take, name: str) -> None:
    gaps = take.gaps()
    missing_fraction = sum(gap.length for gap in gaps) / (take.frames * len(take.tracks))
    print_line(f"{name}: {summary(take)}")
    print_line(f"{counted(len(gaps), 'gap')}, {missing_fraction:.1%} of all samples")
    rows = [_table_row(take, track) for track in take.tracks if track.gaps]
    if rows:
        print_table(("Track", "Gaps", "Frames missing", "Longest"), rows, numeric=(1, 2, 3))
    for warning in take.warnings:
        print_line(f"Note: {warning}")


def _table_row(take: Take, track: Track) -> list[str]:
    """For a track that has gaps."""
    missing_frames = sum(gap.length for gap in track.gaps)
    longest_gap = max(track.gaps, key=lambda gap: gap.length)
    longest = frame_range(take, longest_gap) if track.seen.any() else "never seen"
    return [track.name, str(len(track.gaps)), str(missing_frames), longest]
