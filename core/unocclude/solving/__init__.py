"""Solving: fitting a skeleton to the 3D markers of each performer in a take. docs/solving.md describes the method."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from unocclude.body.humanoid import BODY_PARTS
from unocclude.data.edits import commit
from unocclude.data.errors import FormatError, counted, in_words, listed
from unocclude.data.gaps import Gap
from unocclude.data.take import Take, Track
from unocclude.filling.methods import METHODS
from unocclude.filling.runner import run_method
from unocclude.numerics.arrays import Floats, length, runs
from unocclude.runtime.progress import Progress
from unocclude.solving.body import SolvedBody, millimetres_per_unit, solve_body
from unocclude.solving.performers import MIN_MAPPED_MARKERS, MappedPerformer, map_performers

_EXPECTED_PARTS = [part for part in BODY_PARTS if not part.endswith("ToeBase")]  # most marker sets have no toe tips


@dataclass(frozen=True)
class Solution:
    """The skeletons solved from one take."""

    source: Take  # the marker take, as it was given
    bodies: list[SolvedBody]  # one for each performer
    notes: list[str]  # for the user: what the motion told, markers left out, and frames out of view

    def require_sound(self) -> None:
        """Raises `FormatError`, which names the parts at fault, if a skeleton is unsound."""
        if verdicts := [warning for body in self.bodies if body.is_unsound for warning in body.take.warnings]:
            raise FormatError(" ".join([*verdicts, "To have it regardless, use convert --allow-unsound."]))

    def slips(self, track: Track) -> Floats | None:
        """A marker's distance (frames,) from where the skeleton puts it, in the source's units.

        The track may have been edited since solving. Returns None for a marker that is on no bone.
        """
        for body in self.bodies:
            if track.name in body.parts:
                column = list(body.parts).index(track.name)
                return length(track.values - body.fitted_markers[:, column]).astype(np.float32)
        return None

    @property
    def mean_slip(self) -> float:
        """The mean of `slips` over time, and then over the markers that are on a bone."""
        slips_by_marker = (self.slips(track) for track in self.source.tracks)
        return float(np.mean([np.nanmean(slips) for slips in slips_by_marker if slips is not None]))


def solve(take: Take, corrections: Mapping[str, str], progress: Progress) -> Solution:
    """Fit a skeleton to each performer. Gaps on frames where the performer is in view are first filled by Auto.

    `corrections` give body parts to markers, and override what their names and motion say.
    Raises `FormatError` if the take has no markers that are named, or move, like a body's.
    """
    if not take.has_3d_markers:
        raise FormatError("a skeleton is solved from 3D markers, and this take has none")
    performers, notes = map_performers(take, corrections, millimetres_per_unit(take), progress.part(0, 0.15))
    progress = progress.part(0.15, 1)
    if not performers:
        examples = ", ".join(track.name for track in take.tracks[:3])
        raise FormatError(
            f"its markers ({examples}, …) are neither named nor move like a person's. If they are one, delete those on "
            f"props, or give at least {MIN_MAPPED_MARKERS} a body part: in the editor under Skeleton > Marker mapping, "
            "or with --mapping"
        )

    gaps = [gap for performer in performers for gap in _gaps_in_view(take, performer)]
    filling_share = 0.3 if gaps else 0.0
    result = run_method(METHODS["auto"], take, gaps, {}, progress.part(0, filling_share))
    filled_take = commit(take, result.fills)

    bodies = []
    for performer, performer_progress in progress.part(filling_share, 1).split(performers):
        body = solve_body(filled_take, performer, performer_progress)
        bodies.append(body)
        notes += _notes_on(body, performer, take)
    return Solution(take, bodies, notes)


def _gaps_in_view(take: Take, performer: MappedPerformer) -> list[Gap]:
    """The gaps of the performer's mapped markers, without the frames on which the performer is out of view."""
    in_view = ~performer.out_of_view(take)
    return [Gap(marker, *frames) for marker in performer.sites for frames in runs(~take[marker].seen & in_view)]


def _notes_on(body: SolvedBody, performer: MappedPerformer, take: Take) -> list[str]:
    """Tell the user which markers and frames did not count."""
    notes = []
    if unused := [marker for marker in (*performer.sites, *performer.unmapped_markers) if marker not in body.parts]:
        count = counted(len(unused), "marker")
        notes.append(f"{count} of {body.name} left out, moving with no bone: {listed(unused, 3)}.")
    joints = {joint.name for joint in body.take.joints}
    if lacking := [part for part in _EXPECTED_PARTS if part not in joints and BODY_PARTS[part].parent in joints]:
        notes.append(f"The skeleton of {body.name} ends before {in_words(lacking)}, since no marker is there.")
    if absences := runs(performer.out_of_view(take)):
        ranges = [f"{take.first_frame + start}–{take.first_frame + stop - 1}" for start, stop in absences]
        notes.append(f"{body.name} is out of view on frames {listed(ranges, 4)}, and holds the nearest solved pose.")
    return notes
