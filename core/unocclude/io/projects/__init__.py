"""Project files and autosaves. docs/project-files.md describes the format."""

from unocclude.io.projects.packing import SUFFIX, named_files, pack, pack_apart, unpack

__all__ = ["SUFFIX", "named_files", "pack", "pack_apart", "unpack"]
