"""A whole take repaired in one go, and the report on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from unocclude.cleaning.denoising import denoise_edit, denoising_note
from unocclude.cleaning.remedies import apply_remedies, safe_to_fix
from unocclude.cleaning.suspects import USUAL_SENSITIVITY, Suspect, find_suspects
from unocclude.data.edits import commit
from unocclude.data.errors import counted
from unocclude.data.fills import Fill, FillResult, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.evaluation.limits import Limit
from unocclude.filling.methods import DEFAULT_METHOD, METHODS, st2c
from unocclude.filling.references.verdicts import reference_notes
from unocclude.filling.runner import MethodFailure, run_method
from unocclude.filling.scope import FRAGMENT, GHOST, Scope
from unocclude.labelling import label_take
from unocclude.labelling.pending import fragments_to_label
from unocclude.labelling.results import Labelling, as_json
from unocclude.labelling.results import summary as labelling_summary
from unocclude.runtime.progress import Progress
from unocclude.workflows.convert import trim, trimmed_note
from unocclude.workflows.export import ExportSettings
from unocclude.workflows.inputs import with_references


@dataclass(frozen=True)
class Recipe(ExportSettings):
    """What to do to a take."""

    method: str = DEFAULT_METHOD
    options: Mapping[str, object] = field(default_factory=dict)
    max_error: Sequence[str] = ()
    fix_suspects: bool = False
    sensitivity: float = USUAL_SENSITIVITY
    denoise: bool = False
    scope: Scope = field(default_factory=Scope)
    trim: bool = False  # off the ends where nobody is in view
    references: tuple[Path, ...] = ()  # other takes of the performer, to learn from
    label: bool = False


@dataclass(frozen=True)
class Repair:
    take: Take  # as it was read, or labelled and trimmed. Gaps count their frames from its first
    repaired: Take  # with the gaps that stay open still open
    result: FillResult
    fixed: list[Suspect]
    notes: list[str]
    labelling: Labelling | None
    failure: MethodFailure | None  # its gaps are still missing. The caller must show it as an error

    def report(self, output: Path, remarks: Sequence[str]) -> dict[str, object]:
        """`remarks` are those of the export to `output`."""
        source = self.take.source
        return {
            "input": str(source.path) if source and source.path else self.take.name,
            "output": str(output),
            "first_frame": self.take.first_frame,
            "fills": [
                {**fill.gap._asdict(), "method": fill.method, **_errors(fill), "note": fill.note}
                for fill in self.result.fills
            ],
            "unfilled": [
                {**left.gap._asdict(), "reason": left.reason, **_errors(left)} for left in self.result.unfilled
            ],
            "fixed": [suspect.as_json() for suspect in self.fixed],
            **(as_json(self.labelling) if self.labelling else {}),
            "warnings": [*self.take.warnings, *self.notes, *remarks],
        }


def _errors(outcome: Fill | Unfilled) -> dict[str, float | None]:
    return {"expected_error": outcome.expected_error, "peak_error": outcome.peak_error}


def apply_recipe(take: Take, recipe: Recipe, progress: Progress) -> Repair:
    """The recipe's steps in their order: label, trim, cut out suspects, fill, and denoise."""
    take, labelling, notes = _prepared(take, recipe, progress.part(0, 0.3))
    progress = progress.part(0.3 if labelling else 0, 1)
    repaired = take
    fixed = []
    if recipe.fix_suspects:
        suspects = find_suspects(take, progress.part(0, 0.1), recipe.sensitivity)
        fixed = safe_to_fix(suspects)
        repaired, _ = apply_remedies(take, fixed)
        if disputed := sum(suspect.is_disputed for suspect in suspects):
            how_many = counted(disputed, "suspect")
            notes.append(f"Left {how_many} whose neighbours are off too; `unocclude check` lists them.")
    failure = None
    try:
        result = _fills(take, repaired, recipe, progress.part(0.1, 0.9))
    except MethodFailure as error:
        failure = error
        result = error.result
    if recipe.max_error:
        result = Limit.parse(recipe.max_error, take).apply(take, result)
    repaired = commit(repaired, result.fills)
    # A virtual marker's gaps have closed with those of its carriers.
    still_open = (left for left in result.unfilled if not repaired[left.gap.track].seen[left.gap.frames].all())
    result = FillResult(result.fills, tuple(still_open) if take.virtual_markers else result.unfilled)
    if recipe.denoise:
        everything = [Gap(track.name, 0, take.frames) for track in take.tracks]
        options: dict[str, Any] = dict(recipe.options) if recipe.method == st2c.METHOD.name else {}
        denoised = denoise_edit(repaired, everything, st2c.Options(**options), progress.part(0.9, 1)).apply(repaired)
        notes.append(denoising_note(repaired, denoised))
        repaired = denoised
    return Repair(take, repaired, result, fixed, notes, labelling, failure)


def _prepared(take: Take, recipe: Recipe, progress: Progress) -> tuple[Take, Labelling | None, list[str]]:
    """The take with its references, labelled and trimmed if the recipe says so; and notes on that."""
    start = with_references(take, recipe.references, progress.part(0, 0))
    labelling = None
    if recipe.label and start.has_3d_markers:  # before the trim, since it brings a performer into view for longer
        labelling, _ = label_take(start, progress)
        start = labelling.take
    if recipe.trim:
        start = trim(start)
    notes = [trimmed_note(start)] if start.frames < take.frames else []
    if labelling:
        notes += [labelling_summary(labelling), *labelling.notes]
    elif count := fragments_to_label(start):
        notes.append(f"{counted(count, 'fragment')} might be labelled first, with --label; a real path beats a fill.")
    return start, labelling, [*notes, *reference_notes(start, METHODS[recipe.method])]


def _fills(recorded: Take, without_suspects: Take, recipe: Recipe, progress: Progress) -> FillResult:
    """What was cut out of a fragment or a ghost is filled again, though its other gaps stay open."""
    to_fill, left_open = recipe.scope.divide(without_suspects)
    of_strays = (left.gap for left in left_open if left.reason in (FRAGMENT, GHOST))
    cut = {gap for gap in of_strays if recorded[gap.track].seen[gap.frames].all()}
    still_open = [left for left in left_open if left.gap not in cut]
    method = METHODS[recipe.method]
    return run_method(method, without_suspects, [*to_fill, *sorted(cut)], recipe.options, progress, still_open)
