"""Extending the take. The new frames are a gap like any other, and DynaMMo is chosen to fill it."""

from PySide6.QtWidgets import QSpinBox

from unocclude.data.edits.frames import MOST_ADDED_FRAMES, extend_edit
from unocclude.evaluation.comparison import MethodChoice
from unocclude.filling.methods import dynammo
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.dialogs import questions
from unocclude_app.state.entries import State

_USUAL_SECONDS = 0.5
_SHOWN_BEFORE = 3  # times the forecast's length


class Forecast(Controller):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.forecast_action = self.registry.add("&Forecast…", self.ask, help="Extend the take")

    def ask(self) -> None:
        usual = max(1, round(_USUAL_SECONDS * self.document.take.rate))
        frames = QSpinBox(minimum=1, maximum=MOST_ADDED_FRAMES, value=usual, suffix=" frames")

        def extend() -> None:
            count = frames.value()
            self.restructure("Extending", lambda take, _: extend_edit(take, count), lambda: self._preview(count))

        questions.form_dialog(self.window, "Forecast", {"Extend the take by": frames}, extend)

    def _preview(self, frames: int) -> None:
        document = self.document
        previews = self.fill_previews
        choice = MethodChoice(dynammo.METHOD, dynammo.FORECASTING)
        existing = next((candidate for candidate in previews.candidates if candidate.choice == choice), None)
        first = document.take.frames - frames
        added = (entry for gap, entry in document.entries.items() if gap.stop > first)
        document.select(entry.gap for entry in added if entry.state is not State.ABSENT)
        previews.choose(existing or previews.add_candidate(choice))
        document.timeline.show(first - _SHOWN_BEFORE * frames, document.take.frames)
        document.timeline.seek(first)
        document.tell("Commit keeps the forecast. Discard takes the new frames away again.")
