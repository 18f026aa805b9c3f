"""The field for the longest gap to fill."""

import math

from PySide6.QtCore import QTimer
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QDoubleSpinBox

from unocclude_app.shell.widgets import tip

_STEP_SECONDS = 0.25
_MAX_SECONDS = 3600


class GapLimit(QDoubleSpinBox):
    """A duration in seconds. 0 means no limit, and is shown as "of any length"."""

    def __init__(self) -> None:
        super().__init__(prefix="up to ", suffix=" s", decimals=2, singleStep=_STEP_SECONDS, maximum=_MAX_SECONDS)
        self.setKeyboardTracking(False)  # or typing the 0 of 0.5 would at once show "of any length"
        self.setSpecialValueText("of any length")
        self.setAccessibleName("Longest gap to fill")
        self.setToolTip(tip("The longest gap to fill, in seconds. Longer ones stay open. 0 is no limit."))

    @property
    def seconds(self) -> float:
        """The limit, which is infinite if there is none."""
        return self.value() or math.inf

    def focusInEvent(self, event: QFocusEvent) -> None:
        """Select the text, so that typing a number replaces "of any length"."""
        super().focusInEvent(event)
        QTimer.singleShot(0, self, self.selectAll)
