"""Virtual markers: points that ride on three markers, and follow every later edit of them."""

from dataclasses import replace

import numpy as np

from unocclude.data.edits.edit import Edit, Samples, patches_for
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap, merged
from unocclude.data.take import Kind, Mount, Status, Take, Track
from unocclude.numerics.arrays import Floats, frozen, length, runs

METHOD_NAME = "virtual"  # of the fills that a virtual marker has where a marker that it rides on is filled
_LEAST_SINE = 1e-3  # of the angle at the first marker; under it the three lie on a line, and span no plane


def virtual_track(take: Take, name: str, mount: Mount) -> Track:
    """The marker's path. It is missing where a carrier is missing, and counts as filled where a carrier is filled."""
    carriers = [take[carrier] for carrier in mount.carriers]
    first, second, third = (carrier.values for carrier in carriers)
    values = (first + second + third) / 3
    if any(mount.offset):
        values += np.array(mount.offset) @ _axes(first, second, third)
    track = Track.measured(name, Kind.MARKER, "XYZ", values)

    filled = track.seen & ~np.all([carrier.captured for carrier in carriers], axis=0)
    status = np.where(filled, np.uint8(Status.FILLED), track.status)
    note = "follows the fills of the markers that it rides on"
    fills = [Fill(Gap(name, start, stop), values[start:stop], METHOD_NAME, note=note) for start, stop in runs(filled)]
    return replace(track, status=frozen(status), fills=tuple(fills), mount=mount)


def with_virtual_markers(take: Take, edit: Edit) -> Edit:
    """The edit of samples, with the patches that move virtual markers wherever it changes their carriers."""
    if not take.virtual_markers:
        return edit
    edited = edit.apply(take)
    patches = edit.patches
    for name, mount in take.virtual_markers.items():
        moved = merged(patch.span._replace(track=name) for patch in edit.patches if patch.span.track in mount.carriers)
        if not moved:
            continue
        path = virtual_track(edited, name, mount)
        following = patches_for(edited, [(span, Samples.of(path, span)) for span in moved])
        final = Edit("", following).apply(edited)[name]
        # The edit may change the virtual marker directly too, and the patches of one edit must not overlap.
        direct = [patch.span for patch in patches if patch.span.track == name]
        patches = tuple(patch for patch in patches if patch.span.track != name)
        patches += patches_for(take, [(span, Samples.of(final, span)) for span in merged(moved + direct)])
    return replace(edit, patches=patches)


def _axes(first: Floats, second: Floats, third: Floats) -> Floats:
    """(frames, axis, 3): the unit vectors that `Mount.offset` is measured along. NaN where there is no plane."""
    along = second - first
    across = third - first
    normal = np.cross(along, across)
    spans_a_plane = length(normal) > _LEAST_SINE * length(along) * length(across)
    axes = np.stack([along, np.cross(normal, along), normal], axis=1)
    axes[~spans_a_plane] = np.nan
    unit_axes: Floats = axes / length(axes)[..., None]
    return unit_axes
