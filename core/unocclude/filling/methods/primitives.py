"""Motion primitives: a gap is covered by shapes that the track shows elsewhere. See `numerics/nmf.py`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from unocclude.data.fills import Fill, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.filling.matrix import Matrix
from unocclude.filling.method import Method, Outcome
from unocclude.filling.options import option
from unocclude.filling.windows import TOO_FEW, ModelOptions, Window, windows
from unocclude.numerics.arrays import Floats, bridged, present, runs
from unocclude.numerics.nmf import Factorisation, Penalties, first_primitives
from unocclude.numerics.progress import Progress
from unocclude.numerics.smoothing import smoothed
from unocclude.numerics.trajectory_grid import Scale, paths

ROWS, HEIGHT, WIDTH, COLUMNS_A_SECOND = 50, 39, 30, 30
_GAP_COLUMNS = 14  # a primitive must reach across a gap and see both sides, so time is coarsened until it does
_HYPOTHESES, _MOST_WITH_HYPOTHESES = 48, 50


@dataclass(frozen=True)
class _Own:
    count: int = option(5, "Primitives", "How many shapes are learnt for each track.", least=1, most=20)
    sparsity: float = option(0.5, "Sparsity λ", "Higher uses fewer activations.", most=10)
    competition: float = option(0.3, "Competition μ", "Higher keeps activations further apart.", most=100)
    iterations: int = option(
        20, "Iterations", "Rounds of learning; half as many after a warm start.", least=2, most=500
    )


@dataclass(frozen=True)
class Options(ModelOptions, _Own):
    pass


class _Learner:
    """Goes along the take. Each track's primitives and activations start from those of its last window."""

    def __init__(self, options: Options, hypotheses: int) -> None:
        self._options, self._hypotheses = options, hypotheses
        self._last: dict[tuple[int, int], tuple[int, Factorisation]] = {}

    def curves(self, track: int, values: Floats, start: int, step: int, progress: Progress) -> Floats:
        """(1 + hypotheses, frames, channels) for `values` (frames, channels) that begin on frame `start`."""
        rng, options = np.random.default_rng(0), self._options
        frames = np.arange(-start % step, len(values), step)
        coarse = values[frames] if present(values[frames]).sum() > 1 else bridged(values)[frames]
        scales = [Scale.of(column, ROWS) for column in coarse.T]
        images = np.stack([scale.image(column) for scale, column in zip(scales, coarse.T, strict=True)])
        first, (earlier_start, earlier) = start + frames[0], self._last.get((track, step), (0, None))
        shapes = earlier.primitives if earlier else first_primitives(images, options.count, HEIGHT, WIDTH, rng)
        model = Factorisation(
            images, ~np.isnan(coarse.T), shapes, Penalties(options.sparsity, options.competition), rng
        )
        if earlier:
            model.continue_from(earlier, (first - earlier_start) // step)
        model.fit(options.iterations // (2 if earlier else 1), progress, learn=True)
        self._last[track, step] = first, model

        result = np.repeat(coarse[None], 1 + self._hypotheses, axis=0)
        for channel, (scale, density) in enumerate(zip(scales, model.reconstruction(), strict=True)):
            rows = np.r_[np.nan, scale.row(coarse[:, channel]), np.nan]
            for begin, end in runs(~present(coarse)):
                found = paths(density[:, begin:end], rows[begin], rows[end + 1], self._hypotheses, rng)
                result[:, begin:end, channel] = scale.value(found)
        fine = np.full((len(values), len(result) * values.shape[1]), np.nan)
        fine[frames] = result.swapaxes(0, 1).reshape(len(frames), -1)
        return smoothed(bridged(fine), 0.8 * step).reshape(len(values), len(result), -1).swapaxes(0, 1)


def run(take: Take, gaps: Sequence[Gap], options: Options, progress: Progress) -> Iterator[Outcome]:
    learner = _Learner(options, _HYPOTHESES if len(gaps) <= _MOST_WITH_HYPOTHESES else 0)
    for window, part in progress.split(windows(take, gaps, options.context, progress)):
        matrix, alike = window.matrix(take, window.stop - window.start), defaultdict(list)
        for gap in window.gaps:
            step = max(1, min(round(take.rate / COLUMNS_A_SECOND), (window.stop - window.start) // 8))
            while gap.length > step * _GAP_COLUMNS:
                step *= 2
            alike[take.index(gap.track), step].append(gap)
        for ((track, step), own), share in part.split(list(alike.items())):
            if matrix is None or track not in matrix.columns:
                yield from (Unfilled(gap, TOO_FEW) for gap in own)
            else:
                values = matrix.data[:, matrix.columns[track]]
                order = np.argsort(np.nanstd(values, axis=0))  # so that the random start does not depend on the axes
                curves = learner.curves(track, values[:, order], window.start, step, share)[..., np.argsort(order)]
                yield from _fills(take, window, matrix, own, curves, options.raw)


def _fills(take: Take, window: Window, matrix: Matrix, gaps: list[Gap], curves: Floats, raw: bool) -> Iterator[Fill]:
    routes = [matrix.path(take.index(gaps[0].track), curve) for curve in curves]
    for gap in gaps:
        likeliest, *others = (window.values(take, gap, route, raw=raw) for route in routes)
        yield Fill(gap, likeliest, hypotheses=np.array(others, np.float32) if others else None)


METHOD = Method(
    "primitives",
    "Primitives",
    "Covers the gap with shapes that the track shows elsewhere, and shows the alternatives. For repeated motion.",
    run,
    Options,
)
