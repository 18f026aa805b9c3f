"""Each marker's body part from the motion: where names tell nothing, and where they tell wrong.

`guesses` puts the markers on the template's `candidates`, by their distances alone. `fitting` poses the template on a
guess, and moves each marker to the part on whose `surface` it stays. `search` tries the guesses, and `checking` holds
the names against such a fit. `tuning` has the costs, and the limits on them.
"""

from collections.abc import Collection, Mapping

import numpy as np

from unocclude.body.distances import Distances
from unocclude.body.groups import out_of_view
from unocclude.body.names.sites import Site
from unocclude.data.errors import counted, listed
from unocclude.data.take import Take
from unocclude.numerics.posture import body_size
from unocclude.runtime.progress import Progress
from unocclude.solving.discovery.checking import contradicted, fit_of_names, needs_a_search
from unocclude.solving.discovery.fitting import BodyFit
from unocclude.solving.discovery.guesses import extremities
from unocclude.solving.discovery.search import find_body, is_body, sites_in
from unocclude.solving.discovery.tuning import EFFORT, VERDICTS
from unocclude.solving.targets import MarkerTargets, calibration_frames

# All of these are set by hand.
_LEAST_MARKERS = 12  # fewer fit too many bodies
_LEAST_SEEN = 0.3  # of the frames on which the performer is in view
_SMALLEST_BODY_MM = 500  # a face or a hand is not searched for limbs

_SIDE_UNSURE = "Its front is hard to tell from its back, so check left and right in Marker mapping."


def discover(
    take: Take,
    named: Mapping[str, Site],
    unnamed: Collection[str],
    mm_per_unit: float,
    progress: Progress,
    *,
    fixed: Collection[str] = (),
) -> tuple[dict[str, Site], str]:
    """The sites of one performer's markers, from the sites that their names give and from their motion.

    `named` is empty if the names make no body. Markers that are `fixed`, as by the user, keep their sites.
    Also returns a note for the user, to follow the performer's name.
    """
    markers, targets = _well_seen(take, [*named, *unnamed], mm_per_unit, progress)
    if len(markers) < _LEAST_MARKERS or body_size(targets.points) < _SMALLEST_BODY_MM:
        return dict(named), ""
    progress.check()
    sites = [named.get(marker) for marker in markers]
    fit, seems_mirrored = fit_of_names(sites, targets, progress.part(0, 0.15))
    if fit is None or seems_mirrored or needs_a_search(fit, sites):
        is_last_resort = fit is None or fit.cost_of_shape > VERDICTS.wild_names
        found, is_side_unsure = find_body(targets, progress.part(0.15, 1), is_last_resort=is_last_resort)
        if is_body(found) and (fit is None or found.cost < fit.cost - VERDICTS.clearly_better):
            merged, note = _merged(named, markers, found, fixed, is_found=True)
            return merged, f"{note} {_SIDE_UNSURE}".lstrip() if is_side_unsure else note
    return _merged(named, markers, fit, fixed, is_found=False) if fit else (dict(named), "")


def _well_seen(
    take: Take, markers: list[str], mm_per_unit: float, progress: Progress
) -> tuple[list[str], MarkerTargets]:
    """Those of the markers that are worth fitting, on frames that cover the range of poses."""
    in_view = np.flatnonzero(~out_of_view(take, [take.index(marker) for marker in markers]))
    markers = [marker for marker in markers if len(in_view) and take[marker].seen[in_view].mean() >= _LEAST_SEEN]
    progress.check()
    targets = MarkerTargets.from_take(take, markers, mm_per_unit).on_frames(in_view)
    if not markers:
        return markers, targets
    progress.check()
    targets = targets.on_frames(calibration_frames(targets))
    if len(markers) <= EFFORT.most_markers:
        return markers, targets
    spread = sorted(set(extremities(Distances.of(targets.points).mean, EFFORT.most_markers)))
    return [markers[each] for each in spread], MarkerTargets(targets.points[:, spread], targets.weights[:, spread])


def _merged(
    named: Mapping[str, Site], markers: list[str], fit: BodyFit, fixed: Collection[str], *, is_found: bool
) -> tuple[dict[str, Site], str]:
    """A name stands unless the fit contradicts it. Unnamed markers get sites only from a body that was found."""
    sites = dict(named)
    overruled = []
    for column, (marker, site) in enumerate(zip(markers, sites_in(fit), strict=True)):
        if marker in named and marker not in fixed and contradicted(fit, column, named[marker], strictly=is_found):
            overruled.append(marker)
        if site and (marker in overruled or (is_found and marker not in named)):
            sites[marker] = site
        elif marker in overruled:
            del sites[marker]
    if is_found and len(overruled) > len(named) / 2:  # then the names of the markers that were not fitted are no better
        sites = {marker: site for marker, site in sites.items() if marker in markers or marker in fixed}

    new_parts = {marker: sites[marker].part if marker in sites else "no bone" for marker in overruled}
    if moves := [f"{marker} is on {part}" for marker, part in new_parts.items() if part != named[marker].part]:
        return sites, f"by their motion, and against their names, {listed(moves, 4)}."
    added = len(sites) - len(named)
    return sites, f"the body parts of {counted(added, 'marker')} were found from the motion." if added > 0 else ""
