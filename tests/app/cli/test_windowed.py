import sys

from unocclude_app.cli import windowed


def test_without_a_console_a_failure_is_shown_in_a_box(monkeypatch):
    shown = []
    monkeypatch.setattr(windowed, "_show_failure", shown.append)
    monkeypatch.setattr(sys, "argv", ["unocclude-editor", "--no-such-flag"])
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert windowed.main() == 1
    assert "--no-such-flag" in shown[0]
