"""A whole take repaired in one go, and the report on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from unocclude.cleaning.denoising import denoise_edit
from unocclude.cleaning.remedies import cut_out, faults
from unocclude.cleaning.suspects import USUAL_SENSITIVITY, Suspect, find_suspects
from unocclude.data.edits import commit, hold_edit
from unocclude.data.errors import counted
from unocclude.data.fills import Fill, FillResult, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.evaluation.limits import Limit
from unocclude.filling.methods import DEFAULT_METHOD, METHODS, st2c
from unocclude.filling.runner import run_in_scope, run_method
from unocclude.filling.scope import FRAGMENT, GHOST, Scope
from unocclude.io.files import write_file
from unocclude.numerics.progress import Progress


@dataclass(frozen=True)
class Recipe:
    """What to do to a take."""

    method: str = DEFAULT_METHOD
    options: Mapping[str, object] = field(default_factory=dict)
    max_error: Sequence[str] = ()
    fix_suspects: bool = False
    sensitivity: float = USUAL_SENSITIVITY
    denoise: bool = False
    overwrite_source: bool = False
    scope: Scope = field(default_factory=Scope)


@dataclass(frozen=True)
class Repair:
    take: Take  # as it was read
    repaired: Take  # with the gaps that stay open still open
    output: Path
    result: FillResult
    fixed: list[Suspect]
    notes: list[str]

    def report(self) -> dict[str, object]:
        source = self.take.source
        return {
            "input": str(source.path) if source and source.path else self.take.name,
            "output": str(self.output),
            "fills": [
                {**fill.gap._asdict(), "method": fill.method, **_errors(fill), "note": fill.note}
                for fill in self.result.fills
            ],
            "unfilled": [
                {**left.gap._asdict(), "reason": left.reason, **_errors(left)} for left in self.result.unfilled
            ],
            "fixed": [suspect.as_json() for suspect in self.fixed],
            "warnings": [*self.take.warnings, *self.notes],
        }


def _errors(outcome: Fill | Unfilled) -> dict[str, float | None]:
    return {"expected_error": outcome.expected_error, "peak_error": outcome.peak_error}


def needs_every_sample(take: Take, path: Path) -> bool:
    """Whether saving here would put gaps into a format that has no word for them."""
    return path.suffix.lower() == ".bvh" and take.skeleton is not None and bool(take.gaps())


def mended(take: Take, recipe: Recipe, progress: Progress) -> tuple[Take, FillResult, list[Suspect]]:
    repaired, fixed = take, []
    if recipe.fix_suspects:
        fixed = faults(find_suspects(take, progress.part(0, 0.1), recipe.sensitivity))
        repaired = cut_out(take, fixed)[0]
    method = METHODS[recipe.method]
    result = run_in_scope(method, repaired, recipe.scope, recipe.options, progress.part(0.1, 0.88))
    # What was cut out of a fragment or a ghost is put back, though its other gaps stay open.
    strays = (left.gap for left in result.unfilled if left.reason in (FRAGMENT, GHOST))
    if cut := {gap for gap in strays if take[gap.track].seen[gap.frames].all()}:
        more = run_method(method, repaired, sorted(cut), recipe.options, progress.part(0.88, 0.9))
        others = tuple(left for left in result.unfilled if left.gap not in cut)
        result = FillResult(result.fills + more.fills, others + more.unfilled)
    result = Limit.parse(recipe.max_error, take).apply(take, result) if recipe.max_error else result
    repaired = commit(repaired, result.fills)
    if recipe.denoise:
        spans = [Gap(track.name, 0, take.frames) for track in take.tracks]
        settings: dict[str, Any] = dict(recipe.options) if recipe.method == "st2c" else {}
        repaired = denoise_edit(repaired, spans, st2c.Options(**settings), progress.part(0.9, 1)).apply(repaired)
    return repaired, result, fixed


def repair(take: Take, output: Path, recipe: Recipe, progress: Progress) -> Repair:
    """Fill every gap and save. In BVH, the gaps that stay open hold the last pose."""
    repaired, result, fixed = mended(take, recipe, progress.part(0, 0.9))
    written, notes = repaired, ["Measured samples were denoised with ST2C."] * recipe.denoise
    if needs_every_sample(repaired, output):
        notes.append(f"The last pose is held through {counted(len(repaired.gaps()), 'unfilled gap')}.")
        written = hold_edit(repaired).apply(repaired)
    notes += write_file(written, output, progress.part(0.9, 1), overwrite_source=recipe.overwrite_source)
    return Repair(take, repaired, output, result, fixed, notes)
