"""Marker mapping: which body part each marker is on.

A marker's name gives its part; see `body.names.sites`. The user's *corrections* override that: they map each marker's
`bare_name` to a body part, and are stored as JSON.
"""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from unocclude.body.humanoid import BODY_PARTS
from unocclude.body.names import bare_name
from unocclude.body.names.sites import Site, model_outputs, worn_sites
from unocclude.data.errors import FileError, FormatError

UNUSED = "none"  # in place of a body part: the marker is left out

_FILE_FORMAT = "unocclude marker mapping"
_FILE_VERSION = 1


def sites_of(names: Sequence[str], corrections: Mapping[str, str]) -> dict[str, Site]:
    """The sites of one performer's markers, by name. Markers whose body part is unknown are left out.

    A gait model's outputs, such as PELO and CentreOfMass, are `UNUSED` unless a correction gives them a part.

    >>> sites = sites_of(["Ann:RKNE", "cap", "wand"], {"cap": "Head"})
    >>> {name: site.part for name, site in sites.items()}
    {'Ann:RKNE': 'RightUpLeg', 'cap': 'Head'}
    """
    sites = worn_sites(names) | dict.fromkeys(model_outputs(names), Site(UNUSED))
    for name in names:
        corrected_part = corrections.get(bare_name(name))
        if corrected_part and (name not in sites or sites[name].part != corrected_part):
            sites[name] = Site(corrected_part)
    return {name: sites[name] for name in names if name in sites}


def validated_corrections(parts: Mapping[str, str]) -> dict[str, str]:
    """Corrections, from the body parts that a user gives to marker names. Raises `FormatError` for an unknown part.

    >>> validated_corrections({"Ann:Cap": "Head", "Wand": "none"})
    {'cap': 'Head', 'wand': 'none'}
    """
    if unknown := set(parts.values()) - {*BODY_PARTS, UNUSED}:
        raise FormatError(f"{unknown.pop()!r} is no body part; use {UNUSED} or one of {', '.join(BODY_PARTS)}")
    return {bare_name(name): part for name, part in parts.items()}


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
