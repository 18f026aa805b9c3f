"""Extending the take. The new frames are a gap like any other, and DynaMMo is chosen to fill it."""

from PySide6.QtWidgets import QSpinBox, QWidget

from unocclude.data.edits import extend_edit
from unocclude.evaluation.comparison import MethodChoice
from unocclude.filling.methods.dynammo import FORECASTING, METHOD
from unocclude_app.controllers.filling import Filling
from unocclude_app.dialogs import questions
from unocclude_app.state.document import Document
from unocclude_app.state.entries import State


def ask_forecast(parent: QWidget, document: Document, filling: Filling) -> None:
    frames = QSpinBox(maximum=10_000, minimum=1, value=max(1, round(document.take.rate / 2)), suffix=" frames")

    def extend() -> None:
        before = document.take.frames
        document.select()
        filling.offer(MethodChoice(METHOD, FORECASTING))
        document.push(extend_edit(document.take, frames.value()))
        added = (entry for gap, entry in document.entries.items() if gap.stop > before)
        document.select(entry.gap for entry in added if entry.state is not State.ABSENT)
        document.timeline.show(before - 3 * frames.value(), document.take.frames)
        document.timeline.seek(before)
        document.told.emit("Commit keeps the forecast. Discard takes the new frames away again.")

    questions.form_dialog(parent, "Forecast", {"Extend the take by": frames}, extend)
