"""A whole take, as a project's manifest describes it: the take as it was read, or as an edit of structure left it.

Results are stored, never recipes. So no later change of a reader or of a filter can change what a project holds.
"""

from dataclasses import asdict, replace

import numpy as np

from unocclude.data.derivation import Derivation
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Mount, Take, Track
from unocclude.io.archive import take_fields, take_with_fields
from unocclude.io.limits import require_size
from unocclude.io.projects.samples import ArrayWriter, Entry, read_array, read_samples, samples_entry
from unocclude.numerics.arrays import Floats, frozen


def take_entry(take: Take, before: Take | None, arrays: ArrayWriter) -> Entry:
    """Values that the take `before` the edit has too are referred to, and not stored again."""
    tracks = []
    for track in take.tracks:
        entry: dict[str, object] = {"name": track.name, "kind": track.kind, "axes": track.axes, "origin": track.origin}
        if track.mount:
            entry["mount"] = track.mount._asdict()
        shared = before and _shared_values(track, take, before)
        tracks.append({**entry, **samples_entry(track, Gap(track.name, 0, take.frames), arrays, shared)})
    return {
        **take_fields(take),
        **{name: getattr(take, name) for name in ("name", "warnings", "assumed", "frames")},
        "derivation": asdict(take.derivation),
        "tracks": tracks,
    }


def read_take(entry: Entry, before: Take | None, numbers: bytes) -> Take:
    """The take that an entry describes, with the source of the take `before` the edit."""
    frames = int(entry["frames"])
    require_size(max(0, frames), len(entry["tracks"]), sum(len(track["axes"]) for track in entry["tracks"]))
    derivation = {**entry["derivation"], "turn": tuple(map(tuple, entry["derivation"]["turn"]))}
    take = replace(
        take_with_fields((_read_track(track, frames, before, numbers) for track in entry["tracks"]), entry),
        name=str(entry["name"]),
        source=before.source if before else None,
        warnings=tuple(map(str, entry["warnings"])),
        assumed=tuple(entry["assumed"]),
        derivation=Derivation(**derivation),
    )
    _require_consistent(take)
    return take


def _shared_values(track: Track, take: Take, before: Take) -> tuple[int, int] | None:
    """The index of an earlier track, and its frame from which on it has this track's values."""
    first_frame = take.first_frame - before.first_frame
    if not 0 <= first_frame < before.frames:
        return None
    for index, earlier in enumerate(before.tracks):
        if earlier.values is track.values:
            return index, 0
        is_same_track = earlier.name == track.name if track.origin is None else earlier.origin == track.origin
        if is_same_track:
            values = _values_from(earlier, first_frame, take.frames)
            if np.array_equal(values, track.values, equal_nan=True):
                return index, first_frame
    return None


def _values_from(track: Track, first_frame: int, frames: int) -> Floats:
    """That many of the track's values from this frame on; missing beyond its end."""
    values = track.values[first_frame : first_frame + frames]
    if len(values) == frames:
        return values
    return np.pad(values, ((0, frames - len(values)), (0, 0)), constant_values=np.nan)


def _read_track(entry: Entry, frames: int, before: Take | None, numbers: bytes) -> Track:
    name = str(entry["name"])
    axes = str(entry["axes"])
    if before and "from" in entry:
        index, first_frame = entry["from"]
        values = _values_from(before.tracks[index], first_frame, frames).reshape(frames, len(axes))
    else:
        values = read_array(numbers, entry["values"], frames, len(axes))
    samples = read_samples(entry, Gap(name, 0, frames), values, numbers)
    mount = None
    if "mount" in entry:
        first, second, third = entry["mount"]["carriers"]
        x, y, z = map(float, entry["mount"]["offset"])
        mount = Mount((first, second, third), (x, y, z))
    kind = Kind(entry["kind"])
    return Track(name, kind, axes, frozen(values), frozen(samples.status), samples.fills, entry["origin"], mount)


def _require_consistent(take: Take) -> None:
    """Fail on opening, not in the middle of later work."""
    if len({track.name for track in take.tracks}) < len(take.tracks):
        raise ValueError("two tracks have one name")
    for mount in take.virtual_markers.values():
        for carrier in mount.carriers:
            take.index(carrier)
    origins = [track.origin for track in take.tracks if track.origin is not None]
    recorded = range(len((take.source.take if take.source else take).tracks))
    if origins != sorted(set(origins)) or not set(origins) <= set(recorded):
        raise ValueError("its tracks are not those of its source")
    if take.derivation.turn_matrix.shape != (3, 3) or not (take.derivation.step > 0 and take.derivation.scale > 0):
        raise ValueError("its frames and axes do not follow from those of its source")
