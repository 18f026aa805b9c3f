"""Edits of a take's frames: trimming, extending and resampling. Every frame that stays keeps its time."""

import math
from dataclasses import replace

import numpy as np

from unocclude.data.edits.edit import Edit
from unocclude.data.errors import UnoccludeError, counted
from unocclude.data.gaps import Gap
from unocclude.data.reading import require_rate
from unocclude.data.take import Kind, Status, Take, Track
from unocclude.data.vectors import angles_from, to_vectors
from unocclude.data.wording import frame_range
from unocclude.numerics.arrays import Floats, Ints, frozen, present, runs
from unocclude.numerics.resampling import ON_A_FRAME, resampled
from unocclude.runtime.progress import Progress

MOST_ADDED_FRAMES = 10_000  # unless the take itself is longer
_MOST_RESAMPLED_VALUES = 500_000_000  # 4 GB; more comes from a mistyped rate


def trim_edit(take: Take, start: int, stop: int) -> Edit:
    """The edit that keeps only frames `start` up to `stop`, counted from 0. They keep their numbers and times."""
    take.require(Gap(take.tracks[0].name, start, stop))
    label = f"Trim to {frame_range(take, Gap('', start, stop))}"
    if stop - start == take.frames:
        return Edit(label)
    trimmed = replace(take.window(start, stop), source=take.source, derivation=take.derivation.trimmed(start, stop))
    return Edit.of_structure(label, take, trimmed)


def extend_edit(take: Take, frames: int) -> Edit:
    """The edit that adds missing frames at the end, for a forecast to fill."""
    most = max(MOST_ADDED_FRAMES, take.frames)
    if not 0 < frames <= most:
        raise UnoccludeError(f"{take.name} can be extended by 1 to {most:,} frames, not {frames:,}")
    return Edit.of_structure(f"Add {counted(frames, 'frame')}", take, extended(take, frames))


def extended(take: Take, frames: int) -> Take:
    """The take with this many missing frames at its end."""
    return replace(take, tracks=tuple(_extended_track(track, frames) for track in take.tracks))


def resample_edit(take: Take, rate: float, progress: Progress) -> Edit:
    """The edit that gives the take this many frames a second. Gaps stay gaps.

    New frames lie where a camera at that rate would have taken them, had it started with the take's frame 0 or 1.
    So frame numbers still tell the time, and all other data of the file stay in step.
    """
    require_rate(rate)
    label = f"Resample to {rate:g} Hz"
    if math.isclose(rate, take.rate, rel_tol=1e-7):
        return Edit(label)
    step = take.rate / rate
    number_at_time_zero = 0 if take.first_frame == round(take.start_time * take.rate) else 1
    frames_before = take.first_frame - number_at_time_zero
    new_frames_before = math.ceil((frames_before - ON_A_FRAME) / step)
    start = max(0.0, new_frames_before * step - frames_before)
    count = math.floor((take.frames - 1 - start + ON_A_FRAME) / step) + 1
    if count < 1:
        raise UnoccludeError(f"{take.name} is too short to have a frame at {rate:g} Hz")
    if count * sum(len(track.axes) for track in take.tracks) > _MOST_RESAMPLED_VALUES:
        raise UnoccludeError(f"at {rate:g} Hz {take.name} would have {count:,} frames, which is too many")

    positions = start + step * np.arange(count)
    has_calibration_frame = take.has_calibration_frame
    tracks = [resampled_track(track, positions, step, has_calibration_frame) for track in progress.each(take.tracks)]
    after = replace(
        take,
        tracks=tuple(tracks),
        rate=float(rate),
        first_frame=new_frames_before + number_at_time_zero,
        start_time=take.start_time + start / take.rate,
        derivation=take.derivation.resampled(start, step),
    )
    return Edit.of_structure(label, take, after)


def resampled_track(track: Track, positions: Floats, step: float, has_calibration_frame: bool) -> Track:
    """The track at these fractional frames, which lie `step` frames apart.

    A new sample is missing if a sample beside it is missing, and filled if one is filled.
    A calibration pose in frame 0 stays as it is, and is not smeared into the motion.
    """
    first = int(has_calibration_frame and len(track.values) > 1)
    in_motion = np.maximum(positions, first)
    vectors = resampled(to_vectors(track, slice(first, None)), in_motion - first, step)
    if first:
        in_motion[positions < ON_A_FRAME] = 0
    last = len(track.values) - 1
    before = np.floor(in_motion + ON_A_FRAME).astype(np.intp).clip(max=last)
    after = np.ceil(in_motion - ON_A_FRAME).astype(np.intp).clip(max=last)

    values = _angles(track, vectors, before) if track.kind is Kind.ROTATION else vectors
    if first:
        values[after == 0] = track.values[0]
    neighbour = np.where(track.status[after] == Status.FILLED, after, before)  # whose status the new sample takes
    status = np.where(present(values), track.status[neighbour], np.uint8(Status.MISSING))

    fills = []
    for fill in track.fills:
        earliest, latest = np.searchsorted(neighbour, [fill.gap.start, fill.gap.stop]).tolist()
        for start, stop in runs(status[earliest:latest] == Status.FILLED):
            gap = Gap(track.name, earliest + start, earliest + stop)
            errors = None if fill.errors is None else fill.errors[neighbour[gap.frames] - fill.gap.start]
            fills.append(replace(fill, gap=gap, values=values[gap.frames], errors=errors, pins=()))
    return replace(track, values=frozen(values), status=frozen(status), fills=tuple(fills))


def _angles(track: Track, vectors: Floats, old_frames: Ints) -> Floats:
    """Euler angles from vectors like those of `to_vectors`. Each stretch starts near the old frame's angles."""
    angles = np.full((len(vectors), len(track.axes)), np.nan)
    for start, stop in runs(present(vectors)):
        angles[start:stop] = angles_from(track, vectors[start:stop], track.held[old_frames[start]])
    return angles


def _extended_track(track: Track, frames: int) -> Track:
    values = np.pad(track.values, ((0, frames), (0, 0)), constant_values=np.nan)
    status = np.pad(track.status, (0, frames), constant_values=Status.MISSING)
    return replace(track, values=frozen(values), status=frozen(status))
