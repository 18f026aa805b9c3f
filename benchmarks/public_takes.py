"""Finding the public takes of docs/public-takes.md, in a folder of any layout."""

import os
from pathlib import Path

VARIABLE = "UNOCCLUDE_TAKES"
_BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "data"


def default_folder() -> Path:
    return Path(os.environ.get(VARIABLE) or _BESIDE_THE_CHECKOUT)


def find(folder: Path, pattern: str) -> list[Path]:
    """The files that match a pattern such as "subject16/16_*.bvh", sorted by name.

    Where that subfolder has none, they are looked for by file name, anywhere below `folder`.
    """
    paths = list(folder.glob(pattern)) or list(folder.rglob(Path(pattern).name))
    return sorted(paths, key=lambda path: (path.name, path))


def require(folder: Path, pattern: str) -> list[Path]:
    """As `find`, but ends the program with a message where nothing matches."""
    if paths := find(folder, pattern):
        return paths
    raise SystemExit(f"{folder} holds no {Path(pattern).name}. See docs/public-takes.md for where to get it.")
