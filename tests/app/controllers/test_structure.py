"""The Take menu: in and out points, trimming, and the tracks."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QComboBox, QLineEdit

import unocclude
from tests.app.conftest import GAPS
from tests.core.cleaning.test_trimming import late_and_early, with_tracks
from tests.core.io.formats.c3d_samples import sample
from tests.promises.test_stored_work import FIXTURES
from tests.support import walker_with_both
from unocclude import Gap
from unocclude.data.project import Project
from unocclude.runtime.progress import Progress
from unocclude_app.state import autosave_folder
from unocclude_app.state.document import Opened
from unocclude_app.state.entries import State


def set_in_and_out(editor, first, last):
    for frame, key in ((first, "I"), (last, "O")):
        editor.document.timeline.seek(frame)
        editor.press(key)


def type_text(editor, text):
    QTest.keyClicks(editor.dialog().findChild(QLineEdit), text)


def button(editor, title):
    return next(each for each in editor.dialog().findChildren(QAbstractButton) if each.text().startswith(title))


def names(editor):
    return [track.name for track in editor.take.tracks]


def test_playback_filling_and_export_keep_to_the_in_and_out_points(editor, tmp_path):
    timeline = editor.document.timeline
    set_in_and_out(editor, 120, 229)
    editor.press("End")
    assert timeline.playhead == 229
    timeline.advance(5 / 120)
    assert timeline.playhead == 124
    editor.press("Ctrl+Return")
    assert sorted(editor.preview) == sorted(GAPS[1:3])
    editor.press("Return", "Z")
    assert "between the in and out points" in editor.window.transport.message.text()

    editor.export(tmp_path / "part.trc")
    part = unocclude.load(tmp_path / "part.trc")
    assert (part.first_frame, part.frames, part.start_time, part.gaps()) == (121, 110, 1.0, [])
    assert editor.window.isWindowModified()  # the other frames are in no file
    editor.press("Ctrl+S")
    editor.type_path(tmp_path / "work.unocclude")
    assert unocclude.load(tmp_path / "work.unocclude").frames == 110
    editor.open(tmp_path / "work.unocclude")
    assert (editor.take.frames, timeline.frame_range) == (300, (120, 230))


def test_a_trim_keeps_the_playheads_moment_and_is_undone_with_its_in_and_out_points(editor):
    timeline = editor.document.timeline
    set_in_and_out(editor, 120, 229)
    editor.press("Ctrl+T")
    assert (editor.take.frames, timeline.is_limited, editor.window.transport.frame.value()) == (110, False, 230)
    assert list(editor.document.entries) == [GAPS[2].shifted(-120), GAPS[1].shifted(-120)]
    editor.press("Ctrl+Z")
    assert (editor.take.frames, timeline.frame_range, timeline.playhead) == (300, (120, 230), 229)
    editor.press("Ctrl+Z", "Ctrl+Z")
    assert not timeline.is_limited


def test_a_raw_take_is_trimmed_in_one_click_and_its_strays_are_deleted(launch, tmp_path):
    nothing = np.full((600, 3), np.nan)
    unocclude.save(with_tracks(late_and_early(), Lost=nothing, Lost2=nothing), tmp_path / "raw.c3d")
    editor = launch()
    editor.open(tmp_path / "raw.c3d")
    offer = editor.space.trim_offer
    assert "the first 50 frames and the last 40 frames" in offer.text.text()
    editor.click(offer.button)
    assert (editor.take.first_frame, editor.take.frames, offer.isVisible()) == (51, 510, False)
    editor.press("Shift+Del")
    editor.click(button(editor, "Never seen (2)"))
    editor.answer("Delete 2 tracks")
    assert names(editor) == [track.name for track in late_and_early().tracks]


def test_a_change_of_structure_asks_before_it_drops_the_previews_of_fill_all(editor):
    editor.press("Ctrl+Return", "Shift+Del")
    editor.answer("Delete 1 track")
    assert f"{len(GAPS)} previewed fills" in editor.answer("Cancel")
    assert len(editor.preview) == len(GAPS)
    set_in_and_out(editor, 30, 279)
    editor.press("Ctrl+T")
    editor.answer("Commit them first")
    assert (editor.take.frames, editor.take.gaps()) == (250, [])


def test_f2_renames_the_selected_track_with_its_fills_and_refuses_a_name_in_use(editor):
    editor.press("Z", "Return")
    editor.document.select(track="LKNE")
    editor.press("F2")
    type_text(editor, "RKNE")
    assert not button(editor, "Rename").isEnabled()
    assert "2 tracks would be named" in editor.dialog().verdict.text()
    type_text(editor, "x")
    editor.answer("Rename")
    assert editor.document.selection.track == "RKNEx"
    assert editor.document.entries[Gap("RKNEx", 60, 100)].state is State.FILLED


def test_a_prefix_is_added_to_all(editor):
    editor.press("Ctrl+F2")
    editor.click(button(editor, "Add a prefix"))
    QTest.keyClicks(editor.dialog().focusWidget(), "Ann")
    editor.answer("Rename")
    assert all(name.startswith("Ann:") for name in names(editor))


def test_a_virtual_marker_is_offered_on_the_selected_markers_neighbours_and_follows_its_fill(editor):
    editor.document.select(track="LKNE")
    editor.window.controllers.tracks.add_virtual_action.trigger()
    carriers = [box.currentText() for box in editor.dialog().findChildren(QComboBox)]
    assert carriers[0] == "LKNE"
    assert set(carriers[1:]) <= {"LTHI", "LSHN", "LANK"}
    editor.answer("Add")
    editor.press("Ctrl+Return", "Return")
    assert not editor.take.gaps()
    assert np.allclose(editor.take["Virtual1"].values, np.mean([editor.take[name].values for name in carriers], axis=0))


def test_a_fill_committed_while_a_resampling_runs_is_not_lost(editor):
    editor.press("Z")
    editor.window.controllers.take_settings.resample_action.trigger()
    type_text(editor, "60")
    editor.dialog().accept()
    editor.window.controllers.filling.commit()
    editor.settle()
    assert editor.take.rate == 60
    assert editor.take["LKNE"].fills[0].gap == Gap("LKNE", 30, 50)


def test_results_for_the_old_frames_are_dropped(editor):
    set_in_and_out(editor, 10, 50)
    editor.press("Ctrl+K", "Ctrl+T", wait=False)
    editor.settle()
    assert (editor.take.frames, editor.document.solution) == (41, None)


def test_edits_of_structure_survive_a_crash(editor, launch):
    set_in_and_out(editor, 30, 229)
    editor.press("Ctrl+T", "Shift+Del")
    editor.answer("Delete 1 track")
    editor.window.controllers.take_settings.resample_action.trigger()
    type_text(editor, "60")
    editor.answer("Resample")
    editor.window.controllers.saving.autosave._folder.release()  # as if its process had died
    other = launch()
    other.window.controllers.opening.offer_recovery()
    other.answer("Recover")
    assert np.array_equal(other.take.points(), editor.take.points(), equal_nan=True)
    other.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert other.take.gaps() == sorted(GAPS, key=lambda gap: other.take.index(gap.track))


def test_an_autosave_of_version_1_is_recovered_and_goes_on_as_version_2(launch):
    editor = launch()
    folder = autosave_folder.data_folder() / "autosave" / "old"
    folder.mkdir(parents=True)
    for file in (FIXTURES / "release-1" / "autosave").iterdir():
        (folder / file.name).write_bytes(file.read_bytes())
    editor.window.controllers.opening.offer_recovery()
    editor.answer("Recover")
    editor.press("Right", "I")
    recovered = autosave_folder.AutosaveFolder(folder).read(Progress())
    assert recovered.take["B"].values[2].tolist() == [-999] * 3
    assert (len(recovered.take["A"].fills), recovered.marks.in_point) == (1, 1)


@pytest.mark.parametrize(("answer", "is_written"), [("Cancel", False), ("Export anyway", True)])
def test_what_an_export_would_lack_is_asked_about_first(answer, is_written, launch, tmp_path):
    (tmp_path / "gait.c3d").write_bytes(sample(84, True))
    editor = launch()
    editor.open(tmp_path / "gait.c3d")
    editor.export(tmp_path / "out.trc")
    assert not (tmp_path / "out.trc").exists()
    assert "2 analog channels" in editor.answer(answer)
    assert (tmp_path / "out.trc").exists() is is_written


def test_beside_a_skeleton_markers_are_renamed_and_deleted_and_its_joints_stay(editor, tmp_path):
    take = unocclude.mark(walker_with_both(60), [Gap("LKNE", 5, 9), Gap("LeftLeg", 20, 30)])
    editor.document.open(Opened.of(Project.of(replace(take, source=editor.take.source)), "both", Progress()))
    for track, title in (("C7", "Rename track"), ("LeftLeg", "Rename joint")):
        editor.document.select(track=track)
        editor.press("F2")
        assert editor.dialog().windowTitle() == title
        editor.answer("Cancel")
    editor.export(tmp_path / "joints.bvh")
    assert "skeleton still has 1 gap" in editor.answer("Cancel")

    editor.document.select(region=[Gap("LeftLeg", 0, 5), Gap("C7", 0, 5)])
    editor.press("Shift+Del")
    assert editor.dialog().ticked == ["C7"]
    editor.dialog().accept()
    editor.settle()
    assert [joint.name for joint in editor.take.joints] == [joint.name for joint in take.joints]
    assert len(editor.take.tracks) == len(take.tracks) - 1
