"""The heatmap's widget. It follows the document, and has the tooltips and the actions."""

from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QToolButton

from unocclude_app.shell.action_registry import ActionRegistry, Condition
from unocclude_app.shell.widgets import named, tip
from unocclude_app.state.document import Document
from unocclude_app.views.descriptions import describe
from unocclude_app.views.heatmap.layout import RULER_HEIGHT, HeatmapLayout
from unocclude_app.views.heatmap.painting import HeatmapPainter
from unocclude_app.views.heatmap.slip_layer import SlipLayer
from unocclude_app.views.time_axis import LEFT_MARGIN

_MIN_HEIGHT = RULER_HEIGHT + 40  # pixels


class Heatmap(HeatmapLayout):
    """Shows the tracks over time, as the document's `track_view` orders them."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.setMinimumHeight(_MIN_HEIGHT)
        self._painter = HeatmapPainter(self)

        self.hidden_notice = named(QToolButton(self), "Show all tracks")
        self.hidden_notice.setObjectName("hidden-notice")
        self.hidden_notice.setFont(self.font())
        self.hidden_notice.setGeometry(2, 2, LEFT_MARGIN - 4, RULER_HEIGHT - 4)
        self.hidden_notice.hide()

        self.hidden_notice.clicked.connect(document.track_view.show_all)
        document.restructured.connect(self._reorder_rows)
        document.track_view.changed.connect(self._reorder_rows)
        document.opened.connect(lambda: self.scroll_bar.setValue(0))
        document.restructured.connect(self.scroll_to_current_track)
        document.framed.connect(self.scroll_to_current_track)
        document.entries_changed.connect(self._rebuild_bars)
        document.previews_changed.connect(self._rebuild_bars)
        document.solved.connect(self._rebuild_bars)
        document.selection_changed.connect(self.scroll_to_current_track)

    def declare_actions(self, registry: ActionRegistry) -> None:
        """Add this view's own to it. They appear in the View menu and in its right-click menu."""
        view = self.document.track_view
        hide = registry.add(
            "&Hide selected tracks",
            view.hide_selected,
            keys="H",
            help="Leave them out of the 3D view and the heatmap, or bring them back",
        )
        solo = registry.add(
            "&Solo selected tracks", view.solo_selected, keys="Shift+H", help="Hide all others, or end the solo"
        )
        show_all = registry.add(
            "Show &all tracks",
            view.show_all,
            keys="Ctrl+Shift+H",
            when=Condition(lambda: view.is_limited, "No track is hidden or filtered out."),
        )
        self.addActions([hide, solo, show_all])

    def show_slips(self, shown: bool) -> None:
        """Colour the rows by slip, or else by status."""
        self._painter.slip_layer = SlipLayer(self) if shown else None
        self.redraw()

    def draw(self, painter: QPainter) -> None:
        self._painter.draw(painter)

    def draw_over(self, painter: QPainter) -> None:
        self._painter.draw_over(painter)

    def _reorder_rows(self) -> None:
        left_out = len(self.document.take.tracks) - len(self.track_of_row)
        self.hidden_notice.setText(f"{left_out:,} hidden: show all")
        self.hidden_notice.setToolTip(tip(f"{self.document.track_view.notice}. Click to show all."))
        self.hidden_notice.setVisible(left_out > 0)
        self._rebuild_bars()

    def _rebuild_bars(self) -> None:
        self._painter.are_bars_stale = True
        self.fit_scroll_bar()

    def tooltip_at(self, point: QPointF) -> str:
        track = self.track_at(point)
        if not track:
            return ""
        if point.x() < LEFT_MARGIN:
            index = self.document.take.index(track)
            section = next(each for each in self.document.track_view.sections if index in each.tracks)
            return f"{track}\n{section.performer}, {section.part}".removesuffix(", ")

        take = self.document.take
        frame = min(take.frames - 1, int(self.frame_at(point.x())))
        entry = self.entry_at(point)
        text = describe(self.document, entry) if entry else f"{track}, {take.first_frame + frame}\nMeasured"
        slip_layer = self._painter.slip_layer
        slip = slip_layer.describe(track, frame) if slip_layer else ""
        return f"{text}\n{slip}" if slip else text
