"""Figures, takes with a known truth, and gaps to hide in them."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from unocclude import Gap, Take, Track
from unocclude.data.take import Kind
from unocclude.demo import complete_demo
from unocclude.numerics.arrays import runs

SHARE = 0.1044  # of all samples are missing in the DynaMMo paper's handshake takes


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None
    detail: str = ""

    @property
    def met(self) -> bool:
        return self.value <= self.at_most if self.at_most is not None else self.value >= self.at_least

    def __str__(self) -> str:
        target, side = (self.at_most, "at most") if self.at_most is not None else (self.at_least, "at least")
        verdict = f"{side} {target:g}, ratio {self.value / target:.2f}{'' if self.met else ' MISSED'}"
        return f"{self.name:52}{self.value:8.3g} {self.unit:4} ({verdict}) {self.detail}".rstrip()


def timed(work: Callable[[], object], repeats: int = 1) -> float:
    """Seconds, the best of some runs."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def marker_take(points: np.ndarray, rate: float, names: list[str] | None = None, up: str = "Y") -> Take:
    names, axes = names or [f"M{index}" for index in range(points.shape[1])], "XYZ"[: points.shape[2]]
    tracks = tuple(Track.measured(name, Kind.MARKER, axes, points[:, index]) for index, name in enumerate(names))
    return Take(tracks, rate, "mm", up)


@cache
def long_take(seconds: float, markers: int = 40) -> Take:
    """The demo's walk, forwards and backwards with fresh noise. More markers than it wears make more performers."""
    demo, frames = complete_demo(markers=True), round(seconds * 120)
    walk, rng = demo.points(), np.random.default_rng(0)
    there_and_back = np.concatenate([walk, walk[::-1]])
    steps = np.arange(frames)
    crowd = [
        there_and_back[(steps + 500 * who) % len(there_and_back)] + np.array([1500 * who, 0, 0])
        for who in range(-(-markers // walk.shape[1]))
    ]
    names = [f"{'ABCDEFGH'[who]}:{track.name}" for who in range(len(crowd)) for track in demo.tracks]
    points = np.hstack(crowd)[:, :markers] + rng.normal(0, 0.3, (frames, markers, 3))
    return marker_take(points, 120, names[:markers])


def complete_markers(take: Take, seconds: float) -> Take:
    """The middle of a take, with only the labelled markers that are never missing."""
    margin = max(0, take.frames - round(seconds * take.rate)) // 2
    whole = tuple(track for track in take.tracks if not track.gaps and "*" not in track.name)
    return replace(take, tracks=whole).window(margin, take.frames - margin)


def occlusions(
    take: Take, mean_frames: float, rng: np.random.Generator, share: float = SHARE, tracks=None
) -> list[Gap]:
    """Gaps of Poisson length on random tracks, as in the DynaMMo paper. The take's ends stay visible."""
    tracks = tracks or take.tracks
    hidden, count = np.zeros((len(tracks), take.frames), bool), 0
    while count < share * hidden.size:
        length = int(np.clip(rng.poisson(mean_frames), 1, take.frames // 2))
        row, start = hidden[rng.integers(len(tracks))], rng.integers(2, take.frames - length - 2)
        count += int((~row[start : start + length]).sum())
        row[start : start + length] = True
    return [Gap(track.name, *span) for track, row in zip(tracks, hidden, strict=True) for span in runs(row)]
