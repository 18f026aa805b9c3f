"""Trial error: hide a gap of the same shape where the truth is known and the motion is alike, fill it, and measure."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from unocclude.data.edits import mark
from unocclude.data.fills import FillResult
from unocclude.data.gaps import Gap
from unocclude.data.take import Kind, Status, Take
from unocclude.data.vectors import true_error, turns_freely
from unocclude.filling.closest import closest
from unocclude.filling.methods.auto.draft import Draft
from unocclude.numerics import rotations
from unocclude.numerics.arrays import Floats, Ints, length, runs, spaced
from unocclude.numerics.features import distances, standardised
from unocclude.numerics.progress import Progress

Filler = Callable[[Take, Sequence[Gap], Progress], FillResult]

_PLACES, _NEIGHBOURS, _MARGIN = 500, 8, 4


@dataclass(frozen=True)
class Trial:
    stands_for: dict[Gap, Gap]  # from each hidden span that is scored to the real gap
    hidden: list[Gap]  # those, and the neighbours that are missing with them
    needs: set[str]  # tracks that no other trial may hide at the same time
    start: int
    stop: int

    def disturbs(self, other: Trial) -> bool:
        near = self.start < other.stop + _MARGIN and other.start < self.stop + _MARGIN
        pairs = ((self, other), (other, self))
        return near and any(span.track in second.needs for first, second in pairs for span in first.hidden)


def plan_trials(take: Take, gaps: Sequence[Gap], progress: Progress) -> list[list[Trial]]:
    """Rounds of trials that can be hidden together. Gaps on the same frames share one; a few gaps get three each."""
    events: dict[tuple[int, int], list[Gap]] = defaultdict(list)
    for gap in gaps:
        events[gap.start, gap.stop].append(gap)
    draft = Draft(take)
    repeats = max(1, min(3, 12 // max(1, len(events))))
    rounds: list[list[Trial]] = []
    for event in progress.each(sorted(events.values(), key=lambda event: event[0].start)):
        for trial in _trials(draft, event, repeats):
            free = next((group for group in rounds if not any(map(trial.disturbs, group))), None)
            if free is None:
                rounds.append(free := [])
            free.append(trial)
    return rounds


def trial_errors(take: Take, rounds: Sequence[Sequence[Trial]], filler: Filler, progress: Progress) -> dict[Gap, float]:
    """By real gap. Those with nowhere to try, or whose trials the method left open, are absent."""
    errors = defaultdict(list)
    for trials, part in progress.split(rounds):
        real = {span: gap for trial in trials for span, gap in trial.stands_for.items()}
        blinded = mark(take, (span for trial in trials for span in trial.hidden))
        for fill in filler(blinded, list(real), part).fills:
            errors[real[fill.gap]].append(true_error(take, fill))
    return {gap: float(np.mean(found)) for gap, found in errors.items()}


def measured_parts(take: Take, spans: Sequence[Gap]) -> list[Gap]:
    """Where in these spans the truth is known."""
    return [
        Gap(span.track, span.start + start, span.start + stop)
        for span in spans
        for start, stop in runs(take[span.track].status[span.frames] == Status.MEASURED)
    ]


def practice_gaps(take: Take, count: int = 24, seconds: float = 0.4) -> list[Gap]:
    """Measured stretches of moving tracks, spread over the take: something to hide where it has no gaps."""
    moving = [track for track in take.tracks if np.ptp(track.held[1:], axis=0).any()] if take.frames > 8 else []
    frames, rng = max(1, min(round(seconds * take.rate), take.frames // 4)), np.random.default_rng(0)
    order = rng.permutation(len(moving))[:count]
    starts = np.linspace(3, take.frames - frames - 2, len(order)).astype(int).tolist()
    return measured_parts(
        take, [Gap(moving[at].name, start, start + frames) for at, start in zip(order, starts, strict=True)]
    )


def _trials(draft: Draft, event: list[Gap], repeats: int) -> Iterator[Trial]:
    take, (_, start, stop) = draft.take, event[0]
    own = [take.index(gap.track) for gap in event]
    near = list(dict.fromkeys(other for track in own for other in [track, *closest(take, track)[:_NEIGHBOURS]]))
    if 2 * sum(not track.seen[(start + stop) // 2] for track in take.tracks) > len(take.tracks):
        near = list(dict.fromkeys(near + list(range(len(take.tracks)))))  # a black-out
    places, frames = _places(draft, own, near, start, stop)
    if not len(places) and len(event) > 1:
        yield from (trial for gap in event for trial in _trials(draft, [gap], repeats))
    for _ in range(repeats):
        if not len(places):
            return
        place = int(places[0])
        scored = {Gap(gap.track, place, place + frames): gap for gap in event}
        with_them = (
            hole for other in near if other not in own for hole in take.tracks[other].gaps_within(start, start + frames)
        )
        moved = [
            Gap(hole.track, max(hole.start, start), min(hole.stop, start + frames)).shifted(place - start)
            for hole in with_them
        ]
        yield Trial(scored, [*scored, *moved], {take.tracks[other].name for other in near}, place, place + frames)
        places = places[abs(places - place) > frames]


def _places(draft: Draft, own: list[int], near: list[int], start: int, stop: int) -> tuple[Ints, int]:
    """Where a trial could start, likeliest first; and its length, which is the gap's if that fits anywhere."""
    take, first = draft.take, int(draft.take.has_calibration_frame)
    measured = np.all([take.tracks[track].status == Status.MEASURED for track in own], axis=0)
    measured[:first] = False
    stretches = runs(measured)
    if not stretches:
        return np.zeros(0, int), 0
    if start <= first or stop == take.frames:  # it has one edge: so has the measured stretch next to it, once hidden
        begin, end = stretches[0] if start <= first else stretches[-1]
        frames = min(stop - start, (end - begin) * 2 // 3)
        return np.array([begin if start <= first else end - frames] if frames else [], int), frames
    frames = min(stop - start, max(end - begin for begin, end in stretches) - 2 * _MARGIN)
    if frames < max(1, (stop - start) // 4):
        return np.zeros(0, int), 0
    places = np.concatenate([np.arange(begin + _MARGIN, end - _MARGIN - frames + 1) for begin, end in stretches])
    places = places[spaced(len(places), _PLACES)]
    features = _motion(draft, near[:5], np.r_[start, places], frames)
    holes = np.mean([~take.tracks[other].seen[places + frames // 2] for other in near[:5]], axis=0)
    return places[np.argsort(distances(features[:1], features[1:])[0] + 3 * holes)], frames


def _motion(draft: Draft, tracks: list[int], starts: Ints, frames: int) -> Floats:
    """For each place: how fast these tracks move at its edges and across it, and their pose there."""
    step = draft.ticks(0.03)
    probes = np.add.outer(starts, [-1 - step, -1, frames // 2, frames, frames + step]).ravel()
    paths = [draft.gather([track], probes).reshape(len(starts), 5, -1) for track in tracks]
    paces, poses = [], []
    for track, path in zip(tracks, paths, strict=True):
        path = rotations.aligned(path, path[0, 1]) if turns_freely(draft.take.tracks[track]) else path
        pace = length(np.diff(path, axis=1)) / [step, frames / 2 + 1, frames / 2 + 1, step]
        pose = (
            length(path - paths[0]) if draft.take.tracks[track].kind is Kind.MARKER else path.reshape(len(starts), -1)
        )
        paces.append(pace[:, ~np.isnan(pace[0])])
        poses.append(pose[:, ~np.isnan(pose[0])])
    return np.hstack([standardised(np.hstack(paces)), 0.7 * standardised(np.hstack(poses))])
