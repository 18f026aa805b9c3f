"""Which estimators get a say on a piece, and what is told of the result."""

from functools import cached_property

from unocclude.arrays import frozen
from unocclude.fills import Fill
from unocclude.gaps import Gap
from unocclude.methods.auto.alone import estimate_alone
from unocclude.methods.auto.board import Board, Estimate, Piece, blended, cross_checked
from unocclude.methods.auto.channels import Channels
from unocclude.methods.auto.markers import Markers
from unocclude.methods.signals import decode
from unocclude.take import Kind, Take

_HELPING_MARKERS, _HELPING_OTHERS, _MOST_HELPERS, _NAMED = 6, 2, 6, 3


class Solver:
    def __init__(self, take: Take) -> None:
        self.board = Board(take)
        self.estimates: dict[Piece, Estimate] = {}

    @cached_property
    def _markers(self) -> Markers:
        return Markers(self.board)

    @cached_property
    def _channels(self) -> Channels:
        return Channels(self.board)

    def _regressor(self, track: int) -> Markers | Channels:
        return self._markers if self.board.take.tracks[track].kind is Kind.MARKER else self._channels

    def neighbours(self, track: int) -> list[int]:
        """The tracks likeliest to be this one's donors, best first."""
        return self._regressor(track).neighbours(track)

    def helpers(self, piece: Piece) -> list[Piece]:
        """Gaps of the best donors at the same time. They are estimated too, though nobody asked for them."""
        regressor, tracks = self._regressor(piece.track), self.board.take.tracks
        best = regressor.neighbours(piece.track)[
            : _HELPING_MARKERS if isinstance(regressor, Markers) else _HELPING_OTHERS
        ]
        busy = (tracks[other] for other in best if not tracks[other].seen[piece.start : piece.stop].all())
        holes = (hole for track in busy for hole in track.gaps_within(piece.start, piece.stop) if track.seen.any())
        parts = (part for hole in holes for part in self.board.pieces(hole))
        return [part for part in parts if part.start < piece.stop and piece.start < part.stop][:_MOST_HELPERS]

    def improve(self, piece: Piece) -> None:
        regressor, earlier = self._regressor(piece.track), self.estimates.get(piece)
        new = regressor.estimate(piece, earlier)
        if new is None and earlier:
            return
        opinions = [estimate for estimate in (new, earlier) if estimate]
        if not earlier and (new is None or regressor.is_loose(piece, new)):
            opinions.append(estimate_alone(self.board, piece, regressor.neighbours(piece.track)))
        independent = bool(earlier and not earlier.donors)
        self.estimates[piece] = cross_checked(*opinions) if independent else blended(opinions)
        self.board.write(piece, self.estimates[piece])

    def fill(self, gap: Gap) -> Fill:
        board, take = self.board, self.board.take
        index, parts = take.index(gap.track), [self.estimates[piece] for piece in board.pieces(gap)]
        names = list(dict.fromkeys(take.tracks[donor].name for part in parts for donor in part.donors))
        note = "from " + ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED} more" if names[_NAMED:] else "")
        return Fill(
            gap,
            decode(take[gap.track], gap, board.vectors(index)[gap.frames]),
            note=note if names else parts[0].note,
            errors=frozen(board.errors(index)[gap.frames] * board.error_unit(index)),
        )
