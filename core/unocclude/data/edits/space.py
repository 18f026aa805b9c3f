"""The same motion in other units or with another axis up."""

from dataclasses import replace

import numpy as np

from unocclude.data.errors import UnoccludeError
from unocclude.data.reading import MILLIMETRES
from unocclude.data.skeleton import Vector
from unocclude.data.take import Kind, Take, Track
from unocclude.numerics.posture import upright


def converted(take: Take, *, units: str | None = None, up: str | None = None) -> Take:
    """A take with no source, since every sample changes. Handedness is kept."""
    units, up = units or take.units, up or take.up
    if (units, up) == (take.units, take.up):
        return take
    if units != take.units and take.units not in MILLIMETRES:
        raise UnoccludeError(f"{take.name} has no known unit of length to convert from; state it first")
    scale = 1.0 if units == take.units else MILLIMETRES[take.units] / MILLIMETRES[units]
    turn = upright(up).T @ upright(take.up)

    def vector(old: Vector) -> Vector:
        x, y, z = (scale * turn @ old).tolist()
        return x, y, z

    def track(old: Track) -> Track:
        """The turn only exchanges axes, so each channel keeps its numbers under another axis, perhaps negated."""
        if old.kind is Kind.SERIES:
            return old
        images = [turn[:, "XYZ".index(axis)] for axis in old.axes]
        axes = "".join("XYZ"[int(abs(image).argmax())] for image in images)
        values = old.values * [image.sum() for image in images] * (1 if old.kind is Kind.ROTATION else scale)
        order = np.arange(len(axes)) if old.kind is Kind.ROTATION else np.argsort(list(axes))
        if old.kind is Kind.MARKER and "".join(sorted(axes)) != old.axes:
            raise UnoccludeError(f"the 2D points of {take.name} cannot have {up} up")
        return Track.measured(old.name, old.kind, "".join(axes[at] for at in order), values[:, order])

    tracks, skeleton = tuple(map(track, take.tracks)), take.skeleton
    if skeleton:
        joints = (
            replace(
                joint,
                offset=vector(joint.offset),
                tips=tuple(map(vector, joint.tips)),
                rotation=joint.rotation and replace(joint.rotation, axes=tracks[joint.rotation.track].axes),
                position=joint.position and replace(joint.position, axes=tracks[joint.position.track].axes),
            )
            for joint in skeleton.joints
        )
        skeleton = replace(skeleton, joints=tuple(joints))
    return replace(take, tracks=tracks, skeleton=skeleton, units=units, up=up, source=None)
