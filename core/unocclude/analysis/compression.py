"""Compresses a take with DynaMMo's schemes, and measures how much each setting would save and lose."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from unocclude.data.errors import FileError, UnoccludeError
from unocclude.data.reading import Reading
from unocclude.data.take import Kind, Take, Track
from unocclude.data.vectors import DEGREES_PER_QUATERNION_DISTANCE, distance, to_vectors
from unocclude.io.atomic import write_atomically
from unocclude.io.formats import compressed
from unocclude.io.formats.compressed import SUFFIX, Block
from unocclude.numerics.arrays import Floats, fill_linear, spaced_indices
from unocclude.papers.dynammo.compression import SCHEMES, Compressor
from unocclude.runtime.progress import Progress

# All set by hand.
_MIN_FRAMES = 8  # a shorter take is refused
_MAX_HIDDEN = 100  # the most hidden variables that a setting may ask for
_MAX_BLOCK_FRAMES = 1000  # each block gets a model of its own
_UNIT_SHARE = 0.1  # the models see each track in units of this share of its `_natural_scale`

# The settings that `trade_offs` tries by default, and on how many blocks. Set by hand.
_TRIED_HIDDEN = (4, 8, 16, 32)
_TRIED_EVERY = (2, 4, 8, 16, 32, 64)
_TRIED_BLOCKS = 2


class CompressionSetting(NamedTuple):
    scheme: str = "svd"  # one of `SCHEMES`; this has the least error for its ratio on motion (docs/papers.md)
    hidden: int = 32  # the number of hidden variables
    every: int = 4  # frames for each stored state, on average


class TradeOff(NamedTuple):
    """What one setting saves and loses."""

    setting: CompressionSetting
    ratio: float  # numbers in the take over numbers stored, as the DynaMMo paper counts
    error: float  # root mean square distance or angle
    worst: float  # the largest error of any sample


@dataclass(frozen=True)
class Compressed:
    """A compressed take. Its errors are those of the commonest kind of track."""

    data: bytes  # the file's content
    ratio: float  # as in `TradeOff`
    error: float  # root mean square distance or angle
    worst: float  # the largest error of any sample
    unit: str  # of both errors

    @property
    def loss(self) -> str:
        """The errors in words.

        >>> Compressed(b"", ratio=12.0, error=1.234, worst=9.87, unit="mm").loss
        '1.23 mm root mean square, 9.87 mm at worst'
        """
        suffix = self.unit if self.unit in ("", "°") else f" {self.unit}"
        return f"{self.error:.3g}{suffix} root mean square, {self.worst:.3g}{suffix} at worst"


class _TakeInBlocks:
    """The vectors of all tracks side by side, with gaps bridged, cut along time into `blocks` of (frames, columns).

    Degrees and lengths cannot be averaged together, so errors count only for the commonest kind of track.
    """

    def __init__(self, take: Take, progress: Progress) -> None:
        if take.frames < _MIN_FRAMES:
            raise UnoccludeError(f"{take.name} is too short to compress")
        vectors_by_track = [_complete_vectors(track) for track in progress.each(take.tracks)]
        column_counts = [vectors.shape[1] for vectors in vectors_by_track]
        self.blocks = np.array_split(np.hstack(vectors_by_track), math.ceil(take.frames / _MAX_BLOCK_FRAMES))
        track_scales = [_natural_scale(take, track) for track in take.tracks]
        self.column_scales = _UNIT_SHARE * np.repeat(track_scales, column_counts)
        self.channel_count = sum(len(track.axes) for track in take.tracks)

        [(self.scored_kind, _)] = Counter(track.kind for track in take.tracks).most_common(1)
        self._is_scored = np.array([track.kind is self.scored_kind for track in take.tracks])
        self._first_columns = np.cumsum(column_counts) - column_counts
        scored_track = next(track for track in take.tracks if track.kind is self.scored_kind)
        self.error_unit = take.unit_of(scored_track.name)

    def normalised(self, block: Floats) -> Floats:
        """The block centred, and scaled so that lengths, angles and series weigh alike."""
        dither = 1e-7 * np.sin(np.arange(block.size)).reshape(block.shape)  # so that a still block has a model too
        normalised: Floats = (block - block.mean(axis=0)) / self.column_scales + dither
        return normalised

    def squared_errors(self, residuals: Floats) -> Floats:
        """(frames, scored tracks), in `error_unit` squared, from the residuals of normalised blocks."""
        unit_factor = DEGREES_PER_QUATERNION_DISTANCE if self.scored_kind is Kind.ROTATION else 1.0
        by_column = (unit_factor * residuals * self.column_scales) ** 2
        by_track: Floats = np.add.reduceat(by_column, self._first_columns, axis=1)
        return by_track[:, self._is_scored]


def _complete_vectors(track: Track) -> Floats:
    """(frames, dimensions) without NaN. A track that is never seen is zero, or the identity rotation."""
    vectors = fill_linear(to_vectors(track))
    if track.kind is Kind.ROTATION and not track.seen.any():
        vectors[:, 3:] = 1  # a quaternion's scalar part; a hinge has none
    return vectors


def _natural_scale(take: Take, track: Track) -> float:
    """A distance between the track's vectors that counts as large."""
    if track.kind is Kind.ROTATION:
        return 1.0
    if track.kind is Kind.SERIES:
        return track.spread or 1.0
    return take.size


