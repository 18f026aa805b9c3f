"""The dock that groups the markers by performer and prop."""

from PySide6.QtWidgets import QListWidget, QListWidgetItem, QSpinBox

from unocclude.analysis.groups import find_groups, subjects_note
from unocclude.body.groups.naming import Groups
from unocclude.data.errors import counted
from unocclude_app.controllers.controller import Context
from unocclude_app.panels.analyses.analysis_panel import AnalysisPanel, Items, method_box
from unocclude_app.panels.analyses.plots import plot, show_affinity
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import ActionButton, label, named, row, swatch

_MOST_ROWS = 8  # of groups that show without scrolling
_METHODS = {
    "steadiness": ("Steady distances", "Markers that keep close to each other"),
    "st2c": ("ST2C", "The paper's spatial affinity. Slower and less reliable, and it ignores names"),
}


class Performers(AnalysisPanel):
    title = "Performers"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.find_action = self.add_action_that_shows_dock(
            "Find &performers", self._find, "Group the markers by performer and prop"
        )

    def build(self) -> Items:
        self.method = method_box(_METHODS)
        help = "How many performers and props move in the take. Scenery does not count"
        self.count = named(QSpinBox(), "Number of performers and props", help)
        self.count.setSpecialValueText("Auto")
        self.names = named(QListWidget(), "Groups")
        self._fit_names()
        self.note = label(role="warning", wrap=True)
        self._affinity = plot()
        top = row(self.method, label("Moving bodies"), self.count, ActionButton(self.find_action))
        caption = label("Affinity between the markers", "dim")
        return [top, self.names, self.note, caption, self._affinity]

    def clear(self) -> None:
        self.count.setValue(0)
        self.names.clear()
        self.note.hide()
        self._affinity.clear()

    def _fit_names(self) -> None:
        rows = min(max(self.names.count(), 1), _MOST_ROWS)
        row_height = max(self.names.sizeHintForRow(0), self.fontMetrics().height())
        self.names.setFixedHeight(rows * row_height + 2 * self.names.frameWidth())

    def _find(self) -> None:
        method = self.method.currentData()
        count = self.count.value() or None
        self.analyse("Grouping", lambda take, progress: find_groups(take, method, progress, count), self._show)

    def _show(self, groups: Groups) -> None:
        self.document.regroup(groups)
        self.names.clear()
        for number, (name, members) in enumerate(zip(groups.names, groups.members, strict=True)):
            text = f"{name}: {counted(len(members), 'track')}"
            self.names.addItem(QListWidgetItem(swatch(theme.group_colour(number)), text))
        self._fit_names()
        self.note.setText(subjects_note(self.document.take, groups))
        self.note.setVisible(bool(self.note.text()))
        show_affinity(self._affinity, groups.affinity)
