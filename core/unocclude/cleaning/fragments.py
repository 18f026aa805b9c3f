"""Whose is an unlabelled piece of a path?"""

from typing import NamedTuple

import numpy as np

from unocclude.data.edits import Edit, mark, swap_edit
from unocclude.data.errors import UnoccludeError
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.filling.methods import METHODS
from unocclude.filling.runner import run_method
from unocclude.numerics.arrays import length, runs
from unocclude.numerics.progress import Progress


class Owner(NamedTuple):
    distance: float  # from where Auto expects that marker
    track: str
    spans: list[Gap]  # of the fragment, on which that marker is missing

    def edit(self, take: Take) -> Edit:
        swap = swap_edit(take, [(span, self.track) for span in self.spans])
        return Edit(f"Give {self.spans[0].track} to {self.track}", swap.patches)


def piece_near(take: Take, name: str, frame: int) -> Gap:
    """The unbroken stretch of this track that is nearest to the frame."""
    pieces = runs(take[name].seen)
    if not pieces:
        raise UnoccludeError(f"{name} is never seen, so it has nothing to give.")
    return Gap(name, *min(pieces, key=lambda piece: max(piece[0] - frame, frame - piece[1] + 1, 0)))


def likely_owners(take: Take, piece: Gap, progress: Progress) -> list[Owner]:
    """The markers that are missing on most of its frames, the best match first."""
    blind, wanted = mark(take, [piece]), {}
    for track in take.tracks:
        if track.kind is Kind.MARKER and not track.is_absent and track.seen[piece.frames].mean() < 0.5:
            holes = track.gaps_within(piece.start, piece.stop)
            wanted[track.name] = [
                Gap(track.name, max(hole.start, piece.start), min(hole.stop, piece.stop)) for hole in holes
            ]
    fills = run_method(
        METHODS["auto"], blind, [span for spans in wanted.values() for span in spans], {}, progress
    ).fills
    owners = []
    for name, spans in wanted.items():
        misses = [
            length(fill.values - take[piece.track].values[fill.gap.frames]) for fill in fills if fill.gap.track == name
        ]
        if misses:
            owners.append(
                Owner(float(np.concatenate(misses).mean()), name, [span._replace(track=piece.track) for span in spans])
            )
    return sorted(owners)
