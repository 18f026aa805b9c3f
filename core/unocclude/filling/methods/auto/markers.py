"""One body's markers: blinks first, then rounds of regression, each of which ends with the body made whole.

The first round has only measured donors. Later ones can lean on the estimates so far as well.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from unocclude.filling.methods.auto.donors import Body, Choice, plan
from unocclude.filling.methods.auto.draft import Draft, Stretch
from unocclude.filling.methods.auto.edges import estimate_beside, estimate_from_edges
from unocclude.filling.methods.auto.estimates import Consensus, Estimate, agree
from unocclude.filling.methods.auto.held_pose import estimate_carried, with_drift
from unocclude.filling.methods.auto.marker_regression import regress
from unocclude.filling.methods.auto.out_of_view import estimate_unseen
from unocclude.filling.methods.auto.short_gaps import estimate_brief, is_blink, is_brief
from unocclude.filling.methods.auto.stretch_selection import Work
from unocclude.filling.spacing import spacing
from unocclude.filling.whole import Free, Partners, corrections
from unocclude.numerics.arrays import Floats, length
from unocclude.numerics.merging import steadied
from unocclude.numerics.parallel import in_parallel
from unocclude.numerics.progress import Progress

_Item = TypeVar("_Item")

_BATCH = 12  # regressions at once; more no longer fit in the processor's cache
_WITNESSES = 40  # markers that an estimate's distances are held against
_FEW_FRAMES = 60  # a regression that has learnt from fewer is held against them too

# As shares of the size, tuned like the numbers of `regression`.
_TIGHT = 0.03  # a marker with two donors this steady needs no other opinion
_AGAIN = 0.01  # a stretch that may still be further off gets a third round
_SHAKY = 0.01  # a path that may be further off is smoothed
_USUAL_ACCELERATION = 30  # a second squared


def fill_markers(draft: Draft, members: list[int], work: Work, progress: Progress) -> None:
    body = Body(draft, spacing(draft.take).among(members))
    partners = Partners(body.pairs, body.size)
    blinks = [stretch for stretch in work.stretches if is_blink(draft, stretch)]
    for blink, estimate in estimate_brief(draft, blinks, progress.part(0, 0.05)):
        draft.write(blink, estimate.values, estimate.errors, [estimate.source])
    if others := [stretch for stretch in work.stretches if not is_blink(draft, stretch)]:
        _Rounds(body, partners, others).run(progress.part(0.05, 0.97))
    for ((start, stop), stretches), part in progress.part(0.97, 1).split(list(work.unseen.items())):
        for stretch, estimate in zip(stretches, list(estimate_unseen(body, start, stop, stretches)), strict=True):
            draft.write(stretch, estimate.values, estimate.errors, [estimate.source])
        if stretches:
            _make_whole(body, partners, stretches, part)


class _Rounds:
    def __init__(self, body: Body, partners: Partners, stretches: list[Stretch]) -> None:
        self._body, self._draft, self._partners, self._stretches = body, body.draft, partners, stretches
        self._estimates: dict[Stretch, list[Estimate]] = {stretch: [] for stretch in stretches}
        self._choices: dict[Stretch, list[Choice]] = defaultdict(list)
        self._agreed: dict[Stretch, Consensus] = {}

    def run(self, progress: Progress) -> None:
        self._regress(self._stretches, progress.part(0, 0.4))
        self._ask_the_edges(progress.part(0.4, 0.5))
        self._settle(self._stretches, progress.part(0.5, 0.55))
        changed = self._regress(self._stretches, progress.part(0.55, 0.85))
        moves = self._settle(changed, progress.part(0.85, 0.9))
        doubtful = [stretch for stretch in changed if self._agreed[stretch].errors.max() > _AGAIN * self._body.size]
        if changed := self._regress(doubtful, progress.part(0.9, 0.96)):
            moves = self._settle(changed, progress.part(0.96, 0.99))
        for stretch, move in zip(progress.part(0.99, 1).each(self._stretches), moves, strict=True):
            self._calibrate(stretch, move)

    def _regress(self, stretches: Sequence[Stretch], progress: Progress) -> list[Stretch]:
        """Add every regression that offers something new, and return the stretches that got one."""

        def regressed(pieces: Sequence[tuple[Stretch, Stretch]]) -> list[tuple[Stretch, Choice, Estimate]]:
            jobs = [(whole, new) for whole, piece in pieces for new in plan(self._body, piece, self._choices[whole])]
            jobs.sort(key=lambda job: job[1].stretch.length)
            estimates = []
            for batch in _batches([new for _, new in jobs]):
                progress.check()
                estimates += regress(self._body, batch)
            return [
                (whole, new.choice, self._checked(whole, estimate) if len(new.frames) < _FEW_FRAMES else estimate)
                for (whole, new), estimate in zip(jobs, estimates, strict=True)
            ]

        pieces = [(stretch, piece) for stretch in stretches for piece in self._draft.pieces(stretch)]
        pieces.sort(key=lambda pair: pair[1].length)  # so that a batch needs little padding
        results = [each for batch in in_parallel(regressed, _batches(pieces), progress) for each in batch]
        for stretch, choice, estimate in results:
            self._estimates[stretch].append(estimate)
            self._choices[stretch].append(choice)
        return list(dict.fromkeys(stretch for stretch, _, _ in results))

    def _ask_the_edges(self, progress: Progress) -> None:
        """A gap's own edges get a say where it is brief, or its donors are loose."""
        body, draft = self._body, self._draft

        def opinions(stretch: Stretch) -> list[Estimate]:
            neighbours = [body.tracks[row] for row in body.candidates[body.row_of[stretch.track]]]
            covered = _cover(self._choices[stretch], stretch)
            own = None if covered else estimate_beside(draft, stretch, neighbours)
            found = [own or estimate_from_edges(draft, stretch, neighbours)]
            if not covered and (carried := estimate_carried(body, stretch, self._estimates[stretch])):
                found = [with_drift(body, stretch, found[0]), carried]
            return [self._checked(stretch, estimate) for estimate in found]

        def is_loose(stretch: Stretch) -> bool:
            return not _cover([each for each in self._choices[stretch] if each.slack < _TIGHT * body.size], stretch)

        brief = [stretch for stretch in self._stretches if is_brief(draft, stretch)]
        for stretch, estimate in estimate_brief(draft, brief, progress.part(0, 0.2)):
            self._estimates[stretch].append(estimate)
        loose = [stretch for stretch in self._stretches if not is_brief(draft, stretch) and is_loose(stretch)]
        for stretch, found in zip(loose, in_parallel(opinions, loose, progress.part(0.2, 1)), strict=True):
            self._estimates[stretch] += found

    def _checked(self, stretch: Stretch, estimate: Estimate) -> Estimate:
        """An estimate is at least as far off as it leaves the marker's distances to the others.

        A marker that was only ever seen at rest cannot tell that from its own past.
        """
        body, frames = self._body, slice(estimate.start, estimate.start + len(estimate.errors))
        marker = body.row_of[stretch.track]
        others = body.candidates[marker][:_WITNESSES]
        shortest, longest = body.pairs.shortest[marker, others, None], body.pairs.longest[marker, others, None]
        apart = length(body.points[others, frames] - estimate.values)
        beyond = np.maximum(shortest - apart, apart - longest) - (longest - shortest) - 2 * body.errors[others, frames]
        return replace(estimate, errors=np.maximum(estimate.errors, np.fmax.reduce(beyond, axis=0, initial=0)))

    def _settle(self, changed: Sequence[Stretch], progress: Progress) -> list[Floats]:
        """Write what the estimates agree on into the draft, make the body whole, and return the moves that took."""

        def agreed(stretches: Sequence[Stretch]) -> dict[Stretch, Consensus]:
            found = agree(self._draft, {stretch: self._estimates[stretch] for stretch in stretches})
            return found | _steadied(self._body, found)

        for found in in_parallel(agreed, _batches(changed, 4 * _BATCH), progress.part(0, 0.5)):
            self._agreed |= found
        for stretch, consensus in self._agreed.items():
            self._draft.write(stretch, consensus.values, consensus.errors, consensus.sources)
        return _make_whole(self._body, self._partners, self._stretches, progress.part(0.5, 1))

    def _calibrate(self, stretch: Stretch, move: Floats) -> None:
        """The last word on the error, which also counts the estimates' dispute and how far the body pulled them."""
        consensus, size, frames = self._agreed[stretch], self._body.size, slice(stretch.start, stretch.stop)
        errors = consensus.errors + 1e-9 * size
        signs = {
            "error": errors / size,
            "dispute": 1 + consensus.dispute / errors,
            "voices": consensus.voices,
            "pull": 1 + length(move).sum() / errors.sum(),
        }
        values = self._draft.values(stretch.track)[frames]
        expected = self._draft.expected_error("marker", stretch, values, size, signs)
        # However wild its estimates were, a marker that is held to the body is off by less than the body's size.
        self._draft.errors(stretch.track)[frames] = expected / np.hypot(1, expected / size)


