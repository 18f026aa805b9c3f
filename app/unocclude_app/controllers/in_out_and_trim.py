"""The in and out points, and trimming the take."""

from unocclude.data.edits.frames import trim_edit
from unocclude.data.gaps import Gap
from unocclude.data.wording import frame_range
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.shell.action_registry import Condition
from unocclude_app.shell.widgets import key_name


class Trimming(Controller):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        add = self.registry.add
        self.in_point_action = add(
            "Set &in point", self.set_in_point, keys="I", help="Play, fill and export from the playhead on"
        )
        self.out_point_action = add(
            "Set &out point", self.set_out_point, keys="O", help="Play, fill and export up to the playhead"
        )
        self.clear_action = add(
            "&Clear in and out",
            lambda: self._set_range("Clear in and out", 0, self.document.take.frames),
            keys="Alt+X",
            when=Condition(lambda: self.document.timeline.is_limited, "Set an in or out point first, with I or O."),
        )
        self.trim_action = add(
            "&Trim to in and out",
            lambda: self._trim(self._wanted_frames()),
            keys="Ctrl+T",
            help="Cut off the frames outside the in and out points; without those, outside the dragged range",
            when=Condition(self._wanted_frames, "Set an in or out point first, with I or O, or drag over frames."),
        )
        self.trim_to_view_action = add(
            "Trim to &view",
            lambda: self._trim(self.frames_in_view()),
            help="Cut off the ends of the take where nobody is in view",
            when=Condition(self.frames_in_view, "Somebody is in view from the first frame to the last."),
        )

    def set_in_point(self) -> None:
        """An out point before it is cleared."""
        timeline = self.document.timeline
        _, stop = timeline.frame_range
        start = timeline.playhead
        self._set_range("Set in point", start, stop if start < stop else timeline.frames)

    def set_out_point(self) -> None:
        """An in point after it is cleared."""
        timeline = self.document.timeline
        start, _ = timeline.frame_range
        stop = timeline.playhead + 1
        self._set_range("Set out point", start if start < stop else 0, stop)

    def frames_in_view(self) -> tuple[int, int] | None:
        """None unless the take begins or ends out of view."""
        document = self.document
        if not document.is_open or document.overview.in_view == (0, document.take.frames):
            return None
        return document.overview.in_view

    def _wanted_frames(self) -> tuple[int, int] | None:
        timeline = self.document.timeline
        region = self.document.selection.region
        if timeline.is_limited:
            return timeline.frame_range
        return (region[0].start, region[0].stop) if region else None

    def _set_range(self, label: str, start: int, stop: int) -> None:
        document = self.document
        take = document.take
        if (start, stop) != document.timeline.frame_range:
            document.change_marks(label, document.marks.with_frame_range(take, start, stop))
        if document.timeline.is_limited:
            frames = frame_range(take, Gap("", start, stop))
            key = key_name("Ctrl+T")
            document.tell(f"Playback, Fill all and export keep to frames {frames}. {key} trims the take to them.")
        else:
            document.tell("Playback, Fill all and export cover the whole take.")

    def _trim(self, frames: tuple[int, int] | None) -> None:
        if frames:
            self.restructure("Trimming", lambda take, _: trim_edit(take, *frames))
