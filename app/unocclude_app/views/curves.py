"""The curves view: one plot for each channel of the selected track, and further plots below them."""

from PySide6.QtCore import QLineF, QRectF, Signal
from PySide6.QtGui import QAction, QColor, QPainter

from unocclude.analysis import kinematics
from unocclude.data.take import Kind
from unocclude_app.shell import theme
from unocclude_app.shell.action_registry import ActionRegistry, Condition
from unocclude_app.shell.widgets import ElidedLabel
from unocclude_app.state.document import Document
from unocclude_app.state.pins import pinnable_fills
from unocclude_app.views.channel_plot import ChannelPlot
from unocclude_app.views.curve_contents import Contents, Further, further_plots, overlaid_tracks
from unocclude_app.views.pinning import Pinning
from unocclude_app.views.time_axis import LEFT_MARGIN, MIN_BAR_WIDTH
from unocclude_app.views.track_axis import TrackAxis

# Sizes in pixels.
_MIN_HEIGHT = 70
_MIN_PLOT_HEIGHT = 34  # the view grows to give each plot this much, which holds two lines of labels

# Opacities of the shading behind the plots.
_GAP_OPACITY = 0.12
_SELECTED_GAP_OPACITY = 0.2
_FILLED_OPACITY_FACTOR = 0.6
_REGION_OPACITY = 0.1


class Curves(TrackAxis):
    """Plots the selected tracks. `caption` names the current one, and is for the dock's title bar."""

    needs_less_room = Signal()  # Qt grows a dock for its view, but would leave it so

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._plot_actions: dict[Further, QAction] = {}
        self._neighbours: dict[tuple[str, ...], list[kinematics.Neighbour]] = {}  # by the selected tracks
        self.caption = ElidedLabel()
        self.plots: list[ChannelPlot] = []  # as last drawn, from the top down
        self._pinning = Pinning(self, self.plots)
        self.setMinimumHeight(_MIN_HEIGHT)

        document.restructured.connect(self._neighbours.clear)
        document.take_changed.connect(self._neighbours.clear)
        for signal in (
            document.restructured,
            document.entries_changed,
            document.selection_changed,
            document.previews_changed,
        ):
            signal.connect(self._follow_document)

    def declare_actions(self, registry: ActionRegistry) -> None:
        """Add this view's own to it. They appear in the View menu and in its right-click menu."""
        for further, text, keys, help in (
            (Further.SPEED, "Plot &speed", "Shift+V", "Plot how fast the selected tracks move or turn"),
            (Further.ACCELERATION, "Plot &acceleration", "Shift+A", "Spikes and kinks stand out in it"),
            (Further.NEIGHBOURS, "Plot distance to &neighbours", "Shift+D", "A good fill keeps these lines flat"),
        ):
            self._plot_actions[further] = registry.toggle(text, lambda _: self._follow_document(), keys=keys, help=help)
        self._align_action = registry.toggle(
            "A&lign overlaid tracks",
            lambda _: self.redraw(),
            help="Shift the other selected tracks onto this one, to compare their shapes",
            when=Condition(lambda: self.document.selection.more_tracks, "Select several tracks first."),
        )
        type_pin = registry.add(
            "Type a &pin…",
            self._pinning.type_at_playhead,
            keys="Shift+P",
            help="Type the values that the previewed fill must have at the playhead",
            when=Condition(lambda: pinnable_fills(self.document), "Preview a fill of the selected track first."),
        )
        self.addActions([*self._plot_actions.values(), self._align_action, type_pin])

    def _further_plots(self) -> list[Further]:
        return further_plots(self.document, [plot for plot, action in self._plot_actions.items() if action.isChecked()])

    def _follow_document(self) -> None:
        document = self.document
        if not document.is_open:
            return
        track = document.take[document.selection.track]
        unit = "rotation in degrees" if track.kind is Kind.ROTATION else document.take.unit_of(track.name)
        self.caption.setText(f"{track.name}, {unit}" if unit else track.name)
        further_count = len(self._further_plots())
        needed = (len(track.axes) + further_count) * _MIN_PLOT_HEIGHT if further_count else 0
        needed_before = self.minimumHeight()
        self.setMinimumHeight(max(_MIN_HEIGHT, needed))
        if self.minimumHeight() < needed_before:
            self.needs_less_room.emit()
        self.redraw()

    def tracks_between(self, top: float, bottom: float) -> list[str]:
        return [self.document.selection.track]

    @property
    def kept_tracks(self) -> tuple[str, ...]:
        return self.document.selection.tracks

    def draw(self, painter: QPainter) -> None:
        contents = Contents(self.document)
        shown = contents.channels(aligned=self._align_action.isChecked())
        shown += [contents.further(each, self._find_neighbours) for each in self._further_plots()]
        height = self.height() / len(shown)
        self._shade_entries(painter)
        self.plots.clear()
        for place, content in enumerate(shown):
            area = QRectF(LEFT_MARGIN, place * height + 1, self.frames_width, height - 2)
            plot = ChannelPlot(self, area, content, contents.span.start)
            plot.value_range = self._pinning.held_ranges.get(place, plot.value_range)
            painter.setPen(QColor(theme.RAISED))
            painter.drawLine(QLineF(0, place * height, self.width(), place * height))
            plot.paint(painter)
            self.plots.append(plot)

    def _find_neighbours(self) -> list[kinematics.Neighbour]:
        take = self.document.take
        names = self.document.selection.tracks
        if names not in self._neighbours:
            self._neighbours[names] = kinematics.neighbours(take, take[names[0]], overlaid_tracks(self.document))
        return self._neighbours[names]

    def _shade_entries(self, painter: QPainter) -> None:
        document = self.document
        row = document.entries.rows[document.take.index(document.selection.track)]
        for entry in row.within(*document.timeline.view):
            opacity = _SELECTED_GAP_OPACITY if entry.gap in document.selection.chosen else _GAP_OPACITY
            if entry.fill:
                opacity *= _FILLED_OPACITY_FACTOR
            self._shade(painter, entry.gap.start, entry.gap.stop, theme.tinted(theme.STATES[entry.state], opacity))

    def draw_over(self, painter: QPainter) -> None:
        """Shade the frames that are being dragged over, or else those of the selected region."""
        selection = self.document.selection
        if self.drag is not None:
            ranges = [self.frames_of(self.drag)]
        else:
            ranges = [(span.start, span.stop) for span in selection.region if span.track == selection.track]
        for start, stop in ranges:
            self._shade(painter, start, stop, theme.tinted(theme.TEXT, _REGION_OPACITY))

    def _shade(self, painter: QPainter, start: int, stop: int, colour: QColor) -> None:
        left = max(LEFT_MARGIN, self.x_of(start))
        right = min(LEFT_MARGIN + self.frames_width, self.x_of(stop))
        if right > left:
            painter.fillRect(QRectF(left, 0, max(MIN_BAR_WIDTH, right - left), self.height()), colour)
