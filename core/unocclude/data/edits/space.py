"""The edit that gives a take other units of length, or another axis up."""

from dataclasses import replace

import numpy as np

from unocclude.data.edits.edit import Edit
from unocclude.data.errors import UnoccludeError
from unocclude.data.reading import MILLIMETRES, UP_AXES
from unocclude.data.skeleton import Joint, JointTrack, Skeleton, Vector
from unocclude.data.take import Kind, Take, Track
from unocclude.numerics.arrays import Floats, frozen
from unocclude.numerics.posture import upright


def convert_edit(take: Take, *, units: str | None = None, up: str | None = None) -> Edit:
    """The edit that converts every length to these units, and turns the take so that this axis is up.

    None keeps what the take has. Handedness is kept, and scalar series stay as they are.
    """
    units = units or take.units
    up = up or take.up
    if (units, up) == (take.units, take.up):
        return Edit("Convert")
    if up not in UP_AXES:
        raise UnoccludeError(f"up must be one of {', '.join(UP_AXES)}, not {up!r}")
    scale = 1.0 if units == take.units else _scale(take, units)
    turn = upright(up).T @ upright(take.up)
    if abs(turn[2, 2]) != 1 and any(track.kind is Kind.MARKER and len(track.axes) == 2 for track in take.tracks):
        raise UnoccludeError(f"the 2D points of {take.name} cannot have {up} up")

    tracks = tuple(converted_track(track, scale, turn) for track in take.tracks)
    skeleton = take.skeleton and Skeleton(tuple(_converted_joint(joint, tracks, scale * turn) for joint in take.joints))
    derivation = take.derivation.converted(scale, turn)
    chosen = {"units": units != take.units, "up": up != take.up}
    assumed = tuple(name for name in take.assumed if not chosen.get(name))
    after = replace(take, tracks=tracks, skeleton=skeleton, units=units, up=up, derivation=derivation, assumed=assumed)
    targets = [units] if units != take.units else []
    targets += [f"{up} up"] if up != take.up else []
    return Edit.of_structure(f"Convert to {', '.join(targets)}", take, after)


def converted_track(track: Track, scale: float, turn: Floats) -> Track:
    """The track with its lengths multiplied by `scale`, and turned by a rotation (3, 3) that only exchanges axes.

    So each channel keeps its numbers under another axis, perhaps negated, and no Euler angle is recomputed.
    """
    if track.kind is Kind.SERIES:
        return track
    new_axes, signs = zip(*(turned_axis(axis, turn) for axis in track.axes), strict=True)
    is_rotation = track.kind is Kind.ROTATION
    factor = 1.0 if is_rotation else scale
    columns = np.arange(len(new_axes)) if is_rotation else np.argsort(new_axes)  # lengths stay in the order X, Y, Z
    values = frozen(np.ascontiguousarray((track.values * signs * factor + 0.0)[:, columns]))

    fills = []
    for fill in track.fills:
        errors = None if fill.errors is None else fill.errors * factor
        fills.append(replace(fill, values=values[fill.gap.frames], errors=errors, pins=()))
    mount = track.mount and track.mount._replace(offset=_times(scale * np.eye(3), track.mount.offset))
    axes = "".join(new_axes[column] for column in columns)
    return replace(track, axes=axes, values=values, fills=tuple(fills), mount=mount)


def turned_axis(axis: str, turn: Floats) -> tuple[str, float]:
    """The axis that this one lies along after the turn, and 1 or -1 for its direction."""
    image = turn[:, "XYZ".index(axis)]
    return "XYZ"[int(abs(image).argmax())], float(image.sum())


def _scale(take: Take, units: str) -> float:
    if units not in MILLIMETRES:
        raise UnoccludeError(f"units must be one of {', '.join(MILLIMETRES)}, not {units!r}")
    if take.units not in MILLIMETRES:
        raise UnoccludeError(f"{take.name} has no known unit of length to convert from; state it first, with --units")
    return MILLIMETRES[take.units] / MILLIMETRES[units]


def _converted_joint(joint: Joint, tracks: tuple[Track, ...], matrix: Floats) -> Joint:
    def with_new_axes(driver: JointTrack | None) -> JointTrack | None:
        return driver and replace(driver, axes=tracks[driver.track].axes)

    return replace(
        joint,
        offset=_times(matrix, joint.offset),
        tips=tuple(_times(matrix, tip) for tip in joint.tips),
        rotation=with_new_axes(joint.rotation),
        position=with_new_axes(joint.position),
    )


def _times(matrix: Floats, vector: Vector) -> Vector:
    x, y, z = (matrix @ vector + 0.0).tolist()
    return x, y, z
