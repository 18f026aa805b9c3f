"""Playing, looping and stepping."""

from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.shell import theme


class Playback(Controller):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        timeline = self.document.timeline
        add = self.registry.add
        self.play_action = add("&Play or pause", lambda: timeline.play(not timeline.playing), keys="Space", icon="play")
        self.loop_action = self.registry.toggle(
            "&Loop", timeline.set_looping, on=True, keys="L", help="Repeat the selection, or the take", icon="loop"
        )
        self.step_actions = [
            add("Next frame", lambda: timeline.step(1), keys="Right"),
            add("Previous frame", lambda: timeline.step(-1), keys="Left"),
            add("Ten frames on", lambda: timeline.step(10), keys="Shift+Right"),
            add("Ten frames back", lambda: timeline.step(-10), keys="Shift+Left"),
            add("First frame", timeline.go_to_in_point, keys="Ctrl+Home", help="Go to the in point"),
            add("Last frame", timeline.go_to_out_point, keys="Ctrl+End End", help="Go to the out point"),
        ]
        timeline.playing_changed.connect(self._show_playing)

    def _show_playing(self, playing: bool) -> None:
        self.play_action.setIcon(theme.icon("pause" if playing else "play"))
