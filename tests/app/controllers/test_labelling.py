"""Labelling in the window: the preview, the doubtful labels, and by hand."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

import unocclude
from tests.core.labelling.test_labelling import raw_take, samples, walk
from unocclude import Gap
from unocclude.labelling import results
from unocclude.labelling.by_hand import unlabel_edit

LOST = [Gap("LKNE", 100, 150), Gap("RELB", 110, 170), Gap("LKNE", 200, 230)]


def opened(launch, take, path):
    unocclude.save(take, path)
    editor = launch()
    editor.open(path)
    return editor


@pytest.fixture
def raw(launch, tmp_path):
    return opened(launch, unlabel_edit(walk(), LOST).apply(walk()), tmp_path / "raw.c3d")


def click_point(editor, track):
    viewport = editor.space.viewport
    position = viewport.stage.points(editor.document.timeline.playhead)[viewport.stage.point_of(track)]
    x, y = viewport.camera.project(position, viewport.width(), viewport.height()).pixels
    editor.click(viewport, QPoint(round(x), round(y)))


def test_labels_are_a_preview_until_enter_and_one_step_of_the_history_after_it(raw):
    before = raw.take
    raw.press("Ctrl+L")
    assert not raw.take.gaps()
    assert set(raw.preview) == set(LOST)
    assert raw.document.history.count() == 0
    raw.press("Esc")
    assert raw.take is before
    raw.press("Ctrl+L", "Return")
    assert raw.document.history.undoText() == "Label 3 fragments"
    assert not raw.preview
    raw.press("Ctrl+Z")
    assert raw.take is before
    raw.press("Ctrl+Y")
    assert not raw.take.gaps()


def test_a_preview_is_kept_by_an_edit_on_top_of_it_and_dropped_by_going_back_in_the_history(raw, tmp_path):
    raw.document.select(track="C7")
    raw.press("Ctrl+U", "Ctrl+L")
    raw.document.history.setIndex(0)
    assert raw.document.uncommitted.structure is None
    assert raw.take.gaps() == unocclude.load(tmp_path / "raw.c3d").gaps()
    raw.press("Ctrl+L")
    raw.document.select(track="C7")
    raw.press("Ctrl+U")
    assert [edit.label for edit in raw.document.project.edits] == ["Label 3 fragments", "Unlabel C7"]
    raw.press("Ctrl+S")
    raw.type_path(tmp_path / "work.unocclude")
    assert unocclude.load(tmp_path / "work.unocclude").gaps() == raw.take.gaps()


def test_z_and_enter_walk_through_the_doubtful_labels_least_sure_first(raw, monkeypatch):
    monkeypatch.setattr(results, "DOUBTFUL_UNDER", 1.1)
    review = raw.window.controllers.labeller.review
    raw.press("Ctrl+L", "Return")
    first, second, third = review.doubts
    assert first.sureness <= second.sureness <= third.sureness
    assert raw.space.labels.doubts.topLevelItemCount() == 3
    assert review.current == first
    raw.press("Z")
    assert review.current == second
    raw.press("Return")
    assert (review.doubts, review.current) == ([first, third], third)
    raw.press("Ctrl+U")
    assert raw.take[third.marker].gaps == third.spans
    assert review.doubts == [first]
    raw.press("Return", "Z")
    assert raw.document.selection.gaps == third.spans


def test_fill_all_offers_to_label_first(raw):
    offer = raw.space.label_offer
    assert not offer.isVisible()
    raw.press("Ctrl+Return")
    assert offer.text.text().startswith("3 fragments could be labelled first")
    raw.click(offer.button)
    assert not raw.take.gaps()
    assert not offer.isVisible()


def test_by_hand_each_click_names_a_fragment_and_asks_for_the_next_missing_name(raw):
    truth = {"LKNE": "*1", "RELB": "*2"}
    before = samples(raw.take)
    raw.document.timeline.seek(120)
    raw.press("Ctrl+Shift+L")
    for _ in truth:
        click_point(raw, truth[raw.window.controllers.hand_labelling.wanted_name])
    assert raw.window.controllers.hand_labelling.wanted_name == ""
    assert [gap for gap in raw.take.gaps() if "*" not in gap.track] == LOST[2:]
    assert np.array_equal(samples(raw.take), before)


def test_a_take_without_names_asks_for_a_reference_or_takes_typed_names(launch, tmp_path):
    unocclude.save(walk(), tmp_path / "rom.trc")
    editor = opened(launch, raw_take(walk().window(0, 90), 1)[0], tmp_path / "nameless.c3d")
    editor.press("Ctrl+Shift+L")
    QTest.keyClicks(editor.dialog().findChild(QLineEdit), "C7, LKNE")
    editor.answer("Add")
    assert editor.window.controllers.hand_labelling.wanted_name == "C7"
    editor.press("Esc", "Ctrl+Z", "Ctrl+L")
    editor.answer("Choose a reference")
    editor.type_path(tmp_path / "rom.trc")
    seen = editor.take["LKNE"].seen
    assert seen.mean() > 0.5
    assert np.allclose(editor.take["LKNE"].values[seen], walk()["LKNE"].values[:90][seen], atol=0.01)
