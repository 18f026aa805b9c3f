"""Thresholds and units that the detectors share.

The detectors measure distances between the vectors of `to_vectors`. For a rotation those are unit quaternions.
"""

from unocclude.body.groups import bodies
from unocclude.data.take import Kind, Take, Track
from unocclude.data.vectors import DEGREES_PER_QUATERNION_DISTANCE

# A step of an Euler angle this large is a wrap by 360 degrees. Set by hand; it leaves 60 degrees for real motion.
WRAP_DEGREES = 300

# The smallest faults that are reported. Set by hand.
_MIN_ROTATION_FAULT = 0.045  # quaternion distance: about 5 degrees
_MIN_SERIES_FAULT = 0.1  # share of the series' standard deviation
_MIN_POSITION_FAULT = 0.005  # share of the body part's size: about 8 mm on a person's trunk


def min_fault_size(take: Take, track: Track) -> float:
    """The smallest fault on this track that is worth reporting, as a distance between its vectors."""
    if track.kind is Kind.ROTATION:
        return _MIN_ROTATION_FAULT
    if track.kind is Kind.SERIES:
        return _MIN_SERIES_FAULT * track.spread
    return _MIN_POSITION_FAULT * bodies(take).part_size(take.index(track.name))


def to_user_unit(track: Track, distance: float) -> float:
    """A distance between the track's vectors, in degrees for a rotation and otherwise in the take's units."""
    return DEGREES_PER_QUATERNION_DISTANCE * distance if track.kind is Kind.ROTATION else distance


def format_distance(take: Take, track: Track, distance: float) -> str:
    """A distance between the track's vectors as text, such as "25°" or "36.1 mm"."""
    if track.kind is Kind.ROTATION:
        return f"{to_user_unit(track, distance):.0f}°"
    return f"{distance:.3g} {take.unit_of(track.name)}".rstrip()
