"""A table's first rows under the role of each column, for the user to correct."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import cycle

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QLineEdit, QTableWidget, QWidget

from unocclude.data.reading import Reading
from unocclude.workflows.tables import TablePreview, outcome, roles_text
from unocclude_app.dialogs.questions import Dialog
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import (
    RIGHT,
    bold_font,
    cell,
    choice_box,
    column,
    label,
    make_compact,
    named,
    push_button,
    row,
)

# By role, or run of roles: its name, and what it means.
_ROLES = {
    "frame": ("Frame", "Frame numbers. Those that are skipped become gaps"),
    "time": ("Time", "Times, which give the rate"),
    "name": ("Name", "Which point or performer a row is of, where a frame has several rows"),
    "xyz": ("X Y Z", "3D points, three columns to each"),
    "xy": ("X Y", "2D points, two columns to each"),
    "x": ("X", "The first X goes with the first Y and the first Z, and so on"),
    "y": ("Y", "The first Y goes with the first X and the first Z, and so on"),
    "z": ("Z", "The first Z goes with the first X and the first Y, and so on"),
    "xyzw": ("Quaternion", "Rotations, as four columns of X, Y, Z and W"),
    "series": ("Series", "One number for each frame, whose gaps are filled"),
    "score": ("Score", "A tracker's confidence. It is saved as it is"),
    "other": ("Leave", "Saved as it is, and neither shown nor filled"),
}
_COLOURS = {
    **dict.fromkeys(("frame", "time", "name"), theme.WARNING),
    **{axis.lower(): colour for axis, colour in theme.CHANNEL_COLOURS.items()},
    "w": theme.TEXT,
    "series": theme.ACCENT,
    "score": theme.DIM,
    "other": theme.DIM,
}
_DECIMALS = {"point": "Point: 1,234.5", "comma": "Comma: 1.234,5"}
_WIDEST_COLUMN = 150
_SIZE = (1000, 560)


class TableColumnsDialog(Dialog):
    """It asks for a preview of each change through `changed`, and is given it by `show_preview`."""

    changed = Signal(object)  # the `Reading` with the user's changes

    def __init__(self, parent: QWidget, title: str, preview: TablePreview, then: Callable[[Reading], object]) -> None:
        """`then` gets the reading that the user accepts, if it differs from the preview's."""
        super().__init__(parent, f"Columns of {title}")
        self._reading = preview.reading
        self._roles = list(preview.roles)

        self.table = named(_table_of(preview), "First rows")
        self.role_buttons = {
            role: push_button(name, partial(self._give, role), help=meaning) for role, (name, meaning) in _ROLES.items()
        }
        self.decimal = choice_box(_DECIMALS, preview.decimal, "Decimal sign")
        self.decimal.activated.connect(lambda: self._change(replace(self._reading, decimal=self.decimal.currentData())))
        self.flags = named(QLineEdit(readOnly=True), "The same on the command line")
        self.verdict.setWordWrap(True)
        self.accepted.connect(lambda: self._reading == preview.reading or then(self._reading))
        self.table.itemSelectionChanged.connect(self._enable_roles)

        guide = label("Check the role of each column. To correct some, select them and click what they are.", wrap=True)
        roles = row(label("The selected columns are"), *self.role_buttons.values(), None, spacing=4)
        settings = row(label("Decimal sign"), self.decimal, label("On the command line", "dim"), self.flags)
        self.setLayout(
            column(guide, self.table, roles, settings, self.verdict, self.buttons, margins=(10, 10), spacing=8)
        )
        self.resize(*_SIZE)
        self._enable_roles()
        self.show_preview(preview)

    def show_preview(self, preview: TablePreview) -> None:
        """One that was made for an earlier change is ignored."""
        if preview.reading != self._reading:
            return
        self._roles = list(preview.roles)
        self._show_roles()
        if preview.take:
            self.say(outcome(preview.take), theme.TEXT, may_accept=True)
        else:
            self.say(f"It cannot be opened like this: {preview.problem}.", theme.WARNING, may_accept=False)

    def _selected_columns(self) -> list[int]:
        return sorted({index.column() for index in self.table.selectionModel().selectedIndexes()})

    def _enable_roles(self) -> None:
        count = len(self._selected_columns())
        for role, button in self.role_buttons.items():
            is_clock = role in ("frame", "time")
            button.setEnabled(count == 1 if is_clock else count > 0 and count % len(_in_turn(role)) == 0)

    def _give(self, role: str) -> None:
        if role in ("frame", "time"):  # of which a table has only one
            self._roles = ["other" if each == role else each for each in self._roles]
        for selected, its_role in zip(self._selected_columns(), cycle(_in_turn(role))):
            self._roles[selected] = its_role
        self._change(replace(self._reading, roles=roles_text(self._roles)))

    def _change(self, reading: Reading) -> None:
        self._reading = reading
        self._show_roles()
        self.say("Reading…", theme.DIM, may_accept=False)
        self.changed.emit(self._reading)

    def _show_roles(self) -> None:
        for place, role in enumerate(self._roles):
            title = _ROLES[role][0] if role in _ROLES else role.upper()
            item = cell(title, Qt.AlignmentFlag.AlignCenter, _COLOURS[role])
            item.setBackground(QColor(theme.RAISED))
            item.setFont(bold_font(self))
            self.table.setItem(0, place, item)
        decimal = f" --decimal {self._reading.decimal}" if self._reading.decimal else ""
        self.flags.setText(f"--roles {roles_text(self._roles)}{decimal}")
        self.flags.setCursorPosition(0)


def _in_turn(role: str) -> list[str]:
    """The roles that the selected columns take, one after another."""
    return list(role) if role.startswith("xy") else [role]


def _table_of(preview: TablePreview) -> QTableWidget:
    """Its first row is left for the roles."""
    table = QTableWidget(1 + len(preview.rows), len(preview.roles))
    make_compact(table)
    table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectColumns)
    table.setHorizontalHeaderLabels([f"{number}  {title}".strip() for number, title in enumerate(preview.titles, 1)])
    metrics = table.fontMetrics()
    for place, title in enumerate(preview.titles):
        cells = [cells[place] if place < len(cells) else "" for cells in preview.rows]
        for line, text in enumerate(cells, 1):
            table.setItem(line, place, cell(text, RIGHT))
        widest = min(metrics.horizontalAdvance(max(cells, key=len)), _WIDEST_COLUMN)
        needed = (metrics.horizontalAdvance(text) for text in (f"{place + 1}  {title}", "Series  "))
        table.setColumnWidth(place, max(widest, *needed) + 20)
    return table
