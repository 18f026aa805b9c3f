"""Keeps the docks in proportion as the window is resized. Qt alone would take all of a loss from the 3D view."""

from collections.abc import Mapping

from PySide6.QtCore import QEvent, QObject, QSettings, Qt, QTimer
from PySide6.QtWidgets import QDockWidget, QMainWindow

# All are set by hand, at 1366x768.
_USUAL_SHARES = {"Curves": 0.24, "Heatmap": 0.23}  # of the workspace's height
_SIDE_WIDTH_LETTERS = 56
_MAX_SIDE_SHARE = 0.36  # of the workspace's width
_METHOD_HEIGHT_LINES = 28
_TALL_SHARE = 0.78  # of the height: for Labels or an analysis in Method's place, and the most for Method itself


class DockSizes(QObject):
    """The docks under the 3D view keep their share of the height, and those beside it their size.

    Dragging a separator sets both anew.
    """

    def __init__(self, workspace: QMainWindow, docks: Mapping[str, QDockWidget]) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        self._docks = docks
        self._sizes = self._usual_sizes()  # shares for the docks under the 3D view, and pixels for the others
        self._sizes_at_press: dict[str, float] = {}
        self._extra_method_height = 0
        self._front = docks["Method"]  # of the tabs that Method is among
        self._soon = QTimer(self, singleShot=True, interval=0)  # docks cannot be resized while Qt lays them out
        self._soon.timeout.connect(self.apply)
        workspace.installEventFilter(self)

    def reset(self) -> None:
        self._sizes = self._usual_sizes()
        self._front = self._docks["Method"]
        self.apply()

    def restore(self) -> None:
        for name in self._sizes:
            stored = QSettings().value(f"dock_sizes/{name}", 0.0, float)
            if isinstance(stored, float) and stored > 0:
                self._sizes[name] = stored
        self._soon.start()

    def remember(self) -> None:
        for name, size in self._sizes.items():
            QSettings().setValue(f"dock_sizes/{name}", float(size))

    def follow_tab(self, dock: QDockWidget, is_in_sight: bool) -> None:
        """Labels and the analyses need more height than Method, and take it from the list above while in front."""
        method = self._docks["Method"]
        is_among_tabs = dock is method or method in self._workspace.tabifiedDockWidgets(dock)
        if is_in_sight and is_among_tabs and dock is not self._front:
            self._front = dock
            self._soon.start()

    def apply_soon(self) -> None:
        self._soon.start()

    def heighten_method(self, pixels: int) -> None:
        self._extra_method_height = pixels
        self._soon.start()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        match event.type():
            case QEvent.Type.Resize:
                self._soon.start()
            case QEvent.Type.MouseButtonPress:
                self._sizes_at_press = self._present_sizes()
            case QEvent.Type.MouseButtonRelease:
                QTimer.singleShot(0, self, self._adopt_dragged_sizes)
        return False

    def apply(self) -> None:
        """Docks that the user has moved to another side are left alone."""
        workspace = self._workspace
        height = workspace.height()
        heights = {
            self._docks[title]: self._sizes[title] * height
            for title in _USUAL_SHARES
            if self._is_in(self._docks[title], Qt.DockWidgetArea.BottomDockWidgetArea)
        }
        if self._is_in(self._front, Qt.DockWidgetArea.RightDockWidgetArea):
            width = min(self._sizes["side"], _MAX_SIDE_SHARE * workspace.width())
            workspace.resizeDocks([self._front], [round(width)], Qt.Orientation.Horizontal)
            heights |= self._side_heights()
        if heights:
            workspace.resizeDocks(list(heights), [round(each) for each in heights.values()], Qt.Orientation.Vertical)

    def _side_heights(self) -> dict[QDockWidget, float]:
        gaps = self._docks["Gaps"]
        lists = [gaps, *self._workspace.tabifiedDockWidgets(gaps)]
        shown = [dock for dock in lists if self._is_in(dock, Qt.DockWidgetArea.RightDockWidgetArea)]
        if not shown or self._front in lists:
            return {}
        centre = self._workspace.centralWidget()
        room = self._workspace.height() - (centre.y() if centre else 0)  # under the tool bar
        height = _TALL_SHARE * room
        if self._front is self._docks["Method"]:
            height = min(height, self._sizes["Method"] + self._extra_method_height)
        return {shown[0]: room - height, self._front: height}

    def _is_in(self, dock: QDockWidget, area: Qt.DockWidgetArea) -> bool:
        return not dock.isHidden() and not dock.isFloating() and self._workspace.dockWidgetArea(dock) == area

    def _usual_sizes(self) -> dict[str, float]:
        metrics = self._workspace.fontMetrics()
        side_width = _SIDE_WIDTH_LETTERS * metrics.horizontalAdvance("n")
        return {**_USUAL_SHARES, "side": side_width, "Method": _METHOD_HEIGHT_LINES * metrics.height()}

    def _present_sizes(self) -> dict[str, float]:
        sizes = {title: self._docks[title].height() / self._workspace.height() for title in _USUAL_SHARES}
        sizes["side"] = self._front.width()
        if self._front is self._docks["Method"]:
            sizes["Method"] = self._front.height() - self._extra_method_height
        return sizes

    def _adopt_dragged_sizes(self) -> None:
        for name, size in self._present_sizes().items():
            if size != self._sizes_at_press.get(name, size):
                self._sizes[name] = size
        self._sizes_at_press = {}
