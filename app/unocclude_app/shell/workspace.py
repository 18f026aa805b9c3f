"""The 3D view and the docks around it."""

from PySide6.QtCore import QByteArray, QSettings, Qt
from PySide6.QtWidgets import QMainWindow, QTabWidget, QUndoView, QWidget

from unocclude.data.take import Kind
from unocclude_app.controllers.actions import Actions
from unocclude_app.controllers.files import Files
from unocclude_app.controllers.filling import Filling
from unocclude_app.controllers.forecast import ask_forecast
from unocclude_app.panels.analyses.compression import Compression
from unocclude_app.panels.analyses.performers import Performers
from unocclude_app.panels.analyses.primitives import Primitives
from unocclude_app.panels.analyses.recognition import Recognition
from unocclude_app.panels.analyses.segments import Segments
from unocclude_app.panels.banner import Banner
from unocclude_app.panels.gap_list import GapList
from unocclude_app.panels.method_panel import MethodPanel
from unocclude_app.shell.widgets import Dock, column, tool_button
from unocclude_app.state.document import Document
from unocclude_app.state.jobs import Jobs
from unocclude_app.views.curves import Curves
from unocclude_app.views.heatmap import Heatmap
from unocclude_app.views.legend import legend
from unocclude_app.views.strip import Strip
from unocclude_app.views.viewport import Viewport

_LAYOUT_VERSION = 1


class Workspace(QMainWindow):
    def __init__(self, document: Document, filling: Filling, actions: Actions, files: Files, jobs: Jobs) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.viewport, self.heatmap, self.curves = Viewport(document), Heatmap(document), Curves(document)
        split = actions.toggle(
            "&Split view",
            self.viewport.set_split,
            "S",
            "A 3D view for each compared method, instead of ghosts",
            "",
            on=False,
        )
        self.gap_list = GapList(document, actions)
        self.method_panel = MethodPanel(document, filling, actions, tool_button(split))
        self.banner = Banner(actions.settings)
        centre, self._centre, self._document = QWidget(), column(self.banner, self.viewport, spacing=0), document
        centre.setLayout(self._centre)
        self.setCentralWidget(centre)
        self.viewport.setAccessibleName("3D view")
        self.heatmap.setAccessibleName("Heatmap")

        self.follow = actions.toggle(
            "F&ollow", self.viewport.set_following, "C", "The camera follows the performer", "follow", on=True
        )
        tall_rows = actions.toggle(
            "&Tall rows", self.heatmap.set_tall_rows, "T", "Give every track room for its name", "rows", on=False
        )
        self.slips = actions.add(
            "Sli&p in heatmap",
            lambda: None,
            "D",
            "Show each marker's distance from its spot on the bone",
            when=actions.solved,
        )
        self.slips.setCheckable(True)
        self.slips.toggled.connect(self.heatmap.show_slips)
        document.solved.connect(lambda: self.slips.setChecked(document.solution is not None))
        self.view_actions = [self.follow, split, tall_rows]
        self.reset_layout = actions.add("&Reset layout", self._arrange)
        self.analyses = [
            kind(document, jobs, actions, files)
            for kind in (Performers, Segments, Recognition, Primitives, Compression)
        ]
        self.forecast = actions.add("&Forecast…", lambda: ask_forecast(self, document, filling), help="Extend the take")
        self.strip, timeline = Strip(document), QWidget()
        self.strip.addActions([*self.analyses[1].menu[1:], *self.analyses[2].menu[1:]])
        self.strip.double_clicked.connect(self.analyses[1].menu[1].trigger)
        timeline.setLayout(column(self.strip, self.heatmap, spacing=0))
        history = QUndoView(document.history)
        history.setEmptyLabel("As opened")
        self.docks = [
            Dock("Gaps", self.gap_list),
            Dock("Method", self.method_panel),
            Dock("Curves", self.curves, self.curves.caption),
            Dock("Heatmap", timeline, None, legend(self.slips), tool_button(tall_rows)),
            Dock("History", history),
            *(Dock(analysis.title, analysis) for analysis in self.analyses),
        ]
        self._arranged = False
        document.selection_changed.connect(self._raise_methods)

    def appear(self) -> None:
        """Lay out the docks when first shown: as they were left, or else by default."""
        if not self._arranged:
            self._arranged = True
            self._arrange()
            stored = QSettings().value("layout")
            if isinstance(stored, QByteArray):
                self.restoreState(stored, _LAYOUT_VERSION)
        self._show_space(any(track.kind is not Kind.SERIES for track in self._document.take.tracks))

    def _raise_methods(self) -> None:
        if self._document.selection.gaps:
            self.docks[1].raise_()

    def _show_space(self, spatial: bool) -> None:
        """Scalar series have no place in space, so their curves take the 3D view's."""
        dock = self.docks[2]
        if spatial == self.viewport.isHidden():
            self.viewport.setVisible(spatial)
            if spatial:
                dock.setWidget(self.curves)
            else:
                self._centre.addWidget(self.curves, 1)
            self.curves.show()
            beside = Qt.DockWidgetArea.BottomDockWidgetArea if spatial else Qt.DockWidgetArea.LeftDockWidgetArea
            self.setCorner(Qt.Corner.BottomLeftCorner, beside)  # keeps the heatmap in line with the curves
            dock.setVisible(spatial)
            dock.toggleViewAction().setEnabled(spatial)

    def remember(self) -> None:
        if self._arranged:
            self._show_space(True)
            QSettings().setValue("layout", self.saveState(_LAYOUT_VERSION))

    def _arrange(self) -> None:
        area, (gaps, method, curves, heatmap, *closed) = Qt.DockWidgetArea, self.docks
        self.setTabPosition(area.RightDockWidgetArea, QTabWidget.TabPosition.North)
        self.setCorner(Qt.Corner.BottomRightCorner, area.RightDockWidgetArea)
        for dock in self.docks:
            dock.setFloating(False)
            self.removeDockWidget(dock)
        self.addDockWidget(area.LeftDockWidgetArea, gaps)
        self.addDockWidget(area.RightDockWidgetArea, method)
        for dock in closed:
            self.tabifyDockWidget(method, dock)
        self.addDockWidget(area.BottomDockWidgetArea, curves)
        self.splitDockWidget(curves, heatmap, Qt.Orientation.Vertical)
        for dock in self.docks:
            dock.setVisible(dock not in closed and dock.toggleViewAction().isEnabled())
        em, height = self.fontMetrics().horizontalAdvance("n"), self.window().height()
        self.resizeDocks([gaps, method], [54 * em, 45 * em], Qt.Orientation.Horizontal)
        self.resizeDocks([curves, heatmap], [int(0.22 * height), int(0.24 * height)], Qt.Orientation.Vertical)
