"""The selected track's trail in the 3D view: its path around the playhead, and a highlight on its position."""

from collections.abc import Sequence

import numpy as np

from unocclude.data.gaps import Gap
from unocclude.data.take import Status
from unocclude.numerics.arrays import Floats, Mask, present
from unocclude_app.shell import theme
from unocclude_app.state.document import Document
from unocclude_app.state.entries import State
from unocclude_app.state.previews import Preview
from unocclude_app.views.viewport.scene import Scene, Shapes, dots, lines_along, rgba, shapes
from unocclude_app.views.viewport.stage import Stage

# The trail's length on either side of the playhead, set by hand.
_SECONDS_EACH_WAY = 0.5
_MAX_FRAMES_EACH_WAY = 240

_DASHES_AND_SPACES_EACH_WAY = 24  # roughly, where the trail is of a committed fill
_FADE = 0.85  # the opacity that is lost from the playhead to either end
_LINE_WIDTH = 1.6  # pixels
_HIGHLIGHT_DIAMETER = 13  # pixels
_HIGHLIGHT_OPACITY = 0.45


def add_trail(scene: Scene, document: Document, stage: Stage, previews: Sequence[Preview]) -> None:
    """Add the selected track's path, and each preview's path through its gaps. The first preview lies on top."""
    point = stage.point_of(document.selection.track)
    if point is None or not stage.is_shown[point]:
        return
    take = document.take
    track = take[document.selection.track]
    playhead = document.timeline.playhead
    each_way = min(_MAX_FRAMES_EACH_WAY, round(_SECONDS_EACH_WAY * take.rate))
    earliest = max(document.overview.first_motion_frame, playhead - each_way)  # leaves out a calibration pose
    start = min(playhead, earliest)
    stop = min(take.frames, playhead + each_way + 1)
    span = Gap(track.name, start, stop)
    playhead_row = playhead - start

    # A segment is the line from one frame to the next.
    segment_frames = np.arange(start, stop - 1)
    opacities = 1 - _FADE * abs(segment_frames - playhead) / (each_way + 1)

    path = stage.path(track.name, start, stop, None)
    status = track.status[span.frames]
    seen = status != Status.MISSING
    filled = _at_either_end(status == Status.FILLED)
    dash_frames = max(1, each_way // _DASHES_AND_SPACES_EACH_WAY)
    on_dash = segment_frames // dash_frames % 2 == 0
    colours = np.where(filled[:, None], rgba(theme.STATES[State.FILLED]), rgba(theme.TEXT))
    drawn = _at_both_ends(seen) & (on_dash | ~filled)
    scene.overlay.append(_segments(path, drawn, colours, opacities))
    # A joint holds its last value through a gap, so it always has a position to highlight.
    highlight = path[playhead_row] if seen[playhead_row] or not stage.is_marker(track.name) else None

    for preview in reversed(previews):
        path = stage.path(track.name, start, stop, preview)
        seen = present(preview.values(track, start, stop))
        drawn = _at_both_ends(seen) & _at_either_end(preview.covers(span))
        scene.overlay.append(_segments(path, drawn, rgba(preview.colour), opacities))
        if seen[playhead_row]:
            highlight = path[playhead_row]

    if highlight is not None:
        scene.overlay.insert(0, dots(highlight, rgba(theme.PLAYHEAD, _HIGHLIGHT_OPACITY), _HIGHLIGHT_DIAMETER))


def _segments(path: Floats, drawn: Mask, colours: Floats, opacities: Floats) -> Shapes:
    """Lines along a path (frames, 3). The other arguments are for each segment; one colour (4,) serves for all."""
    lines = lines_along(path)
    faded = np.broadcast_to(colours, (len(lines), 4)).copy()
    faded[:, 3] = opacities
    return shapes(lines[drawn], faded[drawn], _LINE_WIDTH)


def _at_both_ends(frames: Mask) -> Mask:
    """For each segment, whether both of its frames are set."""
    return frames[:-1] & frames[1:]


def _at_either_end(frames: Mask) -> Mask:
    """For each segment, whether one of its frames is set."""
    return frames[:-1] | frames[1:]
