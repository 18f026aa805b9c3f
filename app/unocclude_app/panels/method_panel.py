"""Choosing and comparing methods, their options, and what to do with the preview."""

from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QDoubleSpinBox, QLayout, QScrollArea, QWidget

from unocclude.data.take import Kind
from unocclude.evaluation.limits import Limit
from unocclude_app.panels.method_table import MethodTable
from unocclude_app.panels.options_form import OptionsForm
from unocclude_app.shell.controllers import Controllers
from unocclude_app.shell.gap_limit import GapLimit
from unocclude_app.shell.widgets import ActionButton, column, label, named, row, tool_button
from unocclude_app.state.candidates import Candidate
from unocclude_app.state.document import Document
from unocclude_app.state.fill_previews import FillPreviews
from unocclude_app.views.descriptions import describe_selection

_TESTING = "Testing on good data: the methods do not see the measured curve. Esc ends the test."


class MethodPanel(QWidget):
    def __init__(self, document: Document, previews: FillPreviews, controllers: Controllers, split: QWidget) -> None:
        """`split` is the button for the split view."""
        super().__init__()
        self._document = document
        self._previews = previews
        self._filling = filling = controllers.filling
        comparing = controllers.comparing
        self._shown: tuple[Candidate, int] | None = None  # whose options the form has, and for which structure

        self.methods = MethodTable(previews)
        self.compare = tool_button(comparing.compare_action)
        self.add_variant = tool_button(comparing.add_variant_action)
        self._remove_variant = tool_button(comparing.remove_variant_action)
        self._summary = label(role="dim", wrap=True)
        self._options = QScrollArea(widgetResizable=True)
        self._options.setMinimumHeight(30)
        self.outcome = label(wrap=True)
        self.dismiss = ActionButton(controllers.suspects.dismiss_action, optional=True)
        self.revert = ActionButton(controllers.marking.revert_action, optional=True)
        self.test = ActionButton(comparing.test_action, optional=True)
        self.best = ActionButton(comparing.commit_best_action, optional=True)
        self.preview = ActionButton(filling.preview_action)
        self.commit = ActionButton(filling.commit_action, primary=True)
        self.discard = ActionButton(filling.discard_action)
        self.setLayout(
            column(
                self.methods,
                row(self.compare, split, None, self.add_variant, self._remove_variant, spacing=2),
                self._summary,
                self._options,
                self.outcome,
                self.dismiss,
                self.revert,
                self.test,
                self.best,
                row(self.preview, self.commit, self.discard),
                self._fill_all_row(),
                self._commit_under_row(),
                margins=(8, 6),
                spacing=5,
            )
        )
        previews.changed.connect(self._refresh)
        document.entries_changed.connect(self._refresh)
        document.previews_changed.connect(self._refresh)
        filling.limit_reset.connect(self._show_limit)

    def _fill_all_row(self) -> QLayout:
        self.fill_all = ActionButton(self._filling.fill_all_action)
        self.max_gap = GapLimit()
        self.max_gap.valueChanged.connect(lambda: self._filling.set_max_gap(self.max_gap.seconds))
        return row(self.fill_all, self.max_gap)

    def _commit_under_row(self) -> QLayout:
        self.commit_under = ActionButton(self._filling.commit_under_action)
        self.length = named(QDoubleSpinBox(), "Limit of expected distance")
        self.degrees = named(QDoubleSpinBox(decimals=1, maximum=180, suffix="°"), "Limit of expected angle")
        for box in (self.length, self.degrees):
            box.setKeyboardTracking(True)
            box.valueChanged.connect(lambda: self._filling.set_limit(Limit(self.length.value(), self.degrees.value())))
        return row(self.commit_under, self.length, self.degrees)

    def _refresh(self) -> None:
        chosen = self._previews.chosen
        if (chosen, self._document.structures) != self._shown:
            self._shown = chosen, self._document.structures
            self._summary.setText(chosen.choice.method.summary)
            self.form = OptionsForm(chosen.choice.method.options, chosen.choice.options, self._possible_donors)
            self.form.edited.connect(partial(self._previews.choose, chosen))
            self._options.setWidget(self.form)
            self._remove_variant.setVisible(chosen.is_variant)
        self.outcome.setText(_TESTING if self._previews.testing else describe_selection(self._document))

    def _possible_donors(self) -> list[str]:
        take = self._document.take
        kind = take[self._document.selection.track].kind
        return [track.name for track in take.tracks if track.kind is kind and track.seen.any()]

    def _show_limit(self) -> None:
        take = self._document.take
        limit = self._filling.limit
        decimals = len(f"{limit.length:f}".rstrip("0").partition(".")[2])
        with QSignalBlocker(self.length), QSignalBlocker(self.degrees):
            self.length.setDecimals(max(1, decimals + 1 if limit.length < 1 else decimals))
            self.length.setRange(0, 100 * limit.length)
            self.length.setSingleStep(limit.length / 5)
            self.length.setSuffix(f" {take.units}".rstrip())
            self.length.setValue(limit.length)
            self.degrees.setValue(limit.degrees)
        kinds = {track.kind for track in take.tracks}
        self.length.setVisible(kinds != {Kind.ROTATION})
        self.degrees.setVisible(Kind.ROTATION in kinds)
