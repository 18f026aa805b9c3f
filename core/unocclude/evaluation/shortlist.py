"""The few methods that are worth comparing on a gap, from its length and from what is seen around it."""

from collections import Counter
from collections.abc import Sequence

from unocclude.body.groups import Bodies
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Take
from unocclude.filling.methods import METHODS

# The others are papers' methods and baselines, whose errors in docs/figures.md are all over Auto's.
EVERYDAY_METHODS = ("auto", "linear", "spline", "pattern", "rigid", "dynammo")

# Set by hand, on the table of errors by length of gap in docs/figures.md.
_BRIEF_SECONDS = 0.1  # up to here a straight line may do, and DynaMMo is hardly better than a spline
_LONGEST_SPLINE_SECONDS = 0.5  # beyond this a spline overshoots

_RIGID_DONORS = 3  # as many as fix a body's pose
_DONOR_COVERAGE = 0.5  # set by hand: the share of the gap on which a donor must be seen
_MOST_GAPS_EXAMINED = 30  # set by hand: enough to tell what most of a large selection is like


def shortlist(take: Take, gaps: Sequence[Gap], bodies: Bodies) -> list[str]:
    """The names of the methods that suit at least half of these gaps, in the order of `METHODS`.

    With no gaps, they are the everyday methods that apply to any of the take's tracks.
    """
    if not gaps:
        kinds = {track.kind for track in take.tracks}
        return [name for name in EVERYDAY_METHODS if METHODS[name].kinds & kinds]
    step = -(-len(gaps) // _MOST_GAPS_EXAMINED)
    examined = gaps[::step]
    votes = Counter(name for gap in examined for name in _suited_to(take, gap, bodies))
    return [name for name in EVERYDAY_METHODS if 2 * votes[name] >= len(examined)]


def _suited_to(take: Take, gap: Gap, bodies: Bodies) -> list[str]:
    seconds = gap.length / take.rate
    is_brief = seconds <= _BRIEF_SECONDS
    kind = take[gap.track].kind
    donors = _count_donors(take, gap, bodies)
    suits = {
        "auto": True,
        "linear": is_brief or not donors or kind is Kind.ROTATION,  # on joints, slerp beats a spline
        "spline": seconds <= _LONGEST_SPLINE_SECONDS or not donors,
        "pattern": donors > 0,
        "rigid": kind is Kind.MARKER and donors >= _RIGID_DONORS,
        "dynammo": not is_brief or not donors,
    }
    return [name for name, is_suited in suits.items() if is_suited]


def _count_donors(take: Take, gap: Gap, bodies: Bodies) -> int:
    """How many other tracks of the same body and kind are seen during the gap."""
    own = take[gap.track]
    body = (take.tracks[index] for index in bodies.of(take.index(gap.track)))
    others = (track for track in body if track is not own and track.kind is own.kind)
    return sum(bool(track.seen[gap.frames].mean() >= _DONOR_COVERAGE) for track in others)
