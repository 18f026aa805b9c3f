"""Repairing many takes by one recipe. A take that fails does not stop the others.

A repaired take can leave a *done-record* beside its output, by which a later run knows to skip it. The record is a JSON
object with the keys "fingerprint" and "summary".
"""

import hashlib
import json
import logging
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from itertools import starmap
from pathlib import Path

from unocclude import __version__
from unocclude.data.errors import FileError, UnoccludeError, blamed_on
from unocclude.data.reading import Reading
from unocclude.io.atomic import write_atomically
from unocclude.io.files import INPUT_SUFFIXES, is_project, read_bytes, read_project
from unocclude.io.formats.format import Format
from unocclude.io.names import fitted
from unocclude.io.protection import InputFile, protect, reference_inputs, source_inputs
from unocclude.runtime.parallel import using_cores
from unocclude.runtime.processes import in_processes
from unocclude.runtime.progress import Cancelled, Progress
from unocclude.workflows.batch.summary import Summary
from unocclude.workflows.export import prepare_export
from unocclude.workflows.inputs import Input, open_take
from unocclude.workflows.repair import Recipe, apply_recipe

WarnOfLoss = Callable[[Path, str], object]  # is given the output, and something that it will lack

_log = logging.getLogger(__name__)

_RECORDS_FOLDER = ".unocclude-done"  # inside the output folder


@dataclass(frozen=True)
class Task:
    """One take to repair. Done-records apply only where the source is a file."""

    source: Input
    output: Path
    recipe: Recipe
    reading: Reading = field(default_factory=Reading)
    recorded: bool = False  # whether to write a done-record
    skip_done: bool = False  # whether to skip the take if its done-record still matches
    warn: WarnOfLoss | None = None  # it is called in the process that repairs the take, so it must be picklable
    reports: tuple[Path, ...] = ()  # the files that will be written about the whole batch

    @property
    def name(self) -> str:
        return str(self.source) if isinstance(self.source, Path) else Path(self.source.value).stem


def takes_in(folder: Path) -> list[Path]:
    """The folder's files in formats that can be read, sorted, without hidden ones. Raises `FileError` if none."""
    paths = sorted(path for path in folder.glob("[!.]*") if path.suffix.lower() in INPUT_SUFFIXES and path.is_file())
    if not paths:
        raise FileError(folder, "the folder holds no takes" if folder.is_dir() else "there is no such folder")
    return paths


def outputs_in(folder: Path, names: Sequence[str], file_format: Format | None = None) -> list[Path]:
    """The path for each input's file name, with the format's extension if one is given.

    Raises `FileError` if two of them are the same, whatever their case.
    """
    if file_format:
        names = [fitted(Path(name).stem, file_format.suffixes[0]) for name in names]
    [(commonest_name, count)] = Counter(name.lower() for name in names).most_common(1)
    if count > 1:
        raise FileError(folder / commonest_name, f"{count} inputs would get this name, and would overwrite each other")
    return [folder / name for name in names]


def protect_batch(tasks: Sequence[Task]) -> None:
    """Raises `FileError` if a take, done-record or report that the batch writes would replace an input or another."""
    inputs = [input_file for task in tasks for input_file in _source_inputs(task)]
    inputs += reference_inputs({path for task in tasks for path in task.recipe.references})
    records = [_record_path(task) for task in tasks if task.recorded]
    reports = [path for paths in {task.reports for task in tasks} for path in paths]
    protect(inputs, [*(task.output for task in tasks), *records, *reports])


def _source_inputs(task: Task) -> list[InputFile]:
    if not isinstance(task.source, Path):
        return []
    return source_inputs(task.source, task.output, overwrite_source=task.recipe.overwrite_source)


