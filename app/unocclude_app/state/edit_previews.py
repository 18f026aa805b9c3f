"""The workers that build previews of edits, such as a denoising, a swap or the remedies for suspects."""

from collections.abc import Callable, Sequence

from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.runtime.progress import Progress
from unocclude_app.state.document import Document
from unocclude_app.state.jobs import Jobs
from unocclude_app.state.uncommitted import Part

NOTHING_TO_CHANGE = "There is nothing to change here."


class EditPreviews:
    """Each tool's name is the lane and the title of its job."""

    def __init__(self, document: Document, jobs: Jobs) -> None:
        self._document = document
        self._jobs = jobs
        self._entries_of_tool: dict[str, frozenset[Gap]] = {}

    @property
    def coming(self) -> list[str]:
        """The tools at work on the selected gaps and suspects; with none selected, those whose edit repairs none."""
        chosen = self._document.selection.chosen if self._document.has_work_selected else frozenset()
        busy = ((tool, entries) for tool, entries in self._entries_of_tool.items() if self._jobs.busy(tool))
        return [tool for tool, entries in busy if entries & chosen or not (entries or chosen)]

    def start(
        self,
        tool: str,
        build: Callable[[Take, Progress], Sequence[Part]],
        entries: frozenset[Gap] = frozenset(),
        if_empty: str = NOTHING_TO_CHANGE,
    ) -> None:
        """The parts will repair these `entries`. Without any, gaps are deselected, so that Enter takes the parts."""
        document = self._document
        take = document.take
        if not entries and (selection := document.selection).gaps:
            document.select(track=selection.track, region=selection.region, more_tracks=selection.more_tracks)

        def arrive(built: Sequence[Part]) -> None:
            parts = [part for part in built if part.edit and not part.edit.is_empty]
            document.propose(tool, parts)
            if not parts:
                document.tell(if_empty)
            elif parts[0].is_kept and all(part.tool != tool for part in document.uncommitted.edits):
                document.tell(f"{tool} has no preview, since its samples were edited meanwhile.")

        self._entries_of_tool[tool] = entries
        self._jobs.start(tool, tool, lambda progress: build(take, progress), arrive)

    def withdraw(self, tool: str) -> None:
        self._jobs.cancel(tool)
        self._document.propose(tool, ())
