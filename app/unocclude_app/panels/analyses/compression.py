"""The dock for choosing a compression by what it loses."""

from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QComboBox

from unocclude.analysis.compression import Compressed, TradeOff, trade_offs, write_compressed
from unocclude.data.wording import amount
from unocclude.io.formats.compressed import FORMAT, SUFFIX
from unocclude.io.names import safe_file_name
from unocclude.numerics.arrays import Floats
from unocclude.papers.dynammo.compression import SCHEMES
from unocclude_app.controllers.controller import Context
from unocclude_app.controllers.protecting import may_write
from unocclude_app.dialogs.files import choose_file_to_write
from unocclude_app.panels.analyses.analysis_panel import AnalysisPanel, Items
from unocclude_app.panels.analyses.plots import plot
from unocclude_app.shell import theme
from unocclude_app.shell.action_registry import Condition
from unocclude_app.shell.widgets import ActionButton, label, named, row

_LEAST_ERROR = 1e-12  # so that none is 0 on a logarithmic axis
_WARNING = (
    "Compression is lossy: every sample changes. Keep the original. Click a point to choose. "
    "Errors are estimated from the take's start and end, so the worst may be worse. Ratios count numbers, not bytes. "
    "A skeleton's errors are those of its angles; its root moves a little too."
)


class Compression(AnalysisPanel):
    title = "Compression"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.trade_offs: list[TradeOff] = []
        self.measure_action = self.add_action_that_shows_dock(
            "C&ompress…", self._measure, "See what each compression would lose"
        )
        self.save_action = self.registry.add(
            "Save compressed…", self._save, when=Condition(lambda: self.trade_offs, "Measure the take first.")
        )

    def build(self) -> Items:
        self.plot = plot("ratio", "error")
        self.plot.setLogMode(True, True)
        self.plot.addLegend(offset=(4, 2), labelTextColor=theme.DIM, verticalSpacing=-6)
        self._ring = pg.ScatterPlotItem(size=15, pen=theme.PLAYHEAD, brush=None)
        self.plot.getViewBox().addItem(self._ring)  # where clearing the plot leaves it
        self.choice = named(QComboBox(), "Setting")
        self.choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.choice.currentIndexChanged.connect(self._ring_choice)
        buttons = row(ActionButton(self.measure_action, text="Measure"), ActionButton(self.save_action, primary=True))
        return [label(_WARNING, "dim", wrap=True), self.plot, self.choice, buttons]

    def clear(self) -> None:
        self.trade_offs = []
        self.plot.clear()
        self._ring.clear()
        self.plot.getAxis("left").setLabel("error", color=theme.DIM)
        self.plot.getAxis("left").setTicks([])
        self.choice.clear()

    def _measure(self) -> None:
        self.analyse("Measuring compressions", trade_offs, lambda result: self._show(*result))

    def _show(self, measured: list[TradeOff], unit: str) -> None:
        self.clear()
        self.trade_offs = measured
        self._points = np.array([(each.ratio, each.error + _LEAST_ERROR) for each in measured])
        ratios, errors = self._points.T
        self.plot.getAxis("left").setLabel(f"error {unit}", color=theme.DIM)
        self.plot.getAxis("left").setTicks([_log_ticks(errors)])
        self.plot.getAxis("bottom").setTicks([_log_ticks(ratios)])
        for scheme, colour in zip(SCHEMES, theme.CANDIDATES, strict=False):
            self._plot_scheme(scheme, colour)
        for trade_off in measured:
            loss = f"about {amount(trade_off.error, unit)} off, {amount(trade_off.worst, unit)} at worst"
            self.choice.addItem(f"{trade_off.ratio:.0f} to 1, {loss} ({trade_off.setting.scheme})")
        self.choice.setCurrentIndex(int(np.argmin(errors)))

    def _plot_scheme(self, scheme: str, colour: str) -> None:
        indices = [index for index, trade_off in enumerate(self.trade_offs) if trade_off.setting.scheme == scheme]
        dots = {"symbol": "o", "symbolSize": 7, "symbolBrush": colour, "symbolPen": None}
        line = self.plot.plot(self._points[indices], pen=colour, name=scheme, **dots)
        line.sigPointsClicked.connect(lambda _, spots, *rest: self.choice.setCurrentIndex(indices[spots[0].index()]))

    def _ring_choice(self, index: int) -> None:
        if index >= 0:
            self._ring.setData(pos=np.log10(self._points[[index]]))

    def _save(self) -> None:
        take = self.document.take
        setting = self.trade_offs[self.choice.currentIndex()].setting

        def write(path: Path) -> None:
            def done(result: Compressed) -> None:
                self.document.note([f"Saved {path.name} at {result.ratio:.1f} to 1. It loses {result.loss}."])

            if not may_write(self.window(), self.document, path):
                return
            self.jobs.start(
                f"write {path}",
                "Compressing",
                lambda progress: write_compressed(take, setting, path, progress),
                done,
                is_writing=True,
            )

        start = self.document.folder / safe_file_name(take.name, SUFFIX)
        kinds = {FORMAT.title: FORMAT.suffixes}
        choose_file_to_write(self.window(), "Save compressed", start, kinds, write)


def _log_ticks(values: Floats) -> list[tuple[float, str]]:
    """Ticks at 1, 2 and 5 times the powers of ten around these values: each one's logarithm, and its text."""
    powers = range(int(np.floor(np.log10(min(values)))), int(np.log10(max(values))) + 2)
    return [(np.log10(factor) + power, f"{factor * 10.0**power:g}") for power in powers for factor in (1, 2, 5)]
