"""Repair occlusions in motion capture.

The public names are listed in `api.py`, and described in docs/api.md. Submodules are internal.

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
    from unocclude.api import *  # noqa: F403
else:  # `api` is imported when it is first used, so that a command starts without the parts that it does not need

    def __dir__() -> list[str]:
        return sorted({*globals(), *__getattr__("__all__")})

    def __getattr__(name: str) -> object:
        if name == "__all__" or not name.startswith("_"):  # PySide6 asks for other such names during our own imports
            api = import_module("unocclude.api")
            if name == "__all__" or name in api.__all__:
                return getattr(api, name)
        raise AttributeError(f"module 'unocclude' has no attribute {name!r}")
