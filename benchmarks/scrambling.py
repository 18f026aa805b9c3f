"""Raw takes with a known truth: markers come back from their gaps without a name, among ghosts."""

from dataclasses import replace

import numpy as np

from unocclude import Take, Track
from unocclude.data.take import Kind
from unocclude.numerics.arrays import runs

# Set by hand.
_GHOSTS_PER_SECOND = 2
_GHOST_SECONDS = (0.02, 0.15)
_GHOST_DISTANCES = (0.04, 0.12)  # from a marker, in sizes of the take


def scrambled(take: Take, hidden: np.ndarray, nameless_share: float, rng: np.random.Generator) -> Take:
    """The take without the `hidden` (frames, markers) samples. This share of the pieces between them is unlabelled.

    Unless the share is 1, each marker keeps the name of its longest piece. An unlabelled track holds pieces of many.
    """
    named = []
    pieces = _ghosts(take, rng)
    for track, track_hidden in zip(take.tracks, hidden.T, strict=True):
        values = np.where(track_hidden[:, None], np.nan, track.values)
        spans = sorted(runs(track.seen & ~track_hidden), key=lambda span: span[0] - span[1])
        for start, stop in spans if nameless_share == 1 else spans[1:]:
            if rng.random() < nameless_share:
                pieces.append((start, track.values[start:stop]))
                values[start:stop] = np.nan
        if nameless_share < 1:
            named.append(Track.measured(track.name, Kind.MARKER, "XYZ", values))

    columns = []
    for start, path in sorted((pieces[index] for index in rng.permutation(len(pieces))), key=lambda piece: piece[0]):
        free = [column for column in columns if np.isnan(column[max(0, start - 1) : start + len(path)]).all()]
        if not free:
            free = [np.full((take.frames, 3), np.nan)]
            columns += free
        free[rng.integers(len(free))][start : start + len(path)] = path
    unlabelled = [Track.measured(f"*{number}", Kind.MARKER, "XYZ", column) for number, column in enumerate(columns, 1)]
    return replace(take, tracks=(*named, *unlabelled), source=None)


def right_and_wrong(truth: Take, hidden: np.ndarray, raw: Take, labelled: Take) -> tuple[float, float]:
    """The samples that got their own name, and those that got another's, as shares of the markers' unlabelled ones."""
    named_before = sum(track.seen.sum() for track in raw.tracks if track.is_labelled)
    named = [track for track in labelled.tracks if track.is_labelled]
    right = sum((track.values == truth[track.name].values).all(1).sum() for track in named)
    wrong = sum(track.seen.sum() for track in named) - right
    nameless = (~hidden).sum() - named_before
    return (right - named_before) / nameless, wrong / nameless


def _ghosts(take: Take, rng: np.random.Generator) -> list[tuple[int, np.ndarray]]:
    """Brief reflections beside a marker, each as its first frame and its path."""
    ghosts = []
    for start in rng.integers(take.frames, size=round(_GHOSTS_PER_SECOND * take.frames / take.rate)):
        direction = rng.normal(size=3)
        offset = direction / np.linalg.norm(direction) * rng.uniform(*_GHOST_DISTANCES) * take.size
        stop = start + 1 + round(rng.uniform(*_GHOST_SECONDS) * take.rate)
        ghosts.append((start, take.tracks[rng.integers(len(take.tracks))].values[start:stop] + offset))
    return ghosts
