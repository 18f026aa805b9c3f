"""Compressing a take, and what each setting would cost."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from unocclude.data.errors import FileError, UnoccludeError
from unocclude.data.reading import Reading
from unocclude.data.take import Kind, Take
from unocclude.data.vectors import distance, to_vectors
from unocclude.io.atomic import write_atomically
from unocclude.io.formats import compressed
from unocclude.io.formats.compressed import SUFFIX, Block
from unocclude.numerics.arrays import Floats, bridged, spaced
from unocclude.numerics.compression import SCHEMES, Compressor
from unocclude.numerics.progress import Progress

_BLOCK_FRAMES = 1000
_HIDDEN, _EVERY = (4, 8, 16, 32), (2, 4, 8, 16, 32, 64)


class CompressionSetting(NamedTuple):
    scheme: str = "optimal"
    hidden: int = 32
    every: int = 4  # frames to a stored state, on average


class TradeOff(NamedTuple):
    setting: CompressionSetting
    ratio: float  # numbers in the take over numbers stored, as the paper counts
    error: float  # root mean square distance or angle


@dataclass(frozen=True)
class Compressed:
    data: bytes
    ratio: float
    error: float
    worst: float
    unit: str

    @property
    def loss(self) -> str:
        return _loss(self.error, self.worst, self.unit)


class _Table:
    """The take's vectors in blocks, scaled so that lengths, angles and series weigh alike."""

    def __init__(self, take: Take) -> None:
        if take.frames < 8:
            raise UnoccludeError(f"{take.name} is too short to compress")
        parts = [bridged(to_vectors(track)) for track in take.tracks]
        self.kind = Counter(track.kind for track in take.tracks).most_common(1)[0][0]
        scales, counted = [], []
        for track, part in zip(take.tracks, parts, strict=True):
            if track.kind is Kind.ROTATION and not track.seen.any():
                part[:, 3:] = 1
            scales += [{Kind.ROTATION: 1.0, Kind.SERIES: track.spread or 1.0}.get(track.kind, take.size)] * part.shape[
                1
            ]
            counted += [track.kind is self.kind] * part.shape[1]
        self.scale, self._counted = 0.1 * np.array(scales), np.array(counted)
        self._tracks = sum(track.kind is self.kind for track in take.tracks)
        self.unit = take.unit_of(next(track.name for track in take.tracks if track.kind is self.kind))
        self.channels = sum(len(track.axes) for track in take.tracks)
        self.blocks = np.array_split(np.hstack(parts), -(-take.frames // _BLOCK_FRAMES))

    def centred(self, block: Floats) -> Floats:
        noise = 1e-7 * np.sin(np.arange(block.size)).reshape(block.shape)  # so that a still block has a model too
        centred: Floats = (block - block.mean(0)) / self.scale + noise
        return centred

    def squared_error(self, miss: Floats) -> float:
        unit = np.degrees(2) if self.kind is Kind.ROTATION else 1.0
        return float(((unit * miss * self.scale)[:, self._counted] ** 2).sum() / self._tracks)


def trade_offs(take: Take, progress: Progress) -> tuple[list[TradeOff], str]:
    """For each scheme, the settings that no other of it beats on both ratio and error; judged on two blocks."""
    table = _Table(take)
    blocks = [table.centred(table.blocks[index]) for index in spaced(len(table.blocks), 2)]
    frames, points = sum(map(len, blocks)), []
    for hidden, part in progress.split(_HIDDEN):
        compressors = [Compressor(block, hidden, part.part(0, 0)) for block in blocks]
        for setting in part.each([CompressionSetting(scheme, hidden, every) for scheme in SCHEMES for every in _EVERY]):
            codes = [compressor.code(setting.scheme, setting.every) for compressor in compressors]
            squared = sum(table.squared_error(code.decode() - block) for code, block in zip(codes, blocks, strict=True))
            size = sum(code.size(setting.scheme) for code in codes)
            points.append(TradeOff(setting, frames * table.channels / size, float(np.sqrt(squared / frames))))
    return [point for point in sorted(points, key=lambda point: point.ratio) if not _beaten(point, points)], table.unit


def _beaten(point: TradeOff, others: Sequence[TradeOff]) -> bool:
    rivals = (other for other in others if other.setting.scheme == point.setting.scheme)
    return any(other.ratio >= point.ratio and other.error < point.error for other in rivals)


def compress(take: Take, setting: CompressionSetting, progress: Progress) -> Compressed:
    """The errors are measured by opening the result again. Gaps stay gaps."""
    if setting.scheme not in SCHEMES or not 1 <= setting.hidden <= 100 or setting.every < 1:
        raise UnoccludeError(
            f"a scheme is one of {', '.join(SCHEMES)}, with 1 to 100 hidden variables, every 1 or more frames"
        )
    table, blocks = _Table(take), []
    for block, part in progress.part(0, 0.85).split(table.blocks):
        code = Compressor(table.centred(block), setting.hidden, part).code(setting.scheme, setting.every)
        blocks.append(Block(code, block.mean(0), table.scale))
    back = compressed.read(compressed.pack(take, blocks, ""), Reading(), progress.part(0.85, 1))
    pairs = ((old, new) for old, new in zip(take.tracks, back.tracks, strict=True) if old.kind is table.kind)
    misses = np.concatenate([np.zeros(1), *(distance(old, old.values, new.values)[old.seen] for old, new in pairs)])
    error, worst = float(np.sqrt((misses**2).mean())), float(misses.max())
    ratio = take.frames * table.channels / sum(block.code.size(setting.scheme) for block in blocks)
    return Compressed(compressed.pack(take, blocks, _loss(error, worst, table.unit)), ratio, error, worst, table.unit)


def _loss(error: float, worst: float, unit: str) -> str:
    unit = unit if unit in ("", "°") else f" {unit}"
    return f"{error:.3g}{unit} root mean square, {worst:.3g}{unit} at worst"


def write_compressed(take: Take, setting: CompressionSetting, path: Path, progress: Progress) -> Compressed:
    if path.suffix.lower() != SUFFIX:
        raise FileError(path, f"a compressed take's name must end in {SUFFIX}")
    result = compress(take, setting, progress)
    write_atomically(path, result.data)
    return result
