"""The curves view: one plot for each channel of the selected track, and further plots below them."""

from collections.abc import Callable, Sequence
from functools import partial

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from unocclude.analysis import kinematics
from unocclude.data.take import Kind
from unocclude_app.shell import theme
from unocclude_app.shell.action_registry import ActionRegistry, Condition
from unocclude_app.shell.widgets import ElidedLabel, column, scaled_font
from unocclude_app.state.document import Document
from unocclude_app.state.pins import pinnable_fills
from unocclude_app.views.backdrop import Backdrop
from unocclude_app.views.channel_plot import ChannelPlot, Content
from unocclude_app.views.curve_contents import Contents, Further, further_plots, overlaid_tracks
from unocclude_app.views.pinning import Pinning
from unocclude_app.views.time_axis import LEFT_MARGIN, MIN_BAR_WIDTH, TimeAxis

_MAX_CHANNELS = 3
_TICK_FONT_SCALE = 0.8

# Sizes in pixels.
_MIN_HEIGHT = 70
_MIN_PLOT_HEIGHT = 34  # the view grows to give each plot this much, which holds two lines of labels

# Opacities of the shading behind the plots.
_GAP_OPACITY = 0.12
_SELECTED_GAP_OPACITY = 0.2
_FILLED_OPACITY_FACTOR = 0.6
_REGION_OPACITY = 0.1


class Curves(QWidget):
    """Plots the selected tracks. `caption` names the current one, and is for the dock's title bar."""

    needs_less_room = Signal()  # Qt grows a dock for its view, but would leave it so

    def __init__(self, document: Document) -> None:
        super().__init__(contextMenuPolicy=Qt.ContextMenuPolicy.CustomContextMenu)
        self._document = document
        self._asked: set[Further] = set()
        self._aligned = False
        self._neighbours: dict[tuple[str, ...], list[kinematics.Neighbour]] = {}  # by the selected tracks
        self.caption = ElidedLabel()
        self.canvas = _Canvas(document, self._rebuild)
        self.setLayout(column(self.canvas))
        self.setMinimumHeight(_MIN_HEIGHT)
        new_plot = partial(ChannelPlot, self.canvas.scene(), self.canvas.tick_font)
        self.plots = [new_plot() for _ in range(_MAX_CHANNELS)]
        self.further_plots = {further: new_plot() for further in Further}
        self._pinning = Pinning(self.canvas, document, self.canvas.axis, self.plots)

        document.restructured.connect(self._neighbours.clear)
        document.take_changed.connect(self._neighbours.clear)
        for signal in (
            document.restructured,
            document.entries_changed,
            document.selection_changed,
            document.previews_changed,
            self._pinning.released,
        ):
            signal.connect(self._follow_document)
        document.timeline.view_changed.connect(self.canvas.invalidate)
        document.timeline.playhead_moved.connect(self.canvas.move_playhead)

    def declare_actions(self, registry: ActionRegistry) -> None:
        """Add this view's own to it. They appear in the View menu and in its right-click menu."""
        for further, text, keys, help in (
            (Further.SPEED, "Plot &speed", "Shift+V", "Plot how fast the selected tracks move or turn"),
            (Further.ACCELERATION, "Plot &acceleration", "Shift+A", "Spikes and kinks stand out in it"),
            (Further.NEIGHBOURS, "Plot distance to &neighbours", "Shift+D", "A good fill keeps these lines flat"),
        ):
            self.addAction(registry.toggle(text, partial(self._ask_for, further), on=False, keys=keys, help=help))
        align = registry.toggle(
            "A&lign overlaid tracks",
            self._align,
            on=False,
            help="Shift the other selected tracks onto this one, to compare their shapes",
            when=Condition(lambda: self._document.selection.more_tracks, "Select several tracks first."),
        )
        type_pin = registry.add(
            "Type a &pin…",
            self._pinning.type_at_playhead,
            keys="Shift+P",
            help="Type the values that the previewed fill must have at the playhead",
            when=Condition(lambda: pinnable_fills(self._document), "Preview a fill of the selected track first."),
        )
        self.addActions([align, type_pin])

    def _ask_for(self, further: Further, shown: bool) -> None:
        self._asked = self._asked | {further} if shown else self._asked - {further}
        self._follow_document()

    def _align(self, aligned: bool) -> None:
        self._aligned = aligned
        self.canvas.invalidate()

    def _follow_document(self) -> None:
        document = self._document
        if not document.is_open:
            return
        track = document.take[document.selection.track]
        unit = "rotation in degrees" if track.kind is Kind.ROTATION else document.take.unit_of(track.name)
        self.caption.setText(f"{track.name}, {unit}" if unit else track.name)
        further_count = len(further_plots(document, self._asked))
        needed = (len(track.axes) + further_count) * _MIN_PLOT_HEIGHT if further_count else 0
        needed_before = self.minimumHeight()
        self.setMinimumHeight(max(_MIN_HEIGHT, needed))
        if self.minimumHeight() < needed_before:
            self.needs_less_room.emit()
        self.canvas.invalidate()

    def _rebuild(self) -> list[ChannelPlot]:
        """Returns the plots that are shown, from the top down."""
        document = self._document
        contents = Contents(document)
        shown = dict(zip(self.plots, contents.channels(aligned=self._aligned), strict=False))
        for further in further_plots(document, self._asked):
            shown[self.further_plots[further]] = self._further_content(contents, further)
        for plot in (*self.plots, *self.further_plots.values()):
            plot.set_visible(plot in shown)
        height = self.canvas.height() / len(shown)
        for place, (plot, content) in enumerate(shown.items()):
            plot.set_geometry(QRectF(LEFT_MARGIN, place * height + 1, self.canvas.axis.width, height - 2))
            plot.draw(content, contents.span.start, document.timeline.view)
        return list(shown)

    def _further_content(self, contents: Contents, further: Further) -> Content:
        match further:
            case Further.SPEED:
                return contents.speed()
            case Further.ACCELERATION:
                return contents.acceleration()
            case Further.NEIGHBOURS:
                return contents.neighbours(self._find_neighbours())
            case Further.CANDIDATES:
                return contents.candidates()

    def _find_neighbours(self) -> list[kinematics.Neighbour]:
        take = self._document.take
        names = self._document.selection.tracks
        if names not in self._neighbours:
            self._neighbours[names] = kinematics.neighbours(take, take[names[0]], overlaid_tracks(self._document))
        return self._neighbours[names]


