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

__version__ = "0.1.0"

if TYPE_CHECKING:
    from unocclude.analysis.segments import Segment
    from unocclude.api import (
        add_marker,
        check,
        compress,
        convert,
        delete,
        fix,
        forecast,
        group,
        label,
        primitives,
        recognize,
        rename,
        resample,
        segment,
        similar,
        skeletons,
        trim,
    )
    from unocclude.cleaning.suspects import Suspect
    from unocclude.data.edits import commit, mark
    from unocclude.data.errors import UnoccludeError
    from unocclude.data.fills import Fill, FillResult, Unfilled
    from unocclude.data.gaps import Gap
    from unocclude.data.take import Take, Track
    from unocclude.demo import demo_take
    from unocclude.filling.methods import fill
    from unocclude.filling.runner import MethodFailure
    from unocclude.io.files import load
    from unocclude.labelling.results import Label, Labelling
    from unocclude.workflows.export import save

__all__ = [
    "Fill",
    "FillResult",
    "Gap",
    "Label",
    "Labelling",
    "MethodFailure",
    "Segment",
    "Suspect",
    "Take",
    "Track",
    "Unfilled",
    "UnoccludeError",
    "add_marker",
    "check",
    "commit",
    "compress",
    "convert",
    "delete",
    "demo_take",
    "fill",
    "fix",
    "forecast",
    "group",
    "label",
    "load",
    "mark",
    "primitives",
    "recognize",
    "rename",
    "resample",
    "save",
    "segment",
    "similar",
    "skeletons",
    "trim",
]

# Each name is imported when it is first used, so that a command starts without the parts that it does not need.
_HOMES = {
    "Fill": "data.fills",
    "FillResult": "data.fills",
    "Gap": "data.gaps",
    "Label": "labelling.results",
    "Labelling": "labelling.results",
    "MethodFailure": "filling.runner",
    "Segment": "analysis.segments",
    "Suspect": "cleaning.suspects",
    "Take": "data.take",
    "Track": "data.take",
    "Unfilled": "data.fills",
    "UnoccludeError": "data.errors",
    "commit": "data.edits",
    "demo_take": "demo",
    "fill": "filling.methods",
    "load": "io.files",
    "mark": "data.edits",
    "save": "workflows.export",
}


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'unocclude' has no attribute {name!r}")
        return getattr(import_module(f"unocclude.{_HOMES.get(name, 'api')}"), name)
