"""A take together with the edits that led to it, and the user's notes on it."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from unocclude.data.edits import Edit, difference_edit
from unocclude.data.errors import FormatError
from unocclude.data.marks import Marks
from unocclude.data.reading import SETTINGS
from unocclude.data.take import Take


@dataclass(frozen=True)
class Project:
    """`take` is its source's take with all `edits` made, in their order."""

    take: Take
    edits: tuple[Edit, ...] = ()
    marks: Marks = field(default_factory=Marks)

    @classmethod
    def of(cls, take: Take) -> Project:
        """For a take whose history is unknown: one edit leads from its source to it."""
        if take.source is None:
            raise FormatError("a project holds a take's source file, and this take has none")
        opened = take.source.opened
        same_settings = all(getattr(take, name) == getattr(opened, name) for name in SETTINGS)
        if take.has_source_structure and same_settings:
            edit = difference_edit(opened, take)
        else:
            edit = Edit.of_structure("Earlier edits", opened, take)
        return cls(take, () if edit.is_empty else (edit,), Marks(references=reference_paths(take)))

    def with_edit(self, edit: Edit) -> Project:
        return self if edit.is_empty else Project(edit.apply(self.take), (*self.edits, edit), self.marks)


def reference_paths(take: Take) -> tuple[Path, ...]:
    """The files of those of its references that were read from one."""
    return tuple(other.source.path for other in take.references if other.source and other.source.path)
