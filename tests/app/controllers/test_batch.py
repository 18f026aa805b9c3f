import base64
import multiprocessing
import re

import pytest
from PySide6.QtGui import QColor, QImage

import unocclude
from tests.support import stand_in_work, walker
from unocclude import Gap
from unocclude.runtime.processes import in_processes
from unocclude.runtime.progress import Cancelled, Progress
from unocclude_app.cli import main

ARM = [Gap(name, 40, 200) for name in ("RELB", "RFRM", "RWRA", "RWRB", "RFIN", "RUPA")]


@pytest.fixture
def shoot(tmp_path):
    folder, take = tmp_path / "shoot", walker().window(700, 1000)
    folder.mkdir()
    unocclude.save(unocclude.mark(take, [Gap("LKNE", 50, 53)]), folder / "easy.trc")
    unocclude.save(unocclude.mark(take, ARM), folder / "hard <b>.c3d")
    (folder / "broken.c3d").write_text("nothing")
    return folder


def repair(shoot, out, *flags):
    return main(["repair", str(shoot), "-o", str(shoot.parent / out), *flags])


def test_results_do_not_depend_on_the_jobs_and_the_report_is_worst_first(shoot, capsys):
    assert [repair(shoot, jobs, "--jobs", jobs) for jobs in "12"] == [1, 1]
    assert "broken.c3d" in capsys.readouterr().err
    one, two = ({path.name: path.read_bytes() for path in (shoot.parent / jobs).glob("[!.]*")} for jobs in "12")
    assert one == two
    page = one["unocclude-report.html"].decode()
    assert re.findall("<h2>(.*?)</h2>", page) == ["broken.c3d", "hard &lt;b&gt;.c3d", "easy.trc"]
    assert "<td>RFIN<td>" in page
    before, after = (QImage.fromData(base64.b64decode(png)) for png in re.findall('base64,(.*?)"', page)[:2])
    row = walker().index("RFIN")
    assert (before.pixelColor(200, row), after.pixelColor(200, row)) == (QColor("#f06a2c"), QColor("#ffd9f2"))


def test_only_what_is_done_the_same_way_is_skipped(shoot, capsys):
    def kept(*flags):
        capsys.readouterr()
        repair(shoot, "out", "--skip-done", *flags)
        return capsys.readouterr().out.count("Kept")

    assert [kept("--method", "linear"), kept("--method", "linear"), kept("--method", "spline")] == [0, 2, 0]
    (shoot.parent / "out" / "easy.trc").unlink()
    assert kept("--method", "spline") == 1
    unocclude.save(walker().window(0, 9), shoot / "easy.trc")
    assert kept("--method", "spline") == 1


def test_sources_are_never_the_output(shoot):
    before = (shoot / "easy.trc").read_bytes()
    assert repair(shoot, "shoot") == 1
    assert (shoot / "easy.trc").read_bytes() == before


def test_a_process_that_dies_costs_one_item_and_cancel_leaves_none():
    assert dict(in_processes(stand_in_work, [1, "die", 3], 1, Progress())) == {0: 2, 1: None, 2: 6}
    progress = Progress(lambda share: share and progress.cancel())
    with pytest.raises(Cancelled):
        list(in_processes(stand_in_work, ["spin", "spin"], 2, progress))
    assert not multiprocessing.active_children()


def test_the_dialog_opens_a_take_at_its_worst_gap(launch, shoot):
    editor = launch()
    editor.press("Ctrl+B")
    dialog = editor.dialog()
    dialog.folder.setText(str(shoot))
    editor.click(dialog.start, wait=False)
    editor.click(dialog.cancel)
    assert dialog.start.isEnabled()
    assert not dialog.report.isEnabled()
    editor.click(dialog.start)
    assert dialog.report.isEnabled()
    editor.click_row(dialog.results, 1)
    editor.click(dialog.visit)
    (entry,) = editor.document.selected()
    assert entry.fill.expected_error == max(editor.take[gap.track].fills[0].expected_error for gap in ARM)
    unocclude.save(editor.take, shoot.parent / "again.c3d")
    assert (shoot.parent / "again.c3d").read_bytes() == (shoot / "repaired" / "hard <b>.c3d").read_bytes()
