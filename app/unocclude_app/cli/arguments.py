"""The arguments that several commands share, and the files that they name."""

import argparse
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from unocclude.data.errors import UnoccludeError
from unocclude.data.reading import COLUMNS, DECIMALS, EMPTY_ROWS, ROLES, UNITS, UP_AXES, USUAL_LIKELIHOOD, Reading
from unocclude.data.take import Take
from unocclude.io.files import require_known
from unocclude.io.protection import InputFile, Role, protect, reference_inputs, source_inputs
from unocclude.runtime.progress import Progress
from unocclude.workflows.export import Export, ExportSettings, prepare_export
from unocclude.workflows.inputs import Demo, Input, open_take
from unocclude_app.cli.streams import write_output
from unocclude_app.cli.terminal import Answer, Lines, as_notes, print_error, progress_bar, warn_of_loss

_Settings = TypeVar("_Settings")
_USAGE_ERROR = 2  # the exit status that argparse uses
_SWITCHES = {
    "--json": "print JSON, and nothing else, on standard output",
    "--strict": "write a TRC or BVH anew if other programs would refuse it",
    "--markers": "write markers to FBX as they are, and solve nothing",
    "--overwrite-source": "allow the output to replace its own input",
    "--dry-run": "say what the output would lack, and write nothing",
}


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line. It takes no abbreviated flags, which a new flag could make ambiguous."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        print_error(f"{message} (see {self.prog} --help)")
        self.exit(_USAGE_ERROR)

    def _print_message(self, message: str, file: object = None) -> None:
        """The help and the version pass through here. argparse itself would hide a failure to print them."""
        write_output(message)

    def add_input(self, *, several: bool = False) -> None:
        what = "takes, or folders of them" if several else "a take"
        self.add_argument("file", metavar="FILE", type=Path, nargs="*" if several else "?", help=what)
        add_demo = partial(self.add_mutually_exclusive_group().add_argument, dest="demo", action="store_const")
        add_demo("--demo", const=Demo.SKELETON, help="the built-in take, as a skeleton")
        add_demo("--demo-markers", const=Demo.MARKERS, help="the built-in take, as markers")
        add = self.add_argument_group("what the file leaves open, or has wrong").add_argument
        add("--rate", type=float, metavar="HZ", help="frames a second")
        add("--units", choices=UNITS, help="what its lengths are in")
        add("--up", type=str.upper, choices=UP_AXES, metavar="AXIS", help="X, Y or Z; write a negative one as --up=-Z")
        add(
            "--likelihood",
            type=float,
            metavar="P",
            help=f"points whose score is under it are missing; for DeepLabCut the default is {USUAL_LIKELIHOOD}",
        )
        add("--columns", choices=COLUMNS, help="what the columns of a table without a header are")
        add("--empty-rows", choices=EMPTY_ROWS, help="skip them, or take them as frames on which all is missing")
        add(
            "--roles",
            metavar="COLUMN=ROLE,…",
            help=f"what a table's columns are, as in 1=frame,conf=score,3-14=xyz; the roles are {', '.join(ROLES)}",
        )
        add("--decimal", choices=DECIMALS, help="a table's decimal sign; the other may then group thousands")

    def add_references(self) -> None:
        what = "another take of the performer to learn from, in any format; may be repeated"
        self.add_argument("--reference", metavar="R", type=Path, action="append", default=[], help=what)

    def add_switches(self, *flags: str) -> None:
        for flag in flags:
            self.add_argument(flag, action="store_true", help=_SWITCHES[flag])


class Arguments(argparse.Namespace):
    """A parsed command line. The methods are for commands on one take."""

    def settings(self, kind: Callable[..., _Settings], **others: object) -> _Settings:
        """A record whose fields are the `others`, or else the flags of the same names that this command has."""
        given = vars(self) | others
        return kind(**{name: given[name] for name in signature(kind).parameters if name in given})

    @property
    def source(self) -> Input:
        if bool(self.file) == bool(self.demo):
            raise UnoccludeError("give either a FILE or --demo")
        chosen: Input = self.file or self.demo
        return chosen

    def read(self, progress: Progress) -> Take:
        return open_take(self.source, progress, self.settings(Reading))

    @contextmanager
    def opened(self, title: str, *, to_export: bool = False) -> Iterator[tuple[Take, Progress]]:
        """The take, and the rest of a progress bar. An output that cannot be written is refused first."""
        if to_export:
            require_known(self.output)
        if output := getattr(self, "output", None):
            self._protect([output])
        with progress_bar(title) as progress:
            yield self.read(progress.part(0, 0.1)), progress.part(0.1, 1)

    def export(self, take: Take, progress: Progress) -> Export:
        return prepare_export(take, self.output, progress, self.settings(ExportSettings))

    def write(self, export: Export, description: Lines = (), **figures: object) -> Answer:
        """Say what the output will lack, and write it. The answer's text gains `description`, its JSON `figures`."""
        self._protect(export.files)
        for loss in export.warnings:
            warn_of_loss(self.output, loss)
        if not self.dry_run:
            export.write(Progress())
        return Answer(
            {"output": str(self.output), **figures, "warnings": export.remarks, "losses": export.losses},
            [f"{'Would write' if self.dry_run else 'Wrote'} {self.output}", *as_notes(export.notes), *description],
        )

    def _protect(self, outputs: Iterable[Path]) -> None:
        inputs = reference_inputs(getattr(self, "reference", ()))
        if isinstance(self.source, Path):
            inputs += source_inputs(self.source, self.output, overwrite_source=self.overwrite_source)
        if mapping := getattr(self, "mapping", None):
            inputs.append(InputFile(mapping, Role.MAPPING))
        protect(inputs, outputs)


def option_values(words: Sequence[str]) -> dict[str, object]:
    """From NAME=VALUE words."""
    values: dict[str, object] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals:
            raise UnoccludeError(f"an option is written NAME=VALUE, not {word!r}")
        values[name.replace("-", "_")] = value
    return values


def frame_slice(text: str) -> slice:
    """The frames of a flag that is written A:B."""
    start, colon, stop = text.partition(":")
    if not colon or not all(bound.isdecimal() for bound in (start, stop) if bound):
        raise argparse.ArgumentTypeError(f"frames are written A:B, such as 100:250, not {text!r}")
    return slice(int(start) if start else None, int(stop) if stop else None)
