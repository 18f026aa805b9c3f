"""Who is who."""

from PySide6.QtWidgets import QListWidget, QListWidgetItem

from unocclude.analysis.groups import find_groups
from unocclude.data.errors import counted
from unocclude.filling.performers import Groups
from unocclude_app.panels.analyses.base import Analysis, chooser
from unocclude_app.panels.analyses.pictures import plot, show_affinity
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import ActionButton, column, label, named, row, swatch

_METHODS = {
    "steadiness": ("Steady distances", "Markers that keep close to each other. Fills always use these groups"),
    "st2c": ("ST2C", "The paper's spatial affinity. Slower, and less reliable"),
}


class Performers(Analysis):
    title = "Performers"

    def declare(self) -> None:
        self.find_all = self.command("Find &performers", self._find, "Group the markers by performer and prop")

    def build(self) -> None:
        self.method, self.names, self._affinity = chooser("Method", _METHODS), named(QListWidget(), "Groups"), plot()
        self.names.setMaximumHeight(110)
        top = row(self.method, ActionButton(self.find_all))
        self.setLayout(
            column(top, self.names, label("Affinity between the markers", "dim"), self._affinity, margins=(8, 6))
        )

    def clear(self) -> None:
        self.names.clear()
        self._affinity.clear()

    def _find(self) -> None:
        method = self.method.currentData()
        self.work("Grouping", lambda take, progress: find_groups(take, method, progress), self._show)

    def _show(self, groups: Groups) -> None:
        self.document.regroup(groups)
        self.names.clear()
        for number, (name, members) in enumerate(zip(groups.names, groups.members, strict=True)):
            self.names.addItem(
                QListWidgetItem(swatch(theme.group_colour(number)), f"{name}: {counted(len(members), 'track')}")
            )
        show_affinity(self._affinity, groups.affinity)
