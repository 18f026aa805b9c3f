"""Joining the pieces of a label that a file repeats."""

import numpy as np

from unocclude.data.edits.labels import Move
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take, repeated_label
from unocclude.filling.scope import MOST_OVERLAP
from unocclude.numerics.arrays import runs


def joining_moves(take: Take) -> list[Move]:
    """Moves that bring each piece to the first track of its label. Samples that would collide stay where they are."""
    markers = [take.tracks[index] for index in take.of_kind(Kind.MARKER)]
    occupied = {track.name: track.seen.copy() for track in markers if track.is_labelled and not track.mount}
    moves = []
    for track in markers:
        label = repeated_label(track.name)
        if label == track.name or label not in occupied or track.mount:
            continue
        overlap = np.sum(track.captured & occupied[label])
        if overlap and overlap >= MOST_OVERLAP * min(track.captured.sum(), occupied[label].sum()):
            continue
        moves += [Move(Gap(track.name, *ends), label) for ends in runs(track.captured & ~occupied[label])]
        occupied[label] |= track.captured
    return moves
