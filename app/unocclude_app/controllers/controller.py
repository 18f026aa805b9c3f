"""What every controller works with."""

from dataclasses import dataclass

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from unocclude_app.shell.action_registry import ActionRegistry
from unocclude_app.state.document import Document
from unocclude_app.state.fill_previews import FillPreviews
from unocclude_app.state.jobs import Jobs
from unocclude_app.state.proposals import Proposals


@dataclass(frozen=True)
class Context:
    """One editor's state, its registry of actions, and the window that its dialogs open over."""

    window: QWidget
    document: Document
    jobs: Jobs
    fill_previews: FillPreviews
    proposals: Proposals
    registry: ActionRegistry


class Controller(QObject):
    """One feature. Its constructor declares its actions, as attributes whose names end in `_action`."""

    def __init__(self, context: Context) -> None:
        super().__init__(context.window)
        self.window = context.window
        self.document = context.document
        self.jobs = context.jobs
        self.fill_previews = context.fill_previews
        self.proposals = context.proposals
        self.registry = context.registry
