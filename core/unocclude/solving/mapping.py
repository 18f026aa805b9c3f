"""Which body part wears each marker: from its name, by the sets in marker_sets.toml, or from the user."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from unocclude.data.errors import FileError, FormatError
from unocclude.data.skeleton import Vector
from unocclude.solving.humanoid import PARTS, mirrored, other_side

UNUSED = "none"
_KIND, _VERSION = "unocclude marker mapping", 1


class Site(NamedTuple):
    part: str
    place: Vector | None = None  # None: somewhere on that part


def key(name: str) -> str:
    """A marker's name as mappings store it."""
    return name.rpartition(":")[2].strip().lower()


def _spellings(pattern: str) -> Iterator[tuple[str, bool]]:
    """Each with whether it is on the right. The side may be a letter or a word, where the * is or at the end."""
    for right, sides in ((False, ("l", "left")), (True, ("r", "right"))) if "*" in pattern else ((False, ("",)),):
        for side in sides:
            yield pattern.lower().replace("*", side), right
            yield pattern.lower().replace("*", "") + side, right


@cache
def _tables() -> tuple[list[dict[str, Site]], dict[str, Site]]:
    data: dict[str, Any] = tomllib.loads(Path(__file__).with_name("marker_sets.toml").read_text("utf-8"))

    def table(entries: Sequence[tuple[Site, str]]) -> dict[str, Site]:
        return {
            name: Site(other_side(site.part), site.place and mirrored(site.place)) if right else site
            for site, patterns in entries
            for pattern in patterns.split()
            for name, right in _spellings(pattern)
        }

    sites = {name: Site(part, (x, y, z)) for name, (part, x, y, z) in data["sites"].items()}
    sets = [table([(sites[site], names) for site, names in entries.items()]) for entries in data["sets"].values()]
    return sets, table([(Site(part), names) for part, names in data["parts"].items()])


def _readings(name: str) -> list[str]:
    """The name without separators, and then without more and more of its leading words."""
    words = re.findall(r"[a-z0-9]+", key(name))
    return [
        "".join(words[skip:])
        for skip in range(len(words))
        if not skip or words[skip - 1] not in ("l", "r", "left", "right", "v")
    ]


def sites_of(names: Sequence[str], corrections: Mapping[str, str]) -> dict[str, Site]:
    """For the markers whose part is known. The set that knows the most names has the first say."""
    sets, parts = _tables()
    readings = {name: _readings(name) for name in names}
    ranked = sorted(sets, key=lambda table: -sum(any(each in table for each in own) for own in readings.values()))
    found = {}
    for name, own in readings.items():
        known = (table[each] for each in own for table in ranked if each in table)
        numbered = (parts[stem] for each in own if (stem := each.rstrip("0123456789")) != each and stem in parts)
        site, corrected = next(known, None) or next(numbered, None), corrections.get(key(name))
        if corrected and (site is None or site.part != corrected):
            site = Site(corrected)
        if site:
            found[name] = site
    return found


def checked(parts: Mapping[str, str]) -> dict[str, str]:
    """Corrections, from marker names and the parts that a user gives them."""
    if unknown := set(parts.values()) - {*PARTS, UNUSED}:
        raise FormatError(f"{unknown.pop()!r} is no body part; use {UNUSED} or one of {', '.join(PARTS)}")
    return {key(name): part for name, part in parts.items()}


def encode_corrections(corrections: Mapping[str, str]) -> bytes:
    return json.dumps({"format": _KIND, "version": _VERSION, "parts": corrections}, indent=1, sort_keys=True).encode()


def read_corrections(path: Path) -> dict[str, str]:
    """From marker names to parts."""
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] > _VERSION:
            raise FileError(path, "it was saved by a newer Unocclude")
        return checked(stored["parts"])
    except FormatError as error:
        raise FileError(path, error) from error
    except OSError as error:
        raise FileError(path, error) from error
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise FileError(path, f"it is no marker mapping: {error}") from error
