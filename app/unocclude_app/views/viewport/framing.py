"""Where the camera looks: at the body, at the selected markers, or at the paths of the fills that are compared."""

from collections.abc import Sequence

import numpy as np

from unocclude.numerics.arrays import Floats, length, present
from unocclude_app.state.document import Document
from unocclude_app.views.viewport.camera import Camera
from unocclude_app.views.viewport.stage import Stage

# All set by hand. Radii are shares of the performer's height.
_SHIFT_TOWARD_GAP = 0.15  # from afar, the camera aims this share of the way from the body's centre to the gap's track
_CLOSE_UP_SHARE = 0.7  # a view that holds less than this share of the body is a close-up
_NEIGHBOURS = 4  # F shows so many markers besides the selected ones,
_NEIGHBOURHOOD_RADII = (0.08, 0.2)  # within these bounds
_PATH_RADII = (0.03, 0.16)  # of a pane of the split view, unless the fills are further apart
_PATH_RADIUS_PER_SPREAD = 3  # such a pane shows no more than this many times the distance between the fills


class Framing:
    """Steers one camera. From afar it keeps to the body, and in a close-up to the selected markers."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self.camera = Camera()
        self.is_zoomed = False  # by the user, so that the distance stays from gap to gap
        self.is_aimed = False  # at the selection, and not moved by the user since
        self._frame = 0  # the playhead when the camera last moved with it

    def restart(self, camera: Camera | None = None) -> None:
        """After the take's frames have changed; with a camera, after its space has."""
        self._frame = self._document.timeline.playhead
        if camera:
            self.camera = camera
            self.is_zoomed = False

    def is_close(self, stage: Stage) -> bool:
        return self.camera.radius < _CLOSE_UP_SHARE * stage.body_radius

    def follow(self, stage: Stage) -> None:
        """Move by as much as the subject has moved, which keeps any pan of the user's."""
        frame = self._document.timeline.playhead
        subject = stage.selection_centre if self.is_close(stage) else stage.centre
        self.camera.target = self.camera.target + subject(frame) - subject(self._frame)
        self._frame = frame

    def show_body(self, stage: Stage) -> None:
        self.is_zoomed = False
        self._aim(stage.centre(self._document.timeline.playhead), stage.body_radius)

    def go_to_selection(self, stage: Stage, *, to_read_names: bool = False) -> None:
        """Aim at the selection, as for each new gap. The user's zoom stays."""
        selection = self._document.selection
        frame = self._document.timeline.playhead
        marker = stage.selection_centre(frame)
        if self.is_zoomed and self.is_close(stage):
            self._aim(marker)
        elif to_read_names and not selection.gaps and len(selection.region) == 1:
            self._aim(marker, max(_NEIGHBOURHOOD_RADII))
        else:
            centre = stage.centre(frame)
            offset = marker - centre if len(selection.gaps) == 1 else np.zeros(3)
            target_to_marker = (1 - _SHIFT_TOWARD_GAP) * float(length(offset))
            self._aim(centre + _SHIFT_TOWARD_GAP * offset, max(stage.body_radius, target_to_marker))

    def zoom_to_selection(self, stage: Stage) -> None:
        """Fill the view with the selected markers and their nearest neighbours."""
        frame = self._document.timeline.playhead
        selected = stage.selected_positions(frame)
        if not len(selected):
            self.show_body(stage)
            return
        centre = selected.mean(axis=0)
        points = stage.points(frame)
        distances = np.sort(length(points[present(points)] - centre))
        to_neighbours = distances[: len(selected) + _NEIGHBOURS].max(initial=0)
        to_selected = length(selected - centre).max()
        self._aim(centre)
        self.camera.fit(max(float(np.clip(to_neighbours, *_NEIGHBOURHOOD_RADII)), to_selected))
        self.is_zoomed = True

    def show_paths(self, stage: Stage, paths: Sequence[Floats]) -> None:
        """Close enough to tell these paths (frames, 3) of the selected marker from the first of them."""
        marker = stage.selection_centre(self._document.timeline.playhead)
        if not paths:
            self._aim(marker, max(_PATH_RADII))
            return
        stacked = np.array(paths)
        # Medians, so that one wild fill does not shrink all the others.
        apart = np.nan_to_num(length(stacked - stacked[0])).max(axis=1)
        spread = float(np.median(apart[apart > 0])) if apart.any() else 0.0
        extent = float(np.median(np.nan_to_num(length(stacked - marker)).max(axis=1)))
        widest = float(apart[apart < max(_PATH_RADII)].max(initial=0))  # but each fill that is not wild stays in view
        radius = np.clip(max(widest, min(extent, _PATH_RADIUS_PER_SPREAD * spread)), *_PATH_RADII)
        self._aim(marker, max(float(radius), min(spread, stage.body_radius)))

    def _aim(self, target: Floats, radius: float | None = None) -> None:
        self.camera.target = target
        if radius and not self.is_zoomed:
            self.camera.fit(radius)
        self.is_aimed = True
        self._frame = self._document.timeline.playhead
