"""Repair occlusions in motion capture.

The names exported here are the public API, described in docs/api.md. Submodules are internal.

    >>> import unocclude
    >>> take = unocclude.demo_take()
    >>> result = unocclude.fill(take, method="spline")
    >>> unocclude.commit(take, result.fills).gaps()
    []
"""

from importlib import import_module
from typing import TYPE_CHECKING

from unocclude.version import __version__ as __version__

if TYPE_CHECKING:
    from unocclude.analysis.segments import Segment
    from unocclude.analysis.suspects import Suspect
    from unocclude.api import check, compress, fix, forecast, group, primitives, recognize, segment, similar, skeletons
    from unocclude.demo import demo_take
    from unocclude.edits import commit, mark
    from unocclude.errors import UnoccludeError
    from unocclude.fills import Fill, FillResult, Unfilled
    from unocclude.gaps import Gap
    from unocclude.methods import fill
    from unocclude.storage import load, save
    from unocclude.take import Take, Track

__all__ = [
    "Fill",
    "FillResult",
    "Gap",
    "Segment",
    "Suspect",
    "Take",
    "Track",
    "Unfilled",
    "UnoccludeError",
    "check",
    "commit",
    "compress",
    "demo_take",
    "fill",
    "fix",
    "forecast",
    "group",
    "load",
    "mark",
    "primitives",
    "recognize",
    "save",
    "segment",
    "similar",
    "skeletons",
]

# Each name is imported when it is first used, so that a command starts without the parts that it does not need.
_HOMES = {
    "Fill": "fills",
    "FillResult": "fills",
    "Gap": "gaps",
    "Segment": "analysis.segments",
    "Suspect": "analysis.suspects",
    "Take": "take",
    "Track": "take",
    "Unfilled": "fills",
    "UnoccludeError": "errors",
    "commit": "edits",
    "demo_take": "demo",
    "fill": "methods",
    "load": "storage",
    "mark": "edits",
    "save": "storage",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'unocclude' has no attribute {name!r}")
        return getattr(import_module(f"unocclude.{_HOMES.get(name, 'api')}"), name)
