"""Finding samples that are present but wrong. Every bar comes from the take's own size and roughness."""

from collections.abc import Sequence

from unocclude.cleaning.suspects.holds import holds
from unocclude.cleaning.suspects.jumps import Jumps, excursions, wraps
from unocclude.cleaning.suspects.marker_distances import Signatures, distorted_edges, swaps
from unocclude.cleaning.suspects.suspect import Suspect, visible
from unocclude.data.edits import mark, swap_edit
from unocclude.data.errors import UnoccludeError
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Status, Take
from unocclude.data.vectors import true_error
from unocclude.filling.methods import METHODS
from unocclude.filling.runner import run_method
from unocclude.numerics.progress import Progress

__all__ = ["USUAL_SENSITIVITY", "Suspect", "find_suspects"]

USUAL_SENSITIVITY = 0.5
_PLAIN = 3.0  # times over its bar, beyond which a suspect needs no second opinion
_SAMPLES_AN_OPINION, _MOST_OPINIONS = 2000, 200  # so that checking costs a fraction of filling a tenth of the take


def find_suspects(take: Take, progress: Progress, sensitivity: float = USUAL_SENSITIVITY) -> list[Suspect]:
    """In order of time. From 0 to 1, `sensitivity` lowers every bar fourfold.

    Swaps are found first, and all else as if they were put right.
    """
    if not 0 <= sensitivity <= 1:
        raise UnoccludeError(f"the sensitivity must lie between 0 and 1, not {sensitivity}")
    strictness, found, doubtful = 2 ** (1 - 2 * sensitivity), list[Suspect](), list[tuple[Suspect, float]]()
    jumps = {
        at: Jumps.of(take, take.tracks[at], strictness) for at in progress.part(0, 0.2).each(range(len(take.tracks)))
    }
    mended = take
    if len(take.of_kind(Kind.MARKER)) >= 4:
        signatures = Signatures(take, progress.part(0.2, 0.3))
        found += swaps(signatures, jumps, strictness, progress.part(0.3, 0.5))
        mended = swap_edit(take, [(swap.gap, swap.partner) for swap in found]).apply(take)
        for marker in progress.part(0.5, 0.6).each(range(len(signatures.markers))):
            doubtful += distorted_edges(signatures, mended, marker, strictness)
    for index, track in enumerate(progress.part(0.6, 0.8).each(mended.tracks)):
        own = jumps[index] if track is take.tracks[index] else Jumps.of(take, track, strictness)
        found += [*holds(take, track, strictness), *wraps(track)]
        doubtful += excursions(take, track, own)
    found += _confirmed(mended, _apart(found, doubtful), strictness, progress.part(0.8, 1))
    if take.has_calibration_frame:
        found.append(
            Suspect("calibration", Gap(take.tracks[0].name, 0, 1), "a calibration pose, not part of the motion")
        )
    honest = (
        each
        for each in found
        if each.partner or (mended[each.gap.track].status[each.gap.frames] != Status.FILLED).all()
    )
    return sorted(honest, key=lambda suspect: (suspect.gap.start, suspect.gap.track))


def _apart(found: Sequence[Suspect], doubtful: Sequence[tuple[Suspect, float]]) -> list[tuple[Suspect, float]]:
    """Without those that another suspect already explains."""
    taken: dict[str, list[Gap]] = {}
    for suspect in found:
        taken.setdefault(suspect.gap.track, []).extend([suspect.gap] * (suspect.kind in ("frozen", "zeroed")))
    kept = []
    for suspect, excess in doubtful:
        if not any(map(suspect.gap.overlaps, taken.setdefault(suspect.gap.track, []))):
            taken[suspect.gap.track].append(suspect.gap)
            kept.append((suspect, excess))
    return kept


def _confirmed(
    take: Take, doubtful: list[tuple[Suspect, float]], strictness: float, progress: Progress
) -> list[Suspect]:
    """Close calls are put to Auto, which predicts them from their neighbours: a heel strike, it foresees."""
    affordable = min(_MOST_OPINIONS, 4 + take.frames * len(take.tracks) // _SAMPLES_AN_OPINION)
    close = sorted((pair for pair in doubtful if pair[1] < _PLAIN), key=lambda pair: -pair[1])
    asked = {suspect.gap: suspect for suspect, _ in close[:affordable]}
    kept = [suspect for suspect, excess in doubtful if excess >= _PLAIN]
    for fill in run_method(METHODS["auto"], mark(take, asked), asked, {}, progress).fills:
        track = take[fill.gap.track]
        least = 0.5 * visible(take, track) * (114.6 if track.kind is Kind.ROTATION else 1)
        if true_error(take, fill) > strictness * max(least, 3 * (fill.expected_error or 0)):
            kept.append(asked[fill.gap])
    return kept
