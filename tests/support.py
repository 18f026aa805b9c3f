"""Takes with a known truth."""

import os
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

import unocclude
from benchmarks import public_takes
from unocclude.data.reading import Reading
from unocclude.data.skeleton import Skeleton
from unocclude.data.take import Kind, Take, Track
from unocclude.demo import complete_demo
from unocclude.io.formats import FORMATS, decode, encode
from unocclude.runtime.progress import Progress


def shared(name):
    """The path of a public take. The test is skipped where there is none."""
    paths = public_takes.find(public_takes.default_folder(), name)
    if not paths:
        pytest.skip(f"needs {name} in the folder that {public_takes.VARIABLE} names; see docs/public-takes.md")
    return paths[0]


@cache
def walker(markers=True):
    return complete_demo(markers=markers)


@cache
def walker_with_both(frames=240):
    """The start of the walk with its markers and then its skeleton, in millimetres."""
    markers = walker().window(0, frames)
    rig = unocclude.convert(walker(markers=False).window(0, frames), units=markers.units, up=markers.up)
    joints = tuple(joint.renumbered(lambda track: len(markers.tracks) + track) for joint in rig.joints)
    tracks = tuple(replace(track, origin=None) for track in markers.tracks + rig.tracks)
    return replace(markers, tracks=tracks, skeleton=Skeleton(joints))


def walker_at(rate, frames, markers=True):
    """The start of the walk at another rate, with a little noise on its markers. It has at most these frames."""
    take = walker(markers)
    times = np.arange(min(frames, int(11 * rate))) / rate
    noise = np.random.default_rng(0).normal(0, 0.1 * markers, (len(take.tracks), len(times), 3))
    paths = (CubicSpline(np.arange(take.frames) / take.rate, track.values)(times) for track in take.tracks)
    tracks = [Track.measured(t.name, t.kind, t.axes, p + n) for t, p, n in zip(take.tracks, paths, noise, strict=True)]
    return replace(take, tracks=tuple(tracks), rate=rate, source=None)


def marker_take(points, rate=100.0, units="mm", names=None, **more):
    names = names or [f"M{index}" for index in range(points.shape[1])]
    axes = "XYZ"[: points.shape[2]]
    tracks = tuple(Track.measured(name, Kind.MARKER, axes, points[:, index]) for index, name in enumerate(names))
    return Take(tracks, rate, units, **more)


def tumbling_body(frames=200, markers=6, seed=0):
    """(frames, markers, 3) on one rigid body that spins and travels."""
    rng, time = np.random.default_rng(seed), np.linspace(0, 2, frames)[:, None]
    turns = Rotation.from_rotvec(2 * np.sin(time * [1.3, 2.1, 0.7])).as_matrix()
    return rng.uniform(-100, 100, (markers, 3)) @ turns + (500 * np.cos(time * [1, 2, 3]) + 900)[:, None]


def read(format_name, data, **reading):
    return decode(
        FORMATS[format_name],
        data if isinstance(data, bytes) else data.encode(),
        Progress(),
        name="take",
        reading=Reading(**reading),
    )


def written(format_name, take):
    return encode(FORMATS[format_name], take, Progress()).data


def repaired(take, method="linear", **options):
    return unocclude.commit(take, unocclude.fill(take, method=method, options=options).fills)


def errors(take, truth, gap):
    """Distance or angle from the truth on each frame of a gap, by scipy."""
    ours, true = take[gap.track], truth[gap.track]
    if ours.kind is not Kind.ROTATION:
        return np.linalg.norm(ours.values[gap.frames] - true.values[gap.frames], axis=1)
    first, second = (Rotation.from_euler(ours.axes, np.array(t.values[gap.frames]), degrees=True) for t in (ours, true))
    return np.degrees((first.inv() * second).magnitude())


def mean_error(truth, gaps, method, **options):
    take = repaired(unocclude.mark(truth, gaps), method, **options)
    return np.concatenate([errors(take, truth, gap) for gap in gaps]).mean()


def same_samples(first, second):
    pairs = zip(first.tracks, second.tracks, strict=True)
    return all(
        np.array_equal(a.values, b.values, equal_nan=True) and np.array_equal(a.status, b.status) for a, b in pairs
    )


def stand_in_work(item, progress):
    """For worker processes, which must be able to import it."""
    if item == "die":
        os._exit(1)
    while item == "spin":
        progress.report(0.5)
    return 2 * item
