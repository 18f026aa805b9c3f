"""The dock with one channel's primitives, when each is active, and what they predict from the playhead."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QComboBox

from unocclude.analysis.primitives import HORIZON_COLUMNS, ChannelPrimitives, learn_primitives
from unocclude.numerics.arrays import Floats
from unocclude_app.controllers.controller import Context
from unocclude_app.panels.analyses.analysis_panel import AnalysisPanel, Items
from unocclude_app.panels.analyses.plots import picture, plot
from unocclude_app.shell import theme
from unocclude_app.shell.action_registry import Condition
from unocclude_app.shell.widgets import ActionButton, label, named, row

_SHAPE_SPACING = 1.1  # in widths of a shape
_CURVE_HEIGHT = 3  # of the channel's own curve, in rows of activations
_ACTIVATION_HEIGHT = 0.9  # of its row
_STEPS_OF_HISTORY = 40  # shown before a prediction
_OTHER_PATHS_OPACITY = 0.45


class Primitives(AnalysisPanel):
    title = "Primitives"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.gallery: ChannelPrimitives | None = None
        self.learn_action = self.add_action_that_shows_dock(
            "Learn p&rimitives", self._learn, "Find the shapes that the selected track repeats"
        )
        self.predict_action = self.registry.add(
            "Predict from playhead", self._predict, when=Condition(lambda: self.gallery, "Learn primitives first.")
        )

    def build(self) -> Items:
        self.channel = named(QComboBox(), "Channel")
        self._caption = label(role="dim", wrap=True)
        self.shapes = plot()
        self.shapes.setFixedHeight(70)
        self.activations = plot("frame")
        self.prediction = plot("frame")
        self.document.selection_changed.connect(self._list_channels)
        return [
            row(self.channel, ActionButton(self.learn_action)),
            self._caption,
            self.shapes,
            self.activations,
            ActionButton(self.predict_action),
            self.prediction,
        ]

    def clear(self) -> None:
        self.gallery = None
        for widget in (self.shapes, self.activations, self.prediction):
            widget.clear()
        self._caption.setText("Select a track and a channel.")
        self._list_channels()

    def _list_channels(self) -> None:
        axes = list(self.document.take[self.document.selection.track].axes)
        if axes != [self.channel.itemText(index) for index in range(self.channel.count())]:
            self.channel.clear()
            self.channel.addItems(axes)

    def _learn(self) -> None:
        name = self.document.selection.track
        channel = self.channel.currentIndex()
        frame = self.document.timeline.playhead
        subject = f"{name} {self.channel.currentText()}"
        self.analyse(
            "Learning primitives",
            lambda take, progress: learn_primitives(take, name, channel, frame, progress),
            lambda gallery: self._show(gallery, subject),
        )

    def _show(self, gallery: ChannelPrimitives, subject: str) -> None:
        self.clear()
        self.gallery = gallery
        self._caption.setText(f"{subject}: each shape is one second, and is active at the marks of its colour.")
        frames = self.document.take.first_frame + gallery.frames
        count = len(gallery.primitives)
        curve = gallery.scale.row(gallery.values) / gallery.scale.rows
        self.activations.plot(frames, count + _CURVE_HEIGHT * curve, pen=theme.TEXT, connect="finite")
        for number, (shape, activation) in enumerate(zip(gallery.primitives, gallery.activations, strict=True)):
            colour = theme.CANDIDATES[number]
            image = picture(shape, colour)
            image.setRect(QRectF(_SHAPE_SPACING * number, 0, 1, 1))
            self.shapes.addItem(image)
            heights = _ACTIVATION_HEIGHT * activation / gallery.activations.max()
            self.activations.plot(frames, count - 1 - number + heights, pen=colour)
        self._predict()

    def _predict(self) -> None:
        gallery = self.gallery
        frame = self.document.timeline.playhead
        assert gallery is not None
        self.analyse(
            "Predicting",
            lambda _, progress: gallery.predict(frame, progress),
            lambda prediction: self._show_prediction(gallery, *prediction),
        )

    def _show_prediction(self, gallery: ChannelPrimitives, now: int, density: Floats, paths: Floats) -> None:
        """`now` is the gallery's step from which the `paths` (paths, steps) go on. The likeliest is the first."""
        frames = self.document.take.first_frame + gallery.frames
        step = int(frames[1] - frames[0])
        ahead = frames[0] + step * np.arange(now, now + HORIZON_COLUMNS)
        self.prediction.clear()
        image = picture(density, theme.CHOSEN)
        scale = gallery.scale
        image.setRect(QRectF(ahead[0] - step / 2, scale.low, step * HORIZON_COLUMNS, scale.high - scale.low))
        self.prediction.addItem(image)
        around = slice(max(0, now - _STEPS_OF_HISTORY), now + HORIZON_COLUMNS)
        self.prediction.plot(frames[around], gallery.values[around], pen=theme.TEXT, connect="finite")
        for path in paths[:0:-1]:
            self.prediction.plot(ahead, path, pen=pg.mkPen(theme.tinted(theme.PREVIEW, _OTHER_PATHS_OPACITY)))
        for path in paths[:1]:
            self.prediction.plot(ahead, path, pen=pg.mkPen(theme.PREVIEW, width=2))
