"""Choosing tracks to delete."""

from collections.abc import Collection

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QHeaderView, QPushButton, QTreeWidgetItem, QWidget

from unocclude.cleaning.trimming import StrayTracks
from unocclude.data.errors import counted
from unocclude.data.take import Take
from unocclude_app.dialogs.questions import Dialog
from unocclude_app.shell.widgets import column, flat_list, label, push_button, row

_SIZE = (480, 440)


class DeleteDialog(Dialog):
    """A list of all tracks but the joints' to tick, and a button for each kind that is seldom worth keeping."""

    def __init__(self, parent: QWidget, take: Take, selected: Collection[str], strays: StrayTracks) -> None:
        super().__init__(parent, "Delete tracks")
        kinds = dict.fromkeys(strays.never_seen, "never seen")
        kinds |= dict.fromkeys(strays.ghosts, "ghost")
        kinds |= dict.fromkeys(strays.fragments, "unlabelled fragment")
        kinds |= dict.fromkeys(take.virtual_markers, "virtual")
        self._ticked_kinds: list[str] = []  # the tracks that the buttons have ticked
        self._items: dict[str, QTreeWidgetItem] = {}
        self._track_count = len(take.tracks)
        for track in take.without_skeleton().tracks:
            seen = f"{track.seen.mean():.0%}" if not 0 < track.seen.mean() < 0.01 else "under 1%"
            self._items[track.name] = QTreeWidgetItem([track.name, seen, kinds.get(track.name, "")])

        self.tracks = flat_list("Tracks", "Track", "Seen", "")
        self.tracks.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.tracks.addTopLevelItems(list(self._items.values()))
        shortcuts = row(
            label("Tick", "dim"),
            self._tick_button("Never seen", strays.never_seen, "Tracks without a single sample"),
            self._tick_button("Ghosts", strays.ghosts, "Unlabelled points that move with no body"),
            self._tick_button("Fragments", strays.fragments, "Unlabelled pieces. Some may be a marker's real path"),
            push_button("None", lambda: self._tick_kind([])),
            None,
        )
        self.setLayout(column(shortcuts, self.tracks, self.buttons, margins=(10, 10)))
        self.resize(*_SIZE)

        self._tick_only([name for name in selected if name in self._items])
        self.tracks.itemChanged.connect(self._show_count)
        self.tracks.setFocus()

    @property
    def ticked(self) -> list[str]:
        return [name for name, item in self._items.items() if item.checkState(0) == Qt.CheckState.Checked]

    def _tick_button(self, title: str, names: list[str], help: str) -> QPushButton:
        button = push_button(f"{title} ({len(names):,})", lambda: self._tick_kind(names), help=help)
        button.setEnabled(bool(names))
        return button

    def _tick_kind(self, names: list[str]) -> None:
        """Beside the kinds that are ticked already, and in place of the track that happened to be selected."""
        self._ticked_kinds = [*names, *self._ticked_kinds] if names else []
        self._tick_only(self._ticked_kinds)

    def _tick_only(self, names: Collection[str]) -> None:
        wanted = set(names)
        with QSignalBlocker(self.tracks):
            for name, item in self._items.items():
                item.setCheckState(0, Qt.CheckState.Checked if name in wanted else Qt.CheckState.Unchecked)
        if names:
            first = self._items[next(iter(names))]
            self.tracks.setCurrentItem(first)
            self.tracks.scrollToItem(first)
        self._show_count()

    def _show_count(self) -> None:
        count = len(self.ticked)
        self.accept_button.setText(f"Delete {counted(count, 'track')}")
        self.accept_button.setEnabled(0 < count < self._track_count)
