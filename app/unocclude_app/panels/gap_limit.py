"""The field for the longest gap to fill."""

import math

from PySide6.QtCore import QTimer
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QDoubleSpinBox

from unocclude_app.shell.widgets import tip


class GapLimit(QDoubleSpinBox):
    def __init__(self) -> None:
        super().__init__(prefix="up to ", suffix=" s", decimals=2, singleStep=0.25, maximum=3600)
        self.setKeyboardTracking(False)  # or the 0 of 0.5 would turn into the words
        self.setSpecialValueText("of any length")
        self.setAccessibleName("Longest gap to fill")
        self.setToolTip(tip("The longest gap to fill, in seconds. Longer ones stay open. 0 is no limit."))

    @property
    def seconds(self) -> float:
        return self.value() or math.inf

    def focusInEvent(self, event: QFocusEvent) -> None:
        """So that typing a number replaces the words."""
        super().focusInEvent(event)
        QTimer.singleShot(0, self, self.selectAll)
