"""Renaming, deleting and adding tracks."""

from collections.abc import Callable
from functools import partial

from unocclude.cleaning.trimming import stray_tracks
from unocclude.data.edits.tracks import delete_edit
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.dialogs.add_track import ask_empty_track, ask_virtual_marker
from unocclude_app.dialogs.delete_tracks import DeleteDialog
from unocclude_app.dialogs.forms import Build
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
            when=self.registry.has_markers,
        )

    def rename(self) -> None:
        ask_name(self.window, self.document.take, self.document.selection.track, partial(self._edit, "Renaming"))

    def rename_many(self) -> None:
        ask_pattern(self.window, self.document.take, partial(self._edit, "Renaming"))

    def delete(self) -> None:
        document = self.document
        strays = stray_tracks(document.take, document.overview.bodies)
        dialog = DeleteDialog(self.window, document.take, self._selected_tracks(), strays)
        dialog.accepted.connect(lambda: self._edit("Deleting", partial(delete_edit, names=dialog.ticked)))
        dialog.open()

    def add_empty(self) -> None:
        ask_empty_track(self.window, self.document.take, self._add)

    def add_virtual(self) -> None:
        ask_virtual_marker(self.window, self.document.take, self._selected_tracks(), self._add)

    def _edit(self, title: str, build: Build, then: Callable[[], object] = lambda: None) -> None:
        self.restructure(title, lambda take, _: build(take), then)

    def _add(self, build: Build) -> None:
        self._edit("Adding a track", build, lambda: self.document.select(track=self.document.take.tracks[-1].name))

    def _selected_tracks(self) -> list[str]:
        """Those of the dragged range, or else the one that the curves show."""
        selection = self.document.selection
        return [span.track for span in selection.region] or [selection.track]
