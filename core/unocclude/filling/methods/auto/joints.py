"""A skeleton's joints, or scalar series: blinks first, then two rounds of regression on the other tracks.

No joint or series pins another down as a rigid neighbour does, so a gap's own edges always have a say.
"""

from functools import partial

from unocclude.filling.closest import closest
from unocclude.filling.methods.auto.draft import Draft, Stretch
from unocclude.filling.methods.auto.edges import estimate_from_edges
from unocclude.filling.methods.auto.estimates import Consensus, Estimate, agree
from unocclude.filling.methods.auto.joint_regression import regress_channel
from unocclude.filling.methods.auto.short_gaps import estimate_brief, is_blink
from unocclude.filling.methods.auto.stretch_selection import Work
from unocclude.numerics.parallel import in_parallel
from unocclude.numerics.progress import Progress


def fill_channels(draft: Draft, members: list[int], work: Work, progress: Progress) -> None:
    blinks = [stretch for stretch in work.stretches if is_blink(draft, stretch)]
    for blink, estimate in estimate_brief(draft, blinks, progress.part(0, 0.05)):
        draft.write(blink, estimate.values, estimate.errors, [estimate.source])
    stretches = [stretch for stretch in work.stretches if not is_blink(draft, stretch)]
    neighbours = {track: closest(draft.take, track) for track in {stretch.track for stretch in stretches}}

    def from_edges(stretch: Stretch) -> list[Estimate]:
        return [estimate_from_edges(draft, stretch, neighbours[stretch.track])]

    def regressed(again: bool, job: tuple[Stretch, Stretch]) -> list[Estimate]:
        return regress_channel(draft, job[1], neighbours[job[1].track], again=again)

    estimates = dict(zip(stretches, in_parallel(from_edges, stretches, progress.part(0.05, 0.2)), strict=True))
    pieces = [(stretch, piece) for stretch in stretches for piece in draft.pieces(stretch)]
    agreed: dict[Stretch, Consensus] = {}
    for again, part in progress.part(0.2, 1).split((False, True)):
        results = in_parallel(partial(regressed, again), pieces, part.part(0, 0.95))
        for (stretch, _), new in zip(pieces, results, strict=True):
            estimates[stretch] += new
        for stretch in part.part(0.95, 1).each(stretches):
            consensus = agreed[stretch] = agree(draft, {stretch: estimates[stretch]})[stretch]
            draft.write(stretch, consensus.values, consensus.errors, consensus.sources)
    for stretch, consensus in agreed.items():
        _calibrate(draft, stretch, consensus, estimates[stretch])


def _calibrate(draft: Draft, stretch: Stretch, consensus: Consensus, estimates: list[Estimate]) -> None:
    """The last word on the error, which also counts how far the estimates differ."""
    errors = consensus.errors + 1e-12
    claims = [estimate.errors.mean() / errors.mean() + 1e-3 for estimate in estimates]
    signs = {
        "dispute": 0.1 + consensus.dispute / errors,
        "voices": consensus.voices.mean(),
        "surest": min(claims),
    }
    calibrated = draft.expected_error("channel", stretch, consensus.values, errors, signs)
    draft.errors(stretch.track)[stretch.start : stretch.stop] = calibrated
