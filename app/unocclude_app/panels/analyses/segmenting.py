"""Putting an analysis' actions into the strip, which is a step of the history."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from unocclude.analysis.segments import Segment, is_given_label
from unocclude.data.errors import counted, listed
from unocclude.data.take import Take
from unocclude_app.dialogs import questions
from unocclude_app.state.document import Document

_LABELS_NAMED = 4  # at most, in a question


def keep_segments(window: QWidget, document: Document, title: str, analysed: Take, segments: Sequence[Segment]) -> None:
    """At once, unless the take has changed since it was `analysed`, or this would cost the user something."""

    def keep() -> None:
        if document.has_structure_of(analysed):
            document.label_segments(title, segments)
            document.tell(f"Found {counted(len(segments), 'action')}. Click one in the strip to loop it.")

    concerns = []
    if document.take is not analysed:
        concerns.append("The take was edited meanwhile, so they are those of the take as it was.")
    labels = {segment.label for segment in segments}
    if lost := sorted({each.label for each in document.segments if is_given_label(each.label)} - labels):
        concerns.append(f"They replace the actions named {listed(lost, _LABELS_NAMED)}.")
    if document.history.canRedo():
        concerns.append(f"Keeping them is a new step, after which “{document.history.redoText()}” cannot be redone.")
    if concerns:
        questions.ask(window, " ".join(["The actions are found.", *concerns]), {"Keep them": keep}, "Drop them")
    else:
        keep()
