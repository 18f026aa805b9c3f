"""The registry of fill methods, and `fill`, which runs one by name.

To add a method, write a module that defines `METHOD`, and list that module in `_MODULES`.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib import import_module

from unocclude.data.errors import UnoccludeError
from unocclude.data.fills import FillResult, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.filling.method import Method
from unocclude.filling.methods import auto, dynammo, linear, pattern, primitives, rigid, spline, st2c
from unocclude.filling.methods.baselines import BFMC, LRMC, MSVD
from unocclude.filling.references.verdicts import reference_notes
from unocclude.filling.runner import run_method
from unocclude.filling.scope import Scope
from unocclude.runtime.progress import Progress

_MODULES = (auto, linear, spline, pattern, rigid, dynammo, st2c, primitives)
METHODS = {method.name: method for method in (*(module.METHOD for module in _MODULES), MSVD, LRMC, BFMC)}
DEFAULT_METHOD = "auto"


def method_named(name: str) -> Method:
    """The registered method with this name. Raises UnoccludeError if there is none.

    >>> method_named("rigid").title
    'Rigid body'
    """
    if name not in METHODS:
        raise UnoccludeError(f"there is no method {name!r}; choose from {', '.join(METHODS)}")
    return METHODS[name]


def fill(
    take: Take,
    gaps: Iterable[Gap] | None = None,
    *,
    method: str = DEFAULT_METHOD,
    options: Mapping[str, object] | None = None,
    max_gap: float | None = None,
    everywhere: bool = False,
    references: Take | Iterable[Take] | None = None,
) -> FillResult:
    """Propose values for a take's gaps. The take is unchanged: `commit` gives one with the fills in place.

    Args:
        take: The take to fill.
        gaps: The gaps to fill. Each must be missing on all of its frames, but may be only some of a longer gap. By
            default, all that are work to do. That leaves open tracks that are never seen, unlabelled fragments and
            ghosts, and the frames on which the performer is out of view.
        method: The name of a method, such as "auto", "spline" or "rigid". `unocclude methods` lists them all.
        options: The method's options by name, as values or as text. Those left out take their defaults.
        max_gap: Leave gaps of more than this many seconds open. It cannot be given together with `gaps`.
        everywhere: Also fill where the performer is out of view. Given `gaps` are filled there in any case.
        references: Other takes of the performer, in any units, up axis or rate. "auto" learns from them too, and
            places the markers that only they saw. By default those of the project that the take was loaded from.

    Returns:
        A `FillResult`. Its `fills` hold `values` (frames, channels), in the take's units or in degrees; those of
        "auto" also have an expected error. Its `unfilled` are the gaps that stay open, each with the reason. When no
        `gaps` are given, one that runs out of view is cut there, and has a part in each. Its `notes` name
        each reference that does not fit, and say why.

    Raises:
        UnoccludeError: If the method, an option or a track is unknown, a value is out of range, a gap is not
            missing on all of its frames, both `gaps` and `max_gap` are given, or a reference is no take.
        MethodFailure: If a bug stopped the method on some `gaps`. Its `result` holds the fills of the others.

    Examples:
        >>> import unocclude
        >>> gap = unocclude.Gap("LeftArm", 100, 112)
        >>> take = unocclude.mark(unocclude.demo_take(), [gap])
        >>> result = unocclude.fill(take, [gap], method="spline")
        >>> result.fills[0].values.shape
        (12, 3)
        >>> gap in unocclude.commit(take, result.fills).gaps()
        False

        A gap that the method cannot fill is no error:

        >>> unocclude.fill(take, [gap], method="rigid").unfilled[0].reason
        'Rigid body does not apply to a rotation track'
    """
    chosen = method_named(method)
    if references is not None:
        take = replace(take, references=reference_takes(references))
    left_open: list[Unfilled] = []
    if gaps is None:
        gaps, left_open = Scope(everywhere, math.inf if max_gap is None else max_gap).divide(take)
    elif max_gap is not None:
        raise UnoccludeError("max_gap chooses among all gaps; give either it or the gaps")
    result = run_method(chosen, take, gaps, options or {}, Progress(), left_open)
    return replace(result, notes=tuple(reference_notes(take, chosen)))


def reference_takes(references: Take | Iterable[Take]) -> tuple[Take, ...]:
    """The `references` of a public function, which may be one take or several."""
    takes = (references,) if isinstance(references, Take) else tuple(references)
    if not all(isinstance(take, Take) for take in takes):
        raise UnoccludeError("references must be takes; read each file with `unocclude.load` first")
    return takes


def warm_up() -> None:
    """Load the parts of scipy that the methods use, which it does on first use, so that no fill's time includes it."""
    for part in ("fft", "interpolate", "ndimage", "sparse.csgraph", "spatial.transform"):
        import_module(f"scipy.{part}")
