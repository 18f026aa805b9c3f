"""Renaming, deleting and adding tracks."""

from collections.abc import Callable

from unocclude.cleaning.trimming import stray_tracks
from unocclude.data.edits import Edit
from unocclude.data.edits.tracks import add_empty_edit, add_virtual_edit, delete_edit, rename_edit
from unocclude.data.take import Take
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.dialogs.add_track import ask_empty_track, ask_virtual_marker
from unocclude_app.dialogs.delete_tracks import DeleteDialog
from unocclude_app.dialogs.rename import ask_name, ask_pattern
from unocclude_app.shell.action_registry import Condition


class Tracks(Controller):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        document = self.document
        add = self.registry.add
        has_own_tracks = Condition(
            lambda: len(document.take.tracks) > len(document.take.joint_tracks),
            "Open a take with markers or series. A skeleton's joints need their tracks.",
        )
        self.rename_action = add("&Rename track…", self.rename, keys="F2", help="Rename the selected track")
        self.rename_many_action = add(
            "Rename &many…", self.rename_many, keys="Ctrl+F2", help="Add or remove a prefix, or rename by a pattern"
        )
        self.delete_action = add(
            "&Delete tracks…",
            self.delete,
            keys="Shift+Del",
            help="Delete the selected tracks, ghosts, or markers that are never seen",
            when=has_own_tracks,
        )
        self.add_empty_action = add(
            "Add &empty track…", self.add_empty, help="Add a marker that is never seen", when=has_own_tracks
        )
        self.add_virtual_action = add(
            "&Add virtual marker…",
            self.add_virtual,
            help="Add a marker that rides on three others",
            when=Condition(lambda: document.is_open and document.take.has_3d_markers, "Open a marker take first."),
        )

    def rename(self) -> None:
        ask_name(self.window, self.document.take, self.document.selection.track, self._rename)

    def rename_many(self) -> None:
        ask_pattern(self.window, self.document.take, self._rename)

    def delete(self) -> None:
        document = self.document
        strays = stray_tracks(document.take, document.overview.bodies)
        dialog = DeleteDialog(self.window, document.take, self._selected_tracks(), strays)

        def delete_ticked() -> None:
            names = dialog.ticked
            self._edit("Deleting", lambda take: delete_edit(take, names))

        dialog.accepted.connect(delete_ticked)
        dialog.open()

    def add_empty(self) -> None:
        def add(name: str) -> None:
            self._edit("Adding a track", lambda take: add_empty_edit(take, name), self._select_last_track)

        ask_empty_track(self.window, self.document.take, add)

    def add_virtual(self) -> None:
        def add(name: str, carriers: list[str], offset: list[float]) -> None:
            self._edit(
                "Adding a marker", lambda take: add_virtual_edit(take, name, carriers, offset), self._select_last_track
            )

        ask_virtual_marker(self.window, self.document.take, self._selected_tracks(), add)

    def _rename(self, names: dict[str, str]) -> None:
        self._edit("Renaming", lambda take: rename_edit(take, names))

    def _edit(self, title: str, build: Callable[[Take], Edit], then: Callable[[], object] = lambda: None) -> None:
        self.restructure(title, lambda take, _: build(take), then)

    def _selected_tracks(self) -> list[str]:
        """Those of the dragged range, or else the one that the curves show."""
        selection = self.document.selection
        return [span.track for span in selection.region] or [selection.track]

    def _select_last_track(self) -> None:
        self.document.select(track=self.document.take.tracks[-1].name)
