"""The repair loop: choose a method, preview it in a worker, then commit or discard."""

from collections.abc import Mapping

from PySide6.QtCore import QObject, Signal

from unocclude.edits import filling
from unocclude.fills import Fill, FillResult
from unocclude.gaps import Gap
from unocclude.methods import DEFAULT_METHOD, METHODS
from unocclude.methods.base import Method
from unocclude.methods.runner import run_method
from unocclude_app import theme
from unocclude_app.document import Document
from unocclude_app.entries import State
from unocclude_app.jobs import Jobs
from unocclude_app.previews import Preview

_LANE = "fill"


class Filling(QObject):
    """Previews follow the selection. Those of Fill all stay while single gaps are looked at."""

    method_changed = Signal()

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__(document)
        self._document, self._jobs = document, jobs
        self.method: Method = METHODS[DEFAULT_METHOD]
        self._options: dict[str, Mapping[str, object]] = {}
        self._held: set[Gap] = set()
        self._running: set[Gap] = set()
        self._basis, self._commit_when_ready = document.basis, False
        document.opened.connect(self._start_afresh)
        document.take_changed.connect(self._drop_stale)
        document.selection_changed.connect(self.preview)

    @property
    def options(self) -> Mapping[str, object]:
        return self._options.get(self.method.name, {})

    @property
    def working(self) -> bool:
        return self._jobs.busy(_LANE)

    @property
    def targets(self) -> list[Gap]:
        return [entry.gap for entry in self._document.selected() if entry.is_open]

    @property
    def ready(self) -> list[Fill]:
        """What Commit would commit."""
        fills = self._preview.fills
        return [fills[gap] for gap in self._document.selection.gaps if gap in fills]

    def choose(self, name: str, options: Mapping[str, object] | None = None) -> None:
        self.method = METHODS[name]
        if options is not None:
            self._options[name] = options
        self._jobs.cancel(_LANE)
        self._document.show_previews([])
        self.method_changed.emit()
        self.preview()

    def preview(self) -> None:
        self._commit_when_ready = False
        wanted = self._held.union(self.targets)
        self._show(self._preview.where(lambda outcome: outcome.gap in wanted))
        needed = sorted(wanted.difference(self._preview.outcomes))
        if not needed:
            self._jobs.cancel(_LANE)
        elif not (self.working and self._held.issuperset(needed) and self._running.issuperset(needed)):
            take, method, options = self._document.take, self.method, self.options
            self._running = set(needed)
            self._jobs.start(
                _LANE,
                f"Filling with {method.title}",
                lambda at: run_method(method, take, needed, options, at),
                self._arrive,
            )

    def fill_all(self) -> None:
        gaps = [gap for gap, entry in self._document.entries.items() if entry.state is State.MISSING]
        self._held = set(gaps)
        self._document.select(gaps)
        self._document.timeline.show_all()

    def commit(self) -> None:
        """Commit the selected gaps' previews, as soon as they are there, and go on to the next gap."""
        if self.working:
            self._commit_when_ready = True
        elif fills := self.ready:
            self._document.push(filling(self._document.take, fills))
            if not self._document.select_next(1):
                self._document.told.emit("No gaps are left to repair. Export when you are ready.")

    def discard(self) -> None:
        self._held = set()
        self._jobs.cancel(_LANE)
        self._document.show_previews([])

    @property
    def _preview(self) -> Preview:
        previews = self._document.previews
        return previews[0] if previews else Preview(self.method.title, theme.PREVIEW, {})

    def _show(self, preview: Preview) -> None:
        self._document.show_previews([preview] if preview.outcomes else [])

    def _arrive(self, result: FillResult) -> None:
        self._show(self._preview.plus(result))
        if self._commit_when_ready:
            self._commit_when_ready = False
            self.commit()

    def _start_afresh(self) -> None:
        self._options, self._basis = {}, self._document.basis
        self.discard()
        self.method_changed.emit()

    def _drop_stale(self) -> None:
        """A commit leaves other gaps' fills as good as they were, and may give a donor to those that had none."""
        self._jobs.cancel(_LANE)
        if self._basis != self._document.basis:
            self._basis = self._document.basis
            self.discard()
        still_open = {gap for gap, entry in self._document.entries.items() if entry.is_open}
        self._held &= still_open
        self._show(self._preview.where(lambda outcome: isinstance(outcome, Fill) and outcome.gap in still_open))
