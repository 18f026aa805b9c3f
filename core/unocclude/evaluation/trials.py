"""Trials, which estimate a method's error on a gap whose truth is unknown.

A trial hides a gap of the same shape where the track was measured and the motion is alike. The method fills it, and the
fill is compared with the hidden samples.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from unocclude.data.edits import mark
from unocclude.data.fills import FillResult
from unocclude.data.gaps import Gap
from unocclude.data.take import Status, Take
from unocclude.data.vectors import true_error
from unocclude.evaluation.trial_placement import MARGIN_FRAMES, place_trial
from unocclude.filling.informative_tracks import informative_tracks
from unocclude.filling.methods.auto.draft import Draft
from unocclude.numerics.arrays import runs
from unocclude.runtime.progress import Progress

Filler = Callable[[Take, Sequence[Gap], Progress], FillResult]

# Trials. Set by hand.
_NEIGHBOUR_COUNT = 8  # the closest tracks, whose gaps a trial copies along with the gap itself
_BLACKOUT_SHARE = 0.5  # with more of the take's tracks missing than this, it copies the gaps of all tracks
_MAX_REPEATS = 3  # the most trials for one gap
_TRIAL_BUDGET = 12  # trials are repeated only as far as their total stays within this

# Practice gaps. Set by hand.
_MIN_PRACTICE_TAKE_FRAMES = 9  # a shorter take gets none
_MAX_PRACTICE_SHARE = 0.25  # of the take's length, for one gap
_PRACTICE_FRAMES_BEFORE = 3  # frames that stay visible at the take's start
_PRACTICE_FRAMES_AFTER = 2  # and at its end


@dataclass(frozen=True)
class Trial:
    """Measured spans to hide on frames `start` to `stop`, in place of real gaps that all have the same frames."""

    real_gaps: dict[Gap, Gap]  # from each hidden span that is scored to the real gap that it stands for
    hidden: list[Gap]  # those spans, and copies of the neighbours' gaps
    needed_tracks: set[str]  # which no other trial may hide at the same time
    start: int
    stop: int

    def conflicts_with(self, other: Trial) -> bool:
        """Whether either trial hides samples that the other needs."""
        is_near = self.start < other.stop + MARGIN_FRAMES and other.start < self.stop + MARGIN_FRAMES
        return is_near and (self._hides_any(other.needed_tracks) or other._hides_any(self.needed_tracks))

    def _hides_any(self, tracks: set[str]) -> bool:
        return any(span.track in tracks for span in self.hidden)


def plan_trials(take: Take, gaps: Sequence[Gap], progress: Progress) -> list[list[Trial]]:
    """Trials for these gaps, in rounds. The trials of one round can be hidden and filled together.

    Gaps on the same frames share a trial. If there are few gaps, each gets up to three.
    """
    gaps_by_frames: dict[tuple[int, int], list[Gap]] = defaultdict(list)
    for gap in sorted(gaps, key=lambda gap: gap.start):
        gaps_by_frames[gap.start, gap.stop].append(gap)
    affordable_repeats = _TRIAL_BUDGET // max(1, len(gaps_by_frames))
    repeats = max(1, min(_MAX_REPEATS, affordable_repeats))
    draft = Draft(take)
    rounds: list[list[Trial]] = []
    for simultaneous_gaps in progress.each(list(gaps_by_frames.values())):
        for trial in _trials_for(draft, simultaneous_gaps, repeats):
            _add_to_first_free_round(rounds, trial)
    return rounds


def trial_errors(take: Take, rounds: Sequence[Sequence[Trial]], filler: Filler, progress: Progress) -> dict[Gap, float]:
    """For each real gap, the mean error of `filler` on its trials, in the take's units or in degrees.

    A gap is absent if it has no trial, or if `filler` left all of its trials open.
    """
    errors_by_gap = defaultdict(list)
    for trials, round_progress in progress.split(rounds):
        real_gaps = {span: gap for trial in trials for span, gap in trial.real_gaps.items()}
        hidden_spans = [span for trial in trials for span in trial.hidden]
        for fill in filler(mark(take, hidden_spans), list(real_gaps), round_progress).fills:
            errors_by_gap[real_gaps[fill.gap]].append(true_error(take, fill))
    return {gap: float(np.mean(errors)) for gap, errors in errors_by_gap.items()}


def measured_spans(take: Take, spans: Sequence[Gap]) -> list[Gap]:
    """The parts of these spans whose samples are measured: not missing, filled or edited.

    >>> from unocclude.data.take import Kind, Track
    >>> values = np.array([[1.0], [2.0], [np.nan], [4.0], [5.0]])
    >>> take = Take((Track.measured("force", Kind.SERIES, "V", values),), rate=100)
    >>> measured_spans(take, [Gap("force", 1, 5)])
    [Gap(track='force', start=1, stop=2), Gap(track='force', start=3, stop=5)]
    """
    measured_spans = []
    for span in spans:
        is_measured = take[span.track].status[span.frames] == Status.MEASURED
        measured_spans += [Gap(span.track, start, stop).shifted(span.start) for start, stop in runs(is_measured)]
    return measured_spans


def practice_gaps(take: Take, count: int = 24, seconds: float = 0.4) -> list[Gap]:
    """Measured spans to hide, so that methods can be compared on a take that has no gaps.

    Up to `count` moving tracks, chosen at random with a fixed seed, get a span of `seconds` each, spread over the take.
    """
    if take.frames < _MIN_PRACTICE_TAKE_FRAMES:
        return []
    # Frame 0 is left out, since it may be a calibration pose.
    moving_tracks = [track for track in take.tracks if np.ptp(track.held[1:], axis=0).any()]
    shuffled = np.random.default_rng(0).permutation(len(moving_tracks))
    names = [moving_tracks[index].name for index in shuffled[:count]]

    gap_length = max(1, min(round(seconds * take.rate), int(_MAX_PRACTICE_SHARE * take.frames)))
    last_start = take.frames - gap_length - _PRACTICE_FRAMES_AFTER
    starts = np.linspace(_PRACTICE_FRAMES_BEFORE, last_start, len(names)).astype(int).tolist()
    spans = [Gap(name, start, start + gap_length) for name, start in zip(names, starts, strict=True)]
    return measured_spans(take, spans)


def _add_to_first_free_round(rounds: list[list[Trial]], trial: Trial) -> None:
    for trials in rounds:
        if not any(trial.conflicts_with(other) for other in trials):
            trials.append(trial)
            return
    rounds.append([trial])


def _trials_for(draft: Draft, gaps: Sequence[Gap], repeats: int) -> Iterator[Trial]:
    """Up to `repeats` trials, apart in time, for gaps that all have the same frames."""
    take = draft.take
    start, stop = gaps[0].start, gaps[0].stop
    gap_tracks = [take.index(gap.track) for gap in gaps]
    related_tracks = _related_tracks(take, gap_tracks, (start + stop) // 2)
    free_starts, trial_length = place_trial(draft, gap_tracks, related_tracks, start, stop)
    if not len(free_starts):
        if len(gaps) > 1:  # the tracks are nowhere measured together for long enough, but each alone may be
            for gap in gaps:
                yield from _trials_for(draft, [gap], repeats)
        return

    neighbours = [index for index in related_tracks if index not in gap_tracks]
    sections = [part for index in neighbours for part in draft.sections_within(index, start, start + trial_length)]
    neighbour_gaps = [Gap(section.gap.track, section.start, section.stop) for section in sections]
    needed_tracks = {take.tracks[index].name for index in related_tracks}
    for _ in range(repeats):
        trial_start = int(free_starts[0])
        trial_stop = trial_start + trial_length
        real_gaps = {Gap(gap.track, trial_start, trial_stop): gap for gap in gaps}
        copied_gaps = [gap.shifted(trial_start - start) for gap in neighbour_gaps]
        yield Trial(real_gaps, [*real_gaps, *copied_gaps], needed_tracks, trial_start, trial_stop)
        free_starts = free_starts[abs(free_starts - trial_start) > trial_length]
        if not len(free_starts):
            return


def _related_tracks(take: Take, gap_tracks: Sequence[int], frame: int) -> list[int]:
    """Each of `gap_tracks` followed by its closest neighbours; then all other tracks, if `frame` is in a black-out."""
    related = []
    for index in gap_tracks:
        related += [index, *informative_tracks(take, index)[:_NEIGHBOUR_COUNT]]
    missing_count = sum(not track.seen[frame] for track in take.tracks)
    if missing_count > _BLACKOUT_SHARE * len(take.tracks):
        related += range(len(take.tracks))
    return list(dict.fromkeys(related))
