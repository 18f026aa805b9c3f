"""Finding the body that some markers are on: fit every guess a little, and the best few further."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from unocclude.body.humanoid import in_t_pose, limb_of, other_side
from unocclude.body.names.sites import Site
from unocclude.numerics.arrays import length
from unocclude.runtime.progress import Progress
from unocclude.solving.discovery.fitting import LIMB_ENDS, BodyFit, first_fit, improved, refined
from unocclude.solving.discovery.guesses import Guess, guesses
from unocclude.solving.discovery.tuning import EFFORT, VERDICTS
from unocclude.solving.targets import MarkerTargets

# All of these are set by hand.
_LEAST_EVENNESS = 0.7  # of the markers on one arm or leg, which the other must have too
_HEAD_HEIGHT = 100.0  # mm: of its markers above its joint, and of the band that they are in
_SIZE_WITH_HEAD = 0.87  # of the size that was fitted while the head was taken for the chest
_SIZES = (0.5, 1.3)  # over the template's
_MOST_STRAYS = 0.25  # of the markers
_LOWEST_LONE_HEAD_MARKER = 60.0  # mm above the head's joint. A lower one is on the neck


def find_body(targets: MarkerTargets, progress: Progress, *, is_last_resort: bool) -> tuple[BodyFit, bool]:
    """The best fit, and whether its mirror image fits nearly as well. `targets` cover the range of poses.

    As the last resort, it tries harder.
    """
    results = []
    for strictness, its_progress in progress.split(EFFORT.strictnesses if is_last_resort else EFFORT.strictnesses[:1]):
        results.append(_search(targets, strictness, its_progress))
        fit, _ = results[-1]
        if is_body(fit) and fit.cost_of_shape < VERDICTS.good:
            break
    return min(results, key=lambda result: (not is_body(result[0]), result[0].cost))


def _search(targets: MarkerTargets, strictness: float, progress: Progress) -> tuple[BodyFit, bool]:
    measured = np.where(targets.is_trusted[..., None], targets.points, np.nan)
    found = guesses(measured, strictness, progress.part(0, 0.2))
    starts = [each for guess in found for each in (guess, guess.mirrored())]
    few = targets.spread_over(EFFORT.few_poses)

    fits = [first_fit(guess, few, part) for guess, part in progress.part(0.2, 0.3).split(starts)]
    finalists = _best_first(fits, few, EFFORT.first_rounds, progress.part(0.3, 0.5))[: EFFORT.finalists]
    best = _best_first(finalists, few, EFFORT.later_rounds, progress.part(0.5, 0.65))[0]

    variants = [
        first_fit(guess, few, part, is_on_skin=is_on_skin)
        for (guess, is_on_skin), part in progress.part(0.65, 0.7).split(list(_variants(best)))
    ]
    best, *others = _best_first([best, *variants], few, EFFORT.later_rounds + 1, progress.part(0.7, 0.85))
    is_side_unsure = any(
        other.cost < best.cost + VERDICTS.as_good and _is_mirror_image(other, best) for other in others
    )
    return refined(best, targets, progress.part(0.85, 1)), is_side_unsure


def is_body(fit: BodyFit) -> bool:
    """Whether the markers fit a person at all. Those of a prop, an animal or a single limb fit far worse."""
    smallest, largest = _SIZES
    counts = Counter(limb_of(site.part) for site in sites_in(fit) if site)
    twins = [sorted((counts["Left" + limb], counts["Right" + limb])) for limb in ("Arm", "UpLeg")]
    is_even = any(more for _, more in twins) and all(fewer >= _LEAST_EVENNESS * more for fewer, more in twins)
    fits = fit.cost_of_shape < VERDICTS.no_body and fit.is_stray.mean() < _MOST_STRAYS
    return bool(is_even and fits and smallest < fit.size < largest)


def sites_in(fit: BodyFit) -> list[Site | None]:
    """Of each marker; None for one that is on no part, or alone on a limb, which then is no limb."""
    parts = fit.rig.marker_parts
    counts = Counter(map(limb_of, compress(parts, ~fit.is_stray)))
    sites: list[Site | None] = []
    for part, (x, y, z), is_stray in zip(parts, fit.places.tolist(), fit.is_stray, strict=True):
        is_alone = limb_of(part) and counts[limb_of(part)] < 2 and not (part == "Head" and y > _LOWEST_LONE_HEAD_MARKER)
        sites.append(None if is_stray or is_alone else Site(part, (x, y, z)))
    return _with_both_ends(sites)


def _with_both_ends(sites: list[Site | None]) -> list[Site | None]:
    """If only one hand or foot has markers, so has the other: its joint hardly bent, which hid the outermost."""
    sites = list(sites)
    found = {marker: site for marker, site in enumerate(sites) if site and site.place}
    if not found:
        return sites
    positions = in_t_pose([site.part for site in found.values()], np.array([site.place for site in found.values()]))
    outwardness = dict(zip(found, length(positions - positions.mean(0)).tolist(), strict=True))
    for end in LIMB_ENDS.values():
        on_twin = [marker for marker, site in found.items() if site.part == other_side(end)]
        on_limb = [marker for marker, site in found.items() if limb_of(site.part) == limb_of(end)]
        if on_twin and len(on_limb) > 2 and all(found[marker].part != end for marker in on_limb):
            outermost, its_twin = (max(markers, key=outwardness.__getitem__) for markers in (on_limb, on_twin))
            sites[outermost] = found[its_twin].mirrored()
    return sites


def _best_first(fits: Sequence[BodyFit], targets: MarkerTargets, rounds: int, progress: Progress) -> list[BodyFit]:
    better_fits = [improved(fit, targets, rounds, part) for fit, part in progress.split(fits)]
    return sorted(better_fits, key=lambda fit: fit.cost)


def _is_mirror_image(first: BodyFit, second: BodyFit) -> bool:
    """Whether most of the markers that one fit has on the left are on the right in the other."""
    twins = list(compress(second.rig.marker_parts, ["Left" in part for part in first.rig.marker_parts]))
    return 2 * sum("Right" in part for part in twins) > len(twins)


def _variants(fit: BodyFit) -> Iterator[tuple[Guess, bool]]:
    """The guesses that fitting cannot get to by small steps, each with whether its markers are on the skin.

    They have the arms or legs exchanged, a head that was taken for the chest, or points on the bones.
    """
    guess = Guess(fit.rig.marker_parts, fit.places, fit.size).without_fronts()
    for limbs in ("Arm", "Leg"):
        if any(part.endswith(limbs) for part in guess.parts):
            yield guess.mirrored(limbs), True
    heights = np.where([part == "Spine1" for part in guess.parts], fit.rig.marker_offsets[:, 1], np.nan)
    if "Head" not in guess.parts and not np.isnan(heights).all():
        is_head = heights > np.nanmax(heights) - _HEAD_HEIGHT
        places = np.where(is_head[:, None], guess.places * [0.5, 0, 0] + [0, _HEAD_HEIGHT, 0], guess.places)
        with_head = Guess(np.where(is_head, "Head", guess.parts).tolist(), places, _SIZE_WITH_HEAD * guess.size)
        yield from ((with_head, True), (with_head.mirrored(), True))
    for is_on_skin in (True, False):
        yield from ((guess, is_on_skin), (guess.mirrored(), is_on_skin))
