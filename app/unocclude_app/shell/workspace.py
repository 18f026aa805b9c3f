"""The 3D view and the docks around it."""

from functools import partial

from PySide6.QtCore import QByteArray, QSettings, Qt
from PySide6.QtWidgets import QMainWindow, QTabWidget, QUndoView

from unocclude.data.edits import Edit
from unocclude.data.take import Kind
from unocclude_app.controllers.controller import Context
from unocclude_app.panels.analyses.compression import Compression
from unocclude_app.panels.analyses.performers import Performers
from unocclude_app.panels.analyses.primitives import Primitives
from unocclude_app.panels.analyses.recognition import Recognition
from unocclude_app.panels.analyses.segments import Segments
from unocclude_app.panels.banner import LabelOffer, Notes, TrimOffer
from unocclude_app.panels.gap_list import GapList
from unocclude_app.panels.labels import LabelsPanel
from unocclude_app.panels.method_panel import MethodPanel
from unocclude_app.panels.tracks import TracksPanel
from unocclude_app.shell.action_registry import ActionRegistry, Condition
from unocclude_app.shell.controllers import Controllers
from unocclude_app.shell.dock_sizes import DockSizes
from unocclude_app.shell.widgets import Dock, column, named, panel, tool_button
from unocclude_app.views.curves import Curves
from unocclude_app.views.heatmap import Heatmap
from unocclude_app.views.legend import legend
from unocclude_app.views.segment_strip import SegmentStrip
from unocclude_app.views.viewport import Viewport

_LAYOUT_VERSION = 3
_OPEN_AT_FIRST = ("Gaps", "Tracks", "Method", "Curves", "Heatmap")
_BEHIND_GAPS = ("Tracks", "History")  # the other docks that are not open at first are tabs behind Method


