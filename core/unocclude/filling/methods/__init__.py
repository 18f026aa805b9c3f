"""The fill methods. A new one is a module with a `METHOD`, and its name in `METHODS`."""

import math
from collections.abc import Iterable, Mapping
from importlib import import_module

from unocclude.data.errors import UnoccludeError
from unocclude.data.fills import FillResult
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.filling.method import Method
from unocclude.filling.methods import auto, bfmc, dynammo, linear, lrmc, msvd, pattern, primitives, rigid, spline, st2c
from unocclude.filling.runner import run_in_scope, run_method
from unocclude.filling.scope import Scope
from unocclude.numerics.progress import Progress

METHODS: dict[str, Method] = {
    module.METHOD.name: module.METHOD
    for module in (auto, linear, spline, pattern, rigid, dynammo, st2c, primitives, msvd, lrmc, bfmc)
}
DEFAULT_METHOD = "auto"


def method_named(name: str) -> Method:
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
) -> FillResult:
    """Propose values for these gaps, or for all. The take is unchanged until the fills are committed.

    A gap that the method cannot fill comes back in `unfilled`, with the reason. So do, when no gaps are given, those
    of over `max_gap` seconds, and unless `everywhere` the frames on which the performer is out of view.
    """
    if gaps is None:
        scope = Scope(everywhere, math.inf if max_gap is None else max_gap)
        return run_in_scope(method_named(method), take, scope, options or {}, Progress())
    if max_gap is not None:
        raise UnoccludeError("max_gap chooses among all gaps; give either it or the gaps")
    return run_method(method_named(method), take, gaps, options or {}, Progress())


def warm_up() -> None:
    """Import now what the methods would import on first use, so that the first fill is neither late nor mistimed."""
    for module in ("scipy.linalg", "scipy.spatial.transform", "scipy.interpolate", "scipy.fft"):
        import_module(module)
