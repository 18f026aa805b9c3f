"""Holding markers' names against their motion."""

from collections.abc import Sequence

import numpy as np

from unocclude.body.distances import Distances
from unocclude.body.humanoid import in_t_pose, limb_of
from unocclude.body.names.sites import Site
from unocclude.numerics.arrays import length
from unocclude.runtime.progress import Progress
from unocclude.solving.discovery.fitting import BodyFit, first_fit, improved, refined
from unocclude.solving.discovery.guesses import Guess, true_size
from unocclude.solving.discovery.tuning import EFFORT, VERDICTS
from unocclude.solving.targets import MarkerTargets

# All of these are set by hand. Lengths are in millimetres, on the template.
_LEAST_NAMES = 5
_UNNAMED_WEIGHT = 1e-3  # in the first pose, which the names alone give
_MOST_UNEXPLAINED = 0.1  # of the markers: contradicted, or on no part
_FAR_FROM_ITS_SITE = 260.0  # in the T-pose: further than any marker set puts a name from the template's place for it
_FAR_IN_A_FOUND_BODY = 150.0  # where many names are wrong, and one may be near its place by chance
_CLEARLY_WORSE = 1.5  # the cost by which a marker's named part must exceed its best one


def fit_of_names(
    sites: Sequence[Site | None], targets: MarkerTargets, progress: Progress
) -> tuple[BodyFit | None, bool]:
    """The body that begins from each marker's named site, or None if too few have one.

    Also whether it would fit better with left and right exchanged.
    """
    named = [column for column, site in enumerate(sites) if site]
    if len(named) < _LEAST_NAMES:
        return None, False
    parts = [site.part if site else "Hips" for site in sites]
    places = np.array([(site or Site("Hips")).likely_place for site in sites], float)
    longest = Distances.of(targets.points[:, named]).longest
    guess = Guess(parts, places, true_size([parts[column] for column in named], places[named], longest))
    few = targets.spread_over(EFFORT.few_poses)
    weights = np.where([site is None for site in sites], _UNNAMED_WEIGHT, 1.0)
    fit, mirror = (
        improved(
            first_fit(each, few.reweighted(weights), part, is_rough=False), few, EFFORT.first_rounds, part.part(1, 1)
        )
        for each, part in progress.part(0, 0.4).split([guess, guess.mirrored()])
    )
    return refined(fit, targets, progress.part(0.4, 1)), mirror.cost < fit.cost


def needs_a_search(fit: BodyFit, sites: Sequence[Site | None]) -> bool:
    """Whether another body might explain the markers better than the one that their names give."""
    is_contradicted = [bool(site and contradicted(fit, column, site)) for column, site in enumerate(sites)]
    return fit.cost_of_shape > VERDICTS.sound_names or (fit.is_stray | is_contradicted).mean() > _MOST_UNEXPLAINED


def contradicted(fit: BodyFit, column: int, site: Site, *, strictly: bool = False) -> bool:
    """Whether the marker in this column of the fit is plainly not at this site. `strictly` asks less for that."""
    part = fit.rig.marker_parts[column]
    if site.part not in fit.rig.joint_names:
        return not fit.is_stray[column] and limb_of(part) != limb_of(site.part)
    found, named = in_t_pose([part, site.part], np.array([fit.rig.marker_offsets[column], site.likely_place]))
    distance = float(length(found - named))
    costs = fit.costs[column]
    named_cost = costs[fit.rig.joint_names.index(site.part)]
    fits_better_elsewhere = np.isfinite(named_cost) and named_cost > costs.min() + _CLEARLY_WORSE
    is_far = distance > (_FAR_IN_A_FOUND_BODY if strictly else _FAR_FROM_ITS_SITE)
    if is_far and strictly and site.place is not None:
        return True
    return bool(is_far and fits_better_elsewhere and not fit.is_stray[column])
