"""Many takes repaired by one recipe. A take that fails costs only itself."""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path

from unocclude import __version__
from unocclude.data.errors import FileError, UnoccludeError
from unocclude.data.reading import Reading
from unocclude.data.take import Take
from unocclude.io.atomic import write_atomically
from unocclude.io.files import ALL_SUFFIXES, protect, read_bytes, read_file
from unocclude.io.formats import restated
from unocclude.numerics.parallel import using_cores
from unocclude.numerics.progress import Cancelled, Progress
from unocclude.workflows.batch.processes import in_processes
from unocclude.workflows.batch.summary import Summary
from unocclude.workflows.repair import Recipe, repair

RECORDS = ".unocclude-done"  # in the output folder


@dataclass(frozen=True)
class Task:
    source: Path | Take
    output: Path
    recipe: Recipe
    reading: Reading = field(default_factory=Reading)
    recorded: bool = False  # so that a later run can skip it
    skip_done: bool = False

    @property
    def name(self) -> str:
        return str(self.source) if isinstance(self.source, Path) else self.source.name


def takes_in(folder: Path) -> list[Path]:
    found = sorted(path for path in folder.glob("[!.]*") if path.suffix.lower() in ALL_SUFFIXES and path.is_file())
    if not found:
        raise FileError(folder, "the folder holds no takes" if folder.is_dir() else "there is no such folder")
    return found


def outputs_in(folder: Path, names: Sequence[str]) -> list[Path]:
    """Makes the folder."""
    name, uses = Counter(name.lower() for name in names).most_common(1)[0]
    if uses > 1:
        raise FileError(folder / name, f"{uses} inputs have this name, and would overwrite each other")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(folder, error) from error
    return [folder / name for name in names]


def run_batch(
    tasks: Sequence[Task], jobs: int, progress: Progress, finished: Callable[[Summary], object] = lambda _: None
) -> list[Summary]:
    """In the order of the tasks. `finished` hears of each as it ends.

    `jobs` is the number of cores to use: that many takes are repaired at once, or with fewer takes, each on several.
    With no `jobs`, they run in this process.
    """
    found: dict[int, Summary] = {}
    order = sorted(range(len(tasks)), key=lambda at: -_size(tasks[at]))  # so that no long take is left for last
    queue = [tasks[at] for at in order]
    if jobs:
        results = in_processes(partial(_attempt_on, max(1, jobs // len(tasks))), queue, jobs, progress)
    else:
        results = enumerate(_attempt(task, part) for task, part in progress.split(queue))
    for at, summary in results:
        died = f"{queue[at].name}: its process died, perhaps for lack of memory"
        found[order[at]] = summary or Summary(queue[at].name, str(queue[at].output), died)
        progress.tell(f"{len(found)} of {len(tasks)}")
        finished(found[order[at]])
    return [found[at] for at in range(len(tasks))]


def _size(task: Task) -> int:
    with suppress(OSError):
        return task.source.stat().st_size if isinstance(task.source, Path) else 0
    return 0


def _attempt_on(cores: int, task: Task, progress: Progress) -> Summary:
    with using_cores(cores):
        return _attempt(task, progress)


def _attempt(task: Task, progress: Progress) -> Summary:
    try:
        return _perform(task, progress)
    except Cancelled:
        raise
    except UnoccludeError as error:
        problem = str(error)
    except Exception as error:  # a fault of ours, or no memory: the other takes must go on
        problem = f"{task.name}: {error!r}"
    return Summary(task.name, str(task.output), problem)


def _perform(task: Task, progress: Progress) -> Summary:
    source, record = task.source, task.output.parent / RECORDS / f"{task.output.name}.json"
    if isinstance(source, Take):
        return Summary.of(task.name, repair(restated(source, task.reading), task.output, task.recipe, progress))
    if not task.recipe.overwrite_source:
        protect(source, task.output)
    if task.skip_done:
        with suppress(OSError, ValueError, LookupError, TypeError, FileError):  # a damaged record only costs a rerun
            stored = json.loads(record.read_bytes())
            if stored["fingerprint"] == _fingerprint(task, source):
                return Summary(**stored["summary"] | {"skipped": True})
    take = read_file(source, progress.part(0, 0.05), task.reading)
    summary = Summary.of(task.name, repair(take, task.output, task.recipe, progress.part(0.05, 1)))
    if task.recorded:
        with suppress(OSError, FileError):
            record.parent.mkdir(exist_ok=True)
            stored = {"fingerprint": _fingerprint(task, source), "summary": vars(summary)}
            write_atomically(record, json.dumps(stored).encode())
    return summary


def _fingerprint(task: Task, source: Path) -> str:
    """Of the input, the output, and all that leads from one to the other."""
    digest = hashlib.sha256(repr((__version__, asdict(task.recipe), task.reading)).encode())
    for path in (source, task.output):
        digest.update(hashlib.sha256(read_bytes(path)).digest())
    return digest.hexdigest()
