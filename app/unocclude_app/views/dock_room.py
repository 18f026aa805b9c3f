"""Room that a docked view borrows from the docks above and below it, and gives back."""

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QDockWidget, QMainWindow, QWidget


class DockRoom(QObject):
    """Qt grows a dock whose view needs more height, but would leave it so when the need has passed."""

    def __init__(self, view: QWidget) -> None:
        super().__init__(view)
        self._view = view
        self._heights_before: dict[QDockWidget, int] = {}  # of the docks in the view's area, while room is borrowed
        self._own_height_before = 0

    def need(self, height: int) -> None:
        """Make this the view's least height."""
        view = self._view
        needed_before = view.minimumHeight()
        if height == needed_before:
            return
        if view.height() > needed_before:  # nothing is borrowed, or the user has since chosen a height
            self._heights_before = {}
        if not self._heights_before and height > view.height():
            self._heights_before = {dock: dock.height() for dock in self._docks_in_area()}
            self._own_height_before = view.height()
        view.setMinimumHeight(height)
        if height < needed_before:
            QTimer.singleShot(0, self, self._give_back)  # once the dock has heard of the lower limit

    def _docks_in_area(self) -> list[QDockWidget]:
        dock = self._view.parentWidget()
        window = dock.parentWidget() if dock else None
        if not (isinstance(dock, QDockWidget) and isinstance(window, QMainWindow)) or dock.isFloating():
            return []
        area = window.dockWidgetArea(dock)
        docks = (each for each in window.findChildren(QDockWidget) if each.isVisible() and not each.isFloating())
        return [each for each in docks if window.dockWidgetArea(each) == area]

    def _give_back(self) -> None:
        heights = {dock: self._heights_before[dock] for dock in self._docks_in_area() if dock in self._heights_before}
        window = next(iter(heights)).parentWidget() if heights else None
        if isinstance(window, QMainWindow):
            window.resizeDocks(list(heights), list(heights.values()), Qt.Orientation.Vertical)
        if self._view.minimumHeight() <= self._own_height_before:
            self._heights_before = {}