def _batches(items: Sequence[_Item], most: int = _BATCH) -> list[Sequence[_Item]]:
    """Of about equal size."""
    count = -(-len(items) // most)
    return [items[len(items) * number // count : len(items) * (number + 1) // count] for number in range(count)]


def _cover(choices: Sequence[Choice], stretch: Stretch) -> bool:
    """Whether these choices of donors reach over all of the stretch."""
    reached = stretch.start
    for choice in sorted(choices, key=lambda choice: choice.start):
        reached = max(reached, choice.stop) if choice.start <= reached else reached
    return reached >= stretch.stop


def _steadied(body: Body, agreed: dict[Stretch, Consensus]) -> dict[Stretch, Consensus]:
    """The doubtful stretches, smoothed within their errors. Far from its donors, a marker magnifies their jitter."""
    shaky = {
        stretch: each
        for stretch, each in agreed.items()
        if each.errors.max() > _SHAKY * body.size and any(source.donors for source in each.sources)
    }
    usual = _USUAL_ACCELERATION * body.size / body.draft.rate**2
    paths = steadied([(each.values, each.errors / usual) for each in shaky.values()])
    return {stretch: replace(each, values=path) for (stretch, each), path in zip(shaky.items(), paths, strict=True)}


def _make_whole(body: Body, partners: Partners, stretches: list[Stretch], progress: Progress) -> list[Floats]:
    """Move these stretches in the draft, and return the moves."""
    rows = [body.row_of[stretch.track] for stretch in stretches]
    free = [Free(row, s.start, body.errors[row, s.start : s.stop]) for row, s in zip(rows, stretches, strict=True)]
    moves = corrections(body.points, body.errors, free, partners, body.draft.rate, progress)
    for row, stretch, move in zip(rows, stretches, moves, strict=True):
        body.points[row, stretch.start : stretch.stop] += move
    return moves