class Workspace(QMainWindow):
    def __init__(self, context: Context, controllers: Controllers) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self._document = document = context.document
        self._is_arranged = False
        self._newest_edit: Edit | None = None

        self.viewport = named(Viewport(document), "3D view")
        self.heatmap = named(Heatmap(document), "Heatmap")
        self.curves = Curves(document)
        self.strip = SegmentStrip(document)
        self._declare_view_actions(context.registry, controllers.solving.is_solved)
        for view in (self.viewport, self.curves, self.heatmap):
            view.declare_actions(context.registry)

        self.banner = Notes(
            document, controllers.take_settings.settings_action, controllers.table_columns.columns_action
        )
        self.trim_offer = TrimOffer(document, controllers.trimming)
        self.label_offer = LabelOffer(document, controllers.labeller)
        self.labels = LabelsPanel(document, controllers)
        self.tracks = TracksPanel(document)
        self.gap_list = GapList(document, controllers)
        self.method_panel = MethodPanel(document, context.fill_previews, controllers, tool_button(self.split_action))
        self.performers = Performers(context)
        self.segments = Segments(context, controllers.exporting.export_clip_action)
        self.recognition = Recognition(context)
        self.primitives = Primitives(context)
        self.compression = Compression(context)

        self.views_with_menu = (self.viewport, self.curves, self.heatmap, self.strip, self.tracks, self.gap_list)
        self._centre = column(self.banner, self.trim_offer, self.label_offer, self.viewport, spacing=0)
        self.setCentralWidget(panel(self._centre))
        self.docks = {dock.windowTitle(): dock for dock in self._make_docks()}
        self._sizes = DockSizes(self, self.docks)
        for dock in self.docks.values():
            dock.visibilityChanged.connect(partial(self._sizes.follow_tab, dock))
        self.curves.needs_less_room.connect(self._sizes.apply_soon)
        self.method_panel.more_height_wanted.connect(self._sizes.heighten_method)

        self.strip.addActions([self.segments.rename_action, controllers.exporting.export_clip_action])
        self.strip.addActions([self.recognition.add_example_action, self.recognition.similar_action])
        self.tracks.addActions(self.heatmap.actions())
        self.strip.rename_asked.connect(self.segments.rename_action.trigger)
        self._review = controllers.labeller.review
        self.labels.needed.connect(self._raise_labels)
        self.docks["Labels"].visibilityChanged.connect(self._follow_labels_dock)
        document.selection_changed.connect(self._raise_methods)
        document.previews_changed.connect(self._follow_newest_edit)
        document.solved.connect(lambda: self.slips_action.setChecked(document.solution is not None))

    def appear(self) -> None:
        """Lay out the docks when first shown: as they were left, or else by default."""
        if not self._is_arranged:
            self._is_arranged = True
            self._arrange()
            stored = QSettings().value("layout")
            if isinstance(stored, QByteArray) and self.restoreState(stored, _LAYOUT_VERSION):
                self._sizes.restore()
        self._show_3d_view(any(track.kind is not Kind.SERIES for track in self._document.take.tracks))

    def remember(self) -> None:
        """Store the docks' layout for the next start."""
        if self._is_arranged:
            self._show_3d_view(True)
            QSettings().setValue("layout", self.saveState(_LAYOUT_VERSION))
            self._sizes.remember()

    def _declare_view_actions(self, registry: ActionRegistry, is_solved: Condition) -> None:
        self.follow_action = registry.toggle(
            "F&ollow",
            self.viewport.set_following,
            on=True,
            keys="C",
            help="The camera follows the performer",
            icon="follow",
        )
        self.split_action = registry.toggle(
            "&Split view",
            self.viewport.set_split,
            keys="S",
            help="A 3D view for each compared method, instead of ghosts",
        )
        self.tall_rows_action = registry.toggle(
            "&Tall rows",
            self.heatmap.set_tall_rows,
            keys="T",
            help="Make the heatmap's rows taller",
            icon="rows",
        )
        self.slips_action = registry.toggle(
            "Sli&p in heatmap",
            self.heatmap.show_slips,
            keys="D",
            help="Show each marker's distance from its spot on the bone",
            when=is_solved,
        )
        self.reset_layout_action = registry.add("&Reset layout", self._arrange)

    def _make_docks(self) -> list[Dock]:
        strip_and_heatmap = panel(column(self.strip, self.heatmap, spacing=0))
        history = QUndoView(self._document.history)
        history.setEmptyLabel("As opened")
        analyses = (self.performers, self.segments, self.recognition, self.primitives, self.compression)
        return [
            Dock("Gaps", self.gap_list, self.gap_list.filters),
            Dock("Method", self.method_panel),
            Dock("Tracks", self.tracks),
            Dock("Labels", self.labels),
            Dock("Curves", self.curves, self.curves.caption),
            Dock("Heatmap", strip_and_heatmap, legend(self.slips_action), tool_button(self.tall_rows_action)),
            Dock("History", history),
            *(Dock(analysis.title, analysis) for analysis in analyses),
        ]

    def _raise_labels(self) -> None:
        self.docks["Labels"].show()
        self.docks["Labels"].raise_()

    def _follow_labels_dock(self, is_in_sight: bool) -> None:
        """Z and Enter walk through the doubtful labels while their list is in sight, and otherwise the gaps."""
        self._review.is_shown = is_in_sight
        self._review.changed.emit()
        self.viewport.shows_names = is_in_sight
        self.viewport.update()

    def _follow_newest_edit(self) -> None:
        """A new preview brings Method to the front, since that holds Commit and Discard."""
        edit = next((part.edit for part in self._document.uncommitted.newest if not part.restructures), None)
        if edit and edit is not self._newest_edit:
            self.docks["Method"].raise_()
        self._newest_edit = edit

    def _raise_methods(self) -> None:
        if self._document.selection.gaps:
            self.docks["Method"].raise_()

    def _show_3d_view(self, shown: bool) -> None:
        """Scalar series have no place in space, so their curves take the 3D view's."""
        if shown != self.viewport.isHidden():
            return
        dock = self.docks["Curves"]
        self.viewport.setVisible(shown)
        if shown:
            dock.setWidget(self.curves)
        else:
            self._centre.addWidget(self.curves, 1)
        self.curves.show()
        corner_owner = Qt.DockWidgetArea.BottomDockWidgetArea if shown else Qt.DockWidgetArea.LeftDockWidgetArea
        self.setCorner(Qt.Corner.BottomLeftCorner, corner_owner)  # keeps the heatmap in line with the curves
        dock.setVisible(shown)
        dock.toggleViewAction().setEnabled(shown)

    def _arrange(self) -> None:
        area = Qt.DockWidgetArea
        docks = self.docks
        self.setTabPosition(area.RightDockWidgetArea, QTabWidget.TabPosition.North)
        self.setCorner(Qt.Corner.BottomRightCorner, area.RightDockWidgetArea)
        for dock in docks.values():
            dock.setFloating(False)
            self.removeDockWidget(dock)
        self.addDockWidget(area.RightDockWidgetArea, docks["Gaps"])
        self.addDockWidget(area.RightDockWidgetArea, docks["Method"])
        for title, dock in docks.items():
            if title in _BEHIND_GAPS:
                self.tabifyDockWidget(docks["Gaps"], dock)
            elif title not in _OPEN_AT_FIRST:
                self.tabifyDockWidget(docks["Method"], dock)
        self.addDockWidget(area.BottomDockWidgetArea, docks["Curves"])
        self.splitDockWidget(docks["Curves"], docks["Heatmap"], Qt.Orientation.Vertical)
        for title, dock in docks.items():
            dock.setVisible(title in _OPEN_AT_FIRST and dock.toggleViewAction().isEnabled())
        docks["Gaps"].raise_()
        self._sizes.reset()
