"""The paths that the compared fills take through the selected gap, which the panes of the split view show."""

import numpy as np

from unocclude.data.gaps import Gap
from unocclude.data.wording import amount
from unocclude.numerics.arrays import Floats, length, spaced_indices
from unocclude_app.shell import theme
from unocclude_app.state.document import Document
from unocclude_app.state.previews import Preview
from unocclude_app.views.viewport.captions import Caption
from unocclude_app.views.viewport.scene import Shapes, lines_along, rgba, shapes
from unocclude_app.views.viewport.stage import Stage

# Set by hand, for looks. Widths are in pixels.
_MAX_FRAMES = 1200  # of a longer gap, those about the playhead are shown
_RUNGS = 30  # lines from the reference path to the pane's own, each on one frame
_RUNG_OPACITY = 0.45
_OWN_WIDTH = 3
_REFERENCE_WIDTH = 1.6


class ComparedPaths:
    """Each path is set against a reference: the truth in a test on good data, and otherwise the chosen fill."""

    def __init__(self, document: Document, stage: Stage) -> None:
        self._document = document
        self._stage = stage
        self.selection = document.selection
        self.previews = document.previews
        self._paths: dict[int, Floats] = {}  # (frames, 3), by the id of each preview that fills the gap
        self._reference: Floats | None = None
        self._has_truth = False

        gap = self._gap = _selected_span(document)
        if gap is None or stage.point_of(gap.track) is None:
            return
        playhead = min(max(document.timeline.playhead, gap.start), gap.stop)
        start = max(0, gap.start - 1, playhead - _MAX_FRAMES // 2)
        stop = min(document.take.frames, gap.stop + 1, playhead + _MAX_FRAMES // 2)
        for preview in self.previews:
            if preview.within(gap):
                self._paths[id(preview)] = stage.path(gap.track, start, stop, preview)
        self._has_truth = bool(document.take[gap.track].captured[gap.frames].all())
        if self._has_truth:
            self._reference = stage.path(gap.track, start, stop, None)
        elif self.previews:
            self._reference = self._paths.get(id(self.previews[0]))

    @property
    def all(self) -> list[Floats]:
        """The reference comes first."""
        return ([] if self._reference is None else [self._reference]) + list(self._paths.values())

    def shapes_of(self, preview: Preview) -> list[Shapes]:
        path = self._paths.get(id(preview))
        if path is None:
            return []
        own = shapes(lines_along(path), rgba(preview.colour), _OWN_WIDTH)
        if self._reference is None or self._reference is path:
            return [own]
        rungs = np.stack([self._reference, path], axis=1)[spaced_indices(len(path), _RUNGS)]
        return [
            shapes(rungs, rgba(preview.colour, _RUNG_OPACITY)),
            shapes(lines_along(self._reference), rgba(theme.PLAYHEAD), _REFERENCE_WIDTH),
            own,
        ]

    def caption_of(self, preview: Preview) -> Caption:
        path = self._paths.get(id(preview))
        if path is None:
            return Caption("No fill" if self._gap in preview.outcomes else "", theme.DIM)
        if self._reference is None:
            return Caption("", theme.TEXT)
        if self._reference is path:
            return Caption("Chosen: white in the others", theme.TEXT, "Chosen")
        furthest = float(np.nan_to_num(length(path - self._reference)).max()) * self._stage.unit
        distance = amount(furthest, self._document.take.units)
        reference = "the truth" if self._has_truth else "the chosen"
        return Caption(f"Up to {distance} from {reference}", theme.TEXT, distance)


def _selected_span(document: Document) -> Gap | None:
    """The selected track's gap or range that is nearest to the playhead."""
    selection = document.selection
    playhead = document.timeline.playhead
    spans = (span for span in selection.gaps or selection.region if span.track == selection.track)
    return min(spans, key=lambda span: max(span.start - playhead, playhead - span.stop), default=None)
