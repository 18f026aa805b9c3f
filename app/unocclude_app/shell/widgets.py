"""Small widgets used throughout. Labels and tooltips show their text as it is, since it may come from a file."""

import html
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QColor, QFont, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSpinBox,
    QApplication,
    QBoxLayout,
    QComboBox,
    QDockWidget,
    QFrame,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QTableView,
    QTableWidgetItem,
    QToolButton,
    QTreeWidget,
    QWidget,
)

from unocclude_app.shell import theme

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter

_WRAP_FROM_LETTERS = 70
_PLATFORM_KEYS = {"darwin": {"Ctrl": "Cmd", "Meta": "Control", "Alt": "Option", "Enter": "Return"}}
_Widget = TypeVar("_Widget", bound=QWidget)
_Item = QWidget | QLayout | None


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """`role` picks its look in theme.qss: "dim", "heading" or "title"."""
    result = QLabel(text)
    result.setTextFormat(Qt.TextFormat.PlainText)
    result.setProperty("role", role)
    result.setWordWrap(wrap)
    return result


def named(widget: _Widget, name: str, help: str = "") -> _Widget:
    """A control with a name for screen readers. Unless it is typed in, a click leaves the keys with the views."""
    widget.setAccessibleName(name)
    widget.setToolTip(tip(help))
    if isinstance(widget, QAbstractButton | QComboBox):
        widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if isinstance(widget, QAbstractSpinBox):
        widget.setKeyboardTracking(False)
    return widget


def tip(text: str) -> str:
    """Plain text for a tooltip, which would otherwise guess at markup."""
    longest_line = max(map(len, text.splitlines()), default=0)
    style = "pre" if longest_line < _WRAP_FROM_LETTERS else "pre-wrap"
    return f"<p style='white-space:{style}'>{html.escape(text)}</p>" if text else ""


def key_name(keys: str) -> str:
    """Keys such as "Ctrl+U", or a gesture such as "Ctrl+click", as this platform's keyboards name them."""
    names = _PLATFORM_KEYS.get(sys.platform, {})
    return re.sub(r"\w+", lambda word: names.get(word[0], word[0]), keys)


def menu_text(text: str) -> str:
    """Plain text for a menu or a button, which would take an ampersand for a mnemonic."""
    return text.replace("&", "&&")


def swatch(colour: str | QColor) -> QPixmap:
    pixmap = QPixmap(9, 9)
    pixmap.fill(QColor(colour))
    return pixmap


def push_button(text: str, run: Callable[[], object], *, primary: bool = False, help: str = "") -> QPushButton:
    """For what is no menu action. In a dialog, Enter presses it only if it is `primary`."""
    button = QPushButton(text, autoDefault=primary)
    button.setToolTip(tip(help))
    button.setProperty("primary", primary)
    button.clicked.connect(lambda: run())
    return button


def choice_box(choices: Iterable[str] | Mapping[Any, str], current: object = None, name: str = "") -> QComboBox:
    """Of titles, or of values with their titles. Its `currentData` is the chosen value, at first the `current` one."""
    box = QComboBox()
    for value, title in choices.items() if isinstance(choices, Mapping) else ((title, title) for title in choices):
        box.addItem(title, value)
        if value == current:
            box.setCurrentIndex(box.count() - 1)
    return named(box, name) if name else box


def flat_list(name: str, *column_titles: str) -> QTreeWidget:
    rows = named(QTreeWidget(), name)
    rows.setRootIsDecorated(False)
    rows.setHeaderLabels(column_titles)
    return rows


def scaled_font(widget: QWidget, factor: float) -> QFont:
    font = widget.font()
    font.setPointSizeF(factor * font.pointSizeF())
    return font


def bold_font(widget: QWidget) -> QFont:
    font = widget.font()
    font.setBold(True)
    return font


def scroll_area(content: QLayout) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setWidget(panel(content))
    return area


def panel(content: QLayout) -> QWidget:
    """For where a layout will not do."""
    widget = QWidget()
    widget.setLayout(content)
    return widget


