"""Motion primitives: the shapes that a channel repeats, what they predict, and a classifier on when they are active.

From Vollmer, Hellbach, Eggert and Gross, "Sparse coding of human motion trajectories with non-negative matrix
factorization". A curve is drawn as an image, with a row for each value and a column for each moment, and
`papers.primitives.nmf` explains that image as a sum of shifted primitives.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from unocclude.analysis.poses import Poses
from unocclude.analysis.recognition import Example, shared_poses
from unocclude.analysis.segments import Segment
from unocclude.body.groups import performers
from unocclude.data.errors import UnoccludeError
from unocclude.data.take import Kind, Take
from unocclude.filling.matrix import TrackMatrix
from unocclude.filling.methods.primitives import COLUMNS_A_SECOND, IMAGE_ROWS, PRIMITIVE_HEIGHT, PRIMITIVE_WIDTH
from unocclude.numerics.arrays import Floats, Ints
from unocclude.papers.primitives.nmf import Factorisation, Penalties, first_primitives
from unocclude.papers.primitives.trajectory_grid import ValueAxis, trace_paths
from unocclude.runtime.progress import Progress

# All numbers in this file are set by hand. benchmarks/papers/analyses.py measures the classifier's accuracy.
_PENALTIES = Penalties(sparsity=0.5, competition=1.0)
_ACTIVE_THRESHOLD = 0.3  # Θ of section 4.6: a primitive is active where its activation, summed over rows, is higher
_INFERENCE_ITERATIONS = 30  # to find the activations of primitives that are already learnt

# Learning a channel's primitives.
_MAX_COLUMNS = 900  # about half a minute
_MIN_SAMPLES = 20  # a channel with fewer is refused
_MIN_BODY_MARKERS = 4  # for a smaller performer, the body's frame is fitted to all of the take's markers
_LEARNING_ITERATIONS = 50

# Predicting.
HORIZON_COLUMNS = 12  # columns that are predicted: about 0.4 s
_PAST_COLUMNS = 60  # that the prediction is made from: about 2 s
_MIN_PAST_COLUMNS = 4  # a prediction starts no earlier than this
_RANDOM_PATHS = 6  # drawn from the prediction, beside the likeliest path

# The classifier's images and primitives.
_CLIP_CHANNELS = 3  # principal components of the pose, each with primitives of its own
_CLIP_COLUMNS = 50  # every clip is stretched to this length
_CLIP_ROWS = 24  # the height of an image, and of a primitive
_CLIP_PRIMITIVE_WIDTH = 20  # in columns
_CLIP_PRIMITIVE_COUNT = 6  # for each channel
_MAX_TRAINING_CLIPS = 40  # the primitives are learnt from the first so many examples
_CLIP_LEARNING_ITERATIONS = 40

# The classifier's model of activation times.
_MAX_MIXTURE_COMPONENTS = 3  # R of section 4.6
_TIMES_PER_COMPONENT = 2  # each component needs this many distinct activation times
_VARIANCE_FLOOR = 16  # columns squared, added to each component's variance
_PSEUDO_COUNT = 0.3  # added to each primitive's number of activations, so that no frequency is zero
_UNIFORM_SHARE = 0.2  # of each density, so that one activation at an unusual time cannot rule a label out

_ActivationTimes = list[Ints]  # for each primitive, the columns in which it is active


class ChannelPrediction(NamedTuple):
    """How a channel may go on for `HORIZON_COLUMNS` columns."""

    first_column: int  # the index into `Gallery.frames` at which it starts
    density: Floats  # (rows, HORIZON), with a maximum of 1 in each column
    paths: Floats  # (paths, HORIZON) in the channel's unit, the likeliest first


@dataclass(frozen=True)
class ChannelPrimitives:
    """The primitives of one channel. A marker's channel is in its body's frame, where its motion repeats."""

    frames: Ints  # (columns,): the take's frame for each column of the channel's image
    values: Floats  # (columns,): the channel on those frames, NaN where missing
    scale: ValueAxis  # between values and rows of the image
    primitives: Floats  # (primitives, height, width), the most used first
    activations: Floats  # (primitives, columns), at each primitive's middle

    @property
    def active_frames(self) -> list[list[int]]:
        """For each primitive, the take's frames on which it is active."""
        return [self.frames[activation > _ACTIVE_THRESHOLD].tolist() for activation in self.activations]

    def predict(self, frame: int, progress: Progress) -> ChannelPrediction:
        """How the channel goes on from this frame of the take, judged only by what precedes it."""
        rng = np.random.default_rng(0)
        first_column = int(np.clip(np.searchsorted(self.frames, frame), _MIN_PAST_COLUMNS, len(self.frames)))
        past = self.values[max(0, first_column - _PAST_COLUMNS) : first_column]
        curve = np.r_[past, np.full(HORIZON_COLUMNS, np.nan)]
        model = Factorisation(self.scale.image(curve)[None], ~np.isnan(curve)[None], self.primitives, _PENALTIES, rng)
        model.fit(_INFERENCE_ITERATIONS, progress, learn=False)
        density = model.reconstruction()[0, :, -HORIZON_COLUMNS:]

        last_known_row = float(self.scale.row(past)[-1])
        path_rows = trace_paths(density, last_known_row, np.nan, _RANDOM_PATHS, rng)
        return ChannelPrediction(first_column, density / (density.max(axis=0) + 1e-30), self.scale.value(path_rows))