class _Canvas(pg.GraphicsView):  # type: ignore[misc]
    """Holds the plots, which are rebuilt whenever their backdrop is drawn."""

    def __init__(self, document: Document, rebuild: Callable[[], Sequence[ChannelPlot]]) -> None:
        super().__init__(background=None)
        self._document = document
        self._rebuild = rebuild
        self.tick_font = scaled_font(self, _TICK_FONT_SCALE)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # which leaves it to the parent
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.axis = TimeAxis(
            self.viewport(), document, lambda top, bottom: [document.selection.track], keeps_tracks=True
        )
        self._backdrop = Backdrop(self.viewport(), self.axis, document.timeline, self._draw)

    def invalidate(self) -> None:
        self._backdrop.invalidate()

    def move_playhead(self) -> None:
        self._backdrop.move_playhead()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._document.is_open:
            with QPainter(self.viewport()) as painter:
                self._backdrop.paint(painter)
                self._shade_region(painter)

    def _draw(self, painter: QPainter) -> None:
        plots = self._rebuild()
        area = QRectF(self.rect())
        self.scene().prepareForPaint()
        self._shade_entries(painter)
        painter.setPen(QColor(theme.RAISED))
        for plot in plots:
            top = plot.box.geometry().top() - 1
            painter.drawLine(QLineF(0, top, self.width(), top))
        self.scene().render(painter, area, area)
        for plot in plots:
            plot.paint_over(painter)

    def _shade_entries(self, painter: QPainter) -> None:
        document = self._document
        row = document.entries.rows[document.take.index(document.selection.track)]
        for entry in row.within(*document.timeline.view):
            opacity = _SELECTED_GAP_OPACITY if entry.gap in document.selection.chosen else _GAP_OPACITY
            if entry.fill:
                opacity *= _FILLED_OPACITY_FACTOR
            self._shade(painter, entry.gap.start, entry.gap.stop, theme.tinted(theme.STATES[entry.state], opacity))

    def _shade_region(self, painter: QPainter) -> None:
        """The frames that are being dragged over, or else those of the selected region."""
        selection = self._document.selection
        if self.axis.drag:
            ranges = [self.axis.frames_of(self.axis.drag)]
        else:
            ranges = [(span.start, span.stop) for span in selection.region if span.track == selection.track]
        for start, stop in ranges:
            self._shade(painter, start, stop, theme.tinted(theme.TEXT, _REGION_OPACITY))

    def _shade(self, painter: QPainter, start: int, stop: int, colour: QColor) -> None:
        left = max(LEFT_MARGIN, self.axis.x_of(start))
        right = min(LEFT_MARGIN + self.axis.width, self.axis.x_of(stop))
        if right > left:
            painter.fillRect(QRectF(left, 0, max(MIN_BAR_WIDTH, right - left), self.height()), colour)
