from dataclasses import replace

import numpy as np

import unocclude
from tests.support import marker_take, tumbling_body, walker
from unocclude.solving.mapping import encode_corrections, read_corrections
from unocclude_app.cli import main
from unocclude_app.controllers.solving import mapping_file


def test_solve_shows_the_skeleton_and_the_slip_of_a_bad_fill(editor, tmp_path):
    before = editor.space.viewport.grab().toImage()
    editor.press("Ctrl+K")
    assert editor.space.viewport.grab().toImage() != before
    editor.press("Z", "2", "Return")
    gap = editor.take["LKNE"].fills[0].gap
    editor.press("A")
    spot, aside = editor.spot(gap), editor.spot(unocclude.Gap("LKNE", 20, 21))
    picture = editor.space.heatmap.grab().toImage()
    assert picture.pixelColor(spot.x() + 9, spot.y()).lightness() > picture.pixelColor(aside).lightness() + 40
    editor.press("Ctrl+Shift+E")
    editor.type_path(tmp_path / "walk.bvh")
    editor.answer("Export without")
    assert unocclude.load(tmp_path / "walk.bvh").frames == editor.take.frames
    assert editor.document.solution.source is editor.take
    assert editor.window.isWindowModified()


def test_a_corrected_mapping_is_used_and_kept(editor, launch, source, tmp_path):
    editor.window.controllers.solving.mapping_action.trigger()
    dialog = editor.dialog()
    editor.click_row(dialog.markers, editor.take.index("T10"))
    editor.click(dialog.figure, dialog.figure.along("Spine", 0.4).toPoint())
    editor.answer("Save and solve")
    assert read_corrections(mapping_file()) == {"t10": "Spine"}
    again = launch()
    again.open(source)
    again.press("Ctrl+K")
    assert again.document.solution.bodies[0].parts["T10"] == "Spine"
    assert main(["convert", str(source), str(tmp_path / "out.bvh"), "--mapping", str(mapping_file())]) == 0
    ours = again.document.solution.bodies[0].take["Spine"].values
    assert np.allclose(unocclude.load(tmp_path / "out.bvh")["Spine"].values, ours, atol=0.01)


def test_markers_that_are_no_body(launch, tmp_path):
    unocclude.save(marker_take(tumbling_body()), tmp_path / "box.trc")
    editor = launch()
    editor.open(tmp_path / "box.trc")
    editor.press("Ctrl+K")
    assert "box.trc: its markers" in editor.answer("Marker mapping")
    assert editor.dialog().windowTitle() == "Marker mapping"


def open_with_a_stray_head_marker(launch, tmp_path):
    """The left thigh's marker is named as the top of the head."""
    take = walker().window(400, 520)
    tracks = tuple(replace(track, name="HeadTop") if track.name == "LTHI" else track for track in take.tracks)
    unocclude.save(replace(take, tracks=tracks), tmp_path / "stray.trc")
    mapping_file().parent.mkdir(parents=True, exist_ok=True)
    mapping_file().write_bytes(encode_corrections({"headtop": "Neck"}))
    editor = launch()
    editor.open(tmp_path / "stray.trc")
    return editor


def test_an_unsound_skeleton_opens_the_mapping_on_its_fault(launch, tmp_path):
    editor = open_with_a_stray_head_marker(launch, tmp_path)
    editor.press("Ctrl+K")
    assert "is unsound" in editor.answer("Marker mapping")
    dialog = editor.dialog()
    assert [item.text(0) for item in dialog.markers.selectedItems()] == ["HeadTop"]
    assert "neck (Neck: HeadTop)" in dialog.fault.text()
    editor.click(dialog.figure, dialog.figure.along("LeftUpLeg", 0.3).toPoint())
    editor.answer("Save and solve")
    assert not editor.dialogs()
    assert editor.document.solution.bodies[0].parts["HeadTop"] == "LeftUpLeg"


def test_an_unsound_skeleton_is_exported_only_with_consent(launch, tmp_path):
    editor = open_with_a_stray_head_marker(launch, tmp_path)
    for answer in ("Cancel", "Export anyway"):  # the second time, it is already solved
        assert not (tmp_path / "out.bvh").exists()
        editor.press("Ctrl+Shift+E")
        editor.type_path(tmp_path / "out.bvh")
        assert "HeadTop" in editor.answer(answer)
    assert unocclude.load(tmp_path / "out.bvh").frames == 120