def run_batch(
    tasks: Sequence[Task],
    jobs: int,
    progress: Progress,
    finished: Callable[[Summary], object] = lambda _: None,
    *,
    folder: Path | None = None,
    here: bool = False,
) -> list[Summary]:
    """Run the tasks, and return their summaries in the same order. `finished` is called with each as its task ends.

    `jobs` is the number of cores to use: that many takes are repaired at once, or with fewer takes, each on several.
    Each runs in a process of its own, unless `here`.

    `folder` is created, if `protect_batch` does not refuse the batch.
    """
    protect_batch(tasks)
    if folder:
        with blamed_on(folder, OSError):
            folder.mkdir(parents=True, exist_ok=True)
    # Largest first, so that no long take is left to run by itself at the end.
    queue = sorted(tasks, key=_file_size, reverse=True)
    run = partial(_run_task, max(1, jobs // len(tasks)))
    outcomes = enumerate(starmap(run, progress.split(queue))) if here else in_processes(run, queue, jobs, progress)
    summaries: dict[Path, Summary] = {}  # by output, which no two tasks share
    for index, summary in outcomes:
        task = queue[index]
        summaries[task.output] = summary or _failure(task, f"{task.name}: its process died, perhaps for lack of memory")
        progress.tell(f"{len(summaries)} of {len(tasks)}")
        finished(summaries[task.output])
    return [summaries[task.output] for task in tasks]


def _file_size(task: Task) -> int:
    """In bytes; 0 if the source is no file, or cannot be reached."""
    if isinstance(task.source, Path):
        with suppress(OSError):
            return task.source.stat().st_size
    return 0


def _run_task(cores: int, task: Task, progress: Progress) -> Summary:
    """Any error but `Cancelled` is returned in the summary, and not raised."""
    try:
        with using_cores(cores):
            return _repair_unless_done(task, progress)
    except Cancelled:
        raise
    except UnoccludeError as error:
        return _failure(task, str(error))
    except MemoryError:
        return _failure(task, f"{task.name}: there is not enough memory for this take")
    except Exception as error:  # the other takes must go on
        _log.exception("%s failed", task.name)
        return _failure(task, f"{task.name}: a bug in Unocclude: {error!r}")


def _failure(task: Task, message: str) -> Summary:
    return Summary(task.name, str(task.output), error=message)


def _repair_unless_done(task: Task, progress: Progress) -> Summary:
    if not isinstance(task.source, Path):
        return _repair(task, progress)
    if task.skip_done and (earlier_summary := _read_record(task, task.source)):
        return replace(earlier_summary, skipped=True)
    summary = _repair(task, progress)
    if task.recorded and not summary.error:
        _write_record(task, task.source, summary)
    return summary


def _repair(task: Task, progress: Progress) -> Summary:
    """Where the format has no word for missing, gaps that stay open hold the last pose."""
    take = open_take(task.source, progress.part(0, 0.05), task.reading)
    repair = apply_recipe(take, task.recipe, progress.part(0.05, 0.9))
    export = prepare_export(repair.repaired, task.output, progress.part(0.9, 0.98), task.recipe, hold_gaps=True)
    if len(export.files) > 1:  # a file for each performer, whose names only solving has told
        protect(_source_inputs(task), [*export.files, *task.reports])
    if task.warn:
        for loss in export.warnings:
            task.warn(task.output, loss)
    export.write(progress.part(0.98, 1))
    return Summary.of(task.name, task.output, repair, export.remarks)


def _record_path(task: Task) -> Path:
    return task.output.parent / _RECORDS_FOLDER / fitted(task.output.name, ".json")


def _read_record(task: Task, source: Path) -> Summary | None:
    """The summary in the task's done-record; None if the record is missing, damaged or out of date."""
    with suppress(OSError, ValueError, LookupError, TypeError, FileError):
        record = json.loads(_record_path(task).read_bytes())
        if record["fingerprint"] == _fingerprint(task, source):
            return Summary.from_json(record["summary"])
    return None


def _write_record(task: Task, source: Path, summary: Summary) -> None:
    """Failure is ignored: without its record, a take is only repaired again."""
    path = _record_path(task)
    with suppress(OSError, FileError):
        path.parent.mkdir(exist_ok=True)
        record = {"fingerprint": _fingerprint(task, source), "summary": vars(summary)}
        write_atomically(path, json.dumps(record).encode())


def _fingerprint(task: Task, source: Path) -> str:
    """A hash of the input file, the output file, and the version, settings and references that lead to it."""
    settings = (__version__, asdict(task.recipe), task.reading)
    digest = hashlib.sha256(repr(settings).encode())
    remembered = read_project(source, Progress()).marks.references if is_project(source) else ()
    for path in (source, task.output, *task.recipe.references, *filter(Path.is_file, remembered)):
        digest.update(hashlib.sha256(read_bytes(path)).digest())
    return digest.hexdigest()
