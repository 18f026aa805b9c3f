"""Choosing a method and its options, and what to do with its preview."""

from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QListWidget, QScrollArea, QWidget

from unocclude.methods import METHODS
from unocclude_app.actions import Actions
from unocclude_app.descriptions import describe_selection
from unocclude_app.document import Document
from unocclude_app.filling import Filling
from unocclude_app.panels.options_form import OptionsForm
from unocclude_app.widgets import ActionButton, column, label, named, row, tip


class MethodPanel(QWidget):
    def __init__(self, document: Document, filling: Filling, actions: Actions) -> None:
        super().__init__()
        self._document, self._filling, self._shown = document, filling, ""
        self.methods = named(QListWidget(), "Methods")
        for number, method in enumerate(METHODS.values(), 1):
            self.methods.addItem(f"{number}   {method.title}")
            self.methods.item(number - 1).setToolTip(tip(method.summary))
            actions.add(method.title, partial(filling.choose, method.name), str(number))
        self.methods.setFixedHeight(self.methods.sizeHintForRow(0) * len(METHODS) + 4)
        self.methods.currentRowChanged.connect(lambda at: filling.choose(list(METHODS)[at]))
        self._summary, self.outcome = label(role="dim", wrap=True), label(wrap=True)
        self._options = QScrollArea(widgetResizable=True)
        self.commit = ActionButton(actions.commit, primary=True)
        self.preview, self.discard = ActionButton(actions.preview), ActionButton(actions.discard)
        self.fill_all = ActionButton(actions.fill_all)
        self.revert = ActionButton(actions.revert, optional=True)
        self.setLayout(
            column(
                self.methods,
                self._summary,
                self._options,
                self.outcome,
                self.revert,
                row(self.preview, self.commit, self.discard),
                self.fill_all,
                margins=(8, 6),
            )
        )
        filling.method_changed.connect(self._show_method)
        document.opened.connect(self._show_options)
        for signal in (document.opened, document.take_changed, document.selection_changed, document.previews_changed):
            signal.connect(self._show_outcome)

    def _show_method(self) -> None:
        method = self._filling.method
        with QSignalBlocker(self.methods):
            self.methods.setCurrentRow(list(METHODS).index(method.name))
        self._summary.setText(method.summary)
        if method.name != self._shown:
            self._show_options()

    def _show_options(self) -> None:
        filling, self._shown = self._filling, self._filling.method.name
        self.form = OptionsForm(filling.method.options, filling.options, self._donors)
        self.form.edited.connect(lambda values: filling.choose(filling.method.name, values))
        self._options.setWidget(self.form)

    def _donors(self) -> list[str]:
        take = self._document.take
        own = take[self._document.selection.track]
        return [track.name for track in take.tracks if track.kind is own.kind and track.seen.any()]

    def _show_outcome(self) -> None:
        self.outcome.setText(describe_selection(self._document))
