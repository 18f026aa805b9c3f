"""From a C3D file's bytes to a take."""

from dataclasses import replace

from unocclude.data.errors import FormatError, counted
from unocclude.data.reading import Reading
from unocclude.data.take import Source, Take
from unocclude.io.formats.c3d.layout import C3dLayout
from unocclude.io.formats.markers import marker_take, marker_tracks
from unocclude.runtime.progress import Progress


def read(data: bytes, reading: Reading, progress: Progress) -> Take:
    layout = C3dLayout(data)
    markers = layout.markers
    if not markers:
        raise FormatError("its points are all angles, forces and the like; it has no markers")
    labels = layout.labels
    points = layout.coordinates(data, markers, progress.part(0, 0.5))
    tracks = marker_tracks([labels[point] for point in markers], points, layout.warnings, progress.part(0.5, 1))
    take = marker_take(tracks, layout.rate, layout.warnings, reading, units=layout.units, up=layout.up)
    return replace(take, first_frame=layout.first_frame, start_time=layout.start_time)


def extras(source: Source) -> list[str]:
    layout = C3dLayout(source.data)
    counts = {
        "analog channel": layout.analog_channels,
        "force plate": layout.parameters.count("FORCE_PLATFORM:USED"),
        "event": layout.parameters.count("EVENT:USED") + len(layout.header.event_times),
        "model output": layout.points - len(layout.markers),
        "segment rotation": layout.parameters.count("ROTATION:USED"),
    }
    return [counted(count, noun) for noun, count in counts.items() if count]
