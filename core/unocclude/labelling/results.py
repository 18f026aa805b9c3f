"""What labelling has done, how sure it is, and the same in words."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from unocclude.data.errors import counted
from unocclude.data.gaps import Gap
from unocclude.data.take import Take

DOUBTFUL_UNDER = 0.95  # sureness. Set by hand: docs/figures.md has how often labels above and below it are wrong
# A margin overstates the odds, since a marker's distances are not independent. Set by hand so that the share of wrong
# labels is no more than the sureness says; `python -m benchmarks.labelling_sureness` prints both.
MARGIN_PER_LOG_ODDS = 1.7


class Label(NamedTuple):
    """Frames `start` up to `stop` of `track` were given to `marker`. `sureness` runs from 0 to 1.

    `runner_up` is the marker that fits next best; it is empty if that is none, and the fragment may be a ghost.
    """

    track: str
    start: int
    stop: int
    marker: str
    sureness: float
    runner_up: str = ""


@dataclass(frozen=True)
class Labelling:
    """The labelled take, each fragment that was moved (the least sure first), and those that are left unlabelled."""

    take: Take = field(repr=False)
    labels: tuple[Label, ...] = field(repr=False)
    unlabelled: tuple[Gap, ...] = field(repr=False)
    notes: tuple[str, ...] = ()


class Doubt(NamedTuple):
    """Fragments of one marker that stand or fall together, the longest first."""

    marker: str
    sureness: float
    runner_up: str
    spans: tuple[Gap, ...]  # on the marker's track


def doubts(labels: Iterable[Label]) -> list[Doubt]:
    """The doubtful labels, the least sure first. Where it is a whole marker that is in doubt, its labels make one."""
    spans = defaultdict(list)
    for label in labels:
        if label.sureness < DOUBTFUL_UNDER:
            spans[label.sureness, label.marker, label.runner_up].append(Gap(label.marker, label.start, label.stop))
    return [
        Doubt(marker, sureness, runner_up, tuple(sorted(own_spans, key=lambda span: -span.length)))
        for (sureness, marker, runner_up), own_spans in sorted(spans.items())
    ]


def summary(labelling: Labelling) -> str:
    """Such as "Labelled 414 fragments, 93% of the unlabelled samples; 14 doubtful. 71 stay unlabelled." """
    labelled = sum(label.stop - label.start for label in labelling.labels)
    left = sum(span.length for span in labelling.unlabelled)
    if not labelled:
        return (
            f"None of {counted(len(labelling.unlabelled), 'fragment')} fits a marker." if left else "All is labelled."
        )
    share = min(99, max(1, round(100 * labelled / (labelled + left)))) if left else 100
    text = f"Labelled {counted(len(labelling.labels), 'fragment')}, {share}% of the unlabelled samples"
    text += f"; {len(doubts(labelling.labels)) or 'none'} doubtful."
    return f"{text} Left unlabelled: {counted(len(labelling.unlabelled), 'fragment')}." if left else text


def as_json(labelling: Labelling) -> dict[str, object]:
    return {
        "labels": [label._asdict() for label in labelling.labels],
        "unlabelled": [span._asdict() for span in labelling.unlabelled],
    }
