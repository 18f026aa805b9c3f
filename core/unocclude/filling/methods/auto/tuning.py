"""The numbers that decide how Auto fills markers, and what it shares with joints.

They were tuned by hand, for the least error in the least time, on samples hidden in nine public marker takes and on the
gaps of raw ones. `python -m benchmarks.auto_stages` measures a change. Refit `calibration.LAWS` after a large one.
"""

from typing import NamedTuple


class GapLength(NamedTuple):
    """A gap is within this length if it is within both."""

    frames: int  # that are missing
    seconds: float  # from the sample before the gap to the one after it


class Tuning(NamedTuple):
    """Times are in seconds. Lengths, errors and costs are shares of the body's size: 0.001 is 1.7 mm on a person.

    A donor's *cost* is how far the marker is expected to stray from where that donor puts it: the looseness of the
    pair, plus the donor's own expected error.
    """

    # Which frames are estimated: see `selection`.
    marker_neighbours: int = 12  # whose gaps are estimated along with a marker's
    joint_neighbours: int = 2  # the same for a joint or a series
    margin_seconds: float = 0.3  # around a gap, in which that is done
    unsplit_seconds: float = 1.0  # a gap up to this long is estimated whole or not at all
    predictable_seconds: float = 0.3  # a body that is out of view for no longer is estimated as in a black-out
    most_known_share: float = 0.5  # so is one that has more of its samples there, such as earlier fills
    most_stray_share: float = 0.5  # of a marker's samples. If as many seem off the body, none is set aside

    # Interpolating short gaps: see `short_gaps`.
    very_short_gap: GapLength = GapLength(frames=6, seconds=0.06)  # it alone fills these; donors know no better
    short_gap: GapLength = GapLength(frames=24, seconds=0.13)  # for these, it is merged with the regressions
    short_context_frames: int = 7  # on each side of the gap
    short_examples: int = 600  # complete windows that a track's fine motion is learnt from

    # Choosing donors: see `donors`.
    donors: int = 7  # of one regression
    core_donors: int = 4  # a choice of donors is judged by this many of its best
    first_candidates: int = 20  # the steadiest markers, which are enough unless most of them are missing too
    loose_cost: float = 0.009  # without two donors that cost less, a set from all over the body is tried as well
    redundancy_penalty: float = 1.5  # how strongly that set avoids donors that are rigid with each other
    little_rotation_seconds: float = 0.5  # in a gap no longer than this the body turns little, so one donor is enough
    repeat_share: float = 0.7  # a regression is not repeated if one had this share of its frames and of its pool

    # Cutting a gap into regressions: see `Draft.pieces` and `donor_changes`.
    longest_regression_seconds: float = 2.2
    piece_overlap_seconds: float = 0.25  # between the pieces of a longer gap
    steady_cost: float = 0.004  # no cut is made to win donors that cost less still
    most_cuts: int = 24  # frames that are considered for a cut
    cut_penalty_seconds: float = 0.02  # a cut must win donors that are e times as steady for this long
    cut_overlap_seconds: float = 0.15  # the most by which a regression runs on past a cut

    # What a regression learns from: see `Draft.training_pool`.
    training_frames: int = 64
    unseen_training_frames: int = 300  # for a marker that only the references saw, and that has no edges to hold it
    pool_frames: int = 360  # that they are chosen from. The references add as many
    near_seconds: float = 6  # in a take over three times this long, half of the pool is this near the gap
    enough_pool_frames: int = 60  # a donor is passed over if it would leave fewer in the pool,
    least_pool_share: float = 0.6  # and also less than this share of those that the better donors leave
    probes: int = 8  # poses along the gap that the training frames should resemble

    # The regression: see `marker_regression` and `gp.Kernel`. The donors' pose has a weight of 1 as a feature.
    frame_donors: int = 3  # that define the moving frame, unless they lie on a line
    least_cost: float = 0.0006  # added to a donor's cost before that is inverted, for its weight
    least_frame_weight: float = 0.05  # of the best donor's
    motion_donors: int = 5  # whose motion is a feature
    derivative_seconds: float = 1 / 60  # the step of the finite differences for their acceleration and velocity
    travel_seconds: float = 0.15  # over which their travel is measured
    motion_weights: tuple[float, ...] = (0.15, 0.1, 0.1, 0.1)  # acceleration, velocity, travel before, travel after
    tilt_weight: float = 0.15  # of the moving frame against the vertical, since skin and cloth sag
    height_weight: float = 0.1  # of the best donor
    reference_weight: float = 0.4  # of being a frame of a reference, where markers may sit a little elsewhere
    feature_length: float = 4.0
    kernel_seconds: tuple[float, ...] = (0.035, 0.35)  # the lengths of the kernels over time
    kernel_weights: tuple[float, ...] = (0.01, 0.03, 3e-4)  # of those and of the noise, to start from
    fitting_rounds: int = 1  # of those weights

    # The estimate from a gap's edges: see `edges`.
    steady_pair_cost: float = 0.03  # a marker with two donors that cost less needs none
    search_seconds: float = 10  # on each side of the gap, in which example windows are sought
    context_seconds: float = 0.5  # the farthest from an edge that a window reaches
    knots: int = 48  # the most frames inside a window that are predicted; the others are interpolated
    most_windows: int = 600  # that are learnt from
    least_windows: int = 20  # with fewer, the gap gets a plain curve

    # Where little or nothing is seen, the error grows with time: see `held_pose` and `out_of_view`.
    hardly_seen_speed: float = 0.05  # per second, since the body may turn
    hardly_seen_seconds: float = 4  # after which it grows no more
    out_of_view_speed: float = 0.2  # however still a performer was, one who has left the view has moved
    out_of_view_seconds: float = 2

    # Merging the estimates: see `estimates` and `markers`.
    weight_exponent: float = 3.5  # weight = error ** -this. Independent estimates would have 2; these share evidence
    # The time over which an estimate's error changes: skin shakes quickly and by millimetres, a limb strays slowly.
    memory_seconds: tuple[float, float] = (0.025, 0.15)
    memory_errors: tuple[float, float] = (0.003, 0.04)  # the peak errors that go with those times
    joint_memory_seconds: float = 0.05
    checked_neighbours: int = 40  # an estimate is no surer than its distances to these markers show,
    neighbour_error_allowance: float = 2  # less this many times their expected errors
    smoothing_error: float = 0.01  # a fill whose peak error is larger is smoothed
    usual_acceleration: float = 30  # per second squared; what that smoothing expects of a marker
    settled_error: float = 0.0015  # a regression whose peak error is no larger gets no second round


TUNING = Tuning()
