"""Importing a large library without making Cancel wait for it."""

import importlib
import threading

from unocclude.runtime.progress import Progress

_POLL_SECONDS = 0.05  # set by hand: well within the half second in which Cancel must take effect


def preload(module: str, progress: Progress) -> None:
    """Import the module on another thread, and wait for it. scikit-learn takes about a second the first time."""
    thread = threading.Thread(target=importlib.import_module, args=(module,))
    thread.start()
    while thread.is_alive():
        progress.check()
        thread.join(_POLL_SECONDS)
