"""One performer, from markers to a skeleton."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from unocclude.data.errors import FormatError
from unocclude.data.reading import MILLIMETRES
from unocclude.data.skeleton import Joint, JointTrack, Skeleton, Vector
from unocclude.data.take import Kind, Status, Take, Track
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, Ints, Mask, bridged, length, spaced
from unocclude.numerics.posture import upright
from unocclude.numerics.progress import Progress
from unocclude.solving.calibration import calibrated, stature
from unocclude.solving.humanoid import PARTS, bone_end, spanning
from unocclude.solving.mapping import Site
from unocclude.solving.rig import NOISE, Rig, Targets
from unocclude.solving.tracking import calmed, every_frame, first_poses, mended

_KEYS_A_SECOND, _CALIBRATION_FRAMES = 20, 60
_PAUSE_SECONDS = 0.2
_MOST_SLIP, _WORST_FIT = 30.0, 45.0  # mm: of an unknown marker on a bone, and of the markers of a body


@dataclass(frozen=True)
class Body:
    name: str
    take: Take  # its skeleton and motion: centimetres, Y up
    parts: dict[str, str]  # by marker
    places: Floats  # (frames, those markers, 3): their spots on the bones, in the source's space
    to_source: Floats  # (3, 3): multiplies the skeleton's points from the right

    def bones(self, frame: int) -> tuple[Floats, Floats, Floats]:
        """In the source's space: their heads, their tails, and their joints' axes."""
        assert self.take.skeleton
        joints, tracks = self.take.skeleton.joints, self.take.tracks
        (places,), (turns,) = self.take.skeleton.pose(lambda index: tracks[index].values[frame : frame + 1], 1)
        ends = [(joint.parent, joint.offset) for joint in joints[1:]]
        ends += [(index, tip) for index, joint in enumerate(joints) for tip in joint.tips]
        owners, offsets = map(np.array, zip(*ends, strict=True))
        tails = places[owners] + (turns[owners] @ offsets[..., None])[..., 0]
        axes = self.to_source.T / length(self.to_source[0]) @ turns[owners]
        return places[owners] @ self.to_source, tails @ self.to_source, axes


def millimetres(take: Take) -> float:
    """In one of the take's units. If they are unknown, the performer is taken to be of usual height."""
    return MILLIMETRES.get(take.units) or 1700 / take.size


def solve_body(
    take: Take, name: str, sites: Mapping[str, Site], others: list[str], away: Mask, progress: Progress
) -> Body:
    """`others` are markers with no known part: each joins the bone that carries it, if one does.

    On the frames where it is `away`, it holds the nearest solved pose.
    """
    names, scale = list(sites), millimetres(take)
    frames, nearest = _frames_to_solve(away, take.rate)
    targets = _targets(take, names).at(frames)
    placed = np.array([site.place is not None for site in sites.values()], float)
    prior = _template(sites)
    size = stature(prior, targets.points[spaced(len(frames), 100)], placed)
    prior = replace(prior, offsets=size * prior.offsets, spots=size * prior.spots)

    some = _varied(targets)
    pose = first_poses(prior, targets.at(some), progress.part(0, 0.05))
    rig, pose = calibrated(prior, prior, placed, pose, targets.at(some), 6, progress.part(0.05, 0.15))
    keys = spaced(len(frames), max(2, round(_KEYS_A_SECOND * len(frames) / take.rate)))
    keyed = mended(
        rig, first_poses(rig, targets.at(keys), progress.part(0.15, 0.35)), targets.at(keys), progress.part(0.35, 0.45)
    )

    chosen = _varied(targets.at(keys))
    if joined := _joining(rig, keyed[chosen], _targets(take, others).at(frames[keys[chosen]]), others):
        wearers, spots = map(np.array, zip(*joined.values(), strict=True))
        rig, prior = (
            replace(each, wearers=np.r_[each.wearers, wearers], spots=np.r_[each.spots, spots]) for each in (rig, prior)
        )
        names, placed = names + list(joined), np.r_[placed, np.zeros(len(joined))]
        targets = _targets(take, names).at(frames)
    rig, _ = calibrated(rig, prior, placed, keyed[chosen], targets.at(keys[chosen]), 6, progress.part(0.45, 0.55))
    pose = every_frame(rig, keys, keyed, targets, take.rate, progress.part(0.55, 0.95))
    pose = calmed(rig, pose, targets, take.rate, progress.part(0.95, 0.97))

    batches = (slice(start, start + 2000) for start in range(0, len(frames), 2000))
    places = np.concatenate([rig.posed(pose[at]).markers.astype(np.float32) for at in batches])
    slips = length(places - targets.points)
    if (typical := np.average(slips, weights=targets.weights)) > _WORST_FIT * size:
        raise FormatError(f"the markers of {name} do not move like a body: they stay {typical:.0f} mm off the best fit")
    parts = {marker: rig.names[joint] for marker, joint in zip(names, rig.wearers, strict=True)}
    back = upright(take.up) / scale
    solved = _as_take(rig, pose[nearest], size, take, progress.part(0.97, 1))
    return Body(name, solved, parts, places[nearest] @ back.astype(np.float32), 10 * back)


