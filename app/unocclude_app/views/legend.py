"""What the status colours mean."""

from PySide6.QtWidgets import QHBoxLayout

from unocclude_app import theme
from unocclude_app.entries import State
from unocclude_app.widgets import label, row, swatch, tip

_MEANINGS = (
    ("Measured", theme.MEASURED, "As recorded"),
    ("Missing", theme.STATES[State.MISSING], "A gap"),
    ("Suspected", theme.STATES[State.SUSPECT], "Present, but looks like a gap"),
    ("Preview", theme.PREVIEW, "A proposed fill, not yet committed"),
    ("Filled", theme.STATES[State.FILLED], "A committed fill; also dashed"),
    ("Edited", theme.STATES[State.EDITED], "Measured, then changed on request"),
    ("Doubtful", theme.DOUBTFUL, "Previews and fills grow paler with their expected error"),
    ("Absent", theme.STATES[State.ABSENT], "A track that is never seen, or an unlabelled fragment"),
)


def legend() -> QHBoxLayout:
    layout = row(spacing=9)
    for name, colour, meaning in _MEANINGS:
        patch, caption = label(), label(name, "dim")
        patch.setPixmap(swatch(colour))
        caption.setToolTip(tip(meaning))
        layout.addLayout(row(patch, caption, spacing=4))
    return layout
