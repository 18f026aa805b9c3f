"""Denoising: moves measured samples toward ST2C's reconstruction of them, as far as their own noise warrants."""

from collections.abc import Iterator, Sequence

import numpy as np

from unocclude.body.groups import bodies, performers
from unocclude.data.edits import Edit, overwrite_edit
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Status, Take, Track
from unocclude.data.vectors import DEGREES_PER_QUATERNION_DISTANCE, blend_in, to_vectors, turns_freely
from unocclude.filling.methods.st2c import Options, model
from unocclude.filling.windows import ModelWindow, reconstruct
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats
from unocclude.numerics.noise import noise_in, white_noise
from unocclude.runtime.progress import Progress

NOTHING_TO_DENOISE = "Denoise changed nothing: it found no jitter large enough to see."

# All set by hand.
_WINDOW_FRAMES = 160  # as the default of ST2C's `frames` option: its time grows with the cube of this
_MIN_WINDOW_FRAMES = 9  # a window that the take's ends cut shorter than this is skipped
_LEAST_NOISE_OF_SIZE = 2e-4  # a third of a millimetre on an adult, which is about what good optical systems reach
_LEAST_NOISE_DEGREES = 0.04  # moves the end of a half-metre limb by as much


def denoise_edit(take: Take, spans: Sequence[Gap], options: Options, progress: Progress) -> Edit:
    """The edit that takes the noise out of these spans, one span to a track. Those with too little are left alone.

    The model is fitted in windows that overlap by half and fade into each other. Gaps stay gaps.
    """
    first_frame = int(take.has_calibration_frame)
    span_by_track = {
        take.index(span.track): span._replace(start=max(first_frame, span.start))
        for span in spans
        if span.stop > first_frame and _is_noisy(take, span)
    }
    denoised = _denoised(take, span_by_track, options, progress)
    changes = [(span, blend_in(take, span, denoised[index][span.frames])) for index, span in span_by_track.items()]
    return overwrite_edit(take, "Denoise", changes)


def denoising_note(before: Take, after: Take) -> str:
    """What the user is told about a denoising that made `after` from `before`."""
    pairs = zip(before.tracks, after.tracks, strict=True)
    changed = sum(not np.array_equal(old.values, new.values, equal_nan=True) for old, new in pairs)
    if not changed:
        return NOTHING_TO_DENOISE
    if changed == len(before.tracks):
        return "Measured samples were denoised with ST2C."
    return f"ST2C denoised {changed} of {len(before.tracks)} tracks; it found no jitter to see in the rest."


def _is_noisy(take: Take, span: Gap) -> bool:
    """Whether the track jitters enough to be seen, in any window's length of the span."""
    track = take[span.track]
    if track.kind is Kind.ROTATION:
        least_noise = _LEAST_NOISE_DEGREES / DEGREES_PER_QUATERNION_DISTANCE
    elif track.kind is Kind.SERIES:
        least_noise = _LEAST_NOISE_OF_SIZE * float(np.ptp(track.values[track.seen])) if track.seen.any() else 0
    else:
        least_noise = _LEAST_NOISE_OF_SIZE * bodies(take).size_of(take.index(span.track))
    frames = slice(max(0, span.start - _MIN_WINDOW_FRAMES), span.stop + _MIN_WINDOW_FRAMES)
    measured = _without_fills(track, frames, to_vectors(track, frames))
    pieces = np.array_split(measured, max(1, len(measured) // _WINDOW_FRAMES))
    return any(white_noise(piece) > least_noise for piece in pieces)


def _without_fills(track: Track, frames: slice, vectors: Floats) -> Floats:
    """The track's `vectors` on these frames, with NaN where they are filled: a fill is smooth, and hides the noise."""
    is_measured = np.isin(track.status[frames], (Status.MEASURED, Status.EDITED))
    return np.where(is_measured[:, None], vectors, np.nan)


def _overlapping_windows(take: Take, spans: dict[int, Gap]) -> Iterator[ModelWindow]:
    """For each performer that has one of these tracks, windows that cover all the spans twice."""
    first_frame = int(take.has_calibration_frame)
    hop = _WINDOW_FRAMES // 2
    for tracks in performers(take):
        if not spans.keys().isdisjoint(tracks):
            first, last = min(span.start for span in spans.values()), max(span.stop for span in spans.values())
            for start in range(first - hop, last, hop):
                yield ModelWindow(tracks, max(first_frame, start), min(take.frames, start + _WINDOW_FRAMES), [])


def _denoised(take: Take, spans: dict[int, Gap], options: Options, progress: Progress) -> dict[int, Floats]:
    """By track, (frames, dimensions): the vectors less their noise, which is a Hann-weighted mean over windows.

    What the reconstruction leaves out is noise, and some true motion. Only the noise is taken away.
    """
    vectors_by_track = {index: to_vectors(take.tracks[index]) for index in spans}
    weighted_sums = {index: np.zeros(vectors.shape) for index, vectors in vectors_by_track.items()}
    total_weights = {index: np.full((take.frames, 1), 1e-9) for index in vectors_by_track}
    for window, window_progress in progress.split(list(_overlapping_windows(take, spans))):
        frame_count = window.stop - window.start
        matrix = window.matrix(take, _WINDOW_FRAMES) if frame_count >= _MIN_WINDOW_FRAMES else None
        if matrix is None:
            continue
        reconstruction = reconstruct(model, matrix, options, window_progress)
        frames = slice(window.start, window.stop)
        weights = np.hanning(frame_count + 2)[1:-1, None]  # without the zeros at its ends
        for index in vectors_by_track.keys() & matrix.columns.keys():
            measured = _without_fills(take.tracks[index], frames, vectors_by_track[index][frames])
            denoised = matrix.path(index, reconstruction[:, matrix.columns[index]])
            if turns_freely(take.tracks[index]):
                denoised = rotations.aligned(denoised, vectors_by_track[index][frames])
            left_out = measured - denoised
            deviation = min(white_noise(measured), white_noise(left_out))  # the model may keep noise, or add its own
            weighted_sums[index][frames] -= weights * noise_in(left_out, deviation)
            total_weights[index][frames] += weights
    return {index: vectors_by_track[index] + weighted_sums[index] / total_weights[index] for index in spans}
