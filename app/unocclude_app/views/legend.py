"""What the status colours mean."""

from collections.abc import Sequence

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QWidget

from unocclude_app.shell import theme
from unocclude_app.shell.widgets import label, row, swatch, tip
from unocclude_app.state.entries import State

_MEANINGS = (
    ("Measured", theme.MEASURED, "As recorded"),
    ("Missing", theme.STATES[State.MISSING], "A gap"),
    ("Suspected", theme.STATES[State.SUSPECT], "Present, but looks like a gap"),
    ("Preview", theme.PREVIEW, "A proposed fill, not yet committed"),
    ("Filled", theme.STATES[State.FILLED], "A committed fill; also dashed"),
    ("Edited", theme.STATES[State.EDITED], "Measured, then changed on request"),
    ("Doubtful", theme.DOUBTFUL, "Previews and fills grow paler with their expected error"),
    ("Out of view", theme.STATES[State.OUT_OF_VIEW], "Nothing of the performer is seen. Filled only if you select it"),
    ("Absent", theme.STATES[State.ABSENT], "A track that is never seen, a fragment or a ghost"),
)


def legend(slips: QAction) -> QHBoxLayout:
    """Of the statuses, or while `slips` is checked, of that layer."""
    ramp = [(f"{far:g} mm", colour, "From the marker's spot on its bone") for far, colour in theme.SLIPS.items()]
    unseen = [meaning for meaning in _MEANINGS if meaning[0] in ("Missing", "Out of view")]
    statuses, distances = _keys(_MEANINGS), _keys([*ramp, *unseen])
    slips.toggled.connect(statuses.setHidden)
    slips.toggled.connect(distances.setVisible)
    distances.hide()
    return row(statuses, distances)


def _keys(meanings: Sequence[tuple[str, str, str]]) -> QWidget:
    keys, layout = QWidget(), row(spacing=9)
    for name, colour, meaning in meanings:
        patch, caption = label(), label(name, "dim")
        patch.setPixmap(swatch(colour))
        caption.setToolTip(tip(meaning))
        layout.addLayout(row(patch, caption, spacing=4))
    keys.setLayout(layout)
    keys.setMinimumWidth(1)  # in a narrow dock it is cut short, and does not widen the window
    return keys
