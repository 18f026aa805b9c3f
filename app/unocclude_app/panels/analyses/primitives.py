"""A gallery of one channel's primitives, when each is active, and what they predict from the playhead."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QComboBox

from unocclude.analysis.primitives import HORIZON, Gallery, learn_gallery
from unocclude.numerics.arrays import Floats
from unocclude_app.panels.analyses.base import Analysis
from unocclude_app.panels.analyses.pictures import picture, plot
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import ActionButton, column, label, named, row


class Primitives(Analysis):
    title = "Primitives"

    def declare(self) -> None:
        self.gallery: Gallery | None = None
        self.learn = self.command("Learn p&rimitives", self._learn, "Find the shapes that the selected track repeats")
        self.predict = self.commands.add(
            "Predict from playhead", self._predict, when=(lambda: self.gallery, "Learn primitives first.")
        )

    def build(self) -> None:
        self.axis, self._caption = named(QComboBox(), "Channel"), label(role="dim", wrap=True)
        self.shapes, self.times, self.ahead = plot(), plot("frame"), plot("frame")
        self.shapes.setFixedHeight(70)
        top = row(self.axis, ActionButton(self.learn))
        self.setLayout(
            column(top, self._caption, self.shapes, self.times, ActionButton(self.predict), self.ahead, margins=(8, 6))
        )
        self.document.selection_changed.connect(self._list_axes)
        self.clear()

    def clear(self) -> None:
        self.gallery = None
        for widget in (self.shapes, self.times, self.ahead):
            widget.clear()
        self._caption.setText("Select a track and a channel.")
        self._list_axes()

    def _list_axes(self) -> None:
        axes = list(self.document.take[self.document.selection.track].axes)
        if axes != [self.axis.itemText(index) for index in range(self.axis.count())]:
            self.axis.clear()
            self.axis.addItems(axes)

    def _learn(self) -> None:
        name, channel, frame = self.document.selection.track, self.axis.currentIndex(), self.document.timeline.playhead
        caption = (
            f"{name} {self.axis.currentText()}: each shape is one second, and is active at the marks of its colour."
        )
        self.work(
            "Learning primitives",
            lambda take, at: learn_gallery(take, name, channel, frame, at),
            lambda g: self._show(g, caption),
        )

    def _show(self, gallery: Gallery, caption: str) -> None:
        self.clear()
        self.gallery, first = gallery, self.document.take.first_frame
        self._caption.setText(caption)
        count = len(gallery.primitives)
        self.times.plot(
            first + gallery.frames,
            count + 3 * gallery.scale.row(gallery.values) / gallery.scale.rows,
            pen=theme.TEXT,
            connect="finite",
        )
        for number, (shape, strength) in enumerate(zip(gallery.primitives, gallery.activations, strict=True)):
            colour, image = theme.CANDIDATES[number], picture(shape, theme.CANDIDATES[number])
            image.setRect(QRectF(1.1 * number, 0, 1, 1))
            self.shapes.addItem(image)
            self.times.plot(
                first + gallery.frames, count - 1 - number + 0.9 * strength / gallery.activations.max(), pen=colour
            )
        self._predict()

    def _predict(self) -> None:
        gallery, frame = self.gallery, self.document.timeline.playhead
        assert gallery is not None
        self.work(
            "Predicting",
            lambda take, progress: gallery.predict(frame, progress),
            lambda made: self._show_ahead(gallery, *made),
        )

    def _show_ahead(self, gallery: Gallery, now: int, density: Floats, paths: Floats) -> None:
        step, first = int(gallery.frames[1] - gallery.frames[0]), self.document.take.first_frame
        frames, around = (
            first + gallery.frames[0] + step * np.arange(now, now + HORIZON),
            slice(max(0, now - 40), now + HORIZON),
        )
        self.ahead.clear()
        image = picture(density, theme.CHOSEN)
        image.setRect(
            QRectF(frames[0] - step / 2, gallery.scale.low, step * HORIZON, gallery.scale.high - gallery.scale.low)
        )
        self.ahead.addItem(image)
        self.ahead.plot(first + gallery.frames[around], gallery.values[around], pen=theme.TEXT, connect="finite")
        for number, path in reversed(list(enumerate(paths))):
            self.ahead.plot(
                frames, path, pen=pg.mkPen(theme.tinted(theme.PREVIEW, 0.45 if number else 1), width=1 if number else 2)
            )
