"""The 3D view's gestures, by mouse and keys."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import unocclude
from tests.app.conftest import GAPS
from tests.app.driver import CTRL
from tests.app.views.test_views import coloured, pixels
from tests.support import walker_with_both
from unocclude import Gap
from unocclude.data.reading import Reading
from unocclude.data.take import Source
from unocclude.data.wording import amount
from unocclude.filling.methods import METHODS
from unocclude_app.views.viewport.gizmo import knobs
from unocclude_app.views.viewport.scene_builder import SIDE_COLOURS

EMPTY = QPoint(20, 60)


def spot(editor, name, pane=0):
    view, document = editor.space.viewport, editor.document
    pane = view.panes()[pane]
    points = view.stage.points(document.timeline.playhead, pane.previews[0] if pane.previews else None)
    return QPoint(*pane.pixels(view.camera, points[view.stage.point_of(name)]).round().astype(int).tolist())


def near(first, second):
    return (first - second).manhattanLength() <= 3


def sticks(view):
    return {frozenset(view.stage.names[point] for point in stick) for stick in view.stage.sticks}


def test_framing_zooming_orbiting_and_axis_views(editor):
    view = editor.space.viewport
    editor.press("Z")
    whole = view.camera.distance
    editor.press("F")
    close = view.camera.distance
    assert close < whole / 2
    assert near(spot(editor, "LKNE"), view.rect().center())
    editor.press("Z", "Shift+Right")
    assert view.camera.distance == close
    assert near(spot(editor, "RELB"), view.rect().center())

    editor.press("Home")
    assert view.camera.distance > 2 * close
    head = spot(editor, "LFHD")
    editor.wheel(view, head, 2)
    assert near(spot(editor, "LFHD"), head)
    elbow = spot(editor, "RELB")
    editor.drag(view, EMPTY, EMPTY + QPoint(150, 30))
    assert near(spot(editor, "RELB"), elbow)
    assert not near(spot(editor, "LFHD"), head)

    chosen = editor.window.fill_previews.chosen
    for key, angles in {"Num+1": (0, 0), "Num+3": (90, 0), "Alt+7": (0, 90), "Num+9": (180, -90)}.items():
        editor.press(key)
        assert (view.camera.azimuth, view.camera.elevation, view.camera.is_orthographic) == (*angles, True)
    assert editor.window.fill_previews.chosen is chosen
    editor.press("Num+5")
    assert not view.camera.is_orthographic
    editor.press("Alt+1", "Home")
    x, y, _ = knobs(view.rect(), view.camera, view.stage.rotation)[0]
    editor.click(view, QPoint(round(x), round(y)))
    assert view.camera.axes[2] == pytest.approx(view.stage.rotation[:, 0])
    head = spot(editor, "LFHD")
    assert pixels(view)[head.y(), head.x()].max() > 150  # the renderer's projection is that of the picking
    editor.drag(view, EMPTY, EMPTY + QPoint(30, 0))
    assert not view.camera.is_orthographic


def test_selecting_naming_hiding_and_editing_sticks(editor, tmp_path):
    view, document = editor.space.viewport, editor.document
    for name, side in (("LTOE", "left"), ("RKNE", "right")):
        assert coloured(view, SIDE_COLOURS[side])[spot(editor, name).y(), spot(editor, name).x()]
    unnamed = pixels(view)
    editor.press("N")
    assert (pixels(view) != unnamed).any(-1).sum() > 1000

    editor.drag(view, QPoint(5, 5), QPoint(view.width() - 5, spot(editor, "LFWT").y() + 3), modifiers=CTRL)
    assert {"LFHD", "C7", "LFWT"} <= set(document.selection.tracks)
    assert "LKNE" not in document.selection.tracks
    editor.click(view, spot(editor, "LKNE"))
    for name in ("RKNE", "LFHD", "RKNE"):
        editor.click(view, spot(editor, name), CTRL)
    assert document.selection.tracks == ("LKNE", "LFHD")

    before = sticks(view)
    editor.press("J")
    assert sticks(view) - before == {frozenset(("LKNE", "LFHD"))}
    editor.press("Shift+J")
    assert sticks(view) == before
    editor.press("Ctrl+Z", "Ctrl+S")
    editor.type_path(tmp_path / "walk.unocclude")
    editor.open(tmp_path / "walk.unocclude")
    assert sticks(view) - before == {frozenset(("LKNE", "LFHD"))}

    knee = spot(editor, "RKNE")
    QTest.mouseClick(view, Qt.MouseButton.RightButton, pos=knee)
    assert document.selection.tracks == ("RKNE",)
    assert "Frame body" in [action.iconText() for action in QApplication.activePopupWidget().actions()]
    QApplication.activePopupWidget().close()
    document.track_view.hidden = frozenset({"RKNE"})
    document.track_view.changed.emit()
    assert not coloured(view, SIDE_COLOURS["right"])[knee.y(), knee.x()]


def test_dragging_a_previewed_marker_pins_it_and_donors_are_clicked(editor):
    view, document = editor.space.viewport, editor.document
    editor.press("Z", "F")
    frame, start = document.timeline.playhead, spot(editor, "LKNE")
    editor.drag(view, start, start + QPoint(40, -25))
    assert document.history.count() == 1
    assert near(spot(editor, "LKNE"), start + QPoint(40, -25))
    assert set(editor.preview[GAPS[0]].pins) == {(frame, channel) for channel in range(3)}

    editor.press("Z", "Home", str(list(METHODS).index("rigid") + 1))
    button = editor.space.method_panel.form.fields["donors"]
    for key, note in (("Esc", "Automatic…"), ("Return", "LFHD, LKNE, RKNE")):
        editor.click(button)
        assert not editor.dialogs()
        for name in ("LFHD", "LKNE", "RKNE"):
            editor.click(view, spot(editor, name))
        editor.press(key)
        assert button.text() == note
    assert document.selection.gaps == (GAPS[1],)
    assert all(name in editor.preview[GAPS[1]].note for name in ("LFHD", "LKNE", "RKNE"))


def test_swap_partners_and_body_parts_are_picked_in_the_view(editor):
    view, before = editor.space.viewport, editor.take
    editor.document.select(track="LANK", region=[Gap("LANK", 30, 50)])
    editor.press("W")
    assert QApplication.activeModalWidget() is None
    assert editor.document.picker.picked == ("RANK",)
    editor.click(view, spot(editor, "RKNE"))
    editor.answer("OK")
    editor.press("Return")
    assert np.array_equal(editor.take["LANK"].values[30:50], before["RKNE"].values[30:50])

    editor.window.controllers.solving.mapping_action.trigger()
    dialog = editor.dialog()
    assert QApplication.activeModalWidget() is None
    for name, part in (("RKNE", "RightLeg"), ("LKNE", "LeftLeg")):
        editor.click(view, spot(editor, name))
        editor.click(dialog.figure, dialog.figure.along(part, 0.7).toPoint())
    assert dialog.corrections == {"rkne": "RightLeg", "lkne": "LeftLeg"}
    editor.answer("Cancel")
    assert not editor.document.picker.is_active


def test_the_split_view_frames_the_marker_and_says_how_far_the_paths_part(editor):
    view = editor.space.viewport
    editor.press("Z")
    whole = view.camera.distance
    table = editor.space.method_panel.methods
    for row in (1, 2):
        editor.click(table.viewport(), QPoint(10, table.rowViewportPosition(row) + 8))
    editor.press("S")
    assert view.camera.distance < whole / 2
    chosen, *others = editor.document.previews
    index = next(index for index, pane in enumerate(view.panes()) if pane.previews[0] is chosen)
    assert near(spot(editor, "LKNE", index), view.panes()[index].area.center())
    assert others
    for other in others:
        furthest = np.linalg.norm(other.fills[GAPS[0]].values - chosen.fills[GAPS[0]].values, axis=1).max()
        assert amount(furthest, "mm") in view._paths.caption_of(other).text
        assert coloured(view, other.colour).sum() > 200
    editor.press("S")
    assert view.camera.distance == whole


def test_markers_and_a_skeleton_are_drawn_and_clicked_together(launch, tmp_path):
    take = unocclude.mark(walker_with_both(60), [Gap("RELB", 0, 9), Gap("LeftLeg", 0, 9)])
    unocclude.save(Source.of("fbx", b"a scene", take, None, Reading()).opened, tmp_path / "both.unocclude")
    editor = launch()
    editor.open(tmp_path / "both.unocclude")
    view = editor.space.viewport
    editor.press("Home")
    for name in ("LFHD", "LeftLeg"):
        np.testing.assert_allclose(
            view.stage.to_take(view.stage.points(0)[view.stage.point_of(name)]),
            take.points()[0, take.point_names.index(name)],
        )
    QTest.mouseClick(view, Qt.MouseButton.LeftButton, pos=spot(editor, "LFHD"))
    assert editor.document.selection.track == "LFHD"
    QTest.mouseClick(view, Qt.MouseButton.LeftButton, pos=(spot(editor, "LeftLeg") + spot(editor, "LeftFoot")) / 2)
    assert editor.document.selection.track == "LeftLeg"
    assert frozenset(("LFHD", "RFHD")) in sticks(view)
