"""Cutting the take into actions, and what can be done with one."""

from pathlib import Path

import pyqtgraph as pg
from PySide6.QtWidgets import QLineEdit

from unocclude.analysis.library import file_safe, write_clip
from unocclude.analysis.segments import SEGMENTERS, Segmentation, find_segments
from unocclude.data.errors import counted
from unocclude.io.formats import exportable
from unocclude_app.dialogs import questions
from unocclude_app.panels.analyses.base import Analysis, chooser
from unocclude_app.panels.analyses.pictures import plot, show_affinity
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import ActionButton, column, label, row

_TITLES = {"changes": "Changes of motion", "dynammo": "DynaMMo", "st2c": "ST2C"}


class Segments(Analysis):
    title = "Actions"

    def declare(self) -> None:
        document, add = self.document, self.commands.add
        self.find_all = self.command("Find &actions", self._find, "Cut the take where the motion changes")
        chosen = (lambda: document.is_open and document.selected_segment, "Click an action in the strip first.")
        self.rename = add("Re&name action…", self._rename, "F2", when=chosen)
        self.export = add(
            "Export &clip…",
            self._export,
            help="Write the selected frames as a take of their own",
            when=(lambda: document.selection.region, "Click an action, or drag over frames, first."),
        )
        self.menu += [self.rename, self.export]

    def build(self) -> None:
        self.method = chooser("Method", {name: (_TITLES[name], help) for name, help in SEGMENTERS.items()})
        self._affinity, self.curve = plot(), plot("frame", "error")
        self.curve.hide()
        self.setLayout(
            column(
                row(self.method, ActionButton(self.find_all)),
                row(ActionButton(self.rename), ActionButton(self.export)),
                label("Affinity between moments of the take", "dim"),
                self._affinity,
                self.curve,
                margins=(8, 6),
            )
        )

    def clear(self) -> None:
        self._affinity.clear()
        self.curve.hide()

    def _find(self) -> None:
        method = self.method.currentData()
        self.work("Finding actions", lambda take, progress: find_segments(take, method, progress), self._show)

    def _show(self, found: Segmentation) -> None:
        self.document.label_segments("Find actions", found.segments)
        self.document.told.emit(f"Found {counted(len(found.segments), 'action')}. Click one in the strip to loop it.")
        show_affinity(self._affinity, found.affinity)
        self.curve.clear()
        self.curve.setVisible(found.curve is not None)
        if found.curve:
            first = self.document.take.first_frame
            self.curve.plot(first + found.curve[0], found.curve[1], pen=theme.TEXT)
            for segment in found.segments[1:]:
                self.curve.addItem(pg.InfiniteLine(first + segment.start, pen=theme.ACCENT))

    def _rename(self) -> None:
        document, segment = self.document, self.document.selected_segment
        assert segment is not None
        field = QLineEdit(segment.label)
        field.selectAll()

        def done() -> None:
            new = segment._replace(label=field.text().strip() or segment.label)
            document.label_segments("Rename action", [new if each == segment else each for each in document.segments])

        questions.form_dialog(self.window(), "Rename action", {"Name": field}, done)

    def _export(self) -> None:
        take, span, segment = self.document.take, self.document.selection.region[0], self.document.selected_segment
        formats = exportable(take)
        name = f"{take.name}_{file_safe(segment.label) if segment else 'clip'}{formats[0].suffixes[0]}"

        def write(path: Path) -> None:
            def done(notes: list[str]) -> None:
                self.document.told.emit(f"Exported {path}")
                self.files.noted.emit(notes)

            self.jobs.start(
                f"write {path}",
                f"Exporting {path.name}",
                lambda at: write_clip(take, span.start, span.stop, path, at),
                done,
            )

        kinds = {entry.title: entry.suffixes for entry in formats}
        questions.choose_file(self.window(), "Export clip", self.files.folder / name, kinds, write, saving=True)
