"""The mouse in the 3D view."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QWheelEvent

from unocclude_app.state.document import Document
from unocclude_app.views.mouse import CLICK_TOLERANCE, ask_for_menu, wheel_notches
from unocclude_app.views.viewport.gizmo import direction_at
from unocclude_app.views.viewport.selecting import Grip, Selector

if TYPE_CHECKING:
    from unocclude_app.views.viewport.widget import Viewport

_CTRL = Qt.KeyboardModifier.ControlModifier
_SHIFT = Qt.KeyboardModifier.ShiftModifier
_LEFT = Qt.MouseButton.LeftButton


class Gestures:
    """A left drag orbits; with Ctrl it draws a box, and from a previewed marker it pins. Any other drag pans."""

    def __init__(self, view: Viewport, document: Document) -> None:
        self._view = view
        self._document = document
        self.box: QRectF | None = None  # while one is drawn
        self._grip: Grip | None = None
        self._is_drag = False
        self._draws_box = False
        self._pressed_at = QPointF()
        self._last_position = QPointF()

    def press(self, event: QMouseEvent, selector: Selector | None) -> None:
        self._end_drag()
        self._pressed_at = event.position()
        self._last_position = event.position()
        is_left = event.button() == _LEFT
        self._draws_box = is_left and bool(event.modifiers() & _CTRL)
        if selector and is_left and not event.modifiers():
            self._grip = selector.grip(event.position())

    def drag(self, event: QMouseEvent) -> None:
        position = event.position()
        selector = self._view.selector_at(self._pressed_at)
        self._is_drag |= (position - self._pressed_at).manhattanLength() >= CLICK_TOLERANCE
        if not (self._is_drag and selector):
            return
        step = position - self._last_position
        self._last_position = position
        camera = selector.camera
        area = selector.pane.area
        self._view.framing.is_aimed = False
        if self._grip:
            selector.pin(self._grip, position - self._pressed_at)
        elif self._draws_box:
            self.box = QRectF(self._pressed_at, position).normalized()
        elif event.buttons() & _LEFT and not event.modifiers() & _SHIFT and not selector.stage.is_2d:
            pivot = selector.stage.selection_centre(self._document.timeline.playhead)
            is_in_sight = QRectF(area).contains(QPointF(*selector.pane.pixels(camera, pivot)))
            camera.orbit(step.x(), step.y(), pivot if is_in_sight else camera.target)
        else:
            camera.target = camera.target - camera.shift(camera.target, step.x(), step.y(), area.width(), area.height())

    def release(self, event: QMouseEvent) -> None:
        selector = self._view.selector_at(self._pressed_at)
        box = self.box
        was_drag = self._is_drag
        self._end_drag()
        if selector is None:
            return
        if box is not None:
            selector.box(box, adds=bool(event.modifiers() & _SHIFT))
        elif not was_drag and event.button() == _LEFT:
            self._click(event, selector)
        elif not was_drag and event.button() == Qt.MouseButton.RightButton:
            selector.select_for_menu(event.position())
            ask_for_menu(self._view, event.globalPosition().toPoint())

    def wheel(self, event: QWheelEvent, selector: Selector) -> None:
        """What is under the pointer stays there."""
        camera = selector.camera
        area = selector.pane.area
        if hit := selector.hit(event.position()):
            pivot = hit.position
        else:
            offset = event.position() - QRectF(area).center()
            pivot = camera.target + camera.shift(camera.target, offset.x(), offset.y(), area.width(), area.height())
        camera.zoom(wheel_notches(event), pivot)
        self._view.framing.is_zoomed = True
        self._view.framing.is_aimed = False

    def _click(self, event: QMouseEvent, selector: Selector) -> None:
        direction = direction_at(event.position(), self._view.rect(), selector.camera, selector.stage.rotation)
        if direction is None or not self._view.has_gizmo:
            selector.click(event.position(), toggles=bool(event.modifiers() & _CTRL))
        else:
            selector.camera.look_from(direction)

    def _end_drag(self) -> None:
        self._grip = None
        self.box = None
        self._is_drag = False