def learn_primitives(
    take: Take, name: str, channel: int, around: int, progress: Progress, count: int = 6
) -> ChannelPrimitives:
    """Learns `count` primitives of one channel of the named track, from up to half a minute about frame `around`."""
    frames = _frames_to_learn_from(take, around)
    values = take[name].values[frames, channel]
    if (~np.isnan(values)).sum() < _MIN_SAMPLES:
        raise UnoccludeError(f"{name} has too few measured samples to learn primitives from")
    if take[name].kind is Kind.MARKER:
        values = _marker_in_body_frame(take, take.index(name), frames)[:, channel]

    rng = np.random.default_rng(0)
    scale = ValueAxis.of(values, IMAGE_ROWS)
    images = scale.image(values)[None]
    initial_primitives = first_primitives(images, count, PRIMITIVE_HEIGHT, PRIMITIVE_WIDTH, rng)
    model = Factorisation(images, ~np.isnan(values)[None], initial_primitives, _PENALTIES, rng)
    model.fit(_LEARNING_ITERATIONS, progress, learn=True)
    activations = _activations_over_time(model)[0, :, : len(frames)]
    most_used_first = np.argsort(-activations.sum(axis=1))
    return ChannelPrimitives(frames, values, scale, model.primitives[most_used_first], activations[most_used_first])


