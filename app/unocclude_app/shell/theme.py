"""Colours and icons. Status colours come from Okabe and Ito's set, which colour-blind eyes can tell apart."""

from functools import cache
from string import Template

from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from unocclude_app.state.entries import State
from unocclude_resources import FOLDER

BASE, PANEL, RAISED, LINE = "#171a1f", "#21252c", "#2c323b", "#3b434f"
TEXT, DIM, FAINT = "#d5dbe3", "#97a1af", "#626c7a"
ACCENT, CHOSEN, PLAYHEAD = "#56b4e9", "#2b4a66", "#ffffff"

MEASURED, PREVIEW = "#343e4c", "#35d0a5"
SLIPS = {0: "#26303f", 10: "#35608f", 25: "#f2d16b", 50: "#ffffff"}  # by millimetres from the bone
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
CANDIDATES = (
    PREVIEW,
    "#f28fc0",
    "#e6b35c",
    "#a48bff",
    "#b5e04a",
    "#ff6b7a",
    "#5fe3f0",
    "#d98bf5",
    "#c9c39a",
    "#7d9dff",
    "#ffa98a",
)


@cache
def shaded(colour: str, doubt: float | None) -> str:
    """Lighter the more doubtful, which shows to every eye. Round `doubt` first."""
    share = min(1.0, doubt or 0.0)
    sure, unsure = QColor(colour), QColor(DOUBTFUL)
    channels = ((sure.red(), unsure.red()), (sure.green(), unsure.green()), (sure.blue(), unsure.blue()))
    red, green, blue = (round(low + share * (high - low)) for low, high in channels)
    return QColor(red, green, blue).name()


def icon(name: str) -> QIcon:
    return QIcon(str(FOLDER / "icons" / f"{name}.svg"))


def tinted(colour: str, alpha: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(alpha)
    return result


def apply_theme(application: QApplication) -> None:
    role, palette = QPalette.ColorRole, QPalette(QColor(RAISED), QColor(PANEL))
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    for each, colour in {
        **dict.fromkeys(texts, TEXT),
        role.Base: BASE,
        role.AlternateBase: PANEL,
        role.Highlight: CHOSEN,
        role.HighlightedText: "#ffffff",
        role.PlaceholderText: FAINT,
        role.Link: ACCENT,
    }.items():
        palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(FAINT))
    names = {"base": BASE, "panel": PANEL, "raised": RAISED, "line": LINE, "text": TEXT, "dim": DIM, "faint": FAINT}
    names |= {"accent": ACCENT, "chosen": CHOSEN, "icons": (FOLDER / "icons").as_posix()}
    application.setStyle("Fusion")
    application.setPalette(palette)
    application.setStyleSheet(Template((FOLDER / "theme.qss").read_text()).substitute(names))
    application.setWindowIcon(icon("unocclude"))


def group_colour(number: int) -> str:
    """Of a performer or an action. Pale, so that none is taken for a status."""
    pale = ("#c3ccd9", "#e3c3a0", "#c5b0ea", "#b4d39c", "#e8aeb8", "#9fd3d0", "#d8d29a", "#a9b9ee")
    return pale[number % len(pale)]
