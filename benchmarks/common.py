"""What the benchmarks share: measurements and their targets, takes with a known truth, and gaps to hide in them."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from unocclude import Gap, Take, Track
from unocclude.data.take import Kind
from unocclude.demo import complete_demo
from unocclude.numerics.arrays import runs

PAPER_MISSING_SHARE = 0.1044  # of all samples are missing in the DynaMMo paper's handshake takes

# The rest are set by hand.
USUAL_GAP_FRAMES = 50  # the mean length of the gaps in most benchmarks
USUAL_GAP_SECONDS = 0.42  # the same at 120 Hz, for takes at any rate
_VISIBLE_END_FRAMES = 2  # never hidden at either end of a take
_MIN_JOINT_MOTION_DEGREES = 0.5  # standard deviation; a joint that moves less is too easy to fill

# `long_take`
_RATE = 120
_NOISE_MM = 0.3  # standard deviation on each axis
_PERFORMER_SPACING_MM = 1500
_PERFORMER_LEAD_FRAMES = 500  # of each performer over the one before, so that they are out of step


@dataclass(frozen=True)
class Measurement:
    """One measured value and its target, which is either `at_most` or `at_least`."""

    name: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None
    detail: str = ""

    @property
    def meets_target(self) -> bool:
        if self.at_most is not None:
            return self.value <= self.at_most
        return self.value >= self.at_least

    def __str__(self) -> str:
        target = self.at_least if self.at_most is None else self.at_most
        bound = "at least" if self.at_most is None else "at most"
        verdict = f"{bound} {target:g}, ratio {self.value / target:.2f}"
        if not self.meets_target:
            verdict += " MISSED"
        return f"{self.name:52}{self.value:8.3g} {self.unit:4} ({verdict}) {self.detail}".rstrip()


def best_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """How long `work` takes, in the fastest of some runs."""
    durations = []
    for _ in range(repeats):
        start_time = time.perf_counter()
        work()
        durations.append(time.perf_counter() - start_time)
    return min(durations)


def marker_take(points: np.ndarray, rate: float, names: list[str] | None = None, up: str = "Y") -> Take:
    """A take from points (frames, markers, 2 or 3) in millimetres."""
    _, marker_count, dimensions = points.shape
    names = names or [f"M{index}" for index in range(marker_count)]
    axes = "XYZ"[:dimensions]
    tracks = tuple(Track.measured(name, Kind.MARKER, axes, points[:, index]) for index, name in enumerate(names))
    return Take(tracks, rate, "mm", up)


def with_values(take: Take, values_of: Callable[[Track], np.ndarray]) -> Take:
    """The take with each track's values replaced by `values_of(track)`, which may have another number of frames."""
    tracks = tuple(Track.measured(track.name, track.kind, track.axes, values_of(track)) for track in take.tracks)
    return replace(take, tracks=tracks)


@cache
def long_take(seconds: float, markers: int = 40) -> Take:
    """The demo's walk, forwards and backwards with fresh noise. More markers than it has make more performers."""
    demo = complete_demo(markers=True)
    walk = demo.points()
    loop = np.concatenate([walk, walk[::-1]])
    frames = np.arange(round(seconds * _RATE))

    paths = []
    names = []
    for performer in range(math.ceil(markers / len(demo.tracks))):
        loop_frames = (frames + _PERFORMER_LEAD_FRAMES * performer) % len(loop)
        paths.append(loop[loop_frames] + np.array([_PERFORMER_SPACING_MM * performer, 0, 0]))
        prefix = "ABCDEFGH"[performer]
        names += [f"{prefix}:{track.name}" for track in demo.tracks]
    noise = np.random.default_rng(0).normal(0, _NOISE_MM, (len(frames), markers, 3))
    return marker_take(np.hstack(paths)[:, :markers] + noise, _RATE, names[:markers])


def complete_markers(take: Take, seconds: float) -> Take:
    """The middle of a take, with only the labelled markers that are never missing."""
    margin = max(0, take.frames - round(seconds * take.rate)) // 2
    complete_tracks = tuple(track for track in take.tracks if not track.gaps and "*" not in track.name)
    return replace(take, tracks=complete_tracks).window(margin, take.frames - margin)


def first_seconds(skeleton_take: Take, seconds: float) -> Take:
    """The start of a skeleton take, without its first frame, which may be a calibration pose."""
    return skeleton_take.window(1, min(skeleton_take.frames, round(seconds * skeleton_take.rate)))


def occlusions(
    take: Take, mean_frames: float, rng: np.random.Generator, share: float = PAPER_MISSING_SHARE, tracks=None
) -> list[Gap]:
    """Gaps of Poisson length on random tracks, as in the DynaMMo paper, until `share` of their samples are hidden."""
    tracks = tracks or take.tracks
    hidden = np.zeros((len(tracks), take.frames), bool)
    hidden_count = 0
    while hidden_count < share * hidden.size:
        length = int(np.clip(rng.poisson(mean_frames), 1, take.frames // 2))
        row = rng.integers(len(tracks))
        start = rng.integers(_VISIBLE_END_FRAMES, take.frames - length - _VISIBLE_END_FRAMES)
        samples = hidden[row, start : start + length]
        hidden_count += int((~samples).sum())
        samples[:] = True

    gaps = []
    for track, track_hidden in zip(tracks, hidden, strict=True):
        gaps += [Gap(track.name, start, stop) for start, stop in runs(track_hidden)]
    return gaps


def joint_occlusions(skeleton_take: Take, rng: np.random.Generator) -> list[Gap]:
    """Gaps of the usual length in the joints that move. The root's two tracks, which come first, stay whole."""
    joint_tracks = skeleton_take.tracks[2:]
    moving = [track for track in joint_tracks if track.values.std(0).max() > _MIN_JOINT_MOTION_DEGREES]
    return occlusions(skeleton_take, USUAL_GAP_SECONDS * skeleton_take.rate, rng, tracks=moving)
