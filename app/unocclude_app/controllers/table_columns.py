"""Showing what a table's columns were taken for, and opening it again as the user corrects that."""

from collections.abc import Callable
from pathlib import Path

from unocclude.data.reading import Reading
from unocclude.workflows.tables import TablePreview, has_doubtful_columns, is_from_table, preview_table
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.controllers.opening import Opening
from unocclude_app.controllers.take_settings import TakeSettings
from unocclude_app.dialogs import questions
from unocclude_app.dialogs.table_columns import TableColumnsDialog
from unocclude_app.shell.action_registry import Condition

_LANE = "table columns"


class TableColumns(Controller):
    def __init__(self, context: Context, opening: Opening, settings: TakeSettings) -> None:
        super().__init__(context)
        self._opening = opening
        self._settings = settings
        self.columns_action = self.registry.add(
            "Table co&lumns…",
            self._ask_about_open_take,
            help="Check and correct what the table's columns are",
            when=Condition(lambda: is_from_table(self.document.take), "Open a CSV, TSV or text table first."),
        )
        opening.file_opened.connect(self._ask_if_doubtful)
        opening.table_refused.connect(self._ask_about_refused)

    def _ask_if_doubtful(self) -> None:
        if has_doubtful_columns(self.document.take) and not self.document.project_path:
            self._ask_about_open_take()

    def _ask_about_open_take(self) -> None:
        source = self.document.take.source
        assert source is not None
        title = self.document.title

        def show(preview: TablePreview | None) -> None:
            if preview:
                self._ask(title, preview, self._read_again)
            else:
                text = f"{title} has its exporter's own header, which says what each column is."
                questions.tell(self.window, text, problem=False)

        self.jobs.start(_LANE, "Reading the columns", lambda p: preview_table(source.data, source.reading, p), show)

    def _read_again(self, reading: Reading) -> None:
        self._settings.read_again(Reading(roles=reading.roles, decimal=reading.decimal))

    def _ask_about_refused(self, path: Path, preview: TablePreview) -> None:
        self._ask(path.name, preview, lambda reading: self._opening.open(path, reading))

    def _ask(self, title: str, preview: TablePreview, then: Callable[[Reading], object]) -> None:
        dialog = TableColumnsDialog(self.window, title, preview, then)

        def show(changed: TablePreview | None) -> None:
            if changed:
                dialog.show_preview(changed)

        def read(reading: Reading) -> None:
            self.jobs.start(_LANE, "", lambda p: preview_table(preview.data, reading, p), show, outlives_take=True)

        dialog.changed.connect(read)
        dialog.finished.connect(lambda: self.jobs.cancel(_LANE))
        dialog.open()
