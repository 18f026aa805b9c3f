"""The one kind of uncommitted change: named parts, which every view previews until they are committed or discarded."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from unocclude.data.edits import Edit, fill_edit
from unocclude.data.edits.stacking import Stack
from unocclude.data.errors import counted, in_words
from unocclude.data.fills import Fill, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.workflows.overview import Overview
from unocclude_app.state.entries import Entries
from unocclude_app.state.previews import COLOURS, Preview

# The tools whose parts are fills. Where several have one for a gap, that of the first counts.
PINS = "Pins"
PICKED = "Picked methods"
METHODS = "Methods"
_FILL_TOOLS = (PINS, PICKED, METHODS)


@dataclass(frozen=True)
class Part:
    """Either an `edit`, which is taken or left whole, or `outcomes` for open gaps, each of which can be taken alone.

    Views cannot draw other tracks or frames over the take. So while an edit of structure is previewed the take has it,
    and only the history lacks it. Its `outcomes` are the samples to colour.
    """

    tool: str  # what made it, such as "Fix all". A tool's new parts take the place of its earlier ones
    edit: Edit | None = None
    outcomes: Mapping[Gap, Fill | Unfilled] = field(default_factory=dict)
    entries: frozenset[Gap] = frozenset()  # the gaps or suspects that the edit repairs. Selecting one selects it
    is_kept: bool = True  # or else it came by itself with the selection, and its tool withdraws it with that
    overview: Overview | None = None  # of the take that an edit of structure leads to

    @property
    def restructures(self) -> bool:
        return bool(self.edit and self.edit.restructuring)


@dataclass(frozen=True)
class Uncommitted:
    """All parts, on one state of the take. The newest tool's come first, in the order in which they are to be made.

    A part is shown only while it fits: its gaps and suspects are still there, and so are the samples that it was made
    from, in the take or in an earlier part. Otherwise it waits unseen, and so Undo brings it back.
    Of two edits of the same samples the newer is shown, unless it came by itself with the selection.
    """

    take: Take
    entries: Entries
    parts: tuple[Part, ...] = ()
    compared: tuple[Preview, ...] = ()  # while methods are compared: the chosen one's fills, then the others'
    is_test: bool = False  # they are compared on measured samples, and so none can be committed
    _stacks: list[Stack] = field(default_factory=list, compare=False)  # the latest, which `replace` hands on

    def of_tool(self, tool: str) -> list[Part]:
        return [part for part in self.parts if part.tool == tool]

    def outcomes_of(self, tool: str) -> dict[Gap, Fill | Unfilled]:
        """Shown or not."""
        return {gap: outcome for part in self.of_tool(tool) for gap, outcome in part.outcomes.items()}

    @cached_property
    def structure(self) -> Part | None:
        return next((part for part in self.parts if part.restructures), None)

    @cached_property
    def edits(self) -> list[Part]:
        """The parts with an edit that are shown."""
        return [part for part in self.parts if part.restructures or part.edit in self._stack.bases]

    @cached_property
    def fills(self) -> dict[Gap, Fill]:
        """Those that are shown for open gaps."""
        return {gap: outcome for gap, outcome in self._gap_outcomes.items() if isinstance(outcome, Fill)}

    @cached_property
    def kept(self) -> list[Part]:
        """What the user has asked for, and would miss. An edit of structure is apart: `Document.project` has it."""
        return self.kept_with(())

    def kept_with(self, gaps: Iterable[Gap]) -> list[Part]:
        """And with the fills of these gaps, and the remedies of these suspects."""
        chosen = set(gaps)
        kept_gaps = chosen.union(*(part.outcomes for part in self._fill_parts if part.is_kept))
        edits = [part for part in self.edits if (part.is_kept or chosen & part.entries) and not part.restructures]
        return edits + self.fills_of(kept_gaps)

    @cached_property
    def newest(self) -> list[Part]:
        """The last tool's parts that no entry stands for, such as a smoothing."""
        parts = [part for part in self.edits if not part.entries]
        return [part for part in parts if part.tool == parts[0].tool]

    def at(self, gaps: frozenset[Gap]) -> list[Part]:
        """What is shown for these gaps and suspects."""
        return [part for part in self.edits if not part.entries.isdisjoint(gaps)] + self.fills_of(gaps)

    def fills_of(self, gaps: Collection[Gap]) -> list[Part]:
        """One part with the fills of just these gaps, if they have any."""
        fills = {gap: self.fills[gap] for gap in gaps if gap in self.fills}
        return [Part(METHODS, outcomes=fills)] if fills else []

    def with_bases(self, parts: Sequence[Part]) -> list[Part]:
        """These, and the parts that their edits build on."""
        edits = {part.edit for part in parts}
        edits.update(*(self._stack.bases.get(part.edit, ()) for part in parts if part.edit))
        return [part for part in self.edits if part.edit in edits] + [part for part in parts if not part.edit]

    def edit_of(self, parts: Sequence[Part]) -> Edit:
        """The one edit that makes these parts' changes of samples. They must include their bases."""
        fills = [each for part in parts if not part.edit for each in part.outcomes.values() if isinstance(each, Fill)]
        filling = fill_edit(self.take, fills)
        edits = [part.edit for part in parts if part.edit and not part.restructures]
        if not any(part.edit for part in parts):
            return filling
        names = [*names_of(parts), filling.label] if fills else names_of(parts)
        return Stack(self.take, [*edits, filling]).as_edit(in_words(names))

    def expected_fill(self, gap: Gap) -> Fill | None:
        """The first with an expected error, be it shown or covered by the fill of a method that has none."""
        outcomes = (part.outcomes.get(gap) for part in self._fill_parts)
        return next((each for each in outcomes if isinstance(each, Fill) and each.errors is not None), None)

    # What the views draw

    @cached_property
    def previews(self) -> tuple[Preview, ...]:
        """The first has all parts, or in a test the chosen method's fills. The others are of compared methods."""
        if self.is_test:
            return self.compared
        outcomes = {**self._gap_outcomes, **self._edited.outcomes}
        if self.structure:
            front = Preview("", COLOURS[0], outcomes)
            outcomes = {
                span: each for span, each in self.structure.outcomes.items() if not front.within(span)
            } | outcomes
        chosen, *others = self.compared or [Preview("", COLOURS[0], {})]
        previews = (Preview(chosen.title, chosen.colour, outcomes), *others)
        return previews if any(preview.outcomes for preview in previews) else ()

    @cached_property
    def repaired(self) -> frozenset[Gap]:
        """The entries for which an edit is shown."""
        return frozenset().union(*(part.entries for part in self.edits))

    @cached_property
    def _stack(self) -> Stack:
        """It is laid anew only for other edits or another take, and not with every click on a gap."""
        listed = (part for part in self.parts if not part.restructures and self.entries.keys() >= part.entries)
        edits = tuple(part.edit for part in sorted(listed, key=lambda part: not part.is_kept) if part.edit)
        if not any(stack.take is self.take and stack.edits == edits for stack in self._stacks):
            self._stacks[:] = [Stack(self.take, edits)]
        return self._stacks[0]

    @cached_property
    def _edited(self) -> Preview:
        return Preview("", COLOURS[0], self._stack.written)

    @cached_property
    def _fill_parts(self) -> list[Part]:
        return [part for tool in _FILL_TOOLS for part in self.of_tool(tool)]

    @cached_property
    def _gap_outcomes(self) -> dict[Gap, Fill | Unfilled]:
        outcomes: dict[Gap, Fill | Unfilled] = {}
        for part in reversed(self._fill_parts):
            outcomes.update(part.outcomes)
        for closed in set(outcomes) - self.entries.open_gaps:
            del outcomes[closed]
        if self._edited.outcomes:
            reason = "another preview changes this gap or its edge. Commit or discard that first"
            outcomes |= {gap: Unfilled(gap, reason) for gap in outcomes if self._is_changed(gap)}
        return outcomes

    def _is_changed(self, gap: Gap) -> bool:
        """Whether an edit writes into the gap, or a remedy that was asked for changes a sample that its fill joins."""
        return bool(self._edited.within(gap)) or not self._mended_ends.isdisjoint(_ends(gap))

    @cached_property
    def _mended_ends(self) -> set[tuple[str, int]]:
        return {end for part in self.edits if part.is_kept for span in part.entries for end in _ends(span)}


def _ends(span: Gap) -> list[tuple[str, int]]:
    return [(span.track, span.start), (span.track, span.stop)]


def names_of(parts: Sequence[Part]) -> list[str]:
    """Of those with an edit. Several of one tool go by its name."""
    labels: dict[str, list[str]] = {}
    for part in parts:
        if part.edit:
            labels.setdefault(part.tool, []).append(part.edit.label)
    return [own[0] if len(own) == 1 else f"{tool}: {len(own):,} changes" for tool, own in labels.items()]


def in_prose(parts: Sequence[Part]) -> str:
    """Such as "the preview “Smooth C7” and 4 previewed fills"."""
    fill_count = sum(len(part.outcomes) for part in parts if not part.edit)
    phrases = [f"the preview “{name}”" for name in names_of(parts)]
    return in_words([*phrases, counted(fill_count, "previewed fill")] if fill_count else phrases)
