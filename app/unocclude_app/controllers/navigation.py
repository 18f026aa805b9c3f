"""Going from gap to gap, and bringing things into sight."""

from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.shell.action_registry import Condition
from unocclude_app.state.label_review import LabelReview
from unocclude_app.state.visiting import NEXT, PREVIOUS, frame_selection, visit_next


class Navigation(Controller):
    def __init__(self, context: Context, review: LabelReview) -> None:
        super().__init__(context)
        self._review = review
        document = self.document
        add = self.registry.add
        has_work = Condition(lambda: document.entries.need_work or review.is_walking, "No gaps are left.")
        self.next_action = add("&Next gap", lambda: self._visit(NEXT), keys="Z", icon="next", when=has_work)
        self.previous_action = add(
            "Pre&vious gap", lambda: self._visit(PREVIOUS), keys="Shift+Z", icon="previous", when=has_work
        )
        self.select_none_action = add("Select &none", document.select, keys="Ctrl+Shift+A")
        self.frame_action = add(
            "&Frame selection", lambda: frame_selection(document, close_up=True), keys="F", icon="frame"
        )
        self.show_all_action = add("Show &whole take", document.timeline.show_all, keys="A", icon="fit")

    def _visit(self, direction: int) -> None:
        if self._review.is_walking:
            self._review.visit_next(direction)
        elif not visit_next(self.document, direction):
            self.document.tell("No gaps are left between the in and out points.")
