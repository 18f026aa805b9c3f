"""Works the editor as a user does: with mouse and key events alone."""

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QFileDialog, QLineEdit

from unocclude_app.views.heatmap.layout import RULER_HEIGHT

LEFT, PLAIN, CTRL = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ControlModifier


class Driver:
    def __init__(self, window, qtbot):
        self.window, self.qtbot, self.document, self.space = window, qtbot, window.document, window.workspace

    @property
    def take(self):
        return self.document.take

    @property
    def preview(self):
        return self.document.previews[0].fills if self.document.previews else {}

    def settle(self):
        """Until no job runs, even after the events that the last one left waiting, which may start an autosave."""

        def stays_idle():
            QApplication.processEvents()
            was_idle = self.window.jobs.idle
            QApplication.processEvents()
            return was_idle and self.window.jobs.idle

        self.qtbot.waitUntil(stays_idle, timeout=60_000)

    def focus(self):
        if not self.dialogs() and not self.window.isActiveWindow():
            self.window.activateWindow()
            self.qtbot.waitUntil(self.window.isActiveWindow)

    def press(self, *keys, wait=True):
        for key in keys:
            self.focus()
            combination = QKeySequence(key)[0]
            target = QApplication.focusWidget() or self.window
            QTest.keyClick(target, combination.key(), combination.keyboardModifiers())
            if wait:
                self.settle()

    def click(self, widget, point=None, modifiers=PLAIN, wait=True):
        assert widget.isVisible()
        QTest.mouseClick(widget, LEFT, modifiers, point or widget.rect().center())
        if wait:
            self.settle()

    def drag(self, widget, start, stop, button=LEFT, modifiers=PLAIN, wait=True):
        QTest.mousePress(widget, button, modifiers, start)
        for point in ((start + stop) / 2, stop):
            QTest.mouseMove(widget, point)
        QTest.mouseRelease(widget, button, modifiers, stop)
        if wait:
            self.settle()

    def wheel(self, widget, point, notches, modifiers=PLAIN):
        turn, where = QPoint(0, 120 * notches), QPointF(point)
        event = QWheelEvent(where, where, QPoint(), turn, Qt.MouseButton.NoButton, modifiers, Qt.NoScrollPhase, False)
        QApplication.sendEvent(widget, event)

    def spot(self, gap):
        """Its middle in the heatmap, after turning the wheel over the names until its row is in sight."""
        heatmap = self.space.heatmap
        for _ in self.take.tracks:
            area = heatmap.rectangle(gap)
            if area.top() < RULER_HEIGHT - 1 or area.bottom() > heatmap.height() + 1:
                self.wheel(heatmap, QPoint(20, 40), 1 if area.top() < RULER_HEIGHT else -1)
        return heatmap.rectangle(gap).center().toPoint()

    def click_gap(self, gap, modifiers=PLAIN, wait=True):
        self.click(self.space.heatmap, self.spot(gap), modifiers, wait)

    def click_row(self, table, row, column=0, modifiers=PLAIN):
        index = table.model().index(row, column)
        table.scrollTo(index)
        self.click(table.viewport(), table.visualRect(index).center(), modifiers)

    def dialogs(self):
        return [dialog for dialog in self.window.findChildren(QDialog) if dialog.isVisible()]

    def dialog(self):
        self.qtbot.waitUntil(lambda: bool(self.dialogs()))
        return self.dialogs()[-1]

    def answer(self, title):
        """Click a button of the open dialog, and return what the dialog said."""
        dialog = self.dialog()
        text = dialog.text() if hasattr(dialog, "text") else ""
        buttons = dialog.findChildren(QAbstractButton)
        self.click(next(button for button in buttons if button.text().replace("&", "").startswith(title)))
        return text

    def type_path(self, path):
        field = self.dialog().findChild(QLineEdit, "fileNameEdit")
        assert isinstance(self.dialog(), QFileDialog)
        field.setText(str(path))
        QTest.keyClick(field, Qt.Key.Key_Return)
        self.settle()

    def open(self, path):
        self.press("Ctrl+O")
        self.type_path(path)

    def export(self, path):
        """Without the preview that the selected gap has by itself. Other previews are left to the test."""
        self.press("Ctrl+E")
        self.type_path(path)
        is_asked = any("previewed fill" in getattr(dialog, "text", str)() for dialog in self.dialogs())
        if is_asked and not self.document.uncommitted.kept:
            self.answer("Export without")
