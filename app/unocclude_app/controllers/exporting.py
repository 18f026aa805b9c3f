"""Exporting the take between its in and out points. What the file would lack is asked about before it is written."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from unocclude.data.errors import counted
from unocclude.data.gaps import Gap
from unocclude.data.marks import Marks
from unocclude.data.take import Take
from unocclude.data.wording import frame_range
from unocclude.io.files import ALL_SUFFIXES, format_of, is_project
from unocclude.io.formats import SKELETON_FORMATS, exportable
from unocclude.io.formats.format import Format
from unocclude.io.names import clipped, safe_file_name
from unocclude.runtime.progress import Progress
from unocclude.workflows.convert import trim
from unocclude.workflows.export import (
    Export,
    ExportSettings,
    needs_every_sample,
    needs_solving,
    prepare_export,
    prepare_skeletons,
)
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.controllers.protecting import may_write
from unocclude_app.controllers.saving import Saving
from unocclude_app.controllers.solving import Solving
from unocclude_app.dialogs import questions
from unocclude_app.dialogs.files import choose_file_to_write
from unocclude_app.dialogs.questions import Then
from unocclude_app.shell.action_registry import Condition
from unocclude_app.state.entries import State
from unocclude_app.state.recent import last_export, remember_export, remember_file

_LABEL_BYTES = 100  # of an action's label, in the name of a clip. Set by hand: it leaves over half for the take's


class _Request(NamedTuple):
    path: Path
    which_frames: str  # in words
    saved_work: object  # the `Document.work` that the file will hold whole, or None
    then: Then
    open_gaps: int


class Exporting(Controller):
    """`then` is done once the files are written."""

    def __init__(self, context: Context, saving: Saving, solving: Solving) -> None:
        super().__init__(context)
        self._saving = saving
        self._solving = solving
        add = self.registry.add
        self.export_action = add(
            "&Export…", self.choose_and_export, keys="Ctrl+E", help="Write the repaired take", icon="export"
        )
        self.export_skeleton_action = add(
            "Export s&keleton…",
            self.choose_and_export_skeleton,
            keys="Ctrl+Shift+E",
            help="Write each performer's skeleton for an animation program. Markers are solved first",
            when=Condition(
                lambda: self.document.take.skeleton or self.document.take.has_3d_markers,
                "Open a skeleton or 3D markers first.",
            ),
        )
        self.export_clip_action = add(
            "Export &clip…",
            self.choose_and_export_clip,
            help="Write the selected frames as a take of their own",
            when=self.registry.has_range,
        )

    def choose_and_export(self, then: Then = lambda: None) -> None:
        frames = self.document.timeline.frame_range
        title = "Export" + self._which_frames(frames)
        self._choose(title, "_repaired", exportable(self.document.take), lambda path: self.export(path, then))

    def choose_and_export_skeleton(self) -> None:
        """The format of the last export is offered first, if it holds a skeleton."""
        document = self.document
        title = "Export skeleton" + self._which_frames(document.timeline.frame_range)
        last = last_export()
        last_suffix = last.suffix.lower() if last else ""
        formats = sorted(SKELETON_FORMATS, key=lambda file_format: last_suffix not in file_format.suffixes)
        tag = "_repaired" if document.take.skeleton else ""
        self._choose(title, tag, formats, partial(self.export, as_skeleton=True))

    def choose_and_export_clip(self) -> None:
        document = self.document
        span = document.selection.region[0]
        segment = document.selected_segment
        tag = f"_{clipped(safe_file_name(segment.label), _LABEL_BYTES) if segment else 'clip'}"
        export = partial(self.export, frames=(span.start, span.stop))
        self._choose("Export clip", tag, exportable(document.take), export)

    def export(
        self, path: Path, then: Then = lambda: None, frames: tuple[int, int] | None = None, *, as_skeleton: bool = False
    ) -> None:
        """To a path that the user has confirmed, even if it is the source's. `frames` replace the in and out points.

        If the format holds either markers or their skeleton, the user is asked which, unless `as_skeleton`.
        """
        file_format = format_of(path)
        if is_project(path) and frames is None:
            self._saving.save_to(path, then)
            return
        if not may_write(self.window, self.document, path):
            return

        def go_on(*, markers: bool) -> None:
            export = partial(self._export, path, then, frames, markers=markers)
            self.settle_previews(f"{path.name} would lack", "Export without", export, with_selected=True)

        if file_format and file_format.holds_markers and needs_solving(self.document.take, path) and not as_skeleton:
            questions.ask(
                self.window,
                f"{path.name} can hold a skeleton or the markers.\n\n"
                "A skeleton is solved from the markers, and can drive a character. "
                "The markers themselves are for solving elsewhere, as in MotionBuilder.",
                {"Skeleton": partial(go_on, markers=False), "Markers": partial(go_on, markers=True)},
            )
        else:
            go_on(markers=False)

    def _export(self, path: Path, then: Then, frames: tuple[int, int] | None, *, markers: bool) -> None:
        document = self.document
        frames = frames or document.timeline.frame_range
        trimmed = partial(trim, start=frames[0], stop=frames[1])
        take = trimmed(document.take)
        solves = needs_solving(take, path, markers=markers)
        # Skeletons lack the markers' repairs, and a part of the take lacks those on its other frames.
        holds_all_samples = take is document.take and not solves
        holds_all_else = document.marks == Marks() and not take.virtual_markers
        saved_work = document.work if holds_all_samples and holds_all_else and _opens_again(path) else None
        missing = (gap for gap, entry in document.entries.items() if entry.state is State.MISSING)
        open_gaps = 0 if solves else sum(gap.overlaps(Gap(gap.track, *frames)) for gap in missing)
        request = _Request(path, self._which_frames(frames), saved_work, then, open_gaps)

        def prepare(*, hold_gaps: bool) -> None:
            settings = ExportSettings(overwrite_source=True, markers=markers)
            work = partial(prepare_export, take, path, settings=settings, hold_gaps=hold_gaps)
            self._prepare(request._replace(saved_work=None) if hold_gaps else request, work)

        if solves:
            self._solving.when_solved(
                lambda solution: self._prepare(request, partial(prepare_skeletons, solution, trimmed, path))
            )
        elif not needs_every_sample(take, path):
            prepare(hold_gaps=False)
        else:
            self._ask_about_gaps(take, path, partial(prepare, hold_gaps=True), partial(prepare, hold_gaps=False))

    def _ask_about_gaps(self, take: Take, path: Path, hold: Then, write_nan: Then) -> None:
        file_format = format_of(path)
        assert file_format
        gaps = counted(len(take.joint_gaps()), "gap")
        text = f"The skeleton still has {gaps}, and {file_format.short_title} has no word for missing.\n\n"
        answers = {"Hold last pose": hold}
        if not file_format.is_scene:
            text += (
                "Holding the last pose gives a file that every program reads. NaN keeps the gaps for Unocclude, "
                "but most other programs refuse it."
            )
            answers["Write NaN"] = write_nan
        else:
            text += "Each joint can hold its last pose through them. To fill them first, cancel."
        questions.ask(self.window, text, answers)

    def _choose(self, title: str, tag: str, formats: Sequence[Format], then: Callable[[Path], object]) -> None:
        """What is offered is the take's name followed by `tag`, in the first format, in the last export's folder."""
        last = last_export()
        folder = last.parent if last else self.document.folder
        start = folder / safe_file_name(self.document.take.name, f"{tag}{formats[0].suffixes[0]}")
        kinds = {file_format.title: file_format.suffixes for file_format in formats}
        choose_file_to_write(self.window, title, start, kinds, then, also=ALL_SUFFIXES)

    def _prepare(self, request: _Request, work: Callable[..., Export]) -> None:
        def offer_strict(export: Export) -> None:
            if not export.objection:
                self._confirm(request, export)
                return
            text = (
                f"{request.path.name} would keep its source's layout. {export.objection}.\n\n"
                "A strict file has the same motion, in the layout that every program reads."
            )
            strict = ExportSettings(overwrite_source=True, strict=True)
            answers = {
                "Write a strict file": lambda: self._prepare(request, partial(work, settings=strict)),
                "Keep the layout": lambda: self._confirm(request, export),
            }
            questions.ask(self.window, text, answers)

        self._start(request, work, offer_strict)

    def _confirm(self, request: _Request, export: Export) -> None:
        def write() -> None:
            self._start(request, export.write, lambda _: self._finish(request, export))

        others = [path for path in export.files if path != request.path]
        if others and not may_write(self.window, self.document, request.path, others):
            return
        concerns = list(export.losses)
        if replaced := [path.name for path in others if path.exists()]:
            concerns.append(f"Each performer gets a file, which replaces {', '.join(replaced)}.")
        if concerns:
            text = "\n\n".join([f"{request.path.name} is not written yet.", *concerns])
            questions.ask(self.window, text, {"Export anyway": write})
        else:
            write()

    def _finish(self, request: _Request, export: Export) -> None:
        document = self.document
        if document.work == request.saved_work and not export.losses and not document.project_path:
            document.mark_saved()
        remember_export(request.path)
        if _opens_again(request.path):
            remember_file(request.path)
        still_open = f", with {counted(request.open_gaps, 'gap')} still open," if request.open_gaps else ""
        document.tell(f"Exported{request.which_frames}{still_open} to {request.path}")
        document.note(list(export.notes))
        request.then()

    def _start(self, request: _Request, work: Callable[[Progress], Any], done: Callable[[Any], object]) -> None:
        self.jobs.start(f"write {request.path}", f"Exporting {request.path.name}", work, done, is_writing=True)

    def _which_frames(self, frames: tuple[int, int]) -> str:
        """Such as " frames 101–250"; nothing for the whole take."""
        take = self.document.take
        return "" if frames == (0, take.frames) else f" frames {frame_range(take, Gap('', *frames))}"


def _opens_again(path: Path) -> bool:
    """Whether the editor can read such a file. If not, it is no save of the work, and no recent file."""
    file_format = format_of(path)
    return file_format is None or file_format.read is not None
