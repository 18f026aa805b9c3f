"""A take together with the edits that led to it, and the user's notes on it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

from unocclude.data.edits import Edit, difference_edit
from unocclude.data.edits.frames import trim_edit
from unocclude.data.errors import FormatError
from unocclude.data.gaps import Gap
from unocclude.data.marks import Marks
from unocclude.data.reading import SETTINGS
from unocclude.data.take import Take
from unocclude.data.wording import frame_range


@dataclass(frozen=True)
class Project:
    """A take with its history: `take` is its source's take with all `edits` made, in their order."""

    take: Take
    edits: tuple[Edit, ...] = ()
    marks: Marks = field(default_factory=Marks)

    @classmethod
    def of(cls, take: Take) -> Project:
        """The project that the take was loaded from, or else its source, with one more edit that leads to the take."""
        if take.source is None:
            raise FormatError("a project holds a take's source file, and this take has none")
        earlier = take.source.project or cls(take.source.opened)
        label = "Edits outside the editor" if take.source.project else "Earlier edits"
        references = dict.fromkeys([*earlier.marks.references, *reference_paths(take)])
        marks = replace(earlier.marks, references=tuple(references))
        loaded = earlier.between_in_and_out()
        has_same_settings = all(getattr(take, name) == getattr(loaded, name) for name in SETTINGS)
        if has_same_settings and take.has_structure_of(loaded):
            in_point, _ = marks.frame_range(earlier.take)
            edit = difference_edit(earlier.take, take, label, start=in_point)
        else:
            after = replace(take, source=earlier.take.source, warnings=earlier.take.warnings)
            edit = Edit.of_structure(label, earlier.take, after)
            marks = replace(marks, in_point=None, out_point=None)  # the edit itself trims to them
        return replace(earlier, marks=marks).with_edit(edit)

    def between_in_and_out(self) -> Take:
        """The take that the editor would export. If that leaves frames out, a warning says so."""
        start, stop = self.marks.frame_range(self.take)
        if stop - start == self.take.frames:
            return self.take
        frames = frame_range(self.take, Gap("", start, stop))
        warnings = (*self.take.warnings, f"Only frames {frames} are used: the project's in and out points.")
        return replace(trim_edit(self.take, start, stop).apply(self.take), warnings=warnings)

    def with_edit(self, edit: Edit) -> Project:
        return self if edit.is_empty else Project(edit.apply(self.take), (*self.edits, edit), self.marks)


def reference_paths(take: Take) -> tuple[Path, ...]:
    """The files of those of its references that were read from one."""
    return tuple(other.source.path for other in take.references if other.source and other.source.path)
