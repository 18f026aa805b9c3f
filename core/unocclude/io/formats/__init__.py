"""Between bytes and takes. A new format is a module with a `FORMAT`, and its name in `FORMATS`."""

from dataclasses import asdict, replace
from pathlib import Path

from unocclude.data.reading import Reading
from unocclude.data.take import Source, Take
from unocclude.io.formats import bvh, c3d, compressed, sheets, trc
from unocclude.io.formats.base import Encoded, Format, changes
from unocclude.numerics.progress import Progress

FORMATS: dict[str, Format] = {
    entry.name: entry
    for entry in (bvh.FORMAT, c3d.FORMAT, trc.FORMAT, sheets.CSV, sheets.TSV, sheets.TXT, compressed.FORMAT)
}
SUFFIXES: dict[str, Format] = {suffix: entry for entry in FORMATS.values() for suffix in entry.suffixes}
_FACTS = ("rate", "units", "up")


def decode(
    entry: Format,
    data: bytes,
    progress: Progress,
    *,
    name: str,
    path: Path | None = None,
    reading: Reading | None = None,
) -> Take:
    reading = reading or Reading()
    take = entry.read(data, reading, progress)
    return restated(replace(take, name=name, source=Source(entry.name, data, take.tracks, path, reading)), reading)


def usual_format(take: Take) -> Format:
    """The one to offer first: the source's, where that can be written."""
    if take.source and take.source.format != compressed.FORMAT.name:
        return FORMATS[take.source.format]
    return bvh.FORMAT if take.skeleton else trc.FORMAT if len(take.tracks[0].axes) == 3 else sheets.CSV


def exportable(take: Take) -> list[Format]:
    spatial = any(len(track.axes) == 3 for track in take.tracks)
    others = (e for e in FORMATS.values() if e is not compressed.FORMAT and (spatial or e is not bvh.FORMAT))
    return list(dict.fromkeys([usual_format(take), *others]))


def restated(take: Take, reading: Reading) -> Take:
    """The same samples, with the rate, units and up axis that the user gives."""
    facts = {name: value for name, value in asdict(reading).items() if name in _FACTS and value is not None}
    source = take.source and replace(take.source, reading=replace(take.source.reading, **facts))
    return replace(take, **facts, source=source, assumed=tuple(name for name in take.assumed if name not in facts))


def encode(entry: Format, take: Take, progress: Progress) -> Encoded:
    source = take.source
    if source and source.format == entry.name and take.frames == len(source.tracks[0].values):
        encoded = entry.patch(take, progress) if any(changes(take)) else Encoded(source.data)
        stated = source.reading.rate or source.reading.units
        notes = ["The file keeps its own header; the rate or units that you set are not written."] if stated else []
    else:
        encoded, extras = entry.write(take, progress), FORMATS[source.format].extras if source else ""
        notes = [f"Any {extras} of the source are not carried over."] if extras else []
        told = {"rate": f"{take.rate:g} Hz", "units": take.units, "up": f"{take.up} up"}
        if guessed := [told[name] for name in _FACTS if name in take.assumed and told[name]]:
            notes.append(f"Assumed, since the source does not say: {', '.join(guessed)}.")
    return replace(encoded, notes=(*encoded.notes, *entry.caveats(take), *notes))
