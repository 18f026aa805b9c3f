"""Exporting to the formats of animation programs."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import unocclude
from tests.animation_readers import play
from tests.support import walker
from unocclude import Gap
from unocclude_app.state.recent import recent_files


def opened(launch, path, take):
    unocclude.save(take, path)
    editor = launch()
    editor.open(path)
    return editor


def test_fbx_gets_the_markers_or_their_skeleton_in_the_last_folder(launch, tmp_path):
    editor = opened(launch, tmp_path / "walk.c3d", walker().window(0, 30))
    folder = tmp_path / "exports"
    folder.mkdir()
    editor.export(folder / "markers.fbx")
    editor.answer("Markers")
    assert "LKNE" in play(folder / "markers.fbx").paths
    editor.export(folder / "solved.fbx")
    editor.answer("Skeleton")
    assert "Hips" in play(folder / "solved.fbx").joints
    editor.press("Ctrl+Shift+E")
    assert Path(editor.dialog().selectedFiles()[0]) == folder / "walk.fbx"
    editor.answer("Save")
    assert (folder / "walk.fbx").read_bytes() == (folder / "solved.fbx").read_bytes()


def test_gaps_are_asked_about_and_what_cannot_be_opened_is_no_save(launch, tmp_path):
    gaps = [Gap("LeftLeg", 5, 8), Gap("LeftArm", 15, 18)]
    editor = opened(launch, tmp_path / "walk.bvh", unocclude.mark(walker(False).window(0, 30), gaps))
    editor.press("Z", "Return")
    editor.export(tmp_path / "held.glb")
    assert "1 gap, and glTF has no word for missing" in editor.answer("Hold last pose")
    assert "Hips" in play(tmp_path / "held.glb").joints
    editor.press("Return")
    editor.export(tmp_path / "whole.fbx")
    assert (tmp_path / "whole.fbx").exists()
    assert editor.window.isWindowModified()
    assert recent_files() == [tmp_path / "walk.bvh"]
    editor.press("Ctrl+O")
    assert not [kind for kind in editor.dialog().nameFilters() if "fbx" in kind or "glb" in kind]


def test_batch_writes_the_chosen_format_and_strict_files(launch, tmp_path):
    shoot = tmp_path / "shoot"
    shoot.mkdir()
    unocclude.save(walker().window(0, 10), shoot / "lab.trc")
    (shoot / "lab.trc").write_text((shoot / "lab.trc").read_text().replace("X1\tY1\tZ1", "X\tY\tZ"))
    editor = launch()
    editor.press("Ctrl+B")
    dialog = editor.dialog()
    dialog.folder.setText(str(shoot))
    QTest.keyClick(dialog.strict, Qt.Key.Key_Space)
    editor.click(dialog.start)
    assert "X1\tY1\tZ1" in (shoot / "repaired" / "lab.trc").read_text()
    for _ in range(dialog.format.findText("FBX markers")):
        QTest.keyClick(dialog.format, Qt.Key.Key_Down)
    editor.click(dialog.start)
    assert "LKNE" in play(shoot / "repaired" / "lab.fbx").paths
