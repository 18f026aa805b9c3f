"""The dock that cuts the take into actions, and renames them."""

from functools import partial

import pyqtgraph as pg
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox

from unocclude.analysis.segments import SEGMENTERS, Segmentation, find_segments
from unocclude.data.take import Take
from unocclude_app.controllers.controller import Context
from unocclude_app.dialogs import questions
from unocclude_app.dialogs.forms import text_field
from unocclude_app.panels.analyses.analysis_panel import AnalysisPanel, Items, method_box
from unocclude_app.panels.analyses.plots import plot, show_affinity
from unocclude_app.shell import theme
from unocclude_app.shell.action_registry import Condition
from unocclude_app.shell.widgets import ActionButton, label, row

_TITLES = {"changes": "Changes of motion", "dynammo": "DynaMMo", "st2c": "ST2C"}


class Segments(AnalysisPanel):
    title = "Actions"

    def __init__(self, context: Context, export_clip_action: QAction) -> None:
        super().__init__(context)
        self._export_clip_action = export_clip_action
        self.find_action = self.add_action_that_shows_dock(
            "Find &actions", self._find, "Cut the take where the motion changes"
        )
        self.rename_action = self.registry.add(
            "Re&name action…",
            self._rename,
            help="Also by a double click on it in the strip, or a click and F2",
            when=Condition(lambda: self.document.selected_segment, "Click an action in the strip first."),
        )

    def build(self) -> Items:
        self.method = method_box({name: (_TITLES[name], help) for name, help in SEGMENTERS.items()})
        self._affinity = plot()
        self.curve = plot("frame", "error")
        return [
            row(self.method, ActionButton(self.find_action)),
            row(ActionButton(self.rename_action), ActionButton(self._export_clip_action)),
            label("Affinity between moments of the take", "dim"),
            self._affinity,
            self.curve,
        ]

    def clear(self) -> None:
        self._affinity.clear()
        self.curve.hide()

    def _find(self) -> None:
        method = self.method.currentData()
        show = partial(self._show, self.document.take)
        self.analyse("Finding actions", lambda take, progress: find_segments(take, method, progress), show)

    def _show(self, analysed: Take, segmentation: Segmentation) -> None:
        segments = segmentation.segments
        self.keep_segments("Find actions", analysed, segments)
        show_affinity(self._affinity, segmentation.affinity)
        self.curve.clear()
        self.curve.setVisible(segmentation.curve is not None)
        if segmentation.curve:
            frames, errors = segmentation.curve
            first_frame = self.document.take.first_frame
            self.curve.plot(first_frame + frames, errors, pen=theme.TEXT)
            for segment in segments[1:]:
                self.curve.addItem(pg.InfiniteLine(first_frame + segment.start, pen=theme.ACCENT))

    def _rename(self) -> None:
        document = self.document
        selected = document.selected_segment
        assert selected is not None
        field = text_field(selected.label)
        namesakes = [segment for segment in document.segments if segment.label == selected.label]
        rename_all = QCheckBox(f"All {len(namesakes)} actions of this name")

        def rename() -> None:
            name = field.text().strip() or selected.label
            chosen = namesakes if rename_all.isChecked() else [selected]
            segments = [each._replace(label=name) if each in chosen else each for each in document.segments]
            document.label_segments("Rename action", segments)

        fields = {"Name": field, "": rename_all} if len(namesakes) > 1 else {"Name": field}
        questions.form_dialog(self.window(), "Rename action", fields, rename)
