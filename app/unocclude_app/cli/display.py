"""Checks whether a window can open on Linux, before Qt tries.

When Qt cannot open one it aborts the process, and often blames the wrong library.
"""

import ctypes
import os
import sys

# Shared libraries, each with its package on Debian and Ubuntu.
_QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libfontconfig.so.1": "libfontconfig1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
_X11_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
_NO_DISPLAY_ADVICE = (
    "Start it from a desktop or under `xvfb-run`, or repair without a window: unocclude repair --demo -o out.bvh"
)


def library_problem() -> str | None:
    """What to install before Qt can even be imported; None if nothing."""
    return _installation_advice(_QT_LIBRARIES) if sys.platform == "linux" else None


def display_problem() -> str | None:
    """Why no window can open, and what to do about it; None if one can."""
    if sys.platform != "linux":
        return None
    if not _uses_x11():
        return library_problem()
    if not os.environ.get("DISPLAY"):
        return f"there is no display to open the editor on. {_NO_DISPLAY_ADVICE}"
    if advice := _installation_advice(_QT_LIBRARIES | _X11_LIBRARIES):
        return advice
    if not _x_server_answers():
        return f"display {os.environ['DISPLAY']} does not answer. {_NO_DISPLAY_ADVICE}"
    return None


def _uses_x11() -> bool:
    if platform := os.environ.get("QT_QPA_PLATFORM"):
        return platform.startswith("xcb")
    return not os.environ.get("WAYLAND_DISPLAY")


def _installation_advice(libraries: dict[str, str]) -> str | None:
    """How to install those of the libraries that do not load; None if all do."""
    missing = [name for name in libraries if not _loads(name)]
    if not missing:
        return None
    packages = " ".join(libraries[name] for name in missing)
    return f"Qt needs {', '.join(missing)}. On Debian or Ubuntu, run: sudo apt-get install {packages}"


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _x_server_answers() -> bool:
    """The connection stays open: an X server whose last client leaves resets, and would turn Qt away meanwhile."""
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    return not xcb.xcb_connection_has_error(connection)
