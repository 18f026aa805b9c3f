"""The mouse in the 3D view."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent

from unocclude_app.views.mouse import CLICK_TOLERANCE, ask_for_menu
from unocclude_app.views.viewport.gizmo import direction_at
from unocclude_app.views.viewport.selecting import Selector

if TYPE_CHECKING:
    from unocclude_app.views.viewport.widget import Viewport

_CTRL = Qt.KeyboardModifier.ControlModifier
_SHIFT = Qt.KeyboardModifier.ShiftModifier
_LEFT = Qt.MouseButton.LeftButton


class Gesture:
    """From the press of a button to its release.

    A left drag orbits; with Ctrl it draws a box, and from a previewed marker it pins. Any other drag pans.
    """

    def __init__(self, view: Viewport, selector: Selector, press: QMouseEvent) -> None:
        self._view = view
        self._selector = selector
        self._pressed_at = self._last_position = press.position()
        is_left = press.button() == _LEFT
        self._draws_box = is_left and bool(press.modifiers() & _CTRL)
        self._grip = selector.grip(press.position()) if is_left and not press.modifiers() else None
        self._is_drag = False
        self.box: QRectF | None = None  # while one is drawn

    def move(self, event: QMouseEvent) -> None:
        position = event.position()
        self._is_drag |= (position - self._pressed_at).manhattanLength() >= CLICK_TOLERANCE
        if not self._is_drag:
            return
        step = position - self._last_position
        self._last_position = position
        selector = self._selector
        camera = selector.camera
        self._view.framing.is_aimed = False
        if self._grip:
            selector.pin(self._grip, position - self._pressed_at)
        elif self._draws_box:
            self.box = QRectF(self._pressed_at, position).normalized()
        elif event.buttons() & _LEFT and not event.modifiers() & _SHIFT and not selector.stage.is_2d:
            pivot = selector.stage.selection_centre(selector.document.timeline.playhead)
            is_in_sight = QRectF(selector.pane.area).contains(QPointF(*selector.pane.pixels(camera, pivot)))
            camera.orbit(step.x(), step.y(), pivot if is_in_sight else camera.target)
        else:
            camera.target = camera.target - selector.shift(camera.target, step)

    def release(self, event: QMouseEvent) -> None:
        selector = self._selector
        if self.box is not None:
            selector.box(self.box, adds=bool(event.modifiers() & _SHIFT))
        elif not self._is_drag and event.button() == _LEFT:
            direction = direction_at(event.position(), self._view.rect(), selector.camera, selector.stage.rotation)
            if direction is None or not self._view.has_gizmo:
                selector.click(event.position(), toggles=bool(event.modifiers() & _CTRL))
            else:
                selector.camera.look_from(direction)
        elif not self._is_drag and event.button() == Qt.MouseButton.RightButton:
            selector.select_for_menu(event.position())
            ask_for_menu(self._view, event.globalPosition().toPoint())
