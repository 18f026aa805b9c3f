"""Saving the work as a project, and autosaving it."""

from functools import partial
from pathlib import Path

from unocclude.io import projects
from unocclude.io.files import write_project
from unocclude.io.names import safe_file_name
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.dialogs.files import PROJECT_FILES, choose_file_to_write
from unocclude_app.dialogs.questions import Then
from unocclude_app.state.autosave import Autosave
from unocclude_app.state.recent import remember_file


class Saving(Controller):
    """`then` is done once the file is written."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.autosave = Autosave(self.document, self.jobs)
        self.save_action = self.registry.add(
            "&Save project",
            self.save,
            keys="Ctrl+S",
            help="Keep the take with all its edits, to go on later",
            icon="save",
        )
        self.save_action.setIconText("Save")
        self.save_as_action = self.registry.add("Save project &as…", self.choose_and_save, keys="Ctrl+Shift+S")

    def save(self, then: Then = lambda: None) -> None:
        if self.document.project_path:
            self.save_to(self.document.project_path, then)
        else:
            self.choose_and_save(then)

    def choose_and_save(self, then: Then = lambda: None) -> None:
        document = self.document
        start = document.project_path or document.folder / safe_file_name(document.take.name, projects.SUFFIX)
        choose_file_to_write(self.window, "Save project", start, PROJECT_FILES, lambda path: self.save_to(path, then))

    def save_to(self, path: Path, then: Then = lambda: None) -> None:
        self.settle_previews("A project does not keep", "Save without", lambda: self._write(path, then))

    def _write(self, path: Path, then: Then) -> None:
        document = self.document
        opening = document.opening
        work = document.work

        def saved(nothing: None) -> None:
            if document.opening is opening:
                document.project_path = path
            if document.work == work:
                document.mark_saved()
            remember_file(path)
            document.tell(f"Saved {path}")
            then()

        write = partial(write_project, document.project, path)
        self.jobs.start(f"write {path}", f"Saving {path.name}", write, saved, is_writing=True)
