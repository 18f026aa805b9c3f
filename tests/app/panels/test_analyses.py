"""The Analyse menu."""

import json

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit

import unocclude
from tests.app.cli.test_commands import run
from tests.app.views.test_views import coloured
from tests.core.analysis.test_analyses import two_and_a_prop
from unocclude import Gap
from unocclude_app.shell import theme
from unocclude_app.shell.widgets import ActionButton

FIRST_ACTIONS = {
    "Performers": "find_action",
    "Actions": "find_action",
    "Recognition": "label_action",
    "Primitives": "learn_action",
    "Compression": "measure_action",
}


@pytest.fixture
def demo(launch):
    editor = launch()
    editor.click(editor.window.start_screen.demo)
    return editor


def ask_for(editor, title):
    analysis = editor.space.docks[title].widget()
    assert not analysis.isVisible()
    getattr(analysis, FIRST_ACTIONS[title]).trigger()
    editor.settle()
    assert analysis.isVisible()
    return analysis


def click_action(editor, frame):
    editor.click(editor.space.strip, QPoint(round(editor.space.strip.x_of(frame)), 8))


def test_performers_group_the_rows_and_colour_the_markers(launch, tmp_path):
    take, count = two_and_a_prop()
    mixed = unocclude.Take(take.tracks[::2] + take.tracks[1::2], 60, "mm")
    unocclude.save(mixed, tmp_path / "two.c3d")
    editor = launch()
    editor.open(tmp_path / "two.c3d")
    panel = ask_for(editor, "Performers")
    assert panel.names.count() == 3
    tops = [editor.space.heatmap.rectangle(Gap(track.name, 0, 1)).top() for track in take.tracks]
    assert max(tops[:count]) < min(tops[count:])
    assert coloured(editor.space.viewport, theme.group_colour(1), 20).any()
    editor.click(panel.count.lineEdit())
    panel.count.selectAll()
    editor.press("2")  # and no Enter
    editor.click(panel.findChild(ActionButton))
    assert panel.names.count() == 2


def test_actions_are_looped_renamed_exported_and_kept_in_the_project(demo, tmp_path):
    actions = ask_for(demo, "Actions")
    click_action(demo, 900)
    wave = demo.document.selected_segment
    assert demo.document.timeline.playing
    assert demo.document.timeline.looped_frames == wave[:2]
    demo.press("Space", "F2")
    QTest.keyClicks(demo.dialog().findChild(QLineEdit), "wave")
    demo.answer("OK")
    demo.window.controllers.exporting.export_clip_action.trigger()
    demo.type_path(tmp_path / "clip.bvh")
    demo.answer("Hold last pose")
    assert unocclude.load(tmp_path / "clip.bvh").frames == wave.stop - wave.start
    demo.press("Ctrl+S")
    demo.type_path(tmp_path / "work.unocclude")
    demo.open(tmp_path / "work.unocclude")
    assert demo.document.segments[1].label == "wave"
    actions.method.setCurrentIndex(1)
    actions.find_action.trigger()
    demo.settle()
    assert "wave" in demo.answer("Keep them")
    assert actions.curve.isVisible()
    demo.press("Ctrl+Z")
    assert demo.document.segments[1].label == "wave"


def test_all_actions_of_one_name_are_renamed_on_request(demo):
    ask_for(demo, "Actions")
    click_action(demo, 100)
    demo.press("Space", "F2")
    QTest.keyClicks(demo.dialog().findChild(QLineEdit), "walk")
    demo.dialog().findChild(QCheckBox).click()
    demo.answer("OK")
    assert [segment.label for segment in demo.document.segments] == ["walk", "Action B", "walk"]


