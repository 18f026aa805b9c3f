"""What can be wrong with a solved skeleton, and how the user is told. soundness.py finds it."""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from unocclude.body.humanoid import BODY_PARTS
from unocclude.body.names.words import meaning
from unocclude.data.errors import listed

_MOST_MARKERS = 6  # named in a message. Both are set by hand, so that it can be read at a glance
_MOST_FAULTS = 3


class Remedy(Enum):
    """What the user should look at. The value says how, on the command line and in the library."""

    MAPPING = "Correct the markers' body parts with --mapping, or in the editor under Skeleton > Marker mapping."
    SETTINGS = "Correct the take with --up or --units, or in the editor under Take > Take settings."
    REPAIR = "Look for swapped markers or bad fills on those frames."


class Fault(NamedTuple):
    part: str  # a key of `BODY_PARTS`
    markers: tuple[str, ...]  # those to blame; empty if the fault is the whole take's
    problem: str  # what is said of the part, such as "is 12 cm long"
    is_unsound: bool  # no body is like this; otherwise it is only doubtful
    remedy: Remedy = Remedy.MAPPING

    def __str__(self) -> str:
        """A sentence.

        >>> str(Fault("LeftLeg", ("LANK", "LTIB"), "is 12 cm long", True))
        'The left shank (LeftLeg: LANK, LTIB) is 12 cm long.'
        """
        if not self.markers:
            return f"The body {self.problem}."
        return f"The {part_in_words(self.part)} ({self.part}: {listed(self.markers, _MOST_MARKERS)}) {self.problem}."


def part_in_words(part: str) -> str:
    """A part of the template as the user reads it, such as "left shank"."""
    return f"{meaning(part).side} {BODY_PARTS[part].title}".strip()


def verdict(performer: str, faults: Sequence[Fault]) -> list[str]:
    """Sentences: whether the skeleton is unsound or doubtful, and then the first few of its faults."""
    judgement = "is unsound" if any(fault.is_unsound for fault in faults) else "may be wrong"
    sentences = [f"The skeleton of {performer} {judgement}.", *map(str, faults[:_MOST_FAULTS])]
    if others := [part_in_words(fault.part) for fault in faults[_MOST_FAULTS:]]:
        sentences.append(f"Also in doubt: {listed(others, _MOST_MARKERS)}.")
    return sentences


def verdict_with_advice(performer: str, faults: Sequence[Fault]) -> str:
    remedies = dict.fromkeys(fault.remedy.value for fault in faults[:_MOST_FAULTS])
    return " ".join([*verdict(performer, faults), *remedies])
