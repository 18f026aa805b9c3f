"""Settings for all tests: a Qt platform that works here, repeatable property tests, and no hidden bugs."""

import logging
import os

import pytest
from hypothesis import HealthCheck, settings

from unocclude_app.cli.blas import use_one_blas_thread
from unocclude_app.cli.display import display_problem, library_problem

settings.register_profile(
    "quick", max_examples=40, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
use_one_blas_thread()


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config):
    if problem := library_problem():
        raise pytest.UsageError(problem)
    if display_problem():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Windows on one screen take the keyboard from each other, so their tests run in one process."""
    for item in items:
        if "qtbot" in getattr(item, "fixturenames", ()) or "qapp" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.xdist_group("window"))


@pytest.fixture(autouse=True)
def logged_bugs():
    """Whatever catches a programming error logs it, and that fails the test. One that plants a bug clears this list."""
    records = []
    handler = logging.Handler(logging.ERROR)
    handler.emit = records.append
    logging.getLogger().addHandler(handler)
    yield records
    logging.getLogger().removeHandler(handler)
    assert not records, logging.Formatter().format(records[0])
