"""The form that asks which tracks to exchange."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QComboBox, QFormLayout, QScrollArea, QWidget

from unocclude.cleaning.counterparts import mirror_pairs, subject_pairs
from unocclude.data.edits import swap_edit
from unocclude.data.errors import UnoccludeError, counted
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.wording import frame_range
from unocclude_app.dialogs.forms import combo_box
from unocclude_app.dialogs.questions import form_dialog

_NO_PARTNER = "(leave)"
_MAX_ROWS_SHOWN = 12  # more are scrolled to


def ask_swap(parent: QWidget, take: Take, region: Sequence[Gap], then: Callable[[list[tuple[Gap, str]]], None]) -> None:
    """A partner for each track of the region. One choice sets them all, and each can then be changed."""
    names = [span.track for span in region]
    offers = _offers(take, names)
    rule = combo_box(offers, next(iter(offers)))
    partners: dict[str, QComboBox] = {}
    rows = QWidget()
    form = QFormLayout(rows)
    for name in names:
        alike = [track.name for track in take.tracks if track.kind is take[name].kind and track.name != name]
        partners[name] = combo_box([_NO_PARTNER, *alike], _NO_PARTNER)
        partners[name].setAccessibleName(f"Partner of {name}")
        form.addRow(name, partners[name])
    scroll = QScrollArea(widgetResizable=True)
    scroll.setWidget(rows)
    shown_share = min(1, _MAX_ROWS_SHOWN / len(names))
    scroll.setFixedHeight(round(shown_share * rows.sizeHint().height()) + 2 * scroll.frameWidth())
    scroll.setMinimumWidth(rows.sizeHint().width() + scroll.verticalScrollBar().sizeHint().width())

    def follow_rule() -> None:
        for name, box in partners.items():
            box.setCurrentText(offers[rule.currentText()].get(name, _NO_PARTNER))

    def exchanges() -> list[tuple[Gap, str]]:
        """A pair that is named from both sides counts once."""
        chosen = {
            frozenset((span.track, partner)): (span, partner)
            for span in reversed(region)
            if (partner := partners[span.track].currentText()) != _NO_PARTNER
        }
        return list(chosen.values())[::-1]

    def check() -> str:
        if not exchanges():
            raise UnoccludeError("choose a track to swap with")
        swap_edit(take, exchanges())
        return f"Exchanges {counted(len(exchanges()), 'pair')}."

    follow_rule()
    rule.currentTextChanged.connect(follow_rule)
    title = f"Swap frames {frame_range(take, region[0])}"
    form_dialog(parent, title, {"Swap with": rule, " ": scroll}, lambda: then(exchanges()), check=check)


def _offers(take: Take, names: Sequence[str]) -> dict[str, dict[str, str]]:
    """Ways to give these tracks partners, by title, the likeliest first."""
    all_names = [track.name for track in take.tracks]
    pairings = {"The other side": mirror_pairs(all_names)}
    for (first, second), pairs in subject_pairs(all_names).items():
        pairings[f"The other of {first} and {second}"] = pairs
    offers = {}
    for title, pairs in pairings.items():
        partner_of = dict(pairs) | {second: first for first, second in pairs}
        if not partner_of.keys().isdisjoint(names):
            offers[title] = partner_of
    if len(names) > 1:
        offers["The last dragged track"] = {names[0]: names[-1]}
    return offers | {"Tracks that I choose": {}}
