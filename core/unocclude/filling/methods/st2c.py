"""ST2C: each pose is a mix of like poses, and each path a mix of like paths. See `papers/st2c.py`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.filling.matrix import TrackMatrix
from unocclude.filling.method import Method, Outcome
from unocclude.filling.options import option
from unocclude.filling.windows import (
    ModelOptions,
    ModelWindow,
    context_option,
    fill_windows,
    ignoring_time,
    windows_around,
)
from unocclude.numerics.arrays import Floats
from unocclude.papers.st2c import st2c
from unocclude.runtime.progress import Progress


@dataclass(frozen=True)
class Options(ModelOptions):
    """The options of ST2C."""

    phi: float = option(
        1.0,
        "Affinity rank φ",
        "The weight on the rank of both affinity matrices. Fills hardly depend on it.",
        least=0.01,
        most=100,
    )
    gamma: float = option(
        2.0, "Motion rank γ", "The weight on the motion's rank. Higher denoises more.", least=0.01, most=100
    )
    lam: float = option(
        0.03, "Noise λ", "Higher makes each pose and path keep closer to a mix of the others.", least=0.01, most=1
    )
    frames: int = option(
        160, "Frames", "A window is thinned to this many. Time grows with their cube.", least=20, most=800
    )
    together: bool = option(
        False, "Performers together", "Complete all performers and props as one matrix, as in the paper. Slower."
    )
    context: float = context_option(1.0)  # shorter than that of other models, since it fits few frames


def model(matrix: TrackMatrix, options: Options, progress: Progress) -> Floats:
    """ST2C's reconstruction of every sample of the matrix."""

    def complete(data: Floats) -> Floats:
        points = data.reshape(len(data), -1, matrix.width)
        completion = st2c(points, progress, phi=options.phi, gamma=options.gamma, lam=options.lam)
        return completion.points.reshape(data.shape)

    return ignoring_time(matrix, complete)


def run(take: Take, gaps: Sequence[Gap], options: Options, progress: Progress) -> Iterator[Outcome]:
    """Fill each gap from a completion of the window around it."""
    windows = windows_around(take, gaps, options.context, progress)
    if options.together:
        windows = [_with_all_performers(take, window) for window in windows]
    return fill_windows(take, windows, model, options, progress, options.frames)


def _with_all_performers(take: Take, window: ModelWindow) -> ModelWindow:
    """The window with every marker of the take, if it is one of markers; or with every joint, if it is of joints."""
    kind = take.tracks[window.tracks[0]].kind
    kinds = (Kind.POSITION, Kind.ROTATION) if kind in (Kind.POSITION, Kind.ROTATION) else (kind,)
    return replace(window, tracks=[index for index, track in enumerate(take.tracks) if track.kind in kinds])


METHOD = Method(
    "st2c",
    "ST2C",
    "Expresses each pose by like poses and each path by like paths. For heavy, scattered loss and noisy points.",
    run,
    Options,
)
