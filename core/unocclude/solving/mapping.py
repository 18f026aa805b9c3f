"""Marker mapping: which body part each marker is on.

A marker's name gives its part; see `names`. The user's *corrections* override that: they map markers' keys (see
`marker_key`) to body parts, and are stored as JSON.
"""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from unocclude.data.errors import FileError, FormatError
from unocclude.data.skeleton import Vector
from unocclude.solving.humanoid import BODY_PARTS
from unocclude.solving.names import model_outputs, named_places

UNUSED = "none"  # in place of a body part: the marker is left out

_FILE_FORMAT = "unocclude marker mapping"
_FILE_VERSION = 1


class Site(NamedTuple):
    """Where on the body a marker is."""

    part: str  # a key of `BODY_PARTS`, or `UNUSED`
    place: Vector | None = None  # mm from that part's joint, on the template; None if it could be anywhere on the part


def marker_key(name: str) -> str:
    """A marker's name as corrections store it: in lower case, and without its performer's prefix.

    >>> marker_key("Actor1:LKNE")
    'lkne'
    """
    _, _, without_prefix = name.rpartition(":")
    return without_prefix.strip().lower()


def sites_of(names: Sequence[str], corrections: Mapping[str, str]) -> dict[str, Site]:
    """The sites of one performer's markers, by name. Markers whose body part is unknown are left out.

    A gait model's outputs, such as PELO and CentreOfMass, are `UNUSED` unless a correction gives them a part.

    >>> sites = sites_of(["Ann:RKNE", "cap", "wand"], {"cap": "Head"})
    >>> {name: site.part for name, site in sites.items()}
    {'Ann:RKNE': 'RightUpLeg', 'cap': 'Head'}
    """
    named_sites = {name: Site(part, place) for name, (part, place) in named_places(names).items()}
    named_sites |= dict.fromkeys(model_outputs(names), Site(UNUSED))
    sites = {}
    for name in names:
        site = named_sites.get(name)
        corrected_part = corrections.get(marker_key(name))
        if corrected_part and (site is None or site.part != corrected_part):
            site = Site(corrected_part)
        if site is not None:
            sites[name] = site
    return sites


def worn_sites(names: Sequence[str]) -> dict[str, Site]:
    """The sites of those markers that their names alone put on the body."""
    return {name: site for name, site in sites_of(names, {}).items() if site.part != UNUSED}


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
