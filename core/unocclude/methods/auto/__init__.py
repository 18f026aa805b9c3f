"""Auto: regression on the take itself, with an expected error for every frame. docs/methods.md tells how it works."""

from collections.abc import Iterator, Sequence

from unocclude.fills import Fill
from unocclude.gaps import Gap
from unocclude.methods.auto.solver import Solver
from unocclude.methods.base import Method, NoOptions
from unocclude.progress import Progress
from unocclude.take import Take


def run(take: Take, gaps: Sequence[Gap], options: NoOptions, progress: Progress) -> Iterator[Fill]:
    """Shortest gaps first, in two passes: the second may lean on the first's estimates of the donors."""
    solver = Solver(take)
    wanted = dict.fromkeys(piece for gap in gaps for piece in solver.board.pieces(gap))
    pieces = set(wanted)
    for piece in wanted:
        progress.check()
        pieces.update(solver.helpers(piece))
    first = sorted(pieces, key=lambda piece: (piece.hole.length, piece.start, piece.track))
    for piece in progress.each(first + [piece for piece in first if piece in wanted]):
        solver.improve(piece)
    for gap in gaps:
        progress.check()
        yield solver.fill(gap)


METHOD = Method("auto", "Auto", "Learns from the rest of the take, and says how far off it may be. Start here.", run)
