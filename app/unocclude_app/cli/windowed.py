"""The `unocclude-editor` command, for which Windows opens no console."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout

from unocclude_app import cli


def main() -> int:
    """As `unocclude`. Where there is no console, what it would have printed about a failure is shown in a box."""
    if sys.stdout is not None and sys.stderr is not None:
        return cli.main()
    printed = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(printed):
        try:
            exit_code = cli.main()
        except SystemExit as stop:  # from argparse
            exit_code = 1 if stop.code else 0
    if exit_code and printed.getvalue():
        _show_failure(printed.getvalue().strip())
    return exit_code


def _show_failure(text: str) -> None:
    from PySide6.QtCore import Qt
    from PySide6.QtWidgets import QApplication, QMessageBox

    _application = QApplication.instance() or QApplication(sys.argv[:1])
    box = QMessageBox(QMessageBox.Icon.Critical, "Unocclude", text)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.exec()
