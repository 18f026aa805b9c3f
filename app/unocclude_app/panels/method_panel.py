"""Choosing and comparing methods, their options, and what to do with the preview."""

from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QDoubleSpinBox, QScrollArea, QWidget

from unocclude.data.take import Kind
from unocclude.evaluation.limits import Limit
from unocclude_app.controllers.actions import Actions
from unocclude_app.controllers.filling import Filling
from unocclude_app.panels.gap_limit import GapLimit
from unocclude_app.panels.method_table import MethodTable
from unocclude_app.panels.options_form import OptionsForm
from unocclude_app.shell.widgets import ActionButton, column, label, named, row, tool_button
from unocclude_app.state.candidates import Candidate
from unocclude_app.state.document import Document
from unocclude_app.views.descriptions import describe_selection


class MethodPanel(QWidget):
    def __init__(self, document: Document, filling: Filling, actions: Actions, split: QWidget) -> None:
        super().__init__()
        self._document, self._filling = document, filling
        self._shown: Candidate | None = None
        self.methods = MethodTable(filling)
        for number in range(1, 10):
            actions.add(f"Method {number}", partial(self._pick, number), str(number))
        self._summary, self.outcome = label(role="dim", wrap=True), label(wrap=True)
        self._options = QScrollArea(widgetResizable=True)
        self._options.setMinimumHeight(30)
        self.commit = ActionButton(actions.commit, primary=True)
        self.preview, self.discard = ActionButton(actions.preview), ActionButton(actions.discard)
        self.fill_all, self.commit_sure = ActionButton(actions.fill_all), ActionButton(actions.commit_sure)
        self.revert, self.test, self.best = (
            ActionButton(action, optional=True) for action in (actions.revert, actions.test, actions.commit_best)
        )
        self.dismiss = ActionButton(actions.dismiss, optional=True)
        self.compare, self.add_variant = tool_button(actions.compare), tool_button(actions.add_variant)
        self._remove_variant = tool_button(actions.remove_variant)
        self.length = named(QDoubleSpinBox(), "Limit of expected distance")
        self.degrees = named(QDoubleSpinBox(decimals=1, maximum=180, suffix="°"), "Limit of expected angle")
        for box in (self.length, self.degrees):
            box.setKeyboardTracking(True)
            box.valueChanged.connect(lambda: filling.set_limit(Limit(self.length.value(), self.degrees.value())))
        self.max_gap = GapLimit()
        self.max_gap.valueChanged.connect(lambda: filling.set_max_gap(self.max_gap.seconds))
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
                row(self.fill_all, self.max_gap),
                row(self.commit_sure, self.length, self.degrees),
                margins=(8, 6),
                spacing=5,
            )
        )
        filling.changed.connect(self._refresh)
        document.entries_changed.connect(self._refresh)
        document.previews_changed.connect(self._refresh)
        document.opened.connect(self._show_limit)
        document.restated.connect(self._show_limit)

    def _pick(self, number: int) -> None:
        for candidate in self._filling.candidates:
            if candidate.number == number:
                self._filling.choose(candidate)

    def _refresh(self) -> None:
        filling, chosen = self._filling, self._filling.chosen
        if chosen is not self._shown:
            self._shown = chosen
            self._summary.setText(chosen.choice.method.summary)
            self.form = OptionsForm(chosen.choice.method.options, chosen.choice.options, self._donors)
            self.form.edited.connect(partial(filling.choose, chosen))
            self._options.setWidget(self.form)
            self._remove_variant.setVisible(chosen.is_variant)
        test = "Testing on good data: the methods do not see the measured curve. Esc ends the test."
        self.outcome.setText(test if filling.testing else describe_selection(self._document))

    def _donors(self) -> list[str]:
        take = self._document.take
        own = take[self._document.selection.track]
        return [track.name for track in take.tracks if track.kind is own.kind and track.seen.any()]

    def _show_limit(self) -> None:
        take, limit = self._document.take, self._filling.limit
        kinds = {track.kind for track in take.tracks}
        with QSignalBlocker(self.length), QSignalBlocker(self.degrees):
            self.length.setDecimals(max(1, len(f"{limit.length:f}".rstrip("0").partition(".")[2]) + (limit.length < 1)))
            self.length.setRange(0, 100 * limit.length)
            self.length.setSingleStep(limit.length / 5)
            self.length.setSuffix(f" {take.units}".rstrip())
            self.length.setValue(limit.length)
            self.degrees.setValue(limit.degrees)
        self.length.setVisible(kinds != {Kind.ROTATION})
        self.degrees.setVisible(Kind.ROTATION in kinds)
