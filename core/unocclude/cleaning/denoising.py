"""Denoising: measured samples replaced by ST2C's reconstruction of them."""

from collections.abc import Sequence

import numpy as np

from unocclude.data.edits import Edit, overwrite_edit
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.vectors import blend_in, to_vectors
from unocclude.filling.methods.st2c import Options, model
from unocclude.filling.performers import performers
from unocclude.filling.windows import Window, reconstruct
from unocclude.numerics import rotations
from unocclude.numerics.progress import Progress

_DENOISED_FRAMES = 160


def denoise_edit(take: Take, spans: Sequence[Gap], options: Options, progress: Progress) -> Edit:
    """The edit that replaces the samples in these spans by the model's, in windows that fade into each other."""
    first = int(take.has_calibration_frame)
    start, stop = max(first, min(span.start for span in spans)), max(span.stop for span in spans)
    wanted = {
        take.index(span.track): span._replace(start=max(first, span.start)) for span in spans if span.stop > first
    }
    hop = _DENOISED_FRAMES // 2
    windows = [
        Window(tracks, max(first, at), min(take.frames, at + _DENOISED_FRAMES), [])
        for tracks in performers(take)
        if wanted.keys() & set(tracks)
        for at in range(start - hop, stop, hop)
    ]
    vectors = {index: to_vectors(take.tracks[index]) for index in wanted}
    moves = {index: np.zeros(vector.shape) for index, vector in vectors.items()}
    weights = {index: np.full((take.frames, 1), 1e-9) for index in wanted}
    for window, part in progress.split(windows):
        if window.stop - window.start > 8 and (matrix := window.matrix(take, _DENOISED_FRAMES)):
            made, frames = reconstruct(model(options), matrix, part), slice(window.start, window.stop)
            fade = np.hanning(window.stop - window.start + 2)[1:-1, None]
            for index in wanted.keys() & matrix.columns.keys():
                path = matrix.path(index, made[:, matrix.columns[index]])
                path = rotations.aligned(path, vectors[index][frames]) if path.shape[1] == 4 else path
                moves[index][frames] += fade * (path - vectors[index][frames])
                weights[index][frames] += fade
    changes = [
        (span, blend_in(take, span, (vectors[index] + moves[index] / weights[index])[span.frames]))
        for index, span in wanted.items()
    ]
    return overwrite_edit(take, "Denoise", changes)
