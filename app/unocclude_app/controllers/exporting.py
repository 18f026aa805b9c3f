"""Exporting the take between its in and out points. What the file would lack is asked about before it is written."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from unocclude.data.edits.frames import trim_edit
from unocclude.data.errors import UnoccludeError, counted
from unocclude.data.gaps import Gap
from unocclude.data.marks import Marks
from unocclude.data.take import Take
from unocclude.data.wording import frame_range
from unocclude.io.files import is_project, require_known
from unocclude.io.formats import FORMATS, exportable, usual_format
from unocclude.io.names import clipped, safe_file_name
from unocclude.numerics.progress import Progress
from unocclude.solving import Solution
from unocclude.workflows.export import Export, needs_every_sample, needs_solving, prepare_export, prepare_skeletons
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.controllers.protecting import may_write
from unocclude_app.controllers.saving import Saving
from unocclude_app.controllers.solving import Solving
from unocclude_app.dialogs import questions
from unocclude_app.dialogs.questions import Then
from unocclude_app.shell.action_registry import Condition
from unocclude_app.state.entries import State
from unocclude_app.state.recent import remember_file

_LABEL_BYTES = 100  # of an action's label, in the name of a clip. Set by hand: it leaves over half for the take's


class _Request(NamedTuple):
    path: Path
    which_frames: str  # in words
    saves_revision: int | None  # the state of the work that the file will hold whole, if any
    then: Then | None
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
        self.export_bvh_action = add(
            "Export &BVH…",
            self.choose_and_export_bvh,
            keys="Ctrl+Shift+E",
            help="Solve, and write a skeleton for each performer",
            when=solving.has_markers,
        )
        self.export_clip_action = add(
            "Export &clip…",
            self.choose_and_export_clip,
            help="Write the selected frames as a take of their own",
            when=Condition(lambda: self.document.selection.region, "Click an action, or drag over frames, first."),
        )

    def choose_and_export(self, then: Then | None = None) -> None:
        frames = self.document.timeline.frame_range
        title = "Export" + self._which_frames(frames)
        self._choose(title, "_repaired", lambda path: self.export(path, then))

    def choose_and_export_bvh(self) -> None:
        document = self.document
        title = "Export BVH" + self._which_frames(document.timeline.frame_range)
        start = document.folder / safe_file_name(document.take.name, ".bvh")
        questions.choose_file(self.window, title, start, {FORMATS["bvh"].title: (".bvh",)}, self.export, saving=True)

    def choose_and_export_clip(self) -> None:
        document = self.document
        span = document.selection.region[0]
        segment = document.selected_segment
        tag = f"_{clipped(safe_file_name(segment.label), _LABEL_BYTES) if segment else 'clip'}"
        self._choose("Export clip", tag, lambda path: self.export(path, frames=(span.start, span.stop)))

    def export(self, path: Path, then: Then | None = None, frames: tuple[int, int] | None = None) -> None:
        """To a path that the user has confirmed, even if it is the source's. `frames` replace the in and out points."""
        try:
            require_known(path)
        except UnoccludeError as error:
            questions.tell(self.window, str(error))
            return
        if is_project(path) and frames is None:
            self._saving.save_to(path, then)
            return
        if not may_write(self.window, self.document, path):
            return
        go_on = partial(self._export, path, then, frames)
        self.settle_previews(f"{path.name} would lack", "Export without", go_on, with_selected=True)

    def _export(self, path: Path, then: Then | None, frames: tuple[int, int] | None) -> None:
        document = self.document
        frames = frames or document.timeline.frame_range
        take = _trimmed(document.take, frames)
        # Skeletons lack the markers' repairs, and a part of the take lacks those on its other frames.
        holds_all_samples = take is document.take and not needs_solving(take, path)
        holds_all_else = document.marks == Marks() and not take.virtual_markers
        revision = document.revision if holds_all_samples and holds_all_else else None
        missing = (gap for gap, entry in document.entries.items() if entry.state is State.MISSING)
        open_gaps = sum(gap.overlaps(Gap(gap.track, *frames)) for gap in missing)
        request = _Request(path, self._which_frames(frames), revision, then, open_gaps)

        def prepare(*, hold_gaps: bool) -> None:
            work = partial(prepare_export, take, path, overwrite_source=True, hold_gaps=hold_gaps)
            self._prepare(request._replace(saves_revision=None) if hold_gaps else request, work)

        if needs_solving(take, path):
            self._solving.when_solved(
                lambda solution: self._prepare(request, partial(_skeletons, solution, frames, path))
            )
        elif not needs_every_sample(take, path):
            prepare(hold_gaps=False)
        else:
            questions.ask(
                self.window,
                f"This take still has {counted(len(take.gaps()), 'gap')}, and BVH has no word for missing.\n\n"
                "Holding the last pose gives a file that every program reads. NaN keeps the gaps for Unocclude, "
                "but most other programs refuse it.",
                {"Hold last pose": lambda: prepare(hold_gaps=True), "Write NaN": lambda: prepare(hold_gaps=False)},
            )

    def _choose(self, title: str, tag: str, then: Callable[[Path], object]) -> None:
        """The name that is offered is the take's, followed by `tag`."""
        take = self.document.take
        start = self.document.folder / safe_file_name(take.name, f"{tag}{usual_format(take).suffixes[0]}")
        kinds = {file_format.title: file_format.suffixes for file_format in exportable(take)}
        questions.choose_file(self.window, title, start, kinds, then, saving=True)

    def _prepare(self, request: _Request, work: Callable[..., Export]) -> None:
        def offer_strict(export: Export) -> None:
            if not export.objection:
                self._confirm(request, export)
                return
            text = (
                f"{request.path.name} would keep its source's layout. {export.objection}.\n\n"
                "A strict file has the same markers and frames, in the layout that every program reads."
            )
            answers = {
                "Write a strict file": lambda: self._prepare(request, partial(work, strict=True)),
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
        if document.revision == request.saves_revision and not export.losses and not document.project_path:
            document.mark_saved()
        remember_file(request.path)
        still_open = f", with {counted(request.open_gaps, 'gap')} still open," if request.open_gaps else ""
        document.told.emit(f"Exported{request.which_frames}{still_open} to {request.path}")
        document.noted.emit(list(export.notes))
        if request.then:
            request.then()

    def _start(self, request: _Request, work: Callable[[Progress], Any], done: Callable[[Any], object]) -> None:
        self.jobs.start(f"write {request.path}", f"Exporting {request.path.name}", work, done, is_writing=True)

    def _which_frames(self, frames: tuple[int, int]) -> str:
        """Such as " frames 101–250"; nothing for the whole take."""
        take = self.document.take
        return "" if frames == (0, take.frames) else f" frames {frame_range(take, Gap('', *frames))}"


def _trimmed(take: Take, frames: tuple[int, int]) -> Take:
    return trim_edit(take, *frames).apply(take)


def _skeletons(solution: Solution, frames: tuple[int, int], path: Path, progress: Progress) -> Export:
    skeletons = {body.name: _trimmed(body.take, frames) for body in solution.bodies}
    return prepare_skeletons(skeletons, path, progress).with_notes(*solution.notes)
