"""The take's rate, units and up axis: correcting what they are, or converting the take to others."""

from dataclasses import replace

from unocclude.data.edits.frames import resample_edit
from unocclude.data.edits.settings import settings_edit
from unocclude.data.edits.space import convert_edit
from unocclude.data.errors import FormatError, blamed_on, counted, in_words
from unocclude.data.project import Project
from unocclude.data.reading import SETTINGS, Reading
from unocclude.data.take import Kind
from unocclude.io.formats import FORMATS, decode
from unocclude.runtime.progress import Progress
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.controllers.opening import Opening
from unocclude_app.dialogs.take_settings import ask_conversion, ask_rate, ask_settings
from unocclude_app.shell.action_registry import Condition
from unocclude_app.state.entries import State


class TakeSettings(Controller):
    def __init__(self, context: Context, opening: Opening) -> None:
        super().__init__(context)
        self._opening = opening
        document = self.document
        add = self.registry.add
        self.settings_action = add(
            "Take &settings…",
            lambda: ask_settings(self.window, document.take, self._correct),
            keys="Ctrl+I",
            help="Correct the rate, units or up axis",
        )
        self.resample_action = add(
            "Resam&ple…",
            lambda: ask_rate(self.window, document.take, self._work_left(), self._resample),
            help="Give the take another rate",
        )
        self.convert_action = add(
            "Convert &units and up axis…",
            lambda: ask_conversion(self.window, document.take, self._convert),
            help="Scale the take to other units, or turn it so that another axis is up",
            when=Condition(
                lambda: any(track.kind is not Kind.SERIES for track in document.take.tracks),
                "Open a take of markers or joints first.",
            ),
        )

    def _work_left(self) -> str:
        counts = self.document.entries.counts
        nouns = {State.MISSING: "gap", State.SUSPECT: "suspect"}
        return in_words([counted(counts[state], noun) for state, noun in nouns.items() if counts[state]] or [""])

    def _resample(self, rate: float) -> None:
        self.restructure("Resampling", lambda take, progress: resample_edit(take, rate, progress))

    def _convert(self, units: str, up: str) -> None:
        self.restructure("Converting", lambda take, _: convert_edit(take, units=units, up=up))

    def _correct(self, changed: Reading) -> None:
        """Rate, units and up axis only relabel the take. The others decide what its samples are, so it is read anew."""
        if self.document.take.source is None or changed == Reading(**changed.settings):
            self.restructure("Changing the settings", lambda take, _: settings_edit(take, changed))
        else:
            self.read_again(changed)

    def read_again(self, changed: Reading) -> None:
        """Open the take's source with what `changed` states, and with the settings that were corrected before."""
        document = self.document
        take = document.take
        source = take.source
        assert source is not None
        stated = {name: value for name, value in vars(changed).items() if value is not None}
        corrected = {
            name: getattr(take, name) for name in SETTINGS if getattr(take, name) != getattr(source.take, name)
        }
        reading = replace(source.reading, **(corrected | stated if take.has_source_structure else stated))
        title = document.title

        def read(progress: Progress) -> Project:
            with blamed_on(title, FormatError):
                file_format = FORMATS[source.format]
                return Project(
                    decode(file_format, source.data, progress, name=take.name, path=source.path, reading=reading)
                )

        self._opening.load(
            title, read, why="Reading its file in another way begins again from that file, without them."
        )
