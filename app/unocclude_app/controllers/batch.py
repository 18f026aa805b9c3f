"""The Batch dialog: repair a folder of takes, and visit the doubtful ones."""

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
    QPushButton,
    QSpinBox,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from unocclude.data.errors import UnoccludeError, counted
from unocclude.filling.methods import METHODS
from unocclude.filling.scope import Scope
from unocclude.io.files import read_file
from unocclude.io.project import Project
from unocclude.numerics.parallel import core_count
from unocclude.numerics.progress import Progress
from unocclude.workflows.batch import Task, outputs_in, run_batch, takes_in
from unocclude.workflows.batch.report import USUAL_NAME, write_report
from unocclude.workflows.batch.summary import Summary
from unocclude.workflows.repair import Recipe, mended
from unocclude_app.controllers.files import Files
from unocclude_app.dialogs import questions
from unocclude_app.panels.gap_limit import GapLimit
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import column, label, named, row, tip
from unocclude_app.state.document import Document
from unocclude_app.state.entries import State
from unocclude_app.state.jobs import Jobs

_LANE = "batch"


class BatchDialog(QDialog):
    """Not modal: the editor stays usable, and a run goes on when the dialog is closed."""

    _finished = Signal(int, object)  # from the worker: the number of its run, and one take's summary

    def __init__(self, parent: QWidget, document: Document, files: Files, jobs: Jobs) -> None:
        super().__init__(parent)
        self.setWindowTitle("Batch")
        self._document, self._files, self._jobs = document, files, jobs
        self._runs = 0
        self._tasks: list[Task] = []
        self._summaries: list[Summary] = []
        self.folder, self.output = named(QLineEdit(), "Takes"), named(QLineEdit(), "Write to")
        self.folder.setPlaceholderText("A folder of takes; they are not changed")
        self.method, self.count = named(QComboBox(), "Method"), named(QSpinBox(), "Cores")
        for method in METHODS.values():
            self.method.addItem(method.title, method.name)
        self.count.setRange(1, core_count())
        self.count.setValue(min(4, core_count()))
        self.fix, self.skip = QCheckBox("Fix suspects first"), QCheckBox("Skip takes that are done")
        self.skip.setChecked(True)
        self.max_gap = GapLimit()
        self.results, self._bar = named(QTreeWidget(), "Results"), QProgressBar(textVisible=False)
        self.results.setHeaderLabels(["Take", "Worst gap", "Result"])
        self.results.setRootIsDecorated(False)
        self._status = label("Choose a folder, and Start.", "dim")
        self.start, self.cancel, self.visit, self.report = (
            QPushButton(text, autoDefault=False) for text in ("Start", "Cancel", "Open at worst gap", "Show report")
        )
        self.start.setProperty("primary", True)
        self.start.setDefault(True)

        form = QFormLayout()
        form.addRow("Takes", self._browsable(self.folder))
        form.addRow("Write to", self._browsable(self.output))
        form.addRow("Method", row(self.method, self.max_gap, self.fix, None, spacing=10))
        form.addRow("Cores", row(self.count, self.skip, None, spacing=10))
        buttons = row(self.visit, self.report, None, self.cancel, self.start)
        self.setLayout(column(form, self.results, row(self._status, None, self._bar), buttons, margins=(10, 10)))
        self.resize(760, 480)

        self._timer = QTimer(self, interval=200)
        self._timer.timeout.connect(self._refresh)
        self.folder.textChanged.connect(lambda text: self.output.setPlaceholderText(text and str(self._usual_output)))
        self.start.clicked.connect(self._start)
        self.cancel.clicked.connect(lambda: jobs.cancel(_LANE))
        self.visit.clicked.connect(self._visit)
        self.report.clicked.connect(lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._report_path))))
        self.results.itemActivated.connect(self._visit)
        self.results.itemSelectionChanged.connect(self._refresh)
        self._finished.connect(self._list, Qt.ConnectionType.QueuedConnection)
        jobs.changed.connect(self._refresh)
        self._refresh()

    @property
    def _usual_output(self) -> Path:
        return Path(self.folder.text()).expanduser() / "repaired"

    @property
    def _report_path(self) -> Path:
        return self._tasks[0].output.absolute().with_name(USUAL_NAME)

    @property
    def _chosen(self) -> Summary | None:
        rows = [index.row() for index in self.results.selectedIndexes()]
        return self._summaries[rows[0]] if rows and not self._summaries[rows[0]].error else None

    def _browsable(self, field: QLineEdit) -> QLayout:
        def browse() -> None:
            start = Path(field.text()) if field.text() else self._files.folder
            questions.choose_folder(self, field.accessibleName(), start, lambda path: field.setText(str(path)))

        button = QPushButton("Browse…", autoDefault=False)
        button.clicked.connect(browse)
        return row(field, button)

    def _start(self) -> None:
        folder = Path(self.output.text()).expanduser() if self.output.text() else self._usual_output
        recipe = Recipe(
            self.method.currentData(), fix_suspects=self.fix.isChecked(), scope=Scope(max_gap=self.max_gap.seconds)
        )
        try:
            if not self.folder.text():
                raise UnoccludeError("Choose a folder of takes first.")
            sources = takes_in(Path(self.folder.text()).expanduser())
            pairs = zip(sources, outputs_in(folder, [source.name for source in sources]), strict=True)
        except UnoccludeError as error:
            questions.tell(self, str(error))
            return
        tasks = [Task(*pair, recipe, recorded=True, skip_done=self.skip.isChecked()) for pair in pairs]
        if there := sum(task.output.exists() for task in tasks):
            text = f"{folder} already has {counted(there, 'take')} of these names."
            answer = "Skip what is done, replace the rest" if self.skip.isChecked() else "Replace"
            questions.ask(self, text, {answer: lambda: self._run(tasks)})
        else:
            self._run(tasks)

    def _run(self, tasks: list[Task]) -> None:
        self._tasks, self._summaries, count = tasks, [], self.count.value()
        self.results.clear()
        self._runs += 1
        path, run = self._report_path, self._runs

        def work(progress: Progress) -> None:
            write_report(run_batch(tasks, count, progress, lambda each: self._finished.emit(run, each)), path)

        self._jobs.start(_LANE, "Repairing a folder", work, lambda _: None)

    def _list(self, run: int, summary: Summary) -> None:
        if run != self._runs:
            return
        self._summaries = sorted([*self._summaries, summary], key=lambda each: each.rank)
        worst = "{0} {3}, {4}".format(*summary.doubtful[0]) if summary.doubtful else ""
        item = QTreeWidgetItem([summary.name, worst, summary.verdict + " (done before)" * summary.skipped])
        item.setToolTip(1, tip(worst))
        item.setToolTip(2, tip(summary.verdict))
        if summary.error:
            item.setForeground(2, QColor(theme.STATES[State.MISSING]))
        self.results.insertTopLevelItem(self._summaries.index(summary), item)
        for at in range(2):
            self.results.resizeColumnToContents(at)
            self.results.setColumnWidth(at, min(self.results.columnWidth(at) + 12, self.results.width() // 3))
        self._refresh()

    def _refresh(self) -> None:
        job = next((job for job in self._jobs.shown if job.lane == _LANE), None)
        whole = bool(self._tasks) and len(self._summaries) == len(self._tasks)
        self._timer.start() if job else self._timer.stop()
        self._bar.setVisible(bool(job))
        self._bar.setValue(round(100 * job.fraction) if job else 0)
        self.start.setEnabled(not job)
        self.cancel.setEnabled(bool(job))
        self.visit.setEnabled(bool(self._chosen))
        self.report.setEnabled(whole and not job)
        if self._tasks:
            failed = sum(bool(each.error) for each in self._summaries)
            state = "Working" if job else "Finished" if whole else "Stopped"
            done = f"{len(self._summaries) - failed:,} of {counted(len(self._tasks), 'take')} repaired"
            self._status.setText(f"{state}: {done}" + f", {failed:,} failed" * bool(failed))

    def _visit(self) -> None:
        """The written file cannot say what is filled, so the source is repaired again, to the same result."""
        if not (summary := self._chosen):
            return
        source, recipe = Path(summary.source), self._tasks[0].recipe

        def read(progress: Progress) -> Project:
            return Project.of(mended(read_file(source, progress.part(0, 0.1)), recipe, progress.part(0.1, 1))[0])

        def show() -> None:
            self._document.select([summary.worst] if summary.worst else [])
            self._document.frame_selection()

        self.hide()
        self._files.when_work_is_safe(lambda: self._files.load(source.name, read, show))
