"""Choosing and comparing methods, their options, and what to do with the preview."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QBoxLayout, QComboBox, QDoubleSpinBox, QLayout, QScrollArea, QToolButton, QWidget

from unocclude.data.take import Kind
from unocclude.data.wording import error_unit
from unocclude.evaluation.limits import Limit
from unocclude_app.panels.method_table import MethodTable
from unocclude_app.panels.options_form import OptionsForm
from unocclude_app.shell.controllers import Controllers
from unocclude_app.shell.gap_limit import GapLimit
from unocclude_app.shell.widgets import (
    ActionButton,
    ElidedLabel,
    column,
    label,
    named,
    row,
    scroll_area,
    tip,
    tool_button,
)
from unocclude_app.state.candidates import Candidate
from unocclude_app.state.document import Document
from unocclude_app.state.fill_previews import FillPreviews
from unocclude_app.views.descriptions import describe_selection

_TESTING = "Testing on good data: the methods do not see the measured curve. Esc ends the test."
_OUTCOME_LINES = 3  # always kept free, so that the buttons stay where they are


class MethodPanel(QWidget):
    more_height_wanted = Signal(int)  # in pixels, over its usual height

    def __init__(self, document: Document, previews: FillPreviews, controllers: Controllers, split: QWidget) -> None:
        """`split` is the button for the split view."""
        super().__init__()
        self._document = document
        self._previews = previews
        self._filling = filling = controllers.filling
        comparing = controllers.comparing
        self._form_of: Candidate | None = None  # whose options the form has; None if those may have changed
        self.form = OptionsForm(previews.chosen.choice.method.options, {}, self._possible_donors)

        self.methods = MethodTable(previews, comparing.more_action)
        self.compare = tool_button(comparing.compare_action)
        self.more = tool_button(comparing.more_action)
        self.add_variant = tool_button(comparing.add_variant_action)
        self._remove_variant = tool_button(comparing.remove_variant_action)
        self._summary = label(role="dim", wrap=True)
        self._options = column(self.form)  # holds the chosen method's form
        self.outcome = label(wrap=True)
        self.outcome.setAlignment(Qt.AlignmentFlag.AlignBottom)
        self.outcome.setMinimumHeight(_OUTCOME_LINES * self.fontMetrics().lineSpacing())
        self.dismiss = ActionButton(controllers.suspects.dismiss_action, optional=True)
        self.revert = ActionButton(controllers.marking.revert_action, optional=True)
        self.test = ActionButton(comparing.test_action, optional=True)
        self.best = ActionButton(comparing.commit_best_action)
        self.commit = ActionButton(filling.commit_action, primary=True)
        self.setLayout(
            column(
                self._table_and_options(),
                row(self.compare, self.more, split, None, self.add_variant, self._remove_variant, spacing=0),
                self.outcome,
                row(self.dismiss, self.revert, self.test),
                row(ActionButton(filling.preview_action), self.commit, ActionButton(filling.discard_action)),
                self._fill_all_row(),
                self._commit_under_row(),
                margins=(8, 4),
                spacing=4,
            )
        )
        comparing.more_action.toggled.connect(self._ask_for_height)
        document.restructuring.connect(self._outdate_form)
        previews.changed.connect(self._refresh)
        document.entries_changed.connect(self._refresh)
        document.previews_changed.connect(self._refresh)
        filling.limit_reset.connect(self._show_limit)

    def _table_and_options(self) -> QScrollArea:
        """Side by side, or the options below while the table has scores. They scroll together."""
        self.reset = named(QToolButton(), "Reset", "Give this method its default options")
        self.reset.setText("Reset")
        self.reset.clicked.connect(self._reset_options)
        self._options_title = ElidedLabel()
        heading = row(self._options_title, self.reset, grow=self._options_title)
        options = column(heading, self._options, self._summary, None, spacing=4)
        self._page_layout = row(column(self.methods, None), options, spacing=8, grow=options)
        scroller = scroll_area(self._page_layout)
        scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        return scroller

    def _outdate_form(self) -> None:
        self._form_of = None

    def _reset_options(self) -> None:
        self._outdate_form()
        self._previews.choose(self._previews.chosen, {})

    def _fill_all_row(self) -> QLayout:
        self.fill_all = ActionButton(self._filling.fill_all_action)
        self.max_gap = GapLimit()
        self.max_gap.valueChanged.connect(lambda: self._filling.set_max_gap(self.max_gap.seconds))
        self.usual = named(QComboBox(), "Method of Fill all")
        self.usual.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.usual.setMinimumContentsLength(len("Rigid body"))
        self.usual.activated.connect(lambda index: self._previews.make_usual(self._previews.candidates[index]))
        return row(self.fill_all, self.max_gap, label("with", "dim"), self.usual, grow=self.fill_all)

    def _commit_under_row(self) -> QLayout:
        self.commit_under = ActionButton(self._filling.commit_under_action)
        self.length = named(QDoubleSpinBox(), "Limit of expected distance")
        self.degrees = named(QDoubleSpinBox(decimals=1, maximum=180, suffix="°"), "Limit of expected angle")
        for box in (self.length, self.degrees):
            box.setKeyboardTracking(True)
            box.valueChanged.connect(self._pass_limit)
        return row(self.commit_under, self.length, self.degrees, self.best)

    def _ask_for_height(self, is_wanted: bool) -> None:
        further_rows = sum(candidate.is_further for candidate in self._previews.candidates) if is_wanted else 0
        self.more_height_wanted.emit(further_rows * self.methods.verticalHeader().defaultSectionSize())

    def _refresh(self) -> None:
        chosen = self._previews.chosen
        if chosen is not self._form_of:
            self._form_of = chosen
            self.form.hide()
            self.form.deleteLater()
            self._summary.setText(chosen.choice.method.summary)
            self.form = OptionsForm(chosen.choice.method.options, chosen.choice.options, self._possible_donors)
            self.form.edited.connect(partial(self._previews.choose, chosen))
            self._options.addWidget(self.form)
            self.form.setVisible(bool(self.form.fields))
            self._remove_variant.setVisible(chosen.is_variant)
        self._options_title.setText(chosen.choice.title)
        self.reset.setVisible(bool(self.form.fields))
        self.reset.setEnabled(bool(chosen.choice.options))
        directions = QBoxLayout.Direction
        self._page_layout.setDirection(directions.TopToBottom if self._previews.comparing else directions.LeftToRight)
        self.outcome.setText(_TESTING if self._previews.testing else describe_selection(self._document))
        self._show_usual()

    def _show_usual(self) -> None:
        candidates = self._previews.candidates
        usual = self._previews.usual
        titles = [candidate.choice.title for candidate in candidates]
        if titles != [self.usual.itemText(index) for index in range(self.usual.count())]:
            self.usual.clear()
            self.usual.addItems(titles)
            self.usual.view().setMinimumWidth(self.usual.view().sizeHintForColumn(0))
        self.usual.setCurrentIndex(candidates.index(usual) if usual in candidates else -1)
        self.usual.setToolTip(tip(f"Fill all uses {usual.choice.title}, and each gap starts with it"))

    def _possible_donors(self) -> list[str]:
        take = self._document.take
        kind = take[self._document.selection.track].kind
        return [track.name for track in take.tracks if track.kind is kind and track.seen.any()]

    def _pass_limit(self) -> None:
        length = self.length.value() / error_unit(self._document.take.units).factor
        self._filling.set_limit(Limit(length, self.degrees.value()))

    def _show_limit(self) -> None:
        take = self._document.take
        limit = self._filling.limit
        unit = error_unit(take.units)
        length = limit.length * unit.factor
        decimals = len(f"{length:f}".rstrip("0").partition(".")[2])
        with QSignalBlocker(self.length), QSignalBlocker(self.degrees):
            self.length.setDecimals(max(1, decimals + 1 if length < 1 else decimals))
            self.length.setRange(0, 100 * length)
            self.length.setSingleStep(length / 5)
            self.length.setSuffix(f" {unit.name}".rstrip())
            self.length.setValue(length)
            self.degrees.setValue(limit.degrees)
        kinds = {track.kind for track in take.tracks}
        self.length.setVisible(kinds != {Kind.ROTATION})
        self.degrees.setVisible(Kind.ROTATION in kinds)
