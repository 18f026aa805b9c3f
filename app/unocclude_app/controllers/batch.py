"""Repairing a folder of takes, and opening one of them at its worst gap."""

from pathlib import Path

from unocclude.data.gaps import Gap
from unocclude.data.project import Project
from unocclude.io.files import read_file
from unocclude.runtime.progress import Progress
from unocclude.workflows.batch.summary import Summary
from unocclude.workflows.repair import Recipe, apply_recipe
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.controllers.opening import Opening
from unocclude_app.dialogs.batch import BatchDialog
from unocclude_app.shell.action_registry import ALWAYS
from unocclude_app.state.visiting import frame_selection


class Batch(Controller):
    def __init__(self, context: Context, opening: Opening) -> None:
        super().__init__(context)
        self._opening = opening
        self.dialog: BatchDialog | None = None
        self.batch_action = self.registry.add(
            "Bat&ch…", self.show, keys="Ctrl+B", help="Repair a whole folder of takes", when=ALWAYS
        )

    def show(self) -> None:
        if self.dialog is None:
            self.dialog = BatchDialog(self.window, self.document, self.jobs)
            self.dialog.visit_asked.connect(self._open_at_worst_gap)
        self.dialog.show()
        self.dialog.activateWindow()

    def _open_at_worst_gap(self, summary: Summary, recipe: Recipe) -> None:
        """The written file cannot say what is filled, so the source is repaired again, to the same result."""
        source = Path(summary.source)

        def read(progress: Progress) -> Project:
            take = read_file(source, progress.part(0, 0.1))
            return Project.of(apply_recipe(take, recipe, progress.part(0.1, 1)).repaired)

        def show_worst() -> None:
            self.document.select(Gap(worst.track, worst.start, worst.stop) for worst in summary.doubtful[:1])
            frame_selection(self.document)

        self._opening.load(source.name, read, show_worst)
