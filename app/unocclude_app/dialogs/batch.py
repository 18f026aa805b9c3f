"""The Batch dialog: repair a folder of takes, and visit the doubtful ones."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, QUrl, Signal
from PySide6.QtGui import QColor, QDesktopServices
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QFormLayout,
    QLayout,
    QLineEdit,
    QProgressBar,
    QSpinBox,
    QTreeWidgetItem,
    QWidget,
)

from unocclude.data.errors import FileError, UnoccludeError, counted
from unocclude.filling.methods import METHODS
from unocclude.filling.scope import Scope
from unocclude.io.formats import EXPORT_FORMATS, FORMATS
from unocclude.runtime.parallel import core_count
from unocclude.runtime.processes import MOST_PROCESSES
from unocclude.runtime.progress import Progress
from unocclude.workflows.batch import Task, outputs_in, protect_batch, run_batch, takes_in
from unocclude.workflows.batch.report import DEFAULT_REPORT_NAME, write_report
from unocclude.workflows.batch.summary import Summary
from unocclude.workflows.inputs import open_references
from unocclude.workflows.repair import Recipe
from unocclude_app.dialogs import questions
from unocclude_app.dialogs.files import choose_folder
from unocclude_app.dialogs.references import ReferenceField
from unocclude_app.shell import theme
from unocclude_app.shell.gap_limit import GapLimit
from unocclude_app.shell.widgets import choice_box, column, flat_list, label, named, push_button, row, tip
from unocclude_app.state.document import Document
from unocclude_app.state.entries import State
from unocclude_app.state.jobs import Jobs

_LANE = "batch"
_USUAL_CORES = 4
_TAKE_COLUMN, _WORST_COLUMN, _RESULT_COLUMN = range(3)


class BatchDialog(QDialog):
    """Not modal: the editor stays usable, and a run goes on when the dialog is closed."""

    visit_asked = Signal(object, object)  # a take's summary, and the recipe that it was repaired by
    _finished = Signal(object, object)  # from the worker: the tasks of its run, and one take's summary

    def __init__(self, parent: QWidget, document: Document, jobs: Jobs) -> None:
        super().__init__(parent)
        self.setWindowTitle("Batch")
        self._document = document
        self._jobs = jobs
        self._tasks: list[Task] = []
        self._summaries: list[Summary] = []  # in the order of the results' rows

        form = self._form()
        self.results = flat_list("Results", "Take", "Worst gap", "Result")
        self.results.itemActivated.connect(self._visit)
        self.results.itemSelectionChanged.connect(self._refresh)
        self._status = label("Choose a folder, and Start.", "dim")
        self._bar = QProgressBar(textVisible=False)
        status = row(self._status, None, self._bar)
        self.setLayout(column(form, self.results, status, self._buttons(), margins=(10, 10)))
        self.resize(760, 510)

        self._timer = QTimer(self, interval=200)
        self._timer.timeout.connect(self._refresh)
        self._finished.connect(self._list, Qt.ConnectionType.QueuedConnection)
        jobs.changed.connect(self._refresh)
        self._refresh()

    def _form(self) -> QLayout:
        self.folder = named(QLineEdit(placeholderText="A folder of takes; they are not changed"), "Takes")
        self.output = named(QLineEdit(), "Write to")
        self.folder.textChanged.connect(lambda text: self.output.setPlaceholderText(text and str(self._usual_output)))
        self.format = _format_box()
        self.strict = QCheckBox("Strict")
        self.strict.setToolTip(tip("Write a TRC or BVH file anew if other programs would refuse its source's layout"))
        self.references = ReferenceField(lambda: Path(self.folder.text() or self._document.folder).expanduser())
        self.method = choice_box({name: method.title for name, method in METHODS.items()}, name="Method")
        self.max_gap = GapLimit()
        self.fix = QCheckBox("Fix suspects first")
        self.labels = QCheckBox("Label fragments")
        self.trim = QCheckBox("Trim ends that are out of view")
        self.cores = named(QSpinBox(minimum=1, maximum=min(core_count(), MOST_PROCESSES), value=_USUAL_CORES), "Cores")
        self.skip = QCheckBox("Skip takes that are done")
        self.skip.setChecked(True)

        form = QFormLayout()
        form.addRow("Takes", self._browsable(self.folder))
        form.addRow("Write to", self._browsable(self.output))
        form.addRow("Format", row(self.format, self.strict, None, spacing=10))
        form.addRow("References", self.references)
        form.addRow("Method", row(self.method, self.max_gap, None, spacing=10))
        form.addRow("First", row(self.labels, self.trim, self.fix, None, spacing=10))
        form.addRow("Cores", row(self.cores, self.skip, None, spacing=10))
        return form

    def _buttons(self) -> QLayout:
        self.visit = push_button("Open at worst gap", self._visit)
        self.report = push_button(
            "Show report", lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(self._report_path))
        )
        self.cancel = push_button("Cancel", lambda: self._jobs.cancel(_LANE))
        self.start = push_button("Start", self._start, primary=True)
        return row(self.visit, self.report, None, self.cancel, self.start)

    @property
    def _usual_output(self) -> Path:
        return Path(self.folder.text()).expanduser() / "repaired"

    @property
    def _report_path(self) -> Path:
        return self._tasks[0].reports[0].absolute()

    @property
    def _chosen(self) -> Summary | None:
        rows = [index.row() for index in self.results.selectedIndexes()]
        return self._summaries[rows[0]] if rows and not self._summaries[rows[0]].error else None

    def _browsable(self, field: QLineEdit) -> QLayout:
        def browse() -> None:
            start = Path(field.text()) if field.text() else self._document.folder
            choose_folder(self, field.accessibleName(), start, lambda path: field.setText(str(path)))

        return row(field, push_button("Browse…", browse))

    def _start(self) -> None:
        folder = Path(self.output.text()).expanduser() if self.output.text() else self._usual_output
        format_name, as_markers = self.format.currentData()
        recipe = Recipe(
            self.method.currentData(),
            fix_suspects=self.fix.isChecked(),
            label=self.labels.isChecked(),
            trim=self.trim.isChecked(),
            scope=Scope(max_gap=self.max_gap.seconds),
            references=self.references.paths,
            strict=self.strict.isChecked(),
            markers=as_markers,
        )
        try:
            if not self.folder.text():
                raise UnoccludeError("Choose a folder of takes first.")
            sources = takes_in(Path(self.folder.text()).expanduser())
            outputs = outputs_in(folder, [source.name for source in sources], FORMATS.get(format_name))
            reports = (folder / DEFAULT_REPORT_NAME,)
            tasks = [
                Task(source, output, recipe, recorded=True, skip_done=self.skip.isChecked(), reports=reports)
                for source, output in zip(sources, outputs, strict=True)
            ]
            protect_batch(tasks)  # now, so that nobody is asked to replace what cannot be replaced
            there = sum(output.exists() for output in outputs)
        except UnoccludeError as error:
            questions.tell(self, str(error))
            return
        except OSError as error:
            questions.tell(self, str(FileError(error.filename or folder, error)))
            return
        if there:
            text = f"{folder} already has {counted(there, 'take')} of these names."
            answer = "Skip what is done, replace the rest" if self.skip.isChecked() else "Replace"
            questions.ask(self, text, {answer: lambda: self._run(tasks)})
        else:
            self._run(tasks)

    def _run(self, tasks: list[Task]) -> None:
        self._tasks = tasks
        self._summaries = []
        self.results.clear()
        cores = self.cores.value()
        report_path = self._report_path

        def work(progress: Progress) -> None:
            open_references(tasks[0].recipe.references, progress.part(0, 0))  # or every take would fail
            tell = partial(self._finished.emit, tasks)
            summaries = run_batch(tasks, cores, progress, tell, folder=report_path.parent)
            write_report(summaries, report_path)

        self._jobs.start(_LANE, "Repairing a folder", work, lambda _: None, is_writing=True)

    def _list(self, tasks: list[Task], summary: Summary) -> None:
        if tasks is not self._tasks:
            return
        self._summaries = sorted([*self._summaries, summary], key=lambda each: each.rank)
        worst = ""
        if summary.doubtful:
            gap = summary.doubtful[0]
            worst = f"{gap.track} {gap.frame_range}, {gap.verdict}"
        verdict = f"{summary.verdict} (done before)" if summary.skipped else summary.verdict
        notes = summary.report.get("warnings", [])
        if notes:
            verdict += f"; {counted(len(notes), 'note')}"
        item = QTreeWidgetItem([summary.name, worst, verdict])
        item.setToolTip(_WORST_COLUMN, tip(worst))
        item.setToolTip(_RESULT_COLUMN, tip("\n".join([summary.verdict, *notes])))
        if summary.error:
            item.setForeground(_RESULT_COLUMN, QColor(theme.STATES[State.MISSING]))
        self.results.insertTopLevelItem(self._summaries.index(summary), item)
        for fitted in (_TAKE_COLUMN, _WORST_COLUMN):
            self.results.resizeColumnToContents(fitted)
            self.results.setColumnWidth(fitted, min(self.results.columnWidth(fitted) + 12, self.results.width() // 3))
        self._refresh()

    def _refresh(self) -> None:
        job = next((job for job in self._jobs.shown if job.lane == _LANE), None)
        is_finished = bool(self._tasks) and len(self._summaries) == len(self._tasks)
        if job:
            self._timer.start()
            self._bar.setValue(round(100 * job.fraction))
        else:
            self._timer.stop()
        self._bar.setVisible(bool(job))
        self.start.setEnabled(not job)
        self.cancel.setEnabled(bool(job))
        self.visit.setEnabled(bool(self._chosen))
        self.report.setEnabled(is_finished and not job)
        if self._tasks:
            state = "Working" if job else "Finished" if is_finished else "Stopped"
            failed = sum(bool(summary.error) for summary in self._summaries)
            text = f"{state}: {len(self._summaries) - failed:,} of {counted(len(self._tasks), 'take')} repaired"
            self._status.setText(f"{text}, {failed:,} failed" if failed else text)

    def _visit(self) -> None:
        if summary := self._chosen:
            self.hide()
            self.visit_asked.emit(summary, self._tasks[0].recipe)


def _format_box() -> QComboBox:
    """Each item holds a format's name, which is empty for the source's, and whether markers stay unsolved."""
    box = named(QComboBox(), "Format")
    box.addItem("Same as each take", ("", False))
    for file_format in EXPORT_FORMATS:
        if file_format.holds_skeleton and file_format.holds_markers:
            box.addItem(f"{file_format.short_title} skeleton", (file_format.name, False))
            box.addItem(f"{file_format.short_title} markers", (file_format.name, True))
        else:
            box.addItem(file_format.title, (file_format.name, False))
    return box
