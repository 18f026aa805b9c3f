"""Choosing a compression by what it loses."""

from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QComboBox

from unocclude.analysis.compression import Compressed, TradeOff, trade_offs, write_compressed
from unocclude.data.wording import amount
from unocclude.io.formats.compressed import FORMAT, SUFFIX
from unocclude.numerics.compression import SCHEMES
from unocclude_app.dialogs import questions
from unocclude_app.panels.analyses.base import Analysis
from unocclude_app.panels.analyses.pictures import plot
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import ActionButton, column, label, named, row


class Compression(Analysis):
    title = "Compression"

    def declare(self) -> None:
        self.points: list[TradeOff] = []
        self.measure = self.command("C&ompress…", self._measure, "See what each compression would lose")
        self.save = self.commands.add(
            "Save compressed…", self._save, when=(lambda: self.points, "Measure the take first.")
        )

    def build(self) -> None:
        self.plot, self.choice = plot("ratio", "error"), named(QComboBox(), "Setting")
        self.choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.plot.setLogMode(True, True)
        self.plot.addLegend(offset=(4, 2), labelTextColor=theme.DIM, verticalSpacing=-6)
        self._ring = pg.ScatterPlotItem(size=15, pen=theme.PLAYHEAD, brush=None)
        self.choice.currentIndexChanged.connect(self._show_choice)
        warning = label(
            "Compression is lossy: every sample changes. Keep the original. Click a point to choose.", "dim", wrap=True
        )
        measure = ActionButton(self.measure, text="Measure")
        self.setLayout(
            column(warning, self.plot, self.choice, row(measure, ActionButton(self.save, primary=True)), margins=(8, 6))
        )

    def clear(self) -> None:
        self.points = []
        self.plot.clear()
        self.choice.clear()

    def _measure(self) -> None:
        self.work("Measuring compressions", trade_offs, lambda found: self._show(*found))

    def _show(self, points: list[TradeOff], unit: str) -> None:
        self.clear()
        self.points = points
        self.plot.getAxis("left").setLabel(f"error {unit}", color=theme.DIM)
        for scheme, colour in zip(SCHEMES, theme.CANDIDATES, strict=False):
            own = [index for index, point in enumerate(points) if point.setting.scheme == scheme]
            ratios, errors = zip(*((points[index].ratio, points[index].error + 1e-12) for index in own), strict=True)
            line = self.plot.plot(
                ratios, errors, pen=colour, symbol="o", symbolSize=7, symbolBrush=colour, symbolPen=None, name=scheme
            )
            line.sigPointsClicked.connect(
                lambda _, spots, *rest, own=own: self.choice.setCurrentIndex(own[spots[0].index()])
            )
        for side, values in (
            ("bottom", [point.ratio for point in points]),
            ("left", [point.error + 1e-12 for point in points]),
        ):
            powers = range(int(np.floor(np.log10(min(values)))), int(np.log10(max(values))) + 2)
            self.plot.getAxis(side).setTicks(
                [[(np.log10(n) + p, f"{n * 10.0**p:g}") for p in powers for n in (1, 2, 5)]]
            )
        self.plot.addItem(self._ring)
        self.choice.addItems([f"{p.ratio:.0f} to 1, {amount(p.error, unit)} off ({p.setting.scheme})" for p in points])
        self.choice.setCurrentIndex(int(np.argmin([point.error for point in points])))

    def _show_choice(self, index: int) -> None:
        if index >= 0:
            self._ring.setData([np.log10(self.points[index].ratio)], [np.log10(self.points[index].error + 1e-12)])

    def _save(self) -> None:
        take, setting = self.document.take, self.points[self.choice.currentIndex()].setting

        def write(path: Path) -> None:
            def done(result: Compressed) -> None:
                self.files.noted.emit([f"Saved {path.name} at {result.ratio:.1f} to 1. It loses {result.loss}."])

            self.jobs.start(f"write {path}", "Compressing", lambda at: write_compressed(take, setting, path, at), done)

        start = self.files.folder / f"{take.name}{SUFFIX}"
        questions.choose_file(
            self.window(), "Save compressed", start, {FORMAT.title: FORMAT.suffixes}, write, saving=True
        )
