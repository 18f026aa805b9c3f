"""Edits that the user directs: swapping, giving a fragment away, smoothing, denoising. Each is previewed first."""

from typing import Any

from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QWidget

from unocclude.cleaning.denoising import denoise_edit
from unocclude.cleaning.fragments import Owner, likely_owners, piece_near
from unocclude.cleaning.smoothing import smooth_edit
from unocclude.data.edits import swap_edit
from unocclude.data.gaps import Gap
from unocclude.data.wording import amount, frame_range
from unocclude.filling.methods import st2c
from unocclude.numerics.progress import Progress
from unocclude_app.controllers.filling import Filling
from unocclude_app.controllers.proposals import Proposals
from unocclude_app.dialogs import questions
from unocclude_app.state.document import Document
from unocclude_app.state.jobs import Jobs


def _range_or_all(document: Document) -> list[Gap]:
    return list(document.selection.region) or [
        Gap(track.name, 0, document.take.frames) for track in document.take.tracks
    ]


def swap(parent: QWidget, document: Document, proposals: Proposals) -> None:
    take, region = document.take, document.selection.region
    span, boxes = region[0], (QComboBox(), QComboBox())
    names = [track.name for track in take.tracks if track.kind is take[span.track].kind]
    for box, name in zip(boxes, (span.track, region[-1].track), strict=True):
        box.addItems(names)
        box.setCurrentText(name)

    def propose() -> None:
        first, second = (box.currentText() for box in boxes)
        proposals.propose("Swapping", lambda take, _: swap_edit(take, [(span._replace(track=first), second)]))

    questions.form_dialog(parent, f"Swap frames {frame_range(take, span)}", {"Of": boxes[0], "With": boxes[1]}, propose)


def give_fragment(parent: QWidget, document: Document, proposals: Proposals, jobs: Jobs) -> None:
    take, name, frame = document.take, document.selection.track, document.timeline.playhead

    def work(progress: Progress) -> tuple[Gap, list[Owner]]:
        piece = piece_near(take, name, frame)
        return piece, likely_owners(take, piece, progress)

    def ask(found: tuple[Gap, list[Owner]]) -> None:
        (piece, owners), box = found, QComboBox()
        if document.take is not take:
            return
        if not owners:
            questions.tell(parent, f"No marker is missing on frames {frame_range(take, piece)}.", problem=False)
            return
        box.addItems(
            [f"{owner.track}  ({amount(owner.distance, take.units)} from where it is expected)" for owner in owners]
        )

        def propose() -> None:
            owner = owners[box.currentIndex()]
            document.select(track=owner.track, region=[piece._replace(track=owner.track)])
            document.frame_selection()
            proposals.propose("Giving", lambda take, _: owner.edit(take))

        questions.form_dialog(parent, f"Give {name}, {frame_range(take, piece)}", {"To": box}, propose)

    jobs.start("fragment", "Matching the fragment", work, ask)


def smooth(parent: QWidget, document: Document, proposals: Proposals) -> None:
    spans, rate = _range_or_all(document), document.take.rate
    cutoff = QDoubleSpinBox(
        decimals=1, minimum=0.1, maximum=max(0.1, 0.45 * rate), value=min(8, rate / 4), suffix=" Hz"
    )

    def propose() -> None:
        hertz = cutoff.value()
        proposals.propose("Smoothing", lambda take, progress: smooth_edit(take, spans, hertz, progress))

    questions.form_dialog(parent, "Smooth", {"Keep motion slower than": cutoff}, propose)


def denoise(document: Document, filling: Filling, proposals: Proposals) -> None:
    """With the options of ST2C's row in the method panel."""
    choice = next(each.choice for each in (filling.chosen, *filling.candidates) if each.choice.method is st2c.METHOD)
    spans = _range_or_all(document)
    options: dict[str, Any] = dict(choice.options)
    proposals.propose("Denoising", lambda take, progress: denoise_edit(take, spans, st2c.Options(**options), progress))
