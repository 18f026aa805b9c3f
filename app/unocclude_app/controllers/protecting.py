"""Keeping the files that the open work was read from out of the way of what the window writes."""

import os
from collections.abc import Iterable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from unocclude.data.errors import FileError
from unocclude.io.protection import InputFile, Role, protect, reference_inputs, take_inputs
from unocclude_app.controllers.solving import mapping_file
from unocclude_app.dialogs import questions
from unocclude_app.state.document import Document


def may_write(window: QWidget, document: Document, chosen: Path, others: Iterable[Path] = ()) -> bool:
    """Whether a take may be written to the path that the user has confirmed, and to these others. If not, says why.

    Confirming counts as a request to replace the source only under the source's own name: behind a link, the user
    could not see what would be lost.
    """
    source = document.take.source
    is_requested = bool(source and source.path and _plain(source.path) == _plain(chosen))
    inputs = take_inputs(document.take, chosen, overwrite_source=is_requested)
    inputs += reference_inputs(document.marks.references)
    inputs.append(InputFile(mapping_file(), Role.MAPPING))
    if document.project_path:
        inputs.append(InputFile(document.project_path, Role.PROJECT))
    try:
        protect(inputs, [chosen, *others])
    except FileError as error:
        questions.tell(window, str(error))
        return False
    return True


def _plain(path: Path) -> Path:
    """Whole and without "..", but with its links as they are."""
    return Path(os.path.normpath(path.absolute()))
