"""The steps of the undo history."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from PySide6.QtGui import QUndoCommand, QUndoStack

from unocclude.data.edits import Edit
from unocclude.data.gaps import Gap
from unocclude.workflows.overview import Overview

_Value = TypeVar("_Value")

# Makes an edit. For an edit of structure it is given the new take's overview, if known, and returns the old take's.
ApplyEdit = Callable[[Edit, Overview | None], Overview | None]


class EditStep(QUndoCommand):
    def __init__(
        self, edit: Edit, apply: ApplyEdit, overview: Overview | None = None, *, is_done: bool = False
    ) -> None:
        """An edit that `is_done` came with the project or was previewed, so pushing it changes nothing."""
        super().__init__(edit.label)
        self.edit = edit
        self._apply = apply
        self.is_done = is_done
        self._other_overview = overview  # of the take that undoing or redoing leads to. It takes a while to compute

    def redo(self) -> None:
        if not self.is_done:
            self._other_overview = self._apply(self.edit, self._other_overview)
        self.is_done = False

    def undo(self) -> None:
        self._other_overview = self._apply(self.edit.inverse(), self._other_overview)


class ValueStep(QUndoCommand, Generic[_Value]):
    """A change that leaves the take alone, such as of its marks, or of a preview on these `spans`.

    The steps of one `drag` become one.
    """

    def __init__(
        self,
        label: str,
        set_value: Callable[[_Value], None],
        old: _Value,
        new: _Value,
        spans: Sequence[Gap] = (),
        drag: object = None,
    ) -> None:
        super().__init__(label)
        self.spans = spans
        self._set_value = set_value
        self._old = old
        self._new = new
        self._drag = drag

    def redo(self) -> None:
        self._set_value(self._new)

    def undo(self) -> None:
        self._set_value(self._old)

    def id(self) -> int:
        return -1 if self._drag is None else 0  # Qt offers to merge steps of equal id, but never of -1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if isinstance(other, ValueStep) and other._drag is self._drag:
            self._new = other._new
            return True
        return False


def spans_of_step(history: QUndoStack, index: int) -> Sequence[Gap]:
    """Where that step changes something; nowhere for one of structure or of marks."""
    step = history.command(index)
    if isinstance(step, EditStep):
        return [patch.span for patch in step.edit.patches]
    return step.spans if isinstance(step, ValueStep) else ()


def done_edits(history: QUndoStack) -> tuple[Edit, ...]:
    """Those that are not undone, in their order."""
    steps = (history.command(index) for index in range(history.index()))
    return tuple(step.edit for step in steps if isinstance(step, EditStep))


def last_edit(history: QUndoStack) -> Edit | None:
    """If that is what Undo would undo."""
    step = history.command(history.index() - 1)
    return step.edit if isinstance(step, EditStep) else None
