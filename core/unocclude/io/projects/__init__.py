"""Project files and autosaves. docs/project-files.md describes the format."""

from unocclude.io.projects.packing import SUFFIX, pack, pack_apart, unpack

__all__ = ["SUFFIX", "pack", "pack_apart", "unpack"]
