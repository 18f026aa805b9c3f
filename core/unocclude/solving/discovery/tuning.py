"""How a fit of the template to markers is scored, which scores decide what, and how long the search goes on.

All are set by hand, on public takes; `benchmarks.nameless` measures the result. Lengths are in millimetres, on the
template. A marker that is off by one of the usual amounts costs log(2).
"""

from typing import NamedTuple


class Costs(NamedTuple):
    """What a fit's cost is made of. Their sum is divided by the number of markers."""

    usual_slip: float = 10.0
    usual_distance: float = 22.0  # from the skin, or from the bone
    usual_bone_difference: float = 50.0  # from the template's
    stray: float = 3.5  # a marker that is on no part
    wrong_side: float = 2.0  # a marker of a thigh or shoulder that is across the body's midline
    limb: float = 1.5  # a limb can get to a few markers wherever they are, so it must earn its place
    floating_limb: float = 6.0  # an arm or a head on a chest without markers, which can get anywhere
    lopsided: float = 0.5  # each marker that a limb has more than its twin
    usual_sizes: tuple[float, float] = (0.6, 1.2)  # of people, over the template's
    odd_size: float = 1.5  # for each marker, times the logarithm of the factor by which a size is beyond those


class Verdicts(NamedTuple):
    """Limits on a fit's cost. Public takes of people give 0.4 to 1.7."""

    good: float = 1.4  # the search stops at such a body
    sound_names: float = 1.6  # names that fit worse are held against a search
    no_body: float = 1.8
    wild_names: float = 2.7  # they make no body at all, as when they are shuffled
    clearly_better: float = 0.12  # by this much a body that is found must beat the names' own
    as_good: float = 0.05  # if the mirror image costs no more than this extra, left and right are in doubt


class Effort(NamedTuple):
    """Every guess is fitted a little on a few poses, and the best ones further."""

    few_poses: int = 8
    more_poses: int = 24  # for the last fit
    first_rounds: int = 2
    finalists: int = 5
    later_rounds: int = 4
    steps: int = 2  # of Gauss-Newton, in each stage of a round
    most_markers: int = 64  # that are fitted. The others join the finished skeleton
    strictnesses: tuple[float, ...] = (8.0, 2.5, 20.0)  # of `path_lengths`, in turn. The second suits loose markers


COSTS, VERDICTS, EFFORT = Costs(), Verdicts(), Effort()
