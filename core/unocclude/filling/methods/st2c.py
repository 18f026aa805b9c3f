"""ST2C: each pose is a mix of like poses, and each path a mix of like paths. See `numerics/st2c.py`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from unocclude.data.edits import Edit, overwrite_edit
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.vectors import blend_in, to_vectors
from unocclude.filling.method import Method, Outcome
from unocclude.filling.options import option
from unocclude.filling.performers import performers
from unocclude.filling.windows import Model, ModelOptions, Window, fill_by_model, ignoring_time, reconstruct
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats
from unocclude.numerics.progress import Progress
from unocclude.numerics.st2c import st2c

_DENOISED_FRAMES = 160


@dataclass(frozen=True)
class _Own:
    phi: float = option(
        1.0, "Affinity rank φ", "The weight on the rank of both affinity matrices.", least=0.01, most=100
    )
    gamma: float = option(
        2.0, "Motion rank γ", "The weight on the motion's rank. Higher denoises more.", least=0.01, most=100
    )
    lam: float = option(0.03, "Noise λ", "The weight on what the subspaces leave unexplained.", least=0.01, most=1)
    frames: int = option(
        160, "Frames", "A window is thinned to this many. Time grows with their cube.", least=20, most=800
    )


@dataclass(frozen=True)
class Options(ModelOptions, _Own):
    context: float = option(
        1.0, "Context", "How much motion on either side of a gap is learnt from.", least=0.1, most=600, unit="s"
    )


def _model(options: Options) -> Model:
    def complete(data: Floats, width: int, progress: Progress) -> Floats:
        points = data.reshape(len(data), -1, width)
        return st2c(points, progress, phi=options.phi, gamma=options.gamma, lam=options.lam).points.reshape(data.shape)

    return ignoring_time(complete)


def run(take: Take, gaps: Sequence[Gap], options: Options, progress: Progress) -> Iterator[Outcome]:
    return fill_by_model(take, gaps, _model(options), options, progress, options.frames)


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
            made, frames = reconstruct(_model(options), matrix, part), slice(window.start, window.stop)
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


METHOD = Method(
    "st2c",
    "ST2C",
    "Expresses each pose by like poses and each path by like paths. For heavy, scattered loss and noisy points.",
    run,
    Options,
)
