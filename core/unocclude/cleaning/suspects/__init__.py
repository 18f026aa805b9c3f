"""Finds suspects: samples that are present but look wrong.

Thresholds scale with the size of each body part, and with the noise. Each detector also takes a `strictness`, a factor
on its thresholds that is 2 at the lowest sensitivity, 1 at the usual one and 0.5 at the highest.
"""

from dataclasses import replace

from unocclude.body.misfit import Neighbours
from unocclude.cleaning.suspects.confirmation import confirm, without_overlaps
from unocclude.cleaning.suspects.disputes import with_disputes
from unocclude.cleaning.suspects.gap_edges import find_distorted_edges
from unocclude.cleaning.suspects.holds import find_holds
from unocclude.cleaning.suspects.jumps import find_excursions, find_wraps, track_jumps
from unocclude.cleaning.suspects.lines import find_lines
from unocclude.cleaning.suspects.shifts import find_shifts, is_return_to_body
from unocclude.cleaning.suspects.suspect import Suspect, UnconfirmedSuspect, largest_first
from unocclude.cleaning.suspects.swaps import find_swaps
from unocclude.data.edits import mark, swap_edit
from unocclude.data.errors import UnoccludeError
from unocclude.data.gaps import Gap
from unocclude.data.reading import MILLIMETRES
from unocclude.data.take import Kind, Status, Take
from unocclude.data.vectors import distance
from unocclude.labelling.misplaced import Pieces, judge_pieces
from unocclude.labelling.relabelling import relabel
from unocclude.numerics.jumps import Jumps
from unocclude.runtime.progress import Progress

__all__ = ["USUAL_SENSITIVITY", "Suspect", "find_suspects", "largest_first"]

USUAL_SENSITIVITY = 0.5
_MIN_MARKERS = 4  # with fewer, the distances between markers are not checked. Set by hand


def find_suspects(take: Take, progress: Progress, sensitivity: float = USUAL_SENSITIVITY) -> list[Suspect]:
    """The take's suspects, in order of time. Raising `sensitivity` from 0 to 1 lowers the thresholds fourfold.

    Swaps are found first. The other detectors see the take with those undone.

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
    jumps = [track_jumps(take, track, strictness) for track in progress.part(0, 0.2).each(take.tracks)]
    pieces = _marker_pieces(take, jumps, strictness, progress.part(0.2, 0.3))
    suspects = find_swaps(take, relabel(take, pieces, jumps, progress.part(0.3, 0.5)), strictness)
    unswapped = take
    if suspects:
        unswapped = swap_edit(take, [exchange for swap in suspects for exchange in swap.exchanges]).apply(take)
        for name in {name for swap in suspects for name in swap.tracks}:
            jumps[take.index(name)] = track_jumps(unswapped, unswapped[name], strictness)
        pieces = _marker_pieces(unswapped, jumps, strictness, progress.part(0.5, 0.6))

    unconfirmed: list[UnconfirmedSuspect] = []
    long_faults: list[UnconfirmedSuspect] = []
    for index, track in enumerate(progress.part(0.6, 0.8).each(unswapped.tracks)):
        suspects += find_holds(take, track, strictness)
        suspects += find_wraps(track)
        excursions = list(find_excursions(take, track, jumps[index]))
        if own := pieces.get(index):
            long_faults += find_lines(own.neighbours, strictness)
            long_faults += find_shifts(own, strictness)
            unconfirmed += find_distorted_edges(own.neighbours, strictness)
            excursions = [each for each in excursions if not is_return_to_body(own.neighbours, each.suspect.gap)]
        unconfirmed += excursions

    # Shifts and lines are settled first: a spike inside one is a suspect only if that one is not.
    confirmed = confirm(unswapped, without_overlaps(long_faults, suspects), strictness, progress.part(0.8, 0.9))
    suspects += confirmed
    trusted = mark(unswapped, [suspect.gap for suspect in confirmed])
    suspects += confirm(trusted, without_overlaps(unconfirmed, suspects), strictness, progress.part(0.9, 0.98))
    if pieces:
        suspects = with_disputes(unswapped, suspects, progress.part(0.98, 1))
    if take.has_calibration_frame:
        suspects.append(_calibration_suspect(take))

    suspects = [_with_unit(take, suspect) for suspect in suspects if not _is_on_fills(unswapped, suspect)]
    return sorted(suspects, key=lambda suspect: (suspect.gap.start, suspect.gap.track))


def _marker_pieces(take: Take, jumps: list[Jumps], strictness: float, progress: Progress) -> dict[int, Pieces]:
    """Each marker's pieces, by its index in the take. With too few markers, distances tell nothing."""
    markers = take.of_kind(Kind.MARKER)
    if len(markers) < _MIN_MARKERS:
        return {}
    return {
        index: judge_pieces(Neighbours.of(take, index), jumps[index], strictness) for index in progress.each(markers)
    }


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
