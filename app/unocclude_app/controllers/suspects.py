"""Suspects: found in the background, previewed with their remedy when selected, and dismissed on request."""

from collections.abc import Sequence

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QSlider, QWidget

from unocclude.cleaning.remedies import faults, mend_edit
from unocclude.cleaning.suspects import USUAL_SENSITIVITY, Suspect, find_suspects
from unocclude.data.errors import counted
from unocclude_app.controllers.proposals import Proposals
from unocclude_app.dialogs import questions
from unocclude_app.shell.widgets import label, named, row
from unocclude_app.state.document import Document
from unocclude_app.state.entries import OPEN, State
from unocclude_app.state.jobs import Jobs


class Checking(QObject):
    def __init__(self, document: Document, jobs: Jobs, proposals: Proposals) -> None:
        super().__init__(document)
        self._document, self._jobs, self._proposals = document, jobs, proposals
        self.sensitivity = USUAL_SENSITIVITY
        document.opened.connect(self._check)
        document.selection_changed.connect(self.preview)

    @property
    def selected(self) -> list[Suspect]:
        return list(dict.fromkeys(entry.suspect for entry in self._document.selected(State.SUSPECT) if entry.suspect))

    @property
    def fixable(self) -> list[Suspect]:
        return faults(list(dict.fromkeys(entry.suspect for entry in self._document.entries.suspected if entry.suspect)))

    def preview(self) -> None:
        """Unless gaps are selected too: then their fills are what is previewed."""
        if self.selected and not self._document.selected(*OPEN):
            self._propose(self.selected)

    def fix_all(self) -> None:
        self._document.select(span for suspect in self.fixable for span in suspect.spans)
        self._document.timeline.show_all()

    def dismiss(self) -> None:
        document, last = self._document, self._document.selected()[-1]
        known = [*document.marks.get("dismissed", ()), *([each.kind, *each.gap] for each in self.selected)]
        document.change_marks(f"Dismiss {counted(len(self.selected), 'suspect')}", dismissed=known)
        document.select()
        document.select_next(1, after=last)

    def ask_sensitivity(self, parent: QWidget) -> None:
        slider, field = named(QSlider(Qt.Orientation.Horizontal), "Sensitivity"), QWidget()
        slider.setRange(0, 10)
        slider.setPageStep(1)
        slider.setValue(round(10 * self.sensitivity))
        slider.setMinimumWidth(200)
        field.setLayout(row(label("Only glaring", "dim"), slider, label("Subtle too", "dim")))

        def check() -> None:
            self.sensitivity = slider.value() / 10
            self._check("Checking")

        questions.form_dialog(parent, "Check for suspects", {"Sensitivity": field}, check)

    def _propose(self, suspects: Sequence[Suspect]) -> None:
        self._proposals.propose("Mending", lambda take, progress: mend_edit(take, suspects, progress), goes_on=True)

    def _check(self, title: str = "") -> None:
        document, take, sensitivity = self._document, self._document.take, self.sensitivity

        def found(suspects: list[Suspect]) -> None:
            document.suspect(suspects)
            if title:
                document.told.emit(f"Found {counted(len(suspects), 'suspect')}")

        self._jobs.start("check", title, lambda progress: find_suspects(take, progress, sensitivity), found)
