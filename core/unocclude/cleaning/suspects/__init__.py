"""Finds suspects: samples that are present but look wrong.

Thresholds scale with the take's size and noise. Each detector also takes a `strictness`, a factor on its thresholds
that is 2 at the lowest sensitivity, 1 at the usual one and 0.5 at the highest.
"""

from unocclude.cleaning.suspects.confirmation import confirm, without_overlaps
from unocclude.cleaning.suspects.gap_edges import find_distorted_edges
from unocclude.cleaning.suspects.holds import find_holds
from unocclude.cleaning.suspects.jumps import find_excursions, find_jumps, find_wraps
from unocclude.cleaning.suspects.marker_distances import MarkerDistances
from unocclude.cleaning.suspects.suspect import Suspect, UnconfirmedSuspect
from unocclude.cleaning.suspects.swaps import find_swaps
from unocclude.data.edits import swap_edit
from unocclude.data.errors import UnoccludeError
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Status, Take
from unocclude.numerics.progress import Progress

__all__ = ["USUAL_SENSITIVITY", "Suspect", "find_suspects"]

USUAL_SENSITIVITY = 0.5
_MIN_MARKERS = 4  # with fewer, the distances between markers are not checked. Set by hand


def find_suspects(take: Take, progress: Progress, sensitivity: float = USUAL_SENSITIVITY) -> list[Suspect]:
    """The take's suspects, in order of time. Raising `sensitivity` from 0 to 1 lowers the thresholds fourfold.

    Swaps are found first. The other detectors see the take with those swaps undone.

    >>> import numpy as np
    >>> from unocclude.data.take import Track
    >>> values = np.sin(np.arange(200) / 20)[:, None]
    >>> values[100] += 1
    >>> take = Take((Track.measured("force", Kind.SERIES, "V", values),), rate=100)
    >>> [(suspect.kind, suspect.gap) for suspect in find_suspects(take, Progress())]
    [('spike', Gap(track='force', start=100, stop=101))]
    """
    if not 0 <= sensitivity <= 1:
        raise UnoccludeError(f"the sensitivity must lie between 0 and 1, not {sensitivity}")
    strictness = 2 ** (1 - 2 * sensitivity)
    jumps_by_track = [find_jumps(take, track, strictness) for track in progress.part(0, 0.2).each(take.tracks)]
    suspects: list[Suspect] = []
    unconfirmed: list[UnconfirmedSuspect] = []

    unswapped = take
    if len(take.of_kind(Kind.MARKER)) >= _MIN_MARKERS:
        distances = MarkerDistances(take, progress.part(0.2, 0.3))
        swaps = find_swaps(distances, jumps_by_track, strictness, progress.part(0.3, 0.5))
        suspects += swaps
        unswapped = swap_edit(take, [(swap.gap, swap.partner) for swap in swaps]).apply(take)
        for marker in progress.part(0.5, 0.6).each(range(distances.marker_count)):
            unconfirmed += find_distorted_edges(distances, unswapped, marker, strictness)

    for index, track in enumerate(progress.part(0.6, 0.8).each(unswapped.tracks)):
        was_swapped = track is not take.tracks[index]
        jumps = find_jumps(take, track, strictness) if was_swapped else jumps_by_track[index]
        suspects += find_holds(take, track, strictness)
        suspects += find_wraps(track)
        unconfirmed += find_excursions(take, track, jumps)

    unconfirmed = without_overlaps(unconfirmed, suspects)
    suspects += confirm(unswapped, unconfirmed, strictness, progress.part(0.8, 1))
    if take.has_calibration_frame:
        first_frame = Gap(take.tracks[0].name, 0, 1)
        suspects.append(Suspect("calibration", first_frame, "a calibration pose, not part of the motion"))

    suspects = [suspect for suspect in suspects if suspect.kind == "swap" or not _has_fills(unswapped, suspect.gap)]
    return sorted(suspects, key=lambda suspect: (suspect.gap.start, suspect.gap.track))


def _has_fills(take: Take, span: Gap) -> bool:
    return Status.FILLED in take[span.track].status[span.frames]
