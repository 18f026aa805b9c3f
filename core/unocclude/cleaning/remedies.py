"""The edit that mends a suspect."""

from collections.abc import Sequence

import numpy as np

from unocclude.cleaning.suspects import Suspect
from unocclude.data.edits import Edit, commit, difference_edit, mark, overwrite_edit, swap_edit
from unocclude.data.errors import counted
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.filling.methods import METHODS
from unocclude.filling.runner import run_method
from unocclude.numerics.arrays import runs
from unocclude.numerics.progress import Progress

_NAMES = {"swap": "Swap back", "edge": "Trim the edge", "wrap": "Unwrap", "calibration": "Replace by the next frame"}


def remedy_name(suspect: Suspect) -> str:
    return _NAMES.get(suspect.kind, "Cut and refill")


def faults(suspects: Sequence[Suspect]) -> list[Suspect]:
    """What Fix all mends. A calibration pose is there on purpose."""
    return [suspect for suspect in suspects if suspect.kind != "calibration"]


def cut_out(take: Take, suspects: Sequence[Suspect]) -> tuple[Take, list[Gap]]:
    """The take with swaps and wraps put right and all other suspects missing; and the spans to fill again."""
    mended = swap_edit(take, [(each.gap, each.partner) for each in suspects if each.partner]).apply(take)
    if any(each.kind == "calibration" for each in suspects):
        firsts = [(Gap(track.name, 0, 1), track.held[1:2]) for track in mended.tracks]
        mended = overwrite_edit(mended, "", firsts).apply(mended)
    mended = mark(mended, [each.gap for each in suspects if each.is_cut_out])
    for name in dict.fromkeys(each.gap.track for each in suspects if each.kind == "wrap"):
        track, values = mended[name], mended[name].values.copy()
        values[track.seen] = np.unwrap(values[track.seen], period=360, axis=0)
        moved = [Gap(name, start, stop) for start, stop in runs(abs(values - track.values).max(1) > 1)]
        mended = overwrite_edit(mended, "", [(span, values[span.frames]) for span in moved]).apply(mended)
    return mended, [each.gap for each in suspects if each.kind not in _NAMES]


def mend_edit(take: Take, suspects: Sequence[Suspect], progress: Progress) -> Edit:
    """One edit for all of them. What is cut out is filled again by Auto."""
    mended, cut = cut_out(take, suspects)
    mended = commit(mended, run_method(METHODS["auto"], mended, cut, {}, progress).fills)
    one = f"{remedy_name(suspects[0])}: {' and '.join(suspects[0].tracks)}" if suspects else ""
    return difference_edit(take, mended, one if len(suspects) == 1 else f"Fix {counted(len(suspects), 'suspect')}")
