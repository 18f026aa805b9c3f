"""The actions that join and part markers in the 3D view. Each is one step of the history."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations, pairwise

from PySide6.QtGui import QAction

from unocclude_app.shell.action_registry import ActionRegistry, Condition
from unocclude_app.state.document import Document
from unocclude_app.views.viewport.stage import Stage


def stick_actions(registry: ActionRegistry, document: Document, stage: Callable[[], Stage | None]) -> list[QAction]:
    def markers() -> list[str]:
        if not document.is_open:
            return []
        take = document.take
        in_view = (name for name in document.selection.tracks if name in document.picker.in_view)
        return [name for name in in_view if take.index(name) not in take.joint_tracks]

    def drawn_sticks() -> list[tuple[str, str]]:
        """The sticks between the selected markers; or all sticks of a single one."""
        current = stage()
        names = markers()
        if current is None or not names:
            return []
        sticks = [(current.names[first], current.names[second]) for first, second in current.sticks.tolist()]
        if len(names) == 1:
            return [stick for stick in sticks if names[0] in stick]
        return [pair for pair in combinations(names, 2) if pair in sticks or pair[::-1] in sticks]

    def join() -> None:
        document.change_marks("Add sticks", document.marks.with_sticks(document.take, pairwise(markers()), drawn=True))

    def part() -> None:
        if sticks := drawn_sticks():
            document.change_marks("Remove sticks", document.marks.with_sticks(document.take, sticks, drawn=False))
        else:
            document.tell("The selected markers have no stick to remove.")

    return [
        registry.add(
            "&Join with sticks",
            join,
            keys="J",
            help="Draw a stick from each selected marker to the next",
            when=Condition(lambda: len(markers()) > 1, "Ctrl-click a second marker first."),
        ),
        registry.add(
            "Re&move sticks",
            part,
            keys="Shift+J",
            help="Remove the sticks between the selected markers, or all of one marker",
            when=Condition(markers, "Select a marker first."),
        ),
        registry.add(
            "R&eset sticks",
            lambda: document.change_marks("Reset sticks", replace(document.marks, sticks=())),
            when=Condition(lambda: document.marks.sticks, "No stick has been edited."),
        ),
    ]
