import threading

import pytest
from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QApplication

import unocclude
from tests.app.driver import Driver
from tests.support import walker
from unocclude import Gap
from unocclude_app.shell.application import prepare
from unocclude_app.shell.window import MainWindow
from unocclude_app.state import autosave_folder

GAPS = [Gap("LKNE", 60, 100), Gap("RELB", 150, 180), Gap("LFHD", 220, 221), Gap("LKNE", 240, 260)]


@pytest.fixture(scope="session")
def application(qapp):
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    prepare(qapp)
    return qapp


@pytest.fixture
def launch(application, qtbot, tmp_path, monkeypatch):
    """Starts editors with fresh settings. None may leave a thread behind."""
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path / "settings"))
    monkeypatch.setattr(autosave_folder, "data_folder", lambda: tmp_path / "data" / "Unocclude" / "Unocclude")
    drivers = []

    def start():
        window = MainWindow()
        window.setWindowState(Qt.WindowState.WindowNoState)
        window.resize(1366, 740)
        with qtbot.waitExposed(window):
            window.show()
        drivers.append(Driver(window, qtbot))
        return drivers[-1]

    yield start
    for driver in drivers:
        for dialog in driver.dialogs():
            dialog.reject()
        driver.window.close_now()
        driver.window.deleteLater()
    qtbot.wait(1)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("unocclude")]


@pytest.fixture
def source(tmp_path):
    """A short marker take with `GAPS`."""
    unocclude.save(unocclude.mark(walker().window(0, 300), GAPS), tmp_path / "walk.trc")
    return tmp_path / "walk.trc"


@pytest.fixture
def editor(launch, source):
    driver = launch()
    driver.open(source)
    return driver
