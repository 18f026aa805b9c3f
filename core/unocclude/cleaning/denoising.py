"""Denoising: replaces measured samples by ST2C's reconstruction of them."""

from collections.abc import Sequence, Set

import numpy as np

from unocclude.data.edits import Edit, overwrite_edit
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.vectors import blend_in, to_vectors, turns_freely
from unocclude.filling.methods.st2c import Options, model
from unocclude.filling.performers import performers
from unocclude.filling.windows import ModelWindow, reconstruct
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats
from unocclude.numerics.progress import Progress

# Both set by hand.
_WINDOW_FRAMES = 160  # as the default of ST2C's `frames` option: its time grows with the cube of this
_MIN_WINDOW_FRAMES = 9  # a window that the take's ends cut shorter than this is skipped


def denoise_edit(take: Take, spans: Sequence[Gap], options: Options, progress: Progress) -> Edit:
    """The edit that replaces the samples in these spans, one span to a track, by ST2C's reconstruction.

    The model is fitted in windows that overlap by half and fade into each other. Gaps stay gaps.
    """
    first_frame = int(take.has_calibration_frame)
    span_by_track = {
        take.index(span.track): span._replace(start=max(first_frame, span.start))
        for span in spans
        if span.stop > first_frame
    }
    start = max(first_frame, min(span.start for span in spans))
    stop = max(span.stop for span in spans)
    windows = _overlapping_windows(take, span_by_track.keys(), start, stop)
    vectors_by_track = {index: to_vectors(take.tracks[index]) for index in span_by_track}
    corrections = _corrections(take, vectors_by_track, windows, options, progress)

    changes = []
    for index, span in span_by_track.items():
        denoised = vectors_by_track[index] + corrections[index]
        changes.append((span, blend_in(take, span, denoised[span.frames])))
    return overwrite_edit(take, "Denoise", changes)


def _overlapping_windows(take: Take, track_indices: Set[int], start: int, stop: int) -> list[ModelWindow]:
    """For each performer that has one of these tracks, windows that cover frames `start` to `stop` twice."""
    first_frame = int(take.has_calibration_frame)
    hop = _WINDOW_FRAMES // 2
    windows = []
    for performer_tracks in performers(take):
        if track_indices.isdisjoint(performer_tracks):
            continue
        for window_start in range(start - hop, stop, hop):
            window_stop = min(take.frames, window_start + _WINDOW_FRAMES)
            windows.append(ModelWindow(performer_tracks, max(first_frame, window_start), window_stop, []))
    return windows


def _corrections(
    take: Take,
    vectors_by_track: dict[int, Floats],
    windows: Sequence[ModelWindow],
    options: Options,
    progress: Progress,
) -> dict[int, Floats]:
    """By track, (frames, dimensions): the reconstruction minus the vectors, as a Hann-weighted mean over windows."""
    weighted_sums = {index: np.zeros(vectors.shape) for index, vectors in vectors_by_track.items()}
    total_weights = {index: np.full((take.frames, 1), 1e-9) for index in vectors_by_track}
    for window, window_progress in progress.split(windows):
        frame_count = window.stop - window.start
        matrix = window.matrix(take, _WINDOW_FRAMES) if frame_count >= _MIN_WINDOW_FRAMES else None
        if matrix is None:
            continue
        reconstruction = reconstruct(model(options), matrix, window_progress)
        frames = slice(window.start, window.stop)
        weights = np.hanning(frame_count + 2)[1:-1, None]  # without the zeros at its ends
        for index in vectors_by_track.keys() & matrix.columns.keys():
            measured = vectors_by_track[index][frames]
            denoised = matrix.path(index, reconstruction[:, matrix.columns[index]])
            if turns_freely(take.tracks[index]):
                denoised = rotations.aligned(denoised, measured)
            weighted_sums[index][frames] += weights * (denoised - measured)
            total_weights[index][frames] += weights
    return {index: weighted_sums[index] / total_weights[index] for index in vectors_by_track}
