"""Edits of structure, such as a trim or a rename. Each is built in a worker, along with the new take's overview."""

from collections.abc import Callable
from itertools import count

from unocclude.data.edits import Edit
from unocclude.data.take import Take
from unocclude.runtime.progress import Progress
from unocclude.workflows.overview import Overview
from unocclude_app.state.document import Document
from unocclude_app.state.jobs import Jobs

_job_numbers = count()


def restructure(
    document: Document,
    jobs: Jobs,
    title: str,
    build: Callable[[Take, Progress], Edit],
    then: Callable[[], object] = lambda: None,
) -> None:
    """Make the edit once it is built. If samples were edited meanwhile, it is built again, so that those edits stay."""
    take = document.take
    step = document.history.index()

    def work(progress: Progress) -> tuple[Edit, Overview | None]:
        edit = build(take, progress.part(0, 0.8))
        return edit, None if edit.is_empty else Overview.of(edit.apply(take), progress)

    def arrive(result: tuple[Edit, Overview | None]) -> None:
        edit, overview = result
        if not document.has_structure_of(take):
            document.note([f"{title} was not done, since the take's tracks or frames changed meanwhile."])
        elif document.history.index() < step:
            document.note([f"{title} was not done, since you undid a step meanwhile."])
        elif document.take is not take:
            restructure(document, jobs, title, build, then)
        elif edit.is_empty:
            document.tell("There is nothing to change.")
        else:
            document.push(edit, overview)
            then()

    jobs.start(f"restructure {next(_job_numbers)}", title, work, arrive, outlives_take=True)
