"""Which tracks the views show, and in what order. It changes nothing in the take, and is no part of the history."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal

from unocclude.data.errors import counted
from unocclude.workflows.outline import Section, outline
from unocclude_app.state.entries import State

if TYPE_CHECKING:
    from unocclude_app.state.document import Document

_FLAWS = (State.MISSING, State.SUSPECT, State.FILLED)  # with fills, so that a row stays in place as it is repaired


class TrackView(QObject):
    """Hiding and soloing hold for the 3D view and the heatmap; the filter for the Tracks panel and the heatmap.

    Whatever they say, the track that the user has gone to is shown for as long as it stays the selected one.
    It connects to the document before any view does, and so is up to date when they hear of a change.
    """

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.sections: list[Section] = []
        self.hidden: frozenset[str] = frozenset()  # the names that no view shows, by hide or by another's solo
        self.soloed: frozenset[str] = frozenset()
        self.query = ""
        self.only_with_gaps = False
        self.listed: frozenset[int] = frozenset()  # the tracks that pass the filter
        self.rows: list[int] = []  # those of them that are not hidden, in the order of `sections`
        # These two keep the names of deleted tracks, for Undo.
        self._asked_hidden: frozenset[str] = frozenset()
        self._asked_soloed: frozenset[str] = frozenset()
        self._visited: frozenset[str] = frozenset()
        self._known: list[tuple[str, int | None]] = []  # each track's name and origin, as last seen

        document.opened.connect(self._reset)
        document.restructured.connect(self._follow_structure)
        document.entries_changed.connect(self._follow_entries)
        document.selection_changed.connect(self._follow_selection)
        document.framed.connect(self._visit)

    @property
    def is_limited(self) -> bool:
        """Whether `show_all` has anything to undo."""
        return bool(self.hidden or self.soloed or self._visited or self.query or self.only_with_gaps)

    @property
    def notice(self) -> str:
        """How many tracks are out of sight, and why. It is empty if none is."""
        total = sum(len(section.tracks) for section in self.sections)
        filtered = total - len(self.rows) - len(self.hidden)
        counts = {"hidden by solo" if self.soloed else "hidden": len(self.hidden), "filtered out": filtered}
        return ", ".join(f"{counted(count, 'track')} {why}" for why, count in counts.items() if count)

    @property
    def selected_tracks(self) -> set[str]:
        """The selected tracks, with those of the selected gaps and region."""
        selection = self._document.selection
        return {*selection.tracks, *(span.track for span in (*selection.gaps, *selection.region))}

    def set_hidden(self, names: Collection[str], hidden: bool) -> None:
        """During a solo, a track that is shown joins the solo, and one that is hidden leaves it."""
        if hidden:
            self._asked_hidden = self._asked_hidden.union(names)
            self._asked_soloed = self._asked_soloed.difference(names)
        else:
            self._asked_hidden = self._asked_hidden.difference(names)
            if self.soloed:
                self._asked_soloed = self._asked_soloed.union(names)
        self._announce()

    def set_soloed(self, names: Collection[str], soloed: bool) -> None:
        """While any track is soloed, all others are hidden. What was hidden before is so again afterwards."""
        self._asked_soloed = self.soloed.union(names) if soloed else self.soloed.difference(names)
        self._announce()

    def hide_selected(self) -> None:
        """Or show them, if all are hidden."""
        names = self.selected_tracks
        self.set_hidden(names, not names <= self.hidden)

    def solo_selected(self) -> None:
        """Or end the solo, if it is of just these."""
        names = frozenset(self.selected_tracks)
        self._asked_soloed = frozenset() if names == self.soloed else names
        self._announce()

    def set_filter(self, query: str, only_with_gaps: bool) -> None:
        """`Section.matches` says what a query means."""
        if (query, only_with_gaps) != (self.query, self.only_with_gaps):
            self.query = query
            self.only_with_gaps = only_with_gaps
            self._visited = frozenset()
            self._update()

    def show_all(self) -> None:
        self._forget()
        self._announce()

    def _forget(self) -> None:
        self._asked_hidden = self._asked_soloed = frozenset()
        self.query = ""
        self.only_with_gaps = False

    def _announce(self) -> None:
        self._visited = frozenset()
        self._update()
        self._document.tell(self.notice or "All tracks are shown")

    def _reset(self) -> None:
        self._forget()
        self._follow_structure()

    def _follow_structure(self) -> None:
        """A renamed track stays hidden or soloed. `changed` waits until every view has heard of the new tracks."""
        tracks = [(track.name, track.origin) for track in self._document.take.tracks]
        if len(tracks) == len(self._known):
            pairs = zip(self._known, tracks, strict=True)
            renamed = {old: new for (old, old_origin), (new, new_origin) in pairs if old_origin == new_origin}
            self._asked_hidden = frozenset(renamed.get(name, name) for name in self._asked_hidden)
            self._asked_soloed = frozenset(renamed.get(name, name) for name in self._asked_soloed)
        self._known = tracks
        self._visited = frozenset()
        self.sections = outline(self._document.take, self._document.overview.groups)
        was_hidden = self.hidden
        self._choose_tracks()
        if self.hidden != was_hidden:
            QTimer.singleShot(0, self, self.changed.emit)

    def regroup(self) -> None:
        self.sections = outline(self._document.take, self._document.overview.groups)
        self._update()

    def _follow_entries(self) -> None:
        if self.only_with_gaps:
            listed = self.listed
            self._choose_tracks()
            if self.listed != listed:
                self.changed.emit()

    def _follow_selection(self) -> None:
        selection = self._document.selection
        if selection.gaps:
            self._visit()
        elif self._visited and selection.track not in self._visited:
            self._visited = frozenset()
            self._update()

    def _visit(self) -> None:
        """Show the selected track, and the other track of a selected swap."""
        document = self._document
        if not self.is_limited:
            return
        names = {document.selection.track}
        if len(document.selection.gaps) == 1 and (suspect := document.selected()[0].suspect):
            names.update(span.track for span in suspect.spans)
        out_of_sight = {name for name in names if name in self._visited or document.take.index(name) not in self.rows}
        if out_of_sight != self._visited:
            self._visited = frozenset(out_of_sight)
            self._update()

    def _update(self) -> None:
        self._choose_tracks()
        self.changed.emit()

    def _choose_tracks(self) -> None:
        names = [track.name for track in self._document.take.tracks]
        self.soloed = self._asked_soloed.intersection(names)
        hidden = frozenset(names) - self.soloed if self.soloed else self._asked_hidden.intersection(names)
        self.hidden = hidden - self._visited
        listed = [
            track
            for section in self.sections
            for track in section.tracks
            if names[track] in self._visited or self._passes_filter(section, track)
        ]
        self.listed = frozenset(listed)
        self.rows = [track for track in listed if names[track] not in self.hidden]

    def _passes_filter(self, section: Section, track: int) -> bool:
        row = self._document.entries.rows[track]
        if self.only_with_gaps and not any(row.counts[state] for state in _FLAWS):
            return False
        return section.matches(row.track.name, self.query)
