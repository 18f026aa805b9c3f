"""Parts of a preview, in a document without a window."""

import numpy as np
import pytest

import unocclude
from tests.app.conftest import GAPS
from unocclude import Gap
from unocclude.data.edits import clear_edit, fill_edit, overwrite_edit
from unocclude.data.edits.frames import trim_edit
from unocclude.data.edits.tracks import rename_edit
from unocclude.data.project import Project
from unocclude.runtime.progress import Progress
from unocclude_app.state.document import Document, Opened
from unocclude_app.state.pins import pin
from unocclude_app.state.uncommitted import METHODS, Part

FEET = [Gap(name, 100, 140) for name in ("LANK", "RANK", "LTOE")]


@pytest.fixture
def document(application, source):
    document = Document()
    document.open(Opened.of(Project(unocclude.load(source)), "walk.trc", Progress()))
    yield document
    document.deleteLater()


def lifted(take, spans, by=10):
    return overwrite_edit(take, "Lift", [(span, take[span.track].values[span.frames] + by) for span in spans])


def fills(take, gaps=GAPS):
    return unocclude.fill(take, gaps, method="linear").fills


def fill_all(document):
    document.propose(METHODS, [Part(METHODS, outcomes={fill.gap: fill for fill in fills(document.take)})])


def drawn(document):
    """All samples, as the views show them."""
    take = document.take
    return np.stack([document.previews[0].values(track, 0, take.frames) for track in take.tracks], axis=1)


def same(points, take):
    return np.array_equal(points, take.points(), equal_nan=True)


def test_edits_of_measured_frames_and_fills_are_one_preview_and_one_step(document):
    before = document.take
    document.propose("Plant feet", [Part("Plant feet", lifted(before, FEET))])
    fill_all(document)
    document.select(GAPS[:1])
    shown = drawn(document)
    assert same(shown, unocclude.commit(lifted(before, FEET).apply(before), fills(before)))
    assert document.take is before
    assert not document.has_unsaved_work

    document.commit(document.uncommitted.kept)
    assert same(shown, document.take)
    assert (document.history.count(), document.previews) == (1, ())
    document.history.undo()
    assert same(before.points(), document.take)


def test_commit_takes_what_is_selected_or_else_the_newest_edit(document):
    older, newer = Part("Older", lifted(document.take, FEET[:1])), Part("Newer", lifted(document.take, FEET[1:]))
    for part in (older, newer):
        document.propose(part.tool, [part])
    fill_all(document)
    document.select(GAPS[:2])
    assert [set(part.outcomes) for part in document.selected_parts] == [set(GAPS[:2])]
    document.commit(document.selected_parts)
    assert document.selected_parts == [newer]
    document.discard([newer])
    assert document.selected_parts == [older]


def test_a_preview_of_samples_that_were_edited_waits_for_undo(document):
    part = Part("Plant feet", lifted(document.take, FEET))
    document.propose(part.tool, [part])
    document.push(clear_edit(document.take, [Gap("C7", 100, 140)]))
    assert document.uncommitted.kept == [part]
    document.push(clear_edit(document.take, [Gap("RANK", 139, 150)]))
    assert (document.uncommitted.kept, document.previews) == ([], ())
    document.history.undo()
    assert document.uncommitted.kept == [part]
    document.push(trim_edit(document.take, 0, 200))
    assert not document.uncommitted.parts


def test_what_comes_with_a_click_hides_nothing_that_was_asked_for(document):
    asked = Part("Smoothing", lifted(document.take, FEET))
    document.propose(asked.tool, [asked])
    document.propose("Mending", [Part("Mending", lifted(document.take, FEET[:1], 3), is_kept=False)])
    assert document.uncommitted.edits == [asked]


def clean_up(document):
    """Each part is built on those before it: a new name, a cut, the fill of that cut, and an edit elsewhere."""
    cut = Gap("Neck", 20, 30)
    take, parts = document.take, []
    for build in (
        lambda take: rename_edit(take, {"C7": "Neck"}),
        lambda take: clear_edit(take, [cut]),
        lambda take: fill_edit(take, fills(take, [cut])),
        lambda take: lifted(take, FEET),
    ):
        parts.append(Part("Clean up", build(take)))
        take = parts[-1].edit.apply(take)
    document.propose("Clean up", parts)
    return parts, take


def test_named_parts_are_taken_whole_in_one_step(document):
    before = document.take
    _, after = clean_up(document)
    assert same(drawn(document), after)
    document.commit(document.selected_parts)
    assert (document.history.count(), document.history.undoText()) == (1, "Clean up: 4 changes")
    document.history.undo()
    assert document.take is before
    document.history.redo()
    assert same(after.points(), document.take)
    assert document.take["Neck"].fills[0].method == "linear"


def test_a_part_is_reverted_with_what_builds_on_it_and_committed_with_what_it_builds_on(document):
    (rename, cut, fill, lift), _ = clean_up(document)
    document.discard([cut])
    assert document.uncommitted.edits == [rename, lift]

    document.discard([rename])
    (rename, cut, fill, lift), after = clean_up(document)
    document.commit([fill])
    assert np.array_equal(document.take["Neck"].values, after["Neck"].values)
    assert document.uncommitted.edits == [lift]


def test_a_drag_is_one_step_however_many_moves_it_has(document):
    before = document.take
    for drag, heights in ((object(), (1, 2, 3)), (object(), (4, 5))):
        for height in heights:
            document.shape("Drag the foot", Part("Handle", lifted(before, FEET, height)), FEET, drag)
    assert same(drawn(document), lifted(before, FEET, 5).apply(before))
    document.history.undo()
    assert same(drawn(document), lifted(before, FEET, 3).apply(before))
    document.history.undo()
    assert (document.previews, document.history.canUndo()) == ((), False)


def test_a_fill_gives_way_to_an_edit_of_its_frames_and_to_its_pins(document):
    fill_all(document)
    pin(document, GAPS[1], GAPS[1].start + 3, {0: 99.0})
    fill_all(document)
    assert document.uncommitted.fills[GAPS[1]].values[3, 0] == pytest.approx(99)
    half = fill_edit(document.take, fills(document.take, [GAPS[0]._replace(stop=70)]))
    document.propose("Giving", [Part("Giving", half)])
    assert set(document.uncommitted.fills) == set(GAPS[1:])
    document.commit(document.uncommitted.kept)
    assert document.take.gaps() == [GAPS[0]._replace(start=70)]
