"""Marker mapping: which body part each marker is on.

A marker's name is looked up in the marker sets of marker_sets.toml. The user's *corrections* override that: they map
markers' keys (see `key`) to body parts, and are stored as JSON.
"""

import json
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from unocclude.data.errors import FileError, FormatError
from unocclude.data.skeleton import Vector
from unocclude.solving.humanoid import BODY_PARTS, mirrored, right_side_name

UNUSED = "none"  # in place of a body part: the marker is left out

_FILE_FORMAT = "unocclude marker mapping"
_FILE_VERSION = 1

_LEFT_WORDS = ("l", "left")
_RIGHT_WORDS = ("r", "right")
# A name is never cut just after one of these, since they change its meaning. "v" is as in "V.Sacral".
_QUALIFIERS = (*_LEFT_WORDS, *_RIGHT_WORDS, "v")


class Site(NamedTuple):
    """Where on the body a marker is."""

    part: str  # a key of `BODY_PARTS`, or `UNUSED`
    place: Vector | None = None  # mm from that part's joint, on the template; None if it could be anywhere on the part


_SiteTable = dict[str, Site]  # by marker name, in lower case and without separators


class _KnownNames(NamedTuple):
    """The contents of marker_sets.toml."""

    marker_sets: list[_SiteTable]
    numbered_stems: _SiteTable  # names that give only the part, when a number follows them


def marker_key(name: str) -> str:
    """A marker's name as corrections store it: in lower case, and without its performer's prefix.

    >>> marker_key("Actor1:LKNE")
    'lkne'
    """
    _, _, without_prefix = name.rpartition(":")
    return without_prefix.strip().lower()


def sites_of(names: Sequence[str], corrections: Mapping[str, str]) -> dict[str, Site]:
    """The sites of one performer's markers, by name. Markers whose body part is unknown are left out.

    Where marker sets disagree on a name, the set that knows the most of these names decides.

    >>> sites = sites_of(["Ann:RKNE", "cap", "wand"], {"cap": "Head"})
    >>> {name: site.part for name, site in sites.items()}
    {'Ann:RKNE': 'RightUpLeg', 'cap': 'Head'}
    """
    variants = {name: _name_variants(name) for name in names}
    marker_sets = sorted(_known_names().marker_sets, key=lambda table: -_count_known(table, variants.values()))
    sites = {}
    for name, name_variants in variants.items():
        site = _look_up(name_variants, marker_sets)
        corrected_part = corrections.get(marker_key(name))
        if corrected_part and (site is None or site.part != corrected_part):
            site = Site(corrected_part)
        if site is not None:
            sites[name] = site
    return sites


def validated_corrections(parts: Mapping[str, str]) -> dict[str, str]:
    """Corrections, from the body parts that a user gives to marker names. Raises `FormatError` for an unknown part.

    >>> validated_corrections({"Ann:Cap": "Head", "Wand": "none"})
    {'cap': 'Head', 'wand': 'none'}
    """
    if unknown := set(parts.values()) - {*BODY_PARTS, UNUSED}:
        raise FormatError(f"{unknown.pop()!r} is no body part; use {UNUSED} or one of {', '.join(BODY_PARTS)}")
    return {marker_key(name): part for name, part in parts.items()}


def encode_corrections(corrections: Mapping[str, str]) -> bytes:
    """The contents of a marker mapping file.

    >>> json.loads(encode_corrections({"cap": "Head"}))
    {'format': 'unocclude marker mapping', 'parts': {'cap': 'Head'}, 'version': 1}
    """
    stored = {"format": _FILE_FORMAT, "version": _FILE_VERSION, "parts": corrections}
    return json.dumps(stored, indent=1, sort_keys=True).encode()


def read_corrections(path: Path) -> dict[str, str]:
    """The corrections in a marker mapping file. Raises `FileError` if it cannot be read or is not valid."""
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] > _FILE_VERSION:
            raise FileError(path, "it was saved by a newer Unocclude")
        return validated_corrections(stored["parts"])
    except (FormatError, OSError) as error:
        raise FileError(path, error) from error
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise FileError(path, f"it is no marker mapping: {error}") from error


def _name_variants(name: str) -> list[str]:
    """The forms under which to look a name up: without separators, and then without more and more leading words.

    >>> _name_variants("Skeleton_01_R_Heel")
    ['skeleton01rheel', '01rheel', 'rheel']
    """
    words = re.findall(r"[a-z0-9]+", marker_key(name))
    variants = []
    for first_word in range(len(words)):
        if first_word == 0 or words[first_word - 1] not in _QUALIFIERS:
            variants.append("".join(words[first_word:]))
    return variants


def _count_known(table: _SiteTable, variants_by_marker: Collection[list[str]]) -> int:
    """How many of the markers the table has, under any variant of their names."""
    return sum(not table.keys().isdisjoint(variants) for variants in variants_by_marker)


def _look_up(variants: list[str], marker_sets: list[_SiteTable]) -> Site | None:
    """The site of the first variant that a marker set has; or else of the first that is a known stem and a number."""
    for variant in variants:
        for table in marker_sets:
            if variant in table:
                return table[variant]
    numbered_stems = _known_names().numbered_stems
    for variant in variants:
        stem = variant.rstrip("0123456789")
        if stem != variant and stem in numbered_stems:
            return numbered_stems[stem]
    return None


@cache
def _known_names() -> _KnownNames:
    data: dict[str, Any] = tomllib.loads(Path(__file__).with_name("marker_sets.toml").read_text("utf-8"))
    sites = {name: Site(part, (x, y, z)) for name, (part, x, y, z) in data["sites"].items()}
    marker_sets = []
    for marker_set in data["sets"].values():
        entries = [(sites[site_name], patterns) for site_name, patterns in marker_set.items()]
        marker_sets.append(_site_table(entries))
    stem_entries = [(Site(part), patterns) for part, patterns in data["parts"].items()]
    return _KnownNames(marker_sets, _site_table(stem_entries))


def _site_table(entries: Sequence[tuple[Site, str]]) -> _SiteTable:
    """Each entry is a site on the left or in the middle, and its name patterns with spaces between them."""
    table: _SiteTable = {}
    for site, patterns in entries:
        for pattern in patterns.lower().split():
            if "*" in pattern:
                table |= dict.fromkeys(_spellings(pattern, _LEFT_WORDS), site)
                table |= dict.fromkeys(_spellings(pattern, _RIGHT_WORDS), _right_side_site(site))
            else:
                table[pattern] = site
    return table


def _spellings(pattern: str, side_words: Sequence[str]) -> Iterator[str]:
    """The names that a pattern stands for on one side. The side may be where the * is, or at the end."""
    for side in side_words:
        yield pattern.replace("*", side)
        yield pattern.replace("*", "") + side


def _right_side_site(left: Site) -> Site:
    place = None if left.place is None else mirrored(left.place)
    return Site(right_side_name(left.part), place)
