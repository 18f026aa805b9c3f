"""Labelling the whole take, and going through the labels that are doubtful."""

from PySide6.QtCore import Signal

from unocclude.data.edits import Edit
from unocclude.data.errors import counted
from unocclude.data.fills import Fill
from unocclude.data.gaps import Gap
from unocclude.labelling import label_take
from unocclude.labelling.pending import fragments_to_label
from unocclude.labelling.repeats import joining_moves
from unocclude.labelling.results import Labelling, doubts, summary
from unocclude.runtime.progress import Progress
from unocclude.workflows.overview import Overview
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.controllers.references import References
from unocclude_app.dialogs import questions
from unocclude_app.shell.widgets import key_name
from unocclude_app.state.label_review import LabelReview
from unocclude_app.state.uncommitted import Part

_TOOL = "Labelling"


class Labeller(Controller):
    answered = Signal(str)  # what it has done, in words
    offered = Signal(str)  # why the user may want to label first; empty to withdraw the offer

    def __init__(self, context: Context, references: References) -> None:
        super().__init__(context)
        document = self.document
        self._references = references
        self.review = LabelReview(document)
        self._result: Edit | None = None  # of labelling this take, after which what is left is no news
        self.label_action = self.registry.add(
            "&Label",
            self.label,
            keys="Ctrl+L",
            help="Preview giving each unlabelled fragment to its marker",
            when=self.registry.has_markers,
        )
        self.review.changed.connect(self.registry.refresh)
        document.opened.connect(self._greet_take)

    def label(self) -> None:
        take = self.document.take
        if not take.references and not any(track.is_labelled for track in take.tracks):
            text = (
                "This take has no marker names.\n\nChoose a labelled take with the same marker set to get them from: "
                "a range of motion, an earlier take, or another performer's. Or name one frame with Label by hand."
            )
            questions.ask(self.window, text, {"Choose a reference…": lambda: self._references.choose(self._start)})
        else:
            self.drop_previews(_TOOL, self._start)

    def label_instead_of_filling(self) -> None:
        self.fill_previews.cancel_fill_all()
        self.label()

    def offer(self) -> None:
        """Before gaps are filled whose real paths may be in the take."""
        has_labelled = self._result and (self._result.is_empty or self._result in self.document.project.edits)
        count = 0 if has_labelled else fragments_to_label(self.document.take)
        if count:
            self.offered.emit(f"{counted(count, 'fragment')} could be labelled first. A real path beats any fill.")

    def accept_and_go_on(self) -> None:
        """Accept the doubtful label that is selected, and go to the next."""
        document = self.document
        if doubt := self.review.current:
            self.review.accept(doubt)
        if not self.review.visit_next():
            document.select()
            key = key_name("Ctrl+Enter")
            document.tell(f"No doubtful labels are left. Fill all ({key}) is next.")

    def _start(self) -> None:
        document = self.document
        document.propose(_TOOL, ())
        take = document.take
        self.offered.emit("")

        def work(progress: Progress) -> tuple[Labelling, Edit, Overview | None]:
            labelling, edit = label_take(take, progress.part(0, 0.95))
            return labelling, edit, None if edit.is_empty else Overview.of(labelling.take, progress)

        def arrive(result: tuple[Labelling, Edit, Overview | None]) -> None:
            labelling, edit, overview = result
            if document.take is not take:
                self._start()
                return
            self._result = edit
            if not edit.is_empty:
                spans = (Gap(label.marker, label.start, label.stop) for label in labelling.labels)
                moved = {span: Fill(span, labelling.take[span.track].values[span.frames]) for span in spans}
                document.propose(_TOOL, [Part(_TOOL, edit, moved, overview=overview)])
                self.review.add(doubts(labelling.labels))
            self.answered.emit(summary(labelling))
            document.note(list(labelling.notes))

        self.jobs.start(_TOOL, _TOOL, work, arrive)

    def _greet_take(self) -> None:
        self._result = None
        take = self.document.take
        reason = ""
        if take.has_3d_markers and not any(track.is_labelled for track in take.tracks):
            reason = "No marker of this take has a name."
        elif take.has_3d_markers and (joins := joining_moves(take)):
            labels = counted(len({move.marker for move in joins}), "label")
            reason = f"The file repeats {labels}. Label joins the pieces into one marker each."
        self.offered.emit(reason)
