"""Describe a take and list its gaps."""

import argparse

from unocclude.data.errors import counted
from unocclude.data.wording import frame_range, summary
from unocclude.numerics.progress import Progress
from unocclude.workflows.origins import file_name
from unocclude_app.cli.arguments import declare_input, declare_json, input_take, origin
from unocclude_app.cli.terminal import print_json, print_table, say


def declare(parser: argparse.ArgumentParser) -> None:
    declare_input(parser)
    declare_json(parser)


def run(arguments: argparse.Namespace) -> int:
    take = input_take(arguments, Progress())
    gaps = take.gaps()
    if arguments.json:
        print_json(
            {
                "frames": take.frames,
                "rate": take.rate,
                "units": take.units,
                "up": take.up,
                "first_frame": take.first_frame,
                "tracks": [track.name for track in take.tracks],
                "gaps": [gap._asdict() for gap in gaps],
                "assumed": take.assumed,
                "warnings": take.warnings,
            }
        )
        return 0
    share = sum(gap.length for gap in gaps) / (take.frames * len(take.tracks))
    say(f"{file_name(origin(arguments))}: {summary(take)}")
    say(f"{counted(len(gaps), 'gap')}, {share:.1%} of all samples")
    rows = []
    for track in take.tracks:
        if track.gaps:
            longest = frame_range(take, max(track.gaps, key=lambda gap: gap.length))
            missing = sum(gap.length for gap in track.gaps)
            rows.append((track.name, str(len(track.gaps)), str(missing), longest if track.seen.any() else "never seen"))
    if rows:
        print_table(("Track", "Gaps", "Frames missing", "Longest"), rows, numeric=(1, 2, 3))
    for warning in take.warnings:
        say(f"Note: {warning}")
    return 0
