"""Repair occlusions in motion capture.

The names exported here are the public API, described in docs/api.md. Submodules are internal.

    >>> import unocclude
    >>> take = unocclude.demo_take()
    >>> result = unocclude.fill(take, method="spline")
    >>> unocclude.commit(take, result.fills).gaps()
    []
"""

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
from unocclude.version import __version__ as __version__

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
