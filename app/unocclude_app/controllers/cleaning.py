"""Edits that the user directs: swapping, giving a fragment away, smoothing and denoising. Each is previewed first."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QDoubleSpinBox

from unocclude.cleaning.denoising import NOTHING_TO_DENOISE, denoise_edit
from unocclude.cleaning.move_sizes import with_move_sizes
from unocclude.cleaning.smoothing import smooth_edit
from unocclude.data.edits import Edit, swap_edit
from unocclude.data.errors import counted
from unocclude.data.gaps import Gap
from unocclude.data.take import Take
from unocclude.data.wording import frame_range
from unocclude.filling.methods import st2c
from unocclude.labelling.owners import FragmentOwner, likely_owners, nearest_fragment
from unocclude.runtime.progress import Progress
from unocclude_app.controllers.controller import Context, Controller
from unocclude_app.dialogs import questions
from unocclude_app.dialogs.swap import ask_swap
from unocclude_app.shell.widgets import choice_box
from unocclude_app.state.edit_previews import NOTHING_TO_CHANGE
from unocclude_app.state.uncommitted import Part
from unocclude_app.state.visiting import frame_selection

_USUAL_CUTOFF_HZ = 8  # within the 6 to 10 Hz that gait labs filter markers at
_HIGHEST_CUTOFF_OF_RATE = 0.45  # just under the Nyquist frequency


class Cleaning(Controller):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        add = self.registry.add
        self.swap_action = add(
            "S&wap tracks…",
            self.swap,
            keys="W",
            help="Exchange the dragged tracks with the other side's, or with any others",
            when=self.registry.has_range,
        )
        self.give_action = add(
            "&Give fragment…",
            self.give_fragment,
            help="Give the selected track's piece at the playhead to the marker whose gap it fits",
            when=self.registry.marker_is_selected,
        )
        self.smooth_action = add("Smoo&th…", self.smooth, help="Filter the dragged range, or the whole take")
        self.denoise_action = add(
            "&Denoise with ST2C",
            self.denoise,
            help="Preview the measured samples without their jitter, in the dragged range or else the whole take",
        )

    def swap(self) -> None:
        def propose(exchanges: list[tuple[Gap, str]]) -> None:
            self._preview("Swapping", lambda take, _: swap_edit(take, exchanges))

        ask_swap(self.window, self.document.take, self.document.selection.region, self.document.picker, propose)

    def give_fragment(self) -> None:
        take = self.document.take
        name = self.document.selection.track
        frame = self.document.timeline.playhead

        def match(_: Progress) -> tuple[Gap, list[FragmentOwner]]:
            piece = nearest_fragment(take, name, frame)
            return piece, likely_owners(take, piece)

        def arrive(result: tuple[Gap, list[FragmentOwner]]) -> None:
            if self.document.take is take:
                self._ask_owner(*result)

        self.jobs.start("fragment", "Matching the fragment", match, arrive)

    def smooth(self) -> None:
        spans = self._range_or_all()
        rate = self.document.take.rate
        cutoff = QDoubleSpinBox(decimals=1, suffix=" Hz")
        cutoff.setRange(0.1, max(0.1, _HIGHEST_CUTOFF_OF_RATE * rate))
        cutoff.setValue(min(_USUAL_CUTOFF_HZ, rate / 4))

        def propose() -> None:
            hertz = cutoff.value()
            self._propose_filter("Smoothing", spans, lambda take, progress: smooth_edit(take, spans, hertz, progress))

        questions.form_dialog(self.window, "Smooth", {"Keep motion slower than": cutoff}, propose)

    def denoise(self) -> None:
        """With the options of ST2C's row in the method panel."""
        candidates = (self.fill_previews.chosen, *self.fill_previews.candidates)
        choice = next(candidate.choice for candidate in candidates if candidate.choice.method is st2c.METHOD)
        values: dict[str, Any] = dict(choice.options)
        options = st2c.Options(**values)
        spans = self._range_or_all()
        self._propose_filter(
            "Denoising", spans, lambda take, progress: denoise_edit(take, spans, options, progress), NOTHING_TO_DENOISE
        )

    def _preview(self, tool: str, build: Callable[[Take, Progress], Edit], if_empty: str = NOTHING_TO_CHANGE) -> None:
        self.edit_previews.start(tool, lambda take, progress: [Part(tool, build(take, progress))], if_empty=if_empty)

    def _propose_filter(
        self, title: str, spans: list[Gap], build: Callable[[Take, Progress], Edit], if_empty: str = NOTHING_TO_CHANGE
    ) -> None:
        """A filter smears a fault over its neighbours, so that it can be neither found nor mended any more."""
        document = self.document
        span_of = {span.track: span for span in spans}
        found = (entry.suspect for entry in document.entries.suspected)
        suspects = [suspect for suspect in found if suspect and suspect.kind != "calibration"]
        in_the_way = [
            suspect
            for suspect in dict.fromkeys(suspects)
            if any(span.track in span_of and span.overlaps(span_of[span.track]) for span in suspect.spans)
        ]

        def show_remedies() -> None:
            document.select(span for suspect in in_the_way for span in suspect.spans)
            frame_selection(document)

        def go_on() -> None:
            self._preview(
                title,
                lambda take, progress: with_move_sizes(take, build(take, progress), progress.part(1, 1)),
                if_empty=if_empty,
            )

        if not in_the_way:
            go_on()
            return
        text = f"{title} would hide {counted(len(in_the_way), 'suspect')} for good, and leave the samples wrong."
        questions.ask(self.window, text, {"Preview the remedies": show_remedies, "Go on anyway": go_on})

    def _ask_owner(self, piece: Gap, owners: list[FragmentOwner]) -> None:
        document = self.document
        take = document.take
        frames = frame_range(take, piece)
        if not owners:
            questions.tell(self.window, f"No marker is missing on frames {frames}.", problem=False)
            return
        choice = choice_box(f"{each.track}  ({each.sureness:.0%} likely)" for each in owners)

        def propose() -> None:
            owner = owners[choice.currentIndex()]
            document.select(track=owner.track, region=[piece._replace(track=owner.track)])
            frame_selection(document)
            self._preview("Giving", lambda take, _: owner.edit(take))

        questions.form_dialog(self.window, f"Give {piece.track}, {frames}", {"To": choice}, propose)

    def _range_or_all(self) -> list[Gap]:
        take = self.document.take
        return list(self.document.selection.region) or [Gap(track.name, 0, take.frames) for track in take.tracks]
