"""Motion primitives: a gap is covered by shapes that the track shows elsewhere.

Each channel is drawn as an image of value by time, which `papers/primitives/nmf.py` explains as a sum of shifted
primitives. The fill is the likeliest path through that sum, and its hypotheses are random paths through it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from unocclude.data.fills import Fill, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.filling.matrix import TrackMatrix
from unocclude.filling.method import Method, Outcome
from unocclude.filling.options import option
from unocclude.filling.windows import TOO_FEW_SAMPLES, ModelOptions, ModelWindow, windows_around
from unocclude.numerics.arrays import Floats, Mask, fill_linear, present, runs
from unocclude.numerics.smoothing import gaussian_smooth
from unocclude.papers.primitives.nmf import Factorisation, Penalties, first_primitives
from unocclude.papers.primitives.trajectory_grid import ValueAxis, trace_paths
from unocclude.runtime.progress import Progress

# The image of a channel, as in the experiments of Vollmer et al. (section 4).
IMAGE_ROWS = 50
COLUMNS_A_SECOND = 30

# The size of a primitive, in cells of that image.
PRIMITIVE_WIDTH = 30  # as in the paper's experiments on sine curves
PRIMITIVE_HEIGHT = 39  # set by hand; the paper's are as high as the image

# The rest are set by hand.
_LEAST_WINDOW_COLUMNS = 8  # a short window gets finer columns, to have this many
_MOST_GAP_COLUMNS = 14  # a primitive must reach across a gap and see both sides, so a long gap gets coarser columns
_SMOOTHING_COLUMNS = 0.8  # the deviation of the Gaussian that rounds a path's corners between columns
_HYPOTHESES = 48  # how many alternative paths a fill comes with
_MOST_GAPS_WITH_HYPOTHESES = 50  # when more gaps are filled at once, they come with none


@dataclass(frozen=True)
class Options(ModelOptions):
    """The options of the primitives fill."""

    count: int = option(5, "Primitives", "How many shapes are learnt for each track.", least=1, most=20)
    sparsity: float = option(0.5, "Sparsity λ", "Higher uses fewer activations.", most=10)
    competition: float = option(0.3, "Competition μ", "Higher keeps activations further apart.", most=100)
    iterations: int = option(
        20, "Iterations", "Rounds of learning; half as many after a warm start.", least=2, most=500
    )


class _Series(NamedTuple):
    """A track at one resolution in time. The gaps of a window that share one are filled from one factorisation."""

    track: int  # its index in the take
    step: int  # frames to a column


class _Learner:
    """Fits window after window. A series' primitives and activations start from those of its previous window."""

    def __init__(self, options: Options, hypotheses: int) -> None:
        self._options = options
        self._hypotheses = hypotheses
        self._warm_starts: dict[_Series, tuple[int, Factorisation]] = {}  # with the frame of its first column

    def curves(self, series: _Series, values: Floats, start: int, progress: Progress) -> Floats:
        """Curves (1 + hypotheses, frames, channels) through the gaps of `values` (frames, channels), likeliest first.

        `start` is the take's frame for the first row of `values`.
        """
        rng = np.random.default_rng(0)
        column_frames = np.arange(-start % series.step, len(values), series.step)  # the same grid in every window
        columns = values[column_frames]
        if present(columns).sum() < 2:  # the grid misses the few samples that there are
            columns = fill_linear(values)[column_frames]
        scales = [ValueAxis.of(channel, IMAGE_ROWS) for channel in columns.T]
        images = np.stack([scale.image(channel) for scale, channel in zip(scales, columns.T, strict=True)])
        model = self._fit(series, images, ~np.isnan(columns.T), start + column_frames[0], rng, progress)
        column_curves = self._paths_through_gaps(columns, scales, model.reconstruction(), rng)

        curves = np.full((len(values), len(column_curves), values.shape[1]), np.nan)
        curves[column_frames] = column_curves.swapaxes(0, 1)
        return gaussian_smooth(fill_linear(curves), _SMOOTHING_COLUMNS * series.step).swapaxes(0, 1)

    def _fit(
        self, series: _Series, images: Floats, seen: Mask, first_frame: int, rng: Generator, progress: Progress
    ) -> Factorisation:
        """The factorisation of `images` (channels, rows, columns), whose first column is on `first_frame`."""
        options = self._options
        penalties = Penalties(options.sparsity, options.competition)
        if series in self._warm_starts:
            previous_frame, previous = self._warm_starts[series]
            model = Factorisation(images, seen, previous.primitives, penalties, rng)
            model.continue_from(previous, (first_frame - previous_frame) // series.step)
            iterations = options.iterations // 2
        else:
            primitives = first_primitives(images, options.count, PRIMITIVE_HEIGHT, PRIMITIVE_WIDTH, rng)
            model = Factorisation(images, seen, primitives, penalties, rng)
            iterations = options.iterations
        model.fit(iterations, progress, learn=True)
        self._warm_starts[series] = first_frame, model
        return model

    def _paths_through_gaps(
        self, columns: Floats, scales: list[ValueAxis], densities: Floats, rng: Generator
    ) -> Floats:
        """Copies (1 + hypotheses, columns, channels) of `columns`, each with its gaps filled by a different path.

        `densities` (channels, rows, columns) are the reconstructed images that the paths run through.
        """
        curves = np.repeat(columns[None], 1 + self._hypotheses, axis=0)
        for channel, (scale, density) in enumerate(zip(scales, densities, strict=True)):
            rows = scale.row(columns[:, channel])
            for start, stop in runs(~present(columns)):
                row_before = rows[start - 1] if start > 0 else np.nan
                row_after = rows[stop] if stop < len(rows) else np.nan
                path_rows = trace_paths(density[:, start:stop], row_before, row_after, self._hypotheses, rng)
                curves[:, start:stop, channel] = scale.value(path_rows)
        return curves


def run(take: Take, gaps: Sequence[Gap], options: Options, progress: Progress) -> Iterator[Outcome]:
    """Fill each gap from primitives that are learnt on its track alone, in the window around it."""
    learner = _Learner(options, _HYPOTHESES if len(gaps) <= _MOST_GAPS_WITH_HYPOTHESES else 0)
    for window, window_progress in progress.split(windows_around(take, gaps, options.context, progress)):
        matrix = window.matrix(take, window.stop - window.start)
        gaps_by_series = defaultdict(list)
        for gap in window.gaps:
            series = _Series(take.index(gap.track), _frames_per_column(take, window, gap))
            gaps_by_series[series].append(gap)

        for (series, series_gaps), series_progress in window_progress.split(list(gaps_by_series.items())):
            if matrix is None or series.track not in matrix.columns:
                yield from (Unfilled(gap, TOO_FEW_SAMPLES) for gap in series_gaps)
                continue
            track_paths = _track_paths(learner, matrix, series, window.start, series_progress)
            for gap in series_gaps:
                likeliest, *others = (window.gap_values(take, gap, path, raw=options.raw) for path in track_paths)
                yield Fill(gap, likeliest, hypotheses=np.array(others, np.float32) if others else None)


def _frames_per_column(take: Take, window: ModelWindow, gap: Gap) -> int:
    """The resolution in time at which this gap is filled."""
    usual_step = round(take.rate / COLUMNS_A_SECOND)
    step = max(1, min(usual_step, (window.stop - window.start) // _LEAST_WINDOW_COLUMNS))
    while gap.length > step * _MOST_GAP_COLUMNS:
        step *= 2
    return step


def _track_paths(
    learner: _Learner, matrix: TrackMatrix, series: _Series, start: int, progress: Progress
) -> list[Floats]:
    """Paths (frames, channels) of the series' track over the window that begins on frame `start`, likeliest first."""
    values = matrix.data[:, matrix.columns[series.track]]
    # The channels are fitted in order of their deviation, so that the random start does not depend on the take's axes.
    order = np.argsort(np.nanstd(values, axis=0))
    curves = learner.curves(series, values[:, order], start, progress)[..., np.argsort(order)]
    return [matrix.path(series.track, curve) for curve in curves]


METHOD = Method(
    "primitives",
    "Primitives",
    "Covers the gap with shapes that the track shows elsewhere, and shows the alternatives. For repeated motion.",
    run,
    Options,
)
