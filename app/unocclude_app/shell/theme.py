"""Colours and icons. Status colours come from Okabe and Ito's set, which colour-blind eyes can tell apart."""

from collections.abc import Mapping
from functools import cache
from string import Template

import numpy as np
from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from unocclude.numerics.arrays import Floats
from unocclude_app.state import previews
from unocclude_app.state.entries import State
from unocclude_resources import FOLDER

BASE = "#171a1f"  # behind views and fields
PANEL = "#21252c"
RAISED = "#2c323b"
LINE = "#3b434f"
TEXT = "#d5dbe3"
DIM = "#97a1af"
FAINT = "#626c7a"
ACCENT = "#56b4e9"
CHOSEN = "#2b4a66"
PLAYHEAD = "#ffffff"
WARNING = "#e6b35c"

# Lighter than pure red, green and blue, to be read on the dark background.
CHANNEL_COLOURS = {"X": "#f4525f", "Y": "#7fc93c", "Z": "#5585ff"}
CANDIDATES = previews.COLOURS
PREVIEW = CANDIDATES[0]
MEASURED = "#343e4c"
SLIPS: dict[float, str] = {0: "#26303f", 10: "#35608f", 25: "#f2d16b", 50: "#ffffff"}  # by millimetres from the bone
UNLABELLED = "#ff7a90"
BONE = "#b9b2a3"
STATES = {
    State.MISSING: "#f06a2c",
    State.SUSPECT: "#f0e442",
    State.FILLED: "#56b4e9",
    State.ABSENT: "#5c4038",
    State.OUT_OF_VIEW: "#565172",
    State.EDITED: "#a86f9b",
}
DOUBTFUL = "#ffd9f2"  # what a fill's colour fades to as its expected error grows
# Tan and violet come last, since the 3D view gives such colours to left and right.
_GROUPS = ("#c3ccd9", "#a9d68c", "#e8aeb8", "#8fd6d2", "#d8d29a", "#a9b9ee", "#e3c3a0", "#c5b0ea")


def blended(colours: Mapping[float, str], position: float) -> QColor:
    """The colour at a position on a scale that has these colours at these positions, in rising order."""
    channels = zip(*(QColor(colour).getRgb() for colour in colours.values()), strict=True)
    return QColor(*(round(np.interp(position, list(colours), channel)) for channel in channels))


@cache
def shaded(colour: str, doubt: float) -> str:
    """Lighter the more doubtful, which shows to every eye. Round `doubt` first."""
    return blended({0: colour, 1: DOUBTFUL}, doubt).name()


def icon(name: str) -> QIcon:
    return QIcon(str(FOLDER / "icons" / f"{name}.svg"))


def tinted(colour: str, alpha: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(alpha)
    return result


def tinted_pixels(colour: str, opacities: Floats) -> np.ndarray:
    """RGBA bytes (..., 4) of one colour."""
    pixels = np.full((*opacities.shape, 4), QColor(colour).getRgb(), np.uint8)
    pixels[..., 3] = 255 * opacities
    return pixels


def group_colour(number: int) -> str:
    """Of a performer or an action. Pale, so that none is taken for a status."""
    return _GROUPS[number % len(_GROUPS)]


def apply_theme(application: QApplication) -> None:
    names = {"base": BASE, "panel": PANEL, "raised": RAISED, "line": LINE, "text": TEXT, "dim": DIM, "faint": FAINT}
    names |= {"accent": ACCENT, "chosen": CHOSEN, "warning": WARNING, "icons": (FOLDER / "icons").as_posix()}
    application.setStyle("Fusion")
    application.setPalette(_palette())
    application.setStyleSheet(Template((FOLDER / "theme.qss").read_text()).substitute(names))
    application.setWindowIcon(icon("unocclude"))


def _palette() -> QPalette:
    roles = QPalette.ColorRole
    palette = QPalette(QColor(RAISED), QColor(PANEL))
    for role in (roles.WindowText, roles.Text, roles.ButtonText, roles.ToolTipText):
        palette.setColor(role, QColor(TEXT))
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(FAINT))
    colours = {
        roles.Base: BASE,
        roles.AlternateBase: PANEL,
        roles.Highlight: CHOSEN,
        roles.HighlightedText: "#ffffff",
        roles.PlaceholderText: FAINT,
        roles.Link: ACCENT,
    }
    for role, colour in colours.items():
        palette.setColor(role, QColor(colour))
    return palette
