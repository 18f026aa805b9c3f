"""How often the up axis is judged right, with each take turned to all six axes, with and without names, and cut short.

A take's true axis is the one that it opens with, unless `--truth` gives another, or `?` to leave it out.
"""

import argparse
import time
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

import unocclude
from benchmarks.common import marker_take
from unocclude.data.errors import UnoccludeError
from unocclude.data.reading import UP_AXES
from unocclude.io.files import INPUT_SUFFIXES
from unocclude.io.formats.up_axis import guess_up
from unocclude.numerics.arrays import spaced_indices
from unocclude.numerics.posture import up_axis, upright

PIECE_SECONDS = 1.0
PIECES = 3
LONGEST_SECONDS = 60
OUTCOMES = ("right", "right, unsure", "wrong, unsure", "silently wrong")


def todays_guess(take):
    guess = guess_up(take)
    return guess.axis, bool(guess.warnings)


def first_releases_guess(take):
    return up_axis(take.points(spaced_indices(take.frames, 100))), False


def trials(take, truth):
    """Each as its row of the table, its true axis, and a take of markers. A skeleton's joints become markers."""
    points = take.points(slice(round(LONGEST_SECONDS * take.rate)))
    piece_frames = round(PIECE_SECONDS * take.rate)
    starts = np.linspace(0, max(0, len(points) - piece_frames), PIECES + 2)[1:-1].astype(int)
    for axis in UP_AXES:
        turned = points @ (upright(axis).T @ upright(truth)).T
        for naming, names in (("names", take.point_names), ("no names", None)):
            whole = replace(marker_take(turned, take.rate, names), units=take.units)
            group = "Y or Z" if axis in "YZ" else "other four"
            yield (naming, "whole", group), axis, whole
            for start in starts:
                yield (naming, f"{PIECE_SECONDS:g} s", group), axis, whole.window(start, start + piece_frames)


def takes_in(folders, truths):
    """Each 3D take with its true axis."""
    for path in sorted(
        path for folder in folders for path in folder.rglob("*") if path.suffix.lower() in INPUT_SUFFIXES
    ):
        try:
            take = unocclude.load(path)
        except UnoccludeError:
            continue
        truth = truths.get(path.name, take.up)
        if (take.skeleton or take.has_3d_markers) and truth != "?":
            yield take, truth


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.up_axis", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--truth", nargs="*", default=[], metavar="FILE=AXIS")
    parser.add_argument("--first-release", action="store_true", help="judge by the first release's rule for markers")
    parser.add_argument("--list", action="store_true", help="name the takes that are silently wrong")
    arguments = parser.parse_args()
    guess = first_releases_guess if arguments.first_release else todays_guess
    rows = defaultdict(Counter)
    seconds = []
    take_count = 0
    for take, truth in takes_in(arguments.folders, dict(pair.rsplit("=", 1) for pair in arguments.truth)):
        take_count += 1
        misses = Counter()
        for row, axis, trial in trials(take, truth):
            start_time = time.perf_counter()
            guessed, is_unsure = guess(trial)
            seconds.append(time.perf_counter() - start_time)
            outcome = OUTCOMES[is_unsure] if guessed == axis else OUTCOMES[3 - is_unsure]
            rows[row][outcome] += 1
            misses[row[0], row[2]] += outcome == OUTCOMES[-1]
        if arguments.list and misses.total():
            print(take.name, dict(+misses))
    print(f"{take_count} takes; {1000 * np.median(seconds):.1f} ms a guess, and {1000 * max(seconds):.0f} ms at most")
    print("| Names | Length | Up | " + " | ".join(OUTCOMES) + " |")
    for row, counts in sorted(rows.items()):
        print("| " + " | ".join([*row, *(f"{counts[outcome] / counts.total():.1%}" for outcome in OUTCOMES)]) + " |")


if __name__ == "__main__":
    main()