def make_compact(table: QTableView) -> None:
    """Thin rows that are selected whole, with no grid. Tab leaves the table, and no cell is typed in."""
    table.setEditTriggers(QTableView.EditTrigger.NoEditTriggers)
    table.setShowGrid(False)
    table.setWordWrap(False)
    table.setTabKeyNavigation(False)
    table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
    table.verticalHeader().hide()
    table.verticalHeader().setMinimumSectionSize(1)
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 4)


def cell(text: str, alignment: Qt.AlignmentFlag = LEFT, colour: str = "", help: str = "") -> QTableWidgetItem:
    item = QTableWidgetItem(text)
    item.setTextAlignment(alignment)
    item.setToolTip(tip(help))
    if colour:
        item.setForeground(QColor(colour))
    return item


def row(*items: _Item, margins: tuple[int, int] = (0, 0), spacing: int = 6, grow: _Item = None) -> QBoxLayout:
    """Items side by side. None is stretching space, and so is the item that is to `grow`."""
    layout = QBoxLayout(QBoxLayout.Direction.LeftToRight)
    layout.setContentsMargins(*margins, *margins)
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch()
        elif isinstance(item, QLayout):
            layout.addLayout(item, int(item is grow))
        else:
            layout.addWidget(item, int(item is grow))
    return layout


def column(*items: _Item, margins: tuple[int, int] = (0, 0), spacing: int = 6) -> QBoxLayout:
    layout = row(*items, margins=margins, spacing=spacing)
    layout.setDirection(QBoxLayout.Direction.TopToBottom)
    return layout


def _accept_typed_number() -> None:
    """Our buttons leave the keyboard where it is, so a number that is being typed would not count before Enter."""
    field = QApplication.focusWidget()
    if isinstance(field, QAbstractSpinBox):
        field.interpretText()


def tool_button(action: QAction) -> QToolButton:
    button = QToolButton()
    button.pressed.connect(_accept_typed_number)
    button.setDefaultAction(action)
    button.setIconSize(QSize(16, 16))
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return button


class ActionButton(QPushButton):
    """A push button that stands for an action. An `optional` one shows only while the action can be used."""

    def __init__(self, action: QAction, *, primary: bool = False, optional: bool = False, text: str = "") -> None:
        super().__init__()
        self._action = action
        self._optional = optional
        self._text = text
        self.setProperty("primary", primary)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.pressed.connect(_accept_typed_number)
        self.clicked.connect(action.trigger)
        action.changed.connect(self._follow)
        self._follow()

    def set_text(self, text: str) -> None:
        """In place of the action's own."""
        self._text = text
        self._follow()

    def _follow(self) -> None:
        self.setText(self._text or self._action.iconText())
        self.setToolTip(self._action.toolTip())
        self.setEnabled(self._action.isEnabled())
        if self._optional and (self.parent() or not self._action.isEnabled()):
            self.setVisible(self._action.isEnabled())


class ElidedLabel(QLabel):
    """One line that gives way instead of widening the window. Its tooltip has the whole text."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__(text, textFormat=Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def setText(self, text: str) -> None:
        super().setText(text)
        self.setToolTip(tip(text))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, text)


class Dock(QDockWidget):
    """A dock whose slim title bar also carries these widgets."""

    def __init__(self, title: str, content: QWidget, *extras: _Item) -> None:
        super().__init__(title)
        self.setObjectName(title)
        self.setWidget(content)
        content.setAccessibleName(title)
        close = QAction(theme.icon("close"), f"Close {title}; the View menu brings it back", self)
        close.triggered.connect(self.close)
        bar = _TitleBar()
        bar.setObjectName("dock-title")
        bar.setLayout(row(label(title, "heading"), *(extras or [None]), tool_button(close), margins=(6, 0), spacing=10))
        self.setTitleBarWidget(bar)


class _TitleBar(QFrame):
    def sizeHint(self) -> QSize:
        return QSize(100, self.fontMetrics().height() + 9)
