"""Solving a skeleton, against how long the take lasts; also without names, and for ten performers against one."""

from dataclasses import replace

import unocclude
from benchmarks.common import Measurement, best_seconds, long_take

TAKE_SECONDS = 60
CROWD_SECONDS = 10
APART_MM = 3000


def crowd(take, count):
    """That many copies of the take's performer, in a row."""
    tracks = [
        replace(track, name=f"P{number}:{track.name}", values=track.values + [APART_MM * number, 0, 0])
        for number in range(count)
        for track in take.tracks
    ]
    return replace(take, tracks=tuple(tracks), source=None)


def solving_seconds(take, performers=1):
    def solve():
        assert len(unocclude.skeletons(replace(take), allow_unsound=True)) == performers  # a copy has nothing cached

    return best_seconds(solve, repeats=2)


def run(data_folder):
    named = long_take(seconds=TAKE_SECONDS)
    tracks = (replace(track, name=f"M{number}") for number, track in enumerate(named.tracks))
    for title, take in (("", named), (" without names", replace(named, tracks=tuple(tracks)))):
        seconds = solving_seconds(take)
        name = f"Solving a minute at 120 Hz{title}, over its length"
        yield Measurement(name, seconds / TAKE_SECONDS, "x", at_most=0.25, detail=f"{seconds:.1f} s")

    short = long_take(seconds=CROWD_SECONDS)
    one = solving_seconds(crowd(short, 1))
    ten = solving_seconds(crowd(short, 10), performers=10)
    yield Measurement("Solving ten performers, over one", ten / one, "x", at_most=12, detail=f"{ten:.1f} s")
