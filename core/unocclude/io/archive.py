"""Our own files: ZIP archives with a versioned JSON manifest."""

import io
import json
import struct
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any, BinaryIO

from unocclude.data.errors import FormatError, UnoccludeError
from unocclude.data.reading import SETTINGS, Reading
from unocclude.data.skeleton import Joint, JointTrack, Skeleton
from unocclude.data.take import Take, Track
from unocclude.io.limits import MOST_BYTES

_MOST_EXPANSION = 2000  # deflate itself cannot pack tighter than about 1032 to 1
# What reading raises when the archive's bytes, or the shape of its JSON, are not as we wrote them.
_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError)
_MISSHAPEN = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, StopIteration, struct.error)


@contextmanager
def opened_archive(
    data: bytes | BinaryIO, manifest_name: str, kind: str, newest: int
) -> Iterator[tuple[Mapping[str, Any], zipfile.ZipFile]]:
    """Whatever goes wrong while it is open becomes a `FormatError`."""
    try:
        file = io.BytesIO(data) if isinstance(data, bytes) else data
        size = file.seek(0, io.SEEK_END)
        with zipfile.ZipFile(file) as archive:
            if any(entry.file_size > min(MOST_BYTES, _MOST_EXPANSION * size) for entry in archive.infolist()):
                raise FormatError("it claims to hold far more than its size allows")
            manifest = json.loads(archive.read(manifest_name))
            if manifest["format"] != kind:
                raise FormatError(f"it is no {kind}")
            if manifest["version"] > newest:
                raise FormatError(
                    f"it was saved by a newer Unocclude (format version {manifest['version']}; this one reads up to "
                    f"{newest}). Update Unocclude to open it"
                )
            yield manifest, archive
    except UnoccludeError as error:
        raise FormatError(str(error)) from error
    except _DAMAGE + _MISSHAPEN as error:
        raise FormatError(f"it is damaged, or no {kind}: {error}") from error


def take_fields(take: Take) -> dict[str, object]:
    """What every manifest says of a take, apart from its tracks."""
    plain = {name: getattr(take, name) for name in (*SETTINGS, "first_frame", "start_time")}
    return {**plain, "joints": take.skeleton and [asdict(joint) for joint in take.joints]}


def take_with_fields(tracks: Iterable[Track], entry: Mapping[str, Any]) -> Take:
    """The inverse of `take_fields`. A damaged entry raises now, and not in the middle of later work."""
    checked = Reading(rate=float(entry["rate"]), units=entry["units"] or None, up=entry["up"])
    take = Take(
        tuple(tracks),
        **checked.settings,
        first_frame=int(entry["first_frame"]),
        start_time=float(entry.get("start_time", 0)),
        skeleton=entry["joints"] and Skeleton(tuple(map(_joint, entry["joints"]))),
    )
    take.points(slice(1))  # the joints and the tracks must fit
    return take


def _joint(entry: Mapping[str, Any]) -> Joint:
    rotation, position = (entry[key] and JointTrack(**entry[key]) for key in ("rotation", "position"))
    tips = tuple(map(tuple, entry["tips"]))
    return Joint(entry["name"], entry["parent"], tuple(entry["offset"]), rotation, position, tips)
