"""Finding the public takes of docs/public-takes.md."""

import os
from pathlib import Path

VARIABLE = "UNOCCLUDE_TAKES"
_BESIDE_THE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "data"


def default_folder() -> Path:
    return Path(os.environ.get(VARIABLE) or _BESIDE_THE_CHECKOUT)


def find(folder: Path, pattern: str) -> list[Path]:
    """The files that match a pattern such as "subject16/*.bvh", sorted by name.

    A single file, such as "gappy/btk_Gait.trc", is also looked for by its name, anywhere below `folder`.
    """
    paths = list(folder.glob(pattern))
    if not paths and "*" not in pattern:
        paths = list(folder.rglob(Path(pattern).name))
    return sorted(paths)


def require(folder: Path, pattern: str, wanted: str = "it") -> list[Path]:
    """As `find`. Where nothing matches, it exits and says that `wanted` belongs there."""
    if paths := find(folder, pattern):
        return paths
    raise SystemExit(f"found no {folder / pattern}; put {wanted} there (see docs/public-takes.md)")
