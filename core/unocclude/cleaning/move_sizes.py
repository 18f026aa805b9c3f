"""How far a filter moves the samples, which is often too little to see in a curve."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from unocclude.data.edits.edit import Edit
from unocclude.data.take import Take
from unocclude.data.vectors import distance
from unocclude.data.wording import amount
from unocclude.numerics.arrays import Floats
from unocclude.runtime.progress import Progress


def with_move_sizes(take: Take, edit: Edit, progress: Progress) -> Edit:
    """The edit, with the mean and the largest move of its samples added to its label, for lengths and for angles."""
    moves_by_unit: dict[str, list[Floats]] = defaultdict(list)
    for patch in progress.each(edit.patches):
        name = patch.span.track
        moves_by_unit[take.unit_of(name)].append(distance(take[name], patch.before.values, patch.after.values))

    label = edit.label
    for unit, pieces in moves_by_unit.items():
        moves = np.concatenate(pieces)
        label += f", by {amount(float(moves.mean()), unit)} (at most {amount(float(moves.max()), unit)})"
    return replace(edit, label=label)
