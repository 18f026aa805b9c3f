"""Finds the suspects that cannot be mended safely, since the body around them is torn too.

A video tracker may put half of an animal's points on something else. Nothing then tells which half is right, and a
fill would follow the wrong one as readily as the right one.
"""

from collections.abc import Sequence
from dataclasses import replace

from unocclude.body.misfit import Neighbours
from unocclude.cleaning.suspects.suspect import Suspect
from unocclude.data.edits import mark
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.numerics.arrays import spaced_indices
from unocclude.runtime.progress import Progress

# All set by hand, on a mouse that DeepLabCut tracked and on raw marker takes.
_JUDGING_FRAMES = 8  # of each suspect
_TORN_FRAMES = 0.25  # a suspect is disputed if this share of its frames are torn

_DISPUTE = "; its neighbours are off too, so Fix all leaves it"


def with_disputes(take: Take, suspects: Sequence[Suspect], progress: Progress) -> list[Suspect]:
    """The suspects, of which those are disputed whose neighbours fit badly even with all suspects cut out.

    An edge is never disputed, since its remedy fills nothing.
    """
    cut_out = {each for each in suspects if each.is_cut_out and take[each.gap.track].kind is Kind.MARKER}
    trusted = mark(take, [suspect.gap for suspect in cut_out])
    return [
        replace(suspect, reason=suspect.reason + _DISPUTE, is_disputed=True)
        if suspect in cut_out and suspect.kind != "edge" and _is_torn(take, trusted, suspect.gap)
        else suspect
        for suspect in progress.each(suspects)
    ]


def _is_torn(take: Take, trusted: Take, span: Gap) -> bool:
    frames = span.start + spaced_indices(span.length, _JUDGING_FRAMES)
    return bool(Neighbours.of(take, take.index(span.track)).are_torn(trusted, frames).mean() >= _TORN_FRAMES)
