"""The rule that whatever writes a file obeys: no output replaces an input, or another output.

Files are told apart as the system does it, so a link, a linked folder or another letter case hides nothing.
"""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from unocclude.data.errors import FileError
from unocclude.data.project import reference_paths
from unocclude.data.take import Take
from unocclude.io import projects

_Identity = tuple[int, int, str]  # device, file number, and the rest of the path where that is only a folder's


class Role(Enum):
    """What an input is to a run, in the words of a refusal."""

    SOURCE = "the take's source file, which is replaced only on request"
    OTHER_SOURCE = "the source file of a take, which only that take's own output may replace"
    PROJECT = "the open project, which only saving it replaces"
    REFERENCE = "a reference take, which is never replaced"
    MAPPING = "the marker mapping, which is never replaced"


class InputFile(NamedTuple):
    path: Path
    role: Role
    own_output: Path | None = None  # what is made of this very take
    may_be_replaced: bool = False  # by that output, and by no other


def protect(inputs: Iterable[InputFile], outputs: Iterable[Path]) -> None:
    """Raises `FileError` if an output is one of the inputs, or two outputs are one file."""
    inputs_by_identity = defaultdict(list)
    for input_file in inputs:
        if os.path.exists(input_file.path):  # noqa: PTH110, since Path.exists raises for some names
            inputs_by_identity[_identity(input_file.path)].append(input_file)
    earlier_outputs: dict[_Identity, Path] = {}
    for output in outputs:
        identity = _identity(output)
        for input_file in inputs_by_identity[identity]:
            if not (input_file.may_be_replaced and output == input_file.own_output):
                raise _refusal(output, input_file)
        if earlier := earlier_outputs.get(identity):
            cause = "two outputs have this name" if earlier == output else f"it is the same file as {earlier}"
            raise FileError(output, f"{cause}, and one would replace the other")
        earlier_outputs[identity] = output


def source_inputs(path: Path, output: Path, *, overwrite_source: bool = False) -> list[InputFile]:
    """A file that `output` is made of, and if it is a project, its source and its references."""
    source, references = projects.named_files(path)
    own = [InputFile(each, Role.SOURCE, output, overwrite_source) for each in (path, source) if each]
    return own + reference_inputs(references)


def take_inputs(take: Take, output: Path, *, overwrite_source: bool = False) -> list[InputFile]:
    """The source and the references of a take that `output` is made of."""
    source = take.source and take.source.path
    own = [InputFile(source, Role.SOURCE, output, overwrite_source)] if source else []
    return own + reference_inputs(reference_paths(take))


def reference_inputs(paths: Iterable[Path]) -> list[InputFile]:
    """These references, and the source of each that is a project."""
    return [InputFile(each, Role.REFERENCE) for path in paths for each in (path, projects.named_files(path)[0]) if each]


def _refusal(output: Path, input_file: InputFile) -> FileError:
    role = input_file.role
    if role is Role.SOURCE and output != input_file.own_output:
        role = Role.OTHER_SOURCE
    other_name = "" if output.absolute() == input_file.path.absolute() else f"{input_file.path}, "
    return FileError(output, f"it is {other_name}{role.value}")


def _identity(path: Path) -> _Identity:
    """A key that is equal for all names of one file.

    One that does not exist yet is known by the nearest folder that does, and its path from there. So is one on a drive
    that numbers no files. That path is compared as Windows and macOS do it, whatever its case or composition.
    """
    real = path.absolute()
    with suppress(OSError, ValueError):
        real = Path(os.path.realpath(path))
    for place in (real, *real.parents):
        with suppress(OSError, ValueError):
            status = place.stat()
            if status.st_ino:
                return status.st_dev, status.st_ino, _folded(real.relative_to(place))
    return 0, 0, _folded(real)


def _folded(path: Path) -> str:
    return unicodedata.normalize("NFC", str(path)).lower()
