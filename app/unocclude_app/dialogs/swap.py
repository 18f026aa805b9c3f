"""The form that asks which tracks to exchange. Partners can be clicked in the 3D view, which it leaves free."""

from collections import deque
from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QComboBox, QDialog, QFormLayout, QWidget

from unocclude.body.limbs import mirrored_tracks
from unocclude.body.names import subject_pairs
from unocclude.data.edits import swap_edit
from unocclude.data.errors import UnoccludeError, counted
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.wording import frame_range
from unocclude_app.dialogs.beside_view import show_beside_view
from unocclude_app.dialogs.questions import form_dialog
from unocclude_app.shell.widgets import choice_box, scroll_area
from unocclude_app.state.picking import Picker, PickRequest

_NO_PARTNER = "(leave)"
_MAX_ROWS_SHOWN = 12  # more are scrolled to


def ask_swap(
    parent: QWidget, take: Take, region: Sequence[Gap], picker: Picker, then: Callable[[list[tuple[Gap, str]]], None]
) -> None:
    """A partner for each track of the region. One choice sets them all, and each can then be changed.

    Clicks in the 3D view give the tracks their partners in turn.
    """
    names = [span.track for span in region]
    offers = _offers(take, names)
    rule = choice_box(list(offers))
    partners: dict[str, QComboBox] = {}
    form = QFormLayout()
    for name in names:
        alike = [track.name for track in take.tracks if track.kind is take[name].kind and track.name != name]
        partners[name] = choice_box([_NO_PARTNER, *alike])
        partners[name].setAccessibleName(f"Partner of {name}")
        form.addRow(name, partners[name])
    scroll = scroll_area(form)
    shown_share = min(1, _MAX_ROWS_SHOWN / len(names))
    scroll.setFixedHeight(round(shown_share * form.totalSizeHint().height()) + 2 * scroll.frameWidth())
    scroll.setMinimumWidth(form.totalSizeHint().width() + scroll.verticalScrollBar().sizeHint().width())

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
    dialog = form_dialog(parent, title, {"Swap with": rule, " ": scroll}, lambda: then(exchanges()), check=check)
    _pick_partners(dialog, parent, picker, partners, [track.name for track in take.tracks])


def _pick_partners(
    dialog: QDialog, window: QWidget, picker: Picker, partners: dict[str, QComboBox], allowed: Sequence[str]
) -> None:
    waiting = deque(partners)  # the first is the track whose partner the next click gives

    def show() -> None:
        picker.show((box.currentText() for box in partners.values()), f"Click the partner of {waiting[0]}")

    def give(partner: str) -> None:
        box = partners[waiting[0]]
        if box.findText(partner) >= 0:
            box.setCurrentText(partner)
            waiting.rotate(-1)
            show()

    def finish(_: object) -> None:
        dialog.accept()
        if dialog.isVisible():  # the form says why
            picker.start(request)
            show()

    request = PickRequest("", allowed, finish, dialog.reject, clicked=give)
    show_beside_view(dialog, window, picker, request)
    for box in partners.values():
        box.currentTextChanged.connect(show)
    show()


def _offers(take: Take, names: Sequence[str]) -> dict[str, dict[str, str]]:
    """Ways to give these tracks partners, by title, the likeliest first."""
    all_names = [track.name for track in take.tracks]
    pairings = {"The other side": mirrored_tracks(take)}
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