def _frames_to_solve(away: Mask, rate: float) -> tuple[Ints, Ints]:
    """The frames in view; and for each frame of the take, the place in that list of the nearest one.

    The frames on either side of an absence are repeated, so that smoothing does not reach across it.
    """
    seen = np.flatnonzero(~away)
    repeats = np.ones(len(seen), int)
    leaving = np.flatnonzero(np.diff(seen) > 1)
    repeats[leaving] += round(_PAUSE_SECONDS * rate)
    repeats[leaving + 1] += round(_PAUSE_SECONDS * rate)
    places = np.cumsum(repeats) - 1
    places[leaving] -= round(_PAUSE_SECONDS * rate)
    nearest = np.rint(np.interp(np.arange(len(away)), seen, np.arange(len(seen)))).astype(int)
    return np.repeat(seen, repeats), places[nearest]


def _targets(take: Take, names: list[str]) -> Targets:
    """In millimetres with Y up. A fill counts less the larger its expected error, and a gap hardly at all."""
    scale, weights = millimetres(take), np.ones((take.frames, len(names)))
    if not names:
        return Targets(np.empty((take.frames, 0, 3)), weights)
    for column, name in zip(weights.T, names, strict=True):
        column[take[name].status == Status.MISSING] = 1e-3
        for fill in take[name].fills:
            error = 2 * NOISE if fill.errors is None else scale * fill.errors
            column[fill.gap.frames] = np.maximum(1 / (1 + (error / NOISE) ** 2), 1e-3)
    return Targets(scale * bridged(take.block(map(take.index, names))) @ upright(take.up).T, weights)


def _template(sites: Mapping[str, Site]) -> Rig:
    names = spanning({site.part for site in sites.values()})
    spots = [site.place or 0.5 * np.array(bone_end(site.part)) for site in sites.values()]
    wearers = np.array([names.index(site.part) for site in sites.values()])
    return Rig(names, np.array([PARTS[name].offset for name in names], float), wearers, np.array(spots, float))


def _varied(targets: Targets) -> Ints:
    """Well-measured frames whose poses differ most, in order of time."""
    quality = targets.weights.mean(1)
    frames = np.flatnonzero(quality >= 0.97 * np.median(quality))  # a good fill or two does not spoil a pose
    frames = frames[spaced(len(frames), 600)]
    points = targets.points[frames]
    shapes = length(points[:, :, None] - points[:, None, spaced(points.shape[1], 8)]).reshape(len(frames), -1)
    chosen, away = [0], length(shapes - shapes[0])
    for _ in range(min(_CALIBRATION_FRAMES // 2, len(frames)) - 1):
        chosen.append(int(away.argmax()))
        away = np.minimum(away, length(shapes - shapes[chosen[-1]]))
    return frames[np.union1d(chosen, spaced(len(frames), _CALIBRATION_FRAMES // 2))]


def _joining(rig: Rig, pose: Floats, targets: Targets, names: list[str]) -> dict[str, tuple[int, Floats]]:
    """The joint that each of these markers moves with, and its spot there."""
    posed, joined = rig.posed(pose), {}
    ends = np.array([bone_end(name) for name in rig.names], float)
    for name, path, weights in zip(names, targets.points.swapaxes(0, 1), targets.weights.T, strict=True):
        local = np.einsum("fji,fjik->fjk", path[:, None] - posed.places, posed.turns)
        spots = np.average(local, axis=0, weights=weights)
        slips = np.average(length(local - spots), axis=0, weights=weights)
        away = length(spots - ends * np.clip((spots * ends).sum(1) / (ends**2).sum(1), 0, 1)[:, None])
        joint = int((slips + 0.05 * away).argmin())
        if slips[joint] < _MOST_SLIP and away[joint] < 250:
            joined[name] = joint, spots[joint]
    return joined


def _as_take(rig: Rig, pose: Floats, size: float, source: Take, progress: Progress) -> Take:
    def centimetres(vector: Floats) -> Vector:
        x, y, z = (vector / 10).round(4).tolist()
        return x, y, z

    tracks, joints = [Track.measured(f"{rig.names[0]} position", Kind.POSITION, "XYZ", pose[:, 0] / 10)], []
    for joint, (name, turns) in enumerate(zip(rig.names, rig.local_turns(pose).swapaxes(0, 1), strict=True)):
        progress.report(joint / len(rig.names))
        order = PARTS[name].order
        tips = () if joint in rig.parents else (centimetres(size * np.array(bone_end(name))),)
        offset, position = (centimetres(rig.offsets[joint]), None) if joint else ((0.0, 0.0, 0.0), JointTrack(0, "XYZ"))
        joints.append(Joint(name, rig.parents[joint], offset, JointTrack(len(tracks), order), position, tips))
        tracks.append(Track.measured(name, Kind.ROTATION, order, rotations.euler_path(turns, order, np.zeros(3))))
    return Take(tuple(tracks), source.rate, "cm", name=source.name, skeleton=Skeleton(tuple(joints)))