def trade_offs(
    take: Take,
    progress: Progress,
    tried_hidden: Sequence[int] = _TRIED_HIDDEN,
    tried_every: Sequence[int] = _TRIED_EVERY,
) -> tuple[list[TradeOff], str]:
    """The settings worth choosing from, by rising ratio, and the unit of their errors.

    A setting is left out if another of its scheme has less error at no lower a ratio. The figures are estimates from
    the take's first and last blocks.
    """
    source = _TakeInBlocks(take, progress.part(0, 0))
    blocks = [source.normalised(source.blocks[index]) for index in spaced_indices(len(source.blocks), _TRIED_BLOCKS)]
    frame_count = sum(len(block) for block in blocks)
    points = []
    for hidden, hidden_progress in progress.split(tried_hidden):
        compressors = [Compressor(block, hidden, hidden_progress.part(0, 0)) for block in blocks]
        for scheme, every in hidden_progress.each(list(product(SCHEMES, tried_every))):
            codes = [compressor.code(scheme, every) for compressor in compressors]
            residuals = [code.decode() - block for code, block in zip(codes, blocks, strict=True)]
            squared_errors = source.squared_errors(np.concatenate(residuals))
            error = math.sqrt(squared_errors.mean())
            worst = math.sqrt(squared_errors.max())
            ratio = frame_count * source.channel_count / sum(code.size(scheme) for code in codes)
            points.append(TradeOff(CompressionSetting(scheme, hidden, every), ratio, error, worst))
    best_points = [point for point in points if not _is_dominated(point, points)]
    return sorted(best_points, key=lambda point: point.ratio), source.error_unit


def _is_dominated(point: TradeOff, points: Sequence[TradeOff]) -> bool:
    same_scheme = (other for other in points if other.setting.scheme == point.setting.scheme)
    return any(other.ratio >= point.ratio and other.error < point.error for other in same_scheme)


def compress(take: Take, setting: CompressionSetting, progress: Progress) -> Compressed:
    """The take compressed with this setting. Gaps stay gaps. The errors are measured by reading the result back."""
    if setting.scheme not in SCHEMES or not 1 <= setting.hidden <= _MAX_HIDDEN or setting.every < 1:
        raise UnoccludeError(
            f"a scheme is one of {', '.join(SCHEMES)}, with 1 to {_MAX_HIDDEN} hidden variables, every 1 or more frames"
        )
    source = _TakeInBlocks(take, progress.part(0, 0))
    coded_blocks = []
    for block, block_progress in progress.part(0, 0.85).split(source.blocks):
        compressor = Compressor(source.normalised(block), setting.hidden, block_progress)
        code = compressor.code(setting.scheme, setting.every)
        coded_blocks.append(Block(code, block.mean(axis=0), source.column_scales))
    ratio = take.frames * source.channel_count / sum(block.code.size(setting.scheme) for block in coded_blocks)

    # The file states its own loss, so it is packed twice: to measure that, and then with it.
    decoded = compressed.read(compressed.pack(take, coded_blocks, ""), Reading(), progress.part(0.85, 1))
    errors = _sample_errors(take, decoded, source.scored_kind)
    result = Compressed(b"", ratio, float(np.sqrt((errors**2).mean())), float(errors.max()), source.error_unit)
    return replace(result, data=compressed.pack(take, coded_blocks, result.loss))


def _sample_errors(original: Take, decoded: Take, kind: Kind) -> Floats:
    """The distance or angle between the two takes, for each sample that is present on a track of this kind."""
    errors: list[Floats] = [np.zeros(1)]  # so that a take with no such sample has an error of zero
    for track, decoded_track in zip(original.tracks, decoded.tracks, strict=True):
        if track.kind is kind:
            errors.append(distance(track, track.values, decoded_track.values)[track.seen])
    return np.concatenate(errors)


def write_compressed(take: Take, setting: CompressionSetting, path: Path, progress: Progress) -> Compressed:
    """Compresses the take, and writes it to `path`, whose name must end in `SUFFIX`."""
    if path.suffix.lower() != SUFFIX:
        raise FileError(path, f"a compressed take's name must end in {SUFFIX}")
    result = compress(take, setting, progress)
    write_atomically(path, result.data)
    return result