def _frames_to_learn_from(take: Take, middle: int) -> Ints:
    """One frame for each column of the image, centred on `middle` as far as the take's ends allow."""
    step = max(1, round(take.rate / COLUMNS_A_SECOND))
    frame_count = step * _MAX_COLUMNS
    start = min(middle - frame_count // 2, take.frames - frame_count)
    start = max(start, int(take.has_calibration_frame))
    return np.arange(start, take.frames, step)[:_MAX_COLUMNS]


def _marker_in_body_frame(take: Take, marker: int, frames: Ints) -> Floats:
    """(frames, dimensions) of the track with this index, without its performer's travel and heading."""
    body_tracks = next(tracks for tracks in performers(take) if marker in tracks)
    if len(body_tracks) < _MIN_BODY_MARKERS:
        body_tracks = take.of_kind(Kind.MARKER)
    seen_tracks = [index for index in body_tracks if take.tracks[index].seen[frames].any()]
    matrix = TrackMatrix(take, seen_tracks, frames)
    path: Floats = matrix.data[:, matrix.columns[marker]]
    return path


def _activations_over_time(model: Factorisation) -> Floats:
    """(images, primitives, columns): summed over rows, and moved from each primitive's left edge to its middle."""
    primitive_width = model.primitives.shape[2]
    activations: Floats = np.roll(model.activations.sum(axis=2), primitive_width // 2, axis=2)
    return activations


def classify(take: Take, clips: Sequence[Segment], examples: Sequence[Example], progress: Progress) -> list[Segment]:
    """The take's `clips`, each with the likeliest of the examples' labels, and that label's probability as similarity.

    This is the paper's section 4.6: for each label and primitive, a Gaussian mixture over the times at which it is
    active. The paper picks one coordinate by eye; here the examples' first principal components stand in for it.
    """
    take_poses, example_poses = shared_poses(take, examples, progress.part(0, 0.1))
    progress = progress.part(0.1, 1)
    axes = _principal_axes(example_poses)
    example_curves = [poses.rows @ axes for poses in example_poses]
    clip_curves = [_rows_of_clip(take_poses, clip) @ axes for clip in clips]
    times = _activation_times(example_curves + clip_curves, len(examples), progress)

    times_by_label: dict[str, list[_ActivationTimes]] = {}
    for example, activation_times in zip(examples, times, strict=False):
        times_by_label.setdefault(example.label, []).append(activation_times)
    log_likelihoods = [_log_likelihoods(times[len(examples) :], own, progress) for own in times_by_label.values()]
    probabilities = scipy.special.softmax(log_likelihoods, axis=0).T  # (clips, labels)
    return [
        clip._replace(label=list(times_by_label)[own.argmax()], similarity=float(own.max()))
        for clip, own in zip(clips, probabilities, strict=True)
    ]


def _principal_axes(example_poses: Sequence[Poses]) -> Floats:
    """(coordinates, channels): the directions in which the examples move most, each about its own mean pose."""
    centred = np.vstack([poses.rows - poses.rows.mean(axis=0) for poses in example_poses])
    return np.linalg.svd(centred, full_matrices=False).Vh[:_CLIP_CHANNELS].T


def _rows_of_clip(poses: Poses, clip: Segment) -> Floats:
    """(poses, coordinates) within the clip. There are at least two, so that they make a curve."""
    start, stop = np.searchsorted(poses.frames, [clip.start, clip.stop])
    return poses.rows[min(start, len(poses.rows) - 2) : max(stop, start + 2)]


def _activation_times(curves: Sequence[Floats], example_count: int, progress: Progress) -> list[_ActivationTimes]:
    """For each of `curves` (poses, channels), when the primitives of all its channels are active.

    The first `example_count` curves are the examples, from which the primitives are learnt.
    """
    rng = np.random.default_rng(0)
    training = slice(min(example_count, _MAX_TRAINING_CLIPS))
    seen = np.ones((len(curves), _CLIP_COLUMNS), bool)
    times_by_curve: list[_ActivationTimes] = [[] for _ in curves]
    for channel, channel_progress in progress.split(range(curves[0].shape[1])):
        images = np.stack([_clip_image(curve[:, channel]) for curve in curves])
        initial = first_primitives(images[training], _CLIP_PRIMITIVE_COUNT, _CLIP_ROWS, _CLIP_PRIMITIVE_WIDTH, rng)
        learnt = Factorisation(images[training], seen[training], initial, _PENALTIES, rng)
        learnt.fit(_CLIP_LEARNING_ITERATIONS, channel_progress.part(0, 0.6), learn=True)
        model = Factorisation(images, seen, learnt.primitives, _PENALTIES, rng)
        model.fit(_INFERENCE_ITERATIONS, channel_progress.part(0.6, 1), learn=False)
        for times, activations in zip(times_by_curve, _activations_over_time(model), strict=True):
            times.extend(np.flatnonzero(activation > _ACTIVE_THRESHOLD) for activation in activations)
    return times_by_curve


def _clip_image(values: Floats) -> Floats:
    """(rows, columns): the curve drawn so that it fills the image, whatever its length and range."""
    resampled = np.interp(np.linspace(0, 1, _CLIP_COLUMNS), np.linspace(0, 1, len(values)), values)
    return ValueAxis.of(resampled, _CLIP_ROWS).image(resampled)


def _log_likelihoods(
    clips: Sequence[_ActivationTimes], examples: Sequence[_ActivationTimes], progress: Progress
) -> Floats:
    """(clips,): how likely each clip's activation times are, under a model of the examples of one label.

    For each primitive that is a Gaussian mixture, or a uniform density if its times are too few.
    """
    from sklearn.mixture import GaussianMixture

    pooled_times = [np.concatenate(primitive_times) for primitive_times in zip(*examples, strict=True)]
    total_count = sum(len(times) for times in pooled_times) + _PSEUDO_COUNT * len(pooled_times)
    last_time = max((times.max(initial=0) for clip in clips for times in clip), default=0)
    columns = np.arange(last_time + 1, dtype=float)[:, None]  # of integers, scikit-learn would round the densities
    log_likelihoods = np.zeros(len(clips))
    for primitive, training_times in enumerate(pooled_times):
        progress.check()
        frequency = (len(training_times) + _PSEUDO_COUNT) / total_count  # the paper's w
        components = min(_MAX_MIXTURE_COMPONENTS, len(np.unique(training_times)) // _TIMES_PER_COMPONENT)
        density = np.full(len(columns), 1 / _CLIP_COLUMNS)
        if components:
            mixture = GaussianMixture(components, reg_covar=_VARIANCE_FLOOR, random_state=0)
            log_density = mixture.fit(training_times[:, None]).score_samples(columns)
            density = (1 - _UNIFORM_SHARE) * np.exp(log_density) + _UNIFORM_SHARE * density
        log_likelihoods += [np.log(frequency * density[clip[primitive]]).sum() for clip in clips]
    return log_likelihoods
