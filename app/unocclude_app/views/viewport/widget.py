"""The 3D view's widget. It follows the document, paints the panes, and hands the mouse to a `Gesture`."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRect, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QShowEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from unocclude.numerics.arrays import Floats
from unocclude_app.shell import theme
from unocclude_app.shell.action_registry import ActionRegistry, Condition
from unocclude_app.state.document import Document
from unocclude_app.state.previews import Preview
from unocclude_app.views.mouse import wheel_notches
from unocclude_app.views.viewport.camera import MAX_HEIGHT_PER_WIDTH, Camera
from unocclude_app.views.viewport.captions import Caption, missing_caption, track_caption, write_names
from unocclude_app.views.viewport.compared_paths import ComparedPaths
from unocclude_app.views.viewport.framing import Framing
from unocclude_app.views.viewport.gestures import Gesture
from unocclude_app.views.viewport.gizmo import paint_gizmo
from unocclude_app.views.viewport.keypad import KeypadShortcuts
from unocclude_app.views.viewport.renderers import FallbackRenderer
from unocclude_app.views.viewport.scene_builder import SIDE_COLOURS, SceneBuilder
from unocclude_app.views.viewport.selecting import Pane, Selector
from unocclude_app.views.viewport.stage import Stage
from unocclude_app.views.viewport.stick_editing import stick_actions

_MIN_SIZE = (200, 120)  # pixels

# Each view's key on the keypad, as in Blender, and the direction on the stage that it is seen from.
_AXIS_VIEWS = {"&Front": (1, (0, 0, 1)), "&Side": (3, (1, 0, 0)), "&Top": (7, (0, 1, 0))}


class Viewport(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__(focusPolicy=Qt.FocusPolicy.StrongFocus, accessibleName="3D view", mouseTracking=True)
        self._document = document
        self.renderer = FallbackRenderer()
        self.stage: Stage | None = None
        self.shows_names = False  # for labelling, whatever the user has chosen
        self._names_are_asked = False
        self._scene_builder: SceneBuilder | None = None
        self._paths: ComparedPaths | None = None
        self._following = True
        self._split = False
        self._single_framing = Framing(document)
        self._split_framing = Framing(document)
        self.framing = self._single_framing  # the one in use
        self._keypad = KeypadShortcuts(self)
        self._gesture: Gesture | None = None  # while a button is down
        self._camera_space: object = None

        self.setMinimumSize(*_MIN_SIZE)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)

        document.restructuring.connect(document.picker.cancel)
        document.restructuring.connect(self._drop_stage)
        document.restructured.connect(self._reset)
        document.entries_changed.connect(self._rebuild_stage)
        document.track_view.changed.connect(self._rebuild_stage)
        document.framed.connect(self._show_selection)
        document.selection_changed.connect(self._leave_camera)
        document.picker.changed.connect(self._show_cursor)
        document.solved.connect(self.update)
        document.previews_changed.connect(self._show_previews)
        document.timeline.playhead_moved.connect(self._follow)

    @property
    def camera(self) -> Camera:
        return self.framing.camera

    @property
    def has_gizmo(self) -> bool:
        return not self._is_2d and not self._is_split

    def declare_actions(self, registry: ActionRegistry) -> None:
        """Add this view's own to it. They appear in the View menu and in its right-click menu."""
        add = registry.add
        is_3d = Condition(lambda: self.stage and not self._is_2d, "Open a 3D take first.")
        self.addAction(add("Frame &body", self._show_body, keys="Home"))
        for title, (key, direction) in _AXIS_VIEWS.items():
            look = partial(self._look_from, np.array(direction, float))
            self.addAction(add(f"{title} view", look, keys=f"Num+{key} Alt+{key}", when=is_3d))
        self.addAction(add("O&pposite view", lambda: self.camera.look_from_behind(), keys="Num+9 Alt+9", when=is_3d))
        self.addAction(
            add("&Orthographic or perspective", lambda: self.camera.switch_projection(), keys="Num+5 Alt+5", when=is_3d)
        )
        self.addAction(registry.toggle("Marker &names", self._ask_for_names, on=False, keys="N"))
        self.addActions(stick_actions(registry, self._document, lambda: self.stage))
        for action in self.actions():
            action.triggered.connect(lambda: self.update())

    def set_following(self, following: bool) -> None:
        """Whether the camera moves with the performer."""
        self._following = following
        self._follow()

    def set_split(self, split: bool) -> None:
        """Whether methods that are compared get a pane each."""
        self._split = split
        self._show_previews()

    def panes(self) -> list[Pane]:
        """One pane with all previews; or, if split, a grid with one preview in each pane."""
        previews = self._document.previews
        if not self._is_split:
            return [Pane(self.rect(), previews)]

        def pane_size(columns: int) -> tuple[int, int]:
            rows = math.ceil(len(previews) / columns)
            return self.width() // columns, self.height() // rows

        def body_size(columns: int) -> float:
            width, height = pane_size(columns)
            return min(MAX_HEIGHT_PER_WIDTH * width, height)

        columns = max(range(1, len(previews) + 1), key=body_size)
        width, height = pane_size(columns)
        # In the order of the methods' colours, so that no pane moves when another method is chosen.
        ordered = sorted(previews, key=lambda preview: (theme.CANDIDATES.index(preview.colour), preview.title))
        panes = []
        for index, preview in enumerate(ordered):
            row, column = divmod(index, columns)
            panes.append(Pane(QRect(column * width, row * height, width - 1, height - 1), (preview,)))
        return panes

    def release(self) -> None:
        """Free the renderer's resources. Call it before the window closes."""
        self.renderer.release()

    @property
    def _chosen_preview(self) -> Preview | None:
        """The one that Commit takes."""
        return self._document.previews[0] if self._document.previews else None

    @property
    def _is_2d(self) -> bool:
        return self.stage is not None and self.stage.is_2d

    @property
    def _is_split(self) -> bool:
        return self._split and len(self._document.previews) > 1

    def _selector_at(self, position: QPointF) -> Selector | None:
        pane = next((pane for pane in self.panes() if pane.area.contains(position.toPoint())), None)
        return Selector(self._document, self.stage, self.camera, pane) if pane and self.stage else None

    def showEvent(self, event: QShowEvent) -> None:
        self.window().installEventFilter(self._keypad)

    # Following the document

    def _reset(self) -> None:
        """The camera stays where the user has put it, unless this is another take, or its space has changed."""
        self._rebuild_stage()
        self._show_cursor()
        take = self._document.take
        space = self._document.opening, take.units, take.up
        is_new = space != self._camera_space
        self._camera_space = space
        for framing in (self._single_framing, self._split_framing):
            camera = Camera(azimuth=0, elevation=0) if self._is_2d else Camera()
            framing.restart(camera if is_new else None)
        self.framing = self._single_framing
        if is_new:
            self._go_to_selection()

    def _drop_stage(self) -> None:
        """Previews may change before the new one is built, and the old one has other tracks."""
        self.stage = None
        self._gesture = None

    def _rebuild_stage(self) -> None:
        document = self._document
        if document.is_open:
            self.stage = Stage(document)
            self._scene_builder = SceneBuilder(document, self.stage)
            self._paths = None
            document.picker.in_view = frozenset(document.take.tracks[each].name for each in self.stage.point_of_track)
            self.update()

    def _show_cursor(self) -> None:
        is_asking = self._document.picker.is_active
        self.setCursor(Qt.CursorShape.CrossCursor if is_asking else Qt.CursorShape.ArrowCursor)
        self.update()

    def _ask_for_names(self, asked: bool) -> None:
        self._names_are_asked = asked
        self.update()

    def _compared_paths(self, stage: Stage) -> ComparedPaths:
        paths = self._paths
        document = self._document
        if not (paths and paths.selection is document.selection and paths.previews is document.previews):
            paths = self._paths = ComparedPaths(document, stage)
        return paths

    # The camera

    def _show_previews(self) -> None:
        """A fill arrives after its gap was gone to, and only then is it known where the marker is."""
        framing = self._split_framing if self._is_split else self._single_framing
        if framing is not self.framing:
            framing.camera = replace(self.camera, target=framing.camera.target, distance=framing.camera.distance)
            self.framing = framing
            self._go_to_selection()
        elif self.stage and framing.is_aimed and (self._is_split or framing.is_close(self.stage)):
            self._go_to_selection()
        self.update()

    def _leave_camera(self) -> None:
        """Selecting does not move the single view. The split view is always of the selected gap."""
        self._single_framing.is_aimed = False
        self._split_framing.is_aimed = True
        self.update()

    def _follow(self) -> None:
        if self._following and self.stage:
            self.framing.follow(self.stage)
        self.update()

    def _show_selection(self, close_up: bool) -> None:
        if close_up and self._is_split:
            self.framing.is_zoomed = False
        self._go_to_selection()
        if close_up and self.stage and not self._is_split:
            self.framing.zoom_to_selection(self.stage)

    def _go_to_selection(self) -> None:
        if self.stage and self._is_split:
            self.framing.show_paths(self.stage, self._compared_paths(self.stage).all)
        elif self.stage:
            self.framing.go_to_selection(self.stage, to_read_names=self.shows_names)
        self.update()

    def _show_body(self) -> None:
        if self.stage:
            self.framing.show_body(self.stage)
            self.framing.is_aimed = False

    def _look_from(self, direction: Floats) -> None:
        self.camera.look_from(direction)

    # Painting

    def paintEvent(self, event: QPaintEvent) -> None:
        stage = self.stage
        if not (stage and self._scene_builder):
            return
        paths = self._compared_paths(stage) if self._is_split else None
        with QPainter(self) as painter:
            if paths:
                painter.fillRect(self.rect(), QColor(theme.PANEL))  # shows between the panes
            for pane in self.panes():
                scene = self._scene_builder.build(self.camera, pane.previews, pane.area)
                if paths:
                    scene.ground.clear()  # this close, the grid and the shadows would pass for paths
                    scene.overlay += paths.shapes_of(pane.previews[0])
                self.renderer.draw(painter, pane.area, scene, self.camera)
                self._write_names(painter, pane, stage, self._scene_builder.highlighted_points())
                if paths:
                    self._label_split_pane(painter, pane, paths)
                else:
                    self._label_single_pane(painter, pane.area, stage)
            if self._gesture and self._gesture.box is not None:
                painter.setPen(QPen(QColor(theme.PLAYHEAD), 1, Qt.PenStyle.DashLine))
                painter.drawRect(self._gesture.box)

    def _label_split_pane(self, painter: QPainter, pane: Pane, paths: ComparedPaths) -> None:
        """Write the method's name and how far off its path is, and put a border around the chosen method's pane."""
        area, (preview,) = pane
        painter.setPen(QColor(theme.LINE))
        painter.drawRect(area)
        Caption(preview.title, preview.colour).write(painter, area, Qt.AlignmentFlag.AlignTop)
        caption = paths.caption_of(preview)
        if preview is self._chosen_preview:
            painter.setPen(QColor(preview.colour))
            painter.drawRect(area.adjusted(0, 0, -1, -1))
            if self._document.picker.is_active:
                caption = track_caption(self._document, preview)
        caption.write(painter, area, Qt.AlignmentFlag.AlignBottom)

    def _label_single_pane(self, painter: QPainter, area: QRect, stage: Stage) -> None:
        track_caption(self._document, self._chosen_preview).write(painter, area, Qt.AlignmentFlag.AlignTop)
        missing_caption(self._document).write(painter, area, Qt.AlignmentFlag.AlignBottom)
        if self._document.overview.sides and len(self._document.previews) < 2:
            corner = Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignRight
            beside = area.adjusted(0, 0, -painter.fontMetrics().horizontalAdvance("  Right"), 0)
            Caption("Left", SIDE_COLOURS["left"]).write(painter, beside, corner)
            Caption("Right", SIDE_COLOURS["right"]).write(painter, area, corner)
        if self.has_gizmo:
            paint_gizmo(painter, area, self.camera, stage.rotation)

    def _write_names(self, painter: QPainter, pane: Pane, stage: Stage, highlighted: list[int]) -> None:
        """While picking, the picked markers are named too, where there is room."""
        document = self._document
        of_all = self._names_are_asked or (self.shows_names and document.take.has_3d_markers)
        if not stage.names or not (of_all or document.picker.is_active):
            return
        selected = stage.point_of(document.selection.track)
        first = highlighted if selected is None else [selected, *highlighted]
        points = stage.points(document.timeline.playhead, pane.previews[0] if pane.previews else None)
        pixels = pane.pixels(self.camera, points[: len(stage.names)])
        write_names(painter, pane.area, stage, pixels, first, of_all=of_all)

    # The mouse

    def mousePressEvent(self, event: QMouseEvent) -> None:
        selector = self._selector_at(event.position())
        self._gesture = Gesture(self, selector, event) if selector else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._gesture and event.buttons():
            self._gesture.move(event)
            self.update()
        elif (selector := self._selector_at(event.position())) and selector.grip(event.position()):
            self.setCursor(Qt.CursorShape.SizeAllCursor)
        elif self.cursor().shape() == Qt.CursorShape.SizeAllCursor:
            self._show_cursor()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        gesture, self._gesture = self._gesture, None
        if gesture:
            gesture.release(event)
            self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if selector := self._selector_at(event.position()):
            selector.zoom(event.position(), wheel_notches(event))
            self.framing.is_zoomed = True
            self.framing.is_aimed = False
            self.update()
