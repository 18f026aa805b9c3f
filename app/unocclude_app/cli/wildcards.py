"""Expanding * and ? in the names of inputs, which cmd and PowerShell leave to each program."""

import argparse
import glob
import os
from pathlib import Path

from unocclude.data.errors import FileError, listed

_INPUT_ARGUMENTS = ("file", "reference", "mapping", "library")


def expand_wildcards(arguments: argparse.Namespace) -> None:
    """Put the files that a pattern fits in its place. Raises if none does, or several where one is wanted."""
    for name in _INPUT_ARGUMENTS:
        given = getattr(arguments, name, None)
        if isinstance(given, list):
            setattr(arguments, name, [match for pattern in given for match in _matches(pattern)])
        elif given:
            setattr(arguments, name, _only_match(given))


def _matches(pattern: Path) -> list[Path]:
    """A file of that very name is no pattern. Brackets stand for themselves, as they do on Windows."""
    below_anchor = str(pattern.relative_to(pattern.anchor))  # a long path on Windows starts with \\?\
    if not {"*", "?"} & set(below_anchor) or os.path.lexists(pattern):
        return [pattern]
    # Unlike Path.glob, this passes over hidden files, as a shell does.
    names = glob.glob(below_anchor.replace("[", "[[]"), root_dir=pattern.anchor or None)  # noqa: PTH207
    if not names:
        raise FileError(pattern, "no file fits this pattern")
    return [Path(pattern.anchor, name) for name in sorted(names)]


def _only_match(pattern: Path) -> Path:
    matches = _matches(pattern)
    if len(matches) > 1:
        names = listed([str(match) for match in matches], 3)
        raise FileError(pattern, f"one file is wanted, and {len(matches):,} fit this pattern: {names}")
    return matches[0]
