"""Between bytes and takes. A new format is a module with a `FORMAT`, and its name in `FORMATS`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from unocclude.data.edits.settings import with_settings
from unocclude.data.errors import FormatError, in_words
from unocclude.data.reading import SETTINGS, Reading
from unocclude.data.take import Source, Take
from unocclude.io.formats import bvh, c3d, compressed, csv, fbx, gltf, trc
from unocclude.io.formats.changes import Changes
from unocclude.io.formats.format import CannotPatch, Encoded, Format
from unocclude.runtime.progress import Progress

FORMATS: dict[str, Format] = {
    file_format.name: file_format
    for file_format in (bvh.FORMAT, fbx.FORMAT, gltf.FORMAT, c3d.FORMAT, trc.FORMAT, *csv.TABLES, compressed.FORMAT)
}
SUFFIXES: dict[str, Format] = {suffix: each for each in FORMATS.values() for suffix in each.suffixes}
INPUT_FORMATS = tuple(each for each in FORMATS.values() if each.read)
EXPORT_FORMATS = tuple(each for each in FORMATS.values() if each.exports)
SKELETON_FORMATS = tuple(each for each in FORMATS.values() if each.holds_skeleton)  # the usual one first


def decode(
    file_format: Format,
    data: bytes,
    progress: Progress,
    *,
    name: str,
    path: Path | None = None,
    reading: Reading | None = None,
) -> Take:
    """The take in these bytes, with them as its source. Raises `FormatError`."""
    if file_format.read is None:
        raise FormatError(
            f"Unocclude writes {file_format.short_title} files, but cannot open them; "
            "open the take that this one was made from"
        )
    reading = reading or Reading()
    take = with_settings(file_format.read(data, reading, progress), reading)
    return Source.of(file_format.name, data, replace(take, name=name), path, reading).opened


def encode(file_format: Format, take: Take, progress: Progress, *, strict: bool = False) -> Encoded:
    """The take as a file. In its source's format, all that the take has not changed stays as it was.

    With `strict`, it is written anew if other programs would refuse the source's own layout.
    """
    take, losses = _part_that_fits(file_format, take)
    encoded = None
    if take.source and take.source.format == file_format.name:
        try:
            encoded = _patched(file_format, Changes(take, take.source), progress)
        except CannotPatch as reason:
            losses.append(f"It is written in Unocclude's own layout, since {reason}.")
    encoded = encoded or _written_anew(file_format, take, progress)
    if strict and encoded.objection:
        encoded = _written_anew(file_format, file_format.made_strict(take), progress.part(1, 1))
    return replace(encoded, notes=(*encoded.notes, *file_format.caveats(take)), losses=(*losses, *encoded.losses))


def usual_format(take: Take) -> Format:
    """The one to offer first: the source's, where that can be written."""
    if take.source and FORMATS[take.source.format].exports:
        return FORMATS[take.source.format]
    if take.skeleton:
        return SKELETON_FORMATS[0]
    return trc.FORMAT if len(take.tracks[0].axes) == 3 else csv.CSV


def exportable(take: Take) -> list[Format]:
    """The formats that the take can be written in, the usual one first."""
    is_3d = any(len(track.axes) == 3 for track in take.tracks)
    others = [file_format for file_format in EXPORT_FORMATS if is_3d or file_format.holds_markers]
    return list(dict.fromkeys([usual_format(take), *others]))


def _part_that_fits(file_format: Format, take: Take) -> tuple[Take, list[str]]:
    """Of a take with both markers and a skeleton, what the format holds, and a sentence on the rest."""
    if not (take.skeleton and take.has_3d_markers) or file_format.holds_markers == file_format.holds_skeleton:
        return take, []
    if file_format.holds_markers:
        return take.without_skeleton(), [f"{file_format.short_title} holds the markers, but not the skeleton."]
    return take.only(take.joint_tracks), [f"{file_format.short_title} holds the skeleton, but not the markers."]


def _patched(file_format: Format, changes: Changes, progress: Progress) -> Encoded:
    source = changes.source
    if changes.is_empty:
        encoded = Encoded(source.data)
    elif file_format.patch is None:
        raise CannotPatch(f"{file_format.short_title} files are not changed in place")
    elif source.is_from_project and not _still_reads_the_same(file_format, source, progress.part(0, 0.4)):
        raise CannotPatch("this release reads the source file otherwise than the one that began the project")
    else:
        encoded = file_format.patch(changes, progress.part(0.4 if source.is_from_project else 0, 1))
    notes = (*encoded.notes, *_unwritten_settings(changes))
    return replace(encoded, notes=notes, objection=file_format.objection(encoded.data))


def _still_reads_the_same(file_format: Format, source: Source, progress: Progress) -> bool:
    """Whether today's reader finds the project's own samples in the file, so that a patch lands where it should."""
    if file_format.read is None:
        return False
    try:
        today = file_format.read(source.data, source.reading, progress)
    except FormatError:
        return False
    return len(today.tracks) == len(source.take.tracks) and all(
        np.array_equal(new.values, old.values, equal_nan=True)
        for new, old in zip(today.tracks, source.take.tracks, strict=True)
    )


def _unwritten_settings(changes: Changes) -> Sequence[str]:
    """A note if the user has corrected the rate or the units, which a patched file's header does not take over."""
    take = changes.take
    source = changes.source
    other_rate = source.reading.rate or take.rate != source.take.rate
    other_units = source.reading.units or take.units != source.take.units
    if (other_rate and not changes.derivation.is_resampled) or (other_units and changes.keeps_space):
        return ["The file keeps its own header; the rate or units that you set are not written."]
    return []


def _written_anew(file_format: Format, take: Take, progress: Progress) -> Encoded:
    encoded = file_format.write(take, progress)
    notes = list(encoded.notes)
    losses = list(encoded.losses)
    if take.source and (extras := FORMATS[take.source.format].extras(take.source)):
        losses.append(f"Not carried over from the source: {in_words(extras)}.")
    settings = {"rate": f"{take.rate:g} Hz", "units": take.units, "up": f"{take.up} up"}
    if guessed := [settings[name] for name in SETTINGS if name in take.assumed and settings[name]]:
        notes.append(f"Assumed, since the source does not say: {', '.join(guessed)}.")
    return Encoded(encoded.data, tuple(notes), tuple(losses))
