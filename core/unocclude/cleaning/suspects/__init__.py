"""Finds suspects: samples that are present but look wrong.

Thresholds scale with the take's size and noise. Each detector also takes a `strictness`, a factor on its thresholds
that is 2 at the lowest sensitivity, 1 at the usual one and 0.5 at the highest.
"""

from dataclasses import replace

from unocclude.cleaning.suspects.confirmation import confirm, without_overlaps
from unocclude.cleaning.suspects.disputes import with_disputes
from unocclude.cleaning.suspects.gap_edges import find_distorted_edges
from unocclude.cleaning.suspects.holds import find_holds
from unocclude.cleaning.suspects.jumps import Jumps, find_excursions, find_jumps, find_wraps, is_brief
from unocclude.cleaning.suspects.lines import find_lines
from unocclude.cleaning.suspects.marker_distances import MarkerDistances
from unocclude.cleaning.suspects.set_swaps import find_set_swaps
from unocclude.cleaning.suspects.shifts import find_shifts, is_return_to_body
from unocclude.cleaning.suspects.suspect import Suspect, UnconfirmedSuspect, largest_first
from unocclude.cleaning.suspects.swaps import find_swaps, without_shared_samples
from unocclude.data.edits import mark, swap_edit
from unocclude.data.errors import UnoccludeError
from unocclude.data.gaps import Gap
from unocclude.data.reading import MILLIMETRES
from unocclude.data.take import Kind, Status, Take
from unocclude.data.vectors import distance
from unocclude.runtime.progress import Progress

__all__ = ["USUAL_SENSITIVITY", "Suspect", "find_suspects", "largest_first"]

USUAL_SENSITIVITY = 0.5
_MIN_MARKERS = 4  # with fewer, the distances between markers are not checked. Set by hand


def find_suspects(take: Take, progress: Progress, sensitivity: float = USUAL_SENSITIVITY) -> list[Suspect]:
    """The take's suspects, in order of time. Raising `sensitivity` from 0 to 1 lowers the thresholds fourfold.

    Swaps are found first, those of whole sets before single pairs. The other detectors see the take with
    those swaps undone.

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
    long_faults: list[UnconfirmedSuspect] = []

    unswapped = take
    distances = None
    if len(take.of_kind(Kind.MARKER)) >= _MIN_MARKERS:
        distances = MarkerDistances(take, progress.part(0.2, 0.25))
        set_swaps = find_set_swaps(distances, jumps_by_track, strictness, progress.part(0.25, 0.4))
        distances, jumps_by_track = _unswap(distances, jumps_by_track, set_swaps, strictness, progress.part(0.4, 0.45))
        swaps = find_swaps(distances, jumps_by_track, strictness, progress.part(0.45, 0.55))
        swaps = without_shared_samples(swaps, set_swaps)
        distances, jumps_by_track = _unswap(distances, jumps_by_track, swaps, strictness, progress.part(0.55, 0.6))
        suspects += set_swaps + swaps
        unswapped = distances.take
        for marker, index in enumerate(progress.part(0.6, 0.7).each(distances.track_indices.tolist())):
            long_faults += find_lines(distances, marker, strictness)
            shifts = find_shifts(distances, marker, jumps_by_track[index], strictness)
            long_faults += (shift for shift in shifts if not is_brief(shift.suspect.gap, take.rate))
            unconfirmed += find_distorted_edges(distances, unswapped, marker, strictness)

    for track, jumps in zip(progress.part(0.7, 0.8).each(unswapped.tracks), jumps_by_track, strict=True):
        suspects += find_holds(take, track, strictness)
        suspects += find_wraps(track)
        for excursion in find_excursions(take, track, jumps):
            if not (distances and track.kind is Kind.MARKER and is_return_to_body(distances, excursion.suspect.gap)):
                unconfirmed.append(excursion)

    # Shifts and lines are settled first: a spike inside one is a suspect only if that one is not.
    confirmed = confirm(unswapped, without_overlaps(long_faults, suspects), strictness, progress.part(0.8, 0.9))
    suspects += confirmed
    trusted = mark(unswapped, [suspect.gap for suspect in confirmed])
    suspects += confirm(trusted, without_overlaps(unconfirmed, suspects), strictness, progress.part(0.9, 0.98))
    if distances:
        suspects = with_disputes(distances, suspects, progress.part(0.98, 1))
    if take.has_calibration_frame:
        suspects.append(_calibration_suspect(take))

    suspects = [_with_unit(take, suspect) for suspect in suspects if not _is_on_fills(unswapped, suspect)]
    return sorted(suspects, key=lambda suspect: (suspect.gap.start, suspect.gap.track))


def _unswap(
    distances: MarkerDistances, jumps_by_track: list[Jumps], swaps: list[Suspect], strictness: float, progress: Progress
) -> tuple[MarkerDistances, list[Jumps]]:
    """The distances and jumps of the take with these swaps undone."""
    if not swaps:
        return distances, jumps_by_track
    take = distances.take
    unswapped = swap_edit(take, [exchange for swap in swaps for exchange in swap.exchanges]).apply(take)
    new_jumps = [
        jumps if new is old else find_jumps(take, new, strictness)
        for new, old, jumps in zip(unswapped.tracks, take.tracks, jumps_by_track, strict=True)
    ]
    return MarkerDistances(unswapped, progress), new_jumps


def _calibration_suspect(take: Take) -> Suspect:
    """Its size is the largest step from frame 0 to frame 1."""
    moving = [take.tracks[index] for index in take.of_kind(Kind.ROTATION) or take.of_kind(Kind.MARKER)]
    steps = [float(distance(track, track.held[:1], track.held[1:2])[0]) for track in moving]
    first_frame = Gap(take.tracks[0].name, 0, 1)
    reason = "a calibration pose, not part of the motion"
    return Suspect("calibration", first_frame, reason, size=max(steps), unit=take.unit_of(moving[0].name))


def _with_unit(take: Take, suspect: Suspect) -> Suspect:
    """The detectors measure lengths in the take's units. The user gets millimetres."""
    unit = suspect.unit or take.unit_of(suspect.gap.track)
    if unit in MILLIMETRES:
        return replace(suspect, size=suspect.size * MILLIMETRES[unit], unit="mm")
    return replace(suspect, unit=unit)


def _is_on_fills(take: Take, suspect: Suspect) -> bool:
    """Our own fills are not suspected. Swaps, shifts and lines may span them, as they may span gaps."""
    spans_gaps = suspect.kind in ("swap", "shift", "line")
    return not spans_gaps and Status.FILLED in take[suspect.gap.track].status[suspect.gap.frames]