def test_examples_are_added_and_used_and_similar_stretches_found(demo, tmp_path):
    recognition = demo.space.recognition
    (tmp_path / "examples").mkdir()
    for label, start, stop in (("wave", 760, 1050), ("walk", 10, 142)):
        demo.drag(demo.space.heatmap, demo.spot(Gap("Hips", start, start + 1)), demo.spot(Gap("Hips", stop, stop + 1)))
        recognition.add_example_action.trigger()
        if label == "wave":
            demo.type_path(tmp_path / "examples")
        demo.dialog().findChild(QComboBox).setCurrentText(label)
        demo.answer("OK")
    demo.press("Ctrl+F")
    assert len(demo.document.highlights) >= 2
    assert demo.space.strip.isVisible()
    ask_for(demo, "Recognition")
    assert [segment.label for segment in demo.document.segments] == ["walk", "wave", "walk"]
    strip = demo.space.strip
    height_of_actions = strip.height()
    demo.press("Ctrl+F")
    assert strip.height() == 2 * height_of_actions  # what is similar covers no action
    similar = demo.document.highlights[0]
    x = round(strip.x_of(similar.start + 2))
    QTest.mouseClick(strip, Qt.MouseButton.LeftButton, pos=QPoint(x, strip.height() - 5))
    assert demo.document.selection.region[0][1:] == (similar.start, similar.stop)
    demo.document.timeline.play(False)

    by_windows = demo.document.segments
    recognition.method.setCurrentText("Five phases")
    recognition.label_action.trigger()
    demo.settle()
    assert demo.document.segments != by_windows
    assert next(segment.label for segment in demo.document.segments if segment.stop > 900) == "wave"


def test_the_gallery_shows_primitives_and_hypotheses(demo):
    demo.document.select(track="LeftLeg")
    demo.document.timeline.seek(400)
    primitives = ask_for(demo, "Primitives")
    assert coloured(primitives.shapes, theme.CANDIDATES[1]).any()
    assert len(primitives.prediction.listDataItems()) > 3


def test_a_forecast_is_previewed_then_discarded_or_committed(editor):
    for key, frames in (("Esc", 300), ("Return", 360)):
        editor.window.controllers.forecast.forecast_action.trigger()
        editor.answer("OK")
        assert len(editor.preview) == len(editor.take.tracks)
        editor.press(key, "End")
        assert editor.take.frames == editor.document.timeline.playhead + 1 == frames
    assert editor.take["LKNE"].fills[-1].gap == Gap("LKNE", 300, 360)
    editor.press("Ctrl+Z", "Ctrl+Z")
    assert not editor.window.isWindowModified()


def test_a_compression_is_picked_on_the_plot_saved_and_opened(editor, tmp_path):
    dock = ask_for(editor, "Compression")
    assert dock.trade_offs[dock.choice.currentIndex()].error == min(each.error for each in dock.trade_offs)
    line = dock.plot.listDataItems()[0]
    x, y = (axis[-1] for axis in line.getData())
    editor.click(dock.plot.viewport(), dock.plot.mapFromScene(dock.plot.getViewBox().mapViewToScene(QPointF(x, y))))
    assert dock.trade_offs[dock.choice.currentIndex()].ratio == pytest.approx(10**x, rel=0.2)
    dock.save_action.trigger()
    editor.type_path(tmp_path / "small.unoz")
    editor.open(tmp_path / "small.unoz")
    assert "compressed with loss" in editor.space.banner.text.text()


@pytest.mark.parametrize(
    ("words", "key", "count"),
    [
        ("group", "groups", 1),
        ("check", "suspects", 0),
        ("segment", "segments", 1),
        ("primitives --track LANK --axis y", "primitives", 6),
        ("forecast --frames 9 -o a.trc", "losses", 0),
        ("compress -o a.unoz --hidden 5", "warnings", 1),
        ("recognize --library .", "segments", 1),
        ("similar --frames 20:80", "segments", 1),
    ],
)
def test_each_has_a_command(words, key, count, source, capsys, monkeypatch):
    monkeypatch.chdir(source.parent)
    (source.parent / "walk").mkdir()
    (source.parent / "walk" / "a.trc").write_bytes(source.read_bytes())
    assert run(*words.split(), source, "--json") == 0
    assert len(json.loads(capsys.readouterr().out)[key]) == count
    assert run(*words.split(), source) == 0
