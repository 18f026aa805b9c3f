"""The edits that mend suspects."""

from collections.abc import Sequence

import numpy as np

from unocclude.cleaning.suspects import Suspect
from unocclude.data.edits import Edit, commit, difference_edit, mark, overwrite_edit, swap_edit
from unocclude.data.edits.stacking import split_edit_by
from unocclude.data.errors import counted
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.filling.methods import METHODS
from unocclude.filling.runner import run_method
from unocclude.numerics.arrays import runs
from unocclude.runtime.progress import Progress

# By kind of suspect. Every other kind is cut out and filled again.
_REMEDIES_WITHOUT_REFILL = {
    "swap": "Swap back",
    "edge": "Trim the edge",
    "wrap": "Unwrap",
    "calibration": "Replace by the next frame",
}
_ROUNDING_DEGREES = 1  # unwrapping changes an angle by whole turns, so a smaller change than this is none


def safe_to_fix(suspects: Sequence[Suspect]) -> list[Suspect]:
    """The suspects that Fix all mends: all but the disputed ones, and a calibration pose, which is there on purpose.

    >>> suspects = [Suspect("calibration", Gap("Hips", 0, 1), ""), Suspect("pop", Gap("Head", 50, 52), "")]
    >>> [suspect.kind for suspect in safe_to_fix(suspects)]
    ['pop']
    """
    return [suspect for suspect in suspects if suspect.kind != "calibration" and not suspect.is_disputed]


def apply_remedies(take: Take, suspects: Sequence[Suspect]) -> tuple[Take, list[Gap]]:
    """Applies the remedies, up to the filling. Returns the take, and the gaps in it that are to be filled again.

    Swaps, wraps and a calibration pose get new values. All other suspects become missing.
    """
    swaps = [exchange for suspect in suspects for exchange in suspect.exchanges]
    mended = swap_edit(take, swaps).apply(take)
    if any(suspect.kind == "calibration" for suspect in suspects):
        mended = _replace_first_frame(mended)
    mended = mark(mended, [suspect.gap for suspect in suspects if suspect.is_cut_out])
    wrapped_tracks = dict.fromkeys(suspect.gap.track for suspect in suspects if suspect.kind == "wrap")
    for name in wrapped_tracks:
        mended = _unwrap(mended, name)
    gaps_to_refill = [suspect.gap for suspect in suspects if suspect.kind not in _REMEDIES_WITHOUT_REFILL]
    return mended, gaps_to_refill


def mend_edit(take: Take, suspects: Sequence[Suspect], progress: Progress) -> Edit:
    """One edit that mends all these suspects. Auto does the filling."""
    mended, gaps_to_refill = apply_remedies(take, suspects)
    fills = run_method(METHODS["auto"], mended, gaps_to_refill, {}, progress).fills
    return difference_edit(take, commit(mended, fills), _edit_title(suspects))


def mend_edits(take: Take, suspects: Sequence[Suspect], progress: Progress) -> list[tuple[list[Suspect], Edit]]:
    """`mend_edit` in parts that can be made alone, each with the suspects that it mends."""
    parts = split_edit_by(take, mend_edit(take, suspects, progress), {each: each.spans for each in suspects})
    return [(mended, Edit(_edit_title(mended), edit.patches)) for mended, edit in parts]


def _replace_first_frame(take: Take) -> Take:
    """The take with frame 1's pose in frame 0."""
    changes = [(Gap(track.name, 0, 1), track.held[1:2]) for track in take.tracks]
    return overwrite_edit(take, "", changes).apply(take)


def _unwrap(take: Take, name: str) -> Take:
    """The take with this track's Euler angles made continuous. Only the frames that change count as edited."""
    track = take[name]
    angles = track.values.copy()
    angles[track.seen] = np.unwrap(angles[track.seen], period=360, axis=0)
    is_changed = abs(angles - track.values).max(axis=1) > _ROUNDING_DEGREES
    changes = [(Gap(name, start, stop), angles[start:stop]) for start, stop in runs(is_changed)]
    return overwrite_edit(take, "", changes).apply(take)


def _edit_title(suspects: Sequence[Suspect]) -> str:
    if len(suspects) != 1:
        return f"Fix {counted(len(suspects), 'suspect')}"
    (suspect,) = suspects
    remedy = _REMEDIES_WITHOUT_REFILL.get(suspect.kind, "Cut and refill")
    tracks = counted(len(suspect.tracks), "track") if suspect.more_pairs else " and ".join(suspect.tracks)
    return f"{remedy}: {tracks}"
