"""The public names, with the public forms of edits and analyses: plain arguments in, plain values out."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from unocclude.analysis.compression import CompressionSetting, write_compressed
from unocclude.analysis.groups import GROUPINGS, find_groups
from unocclude.analysis.library import RECOGNISERS, label_from_examples, read_library
from unocclude.analysis.primitives import learn_primitives
from unocclude.analysis.recognition import find_similar
from unocclude.analysis.segments import SEGMENTERS, Segment, find_segments
from unocclude.cleaning.remedies import mend_edit, safe_to_fix
from unocclude.cleaning.suspects import USUAL_SENSITIVITY, Suspect, find_suspects
from unocclude.data.edits import commit, mark
from unocclude.data.edits.frames import extend_edit, resample_edit
from unocclude.data.errors import UnoccludeError
from unocclude.data.fills import Fill, FillResult, Unfilled
from unocclude.data.gaps import Gap
from unocclude.data.take import Take, Track
from unocclude.demo import demo_take
from unocclude.filling.methods import fill, reference_takes
from unocclude.filling.methods.dynammo import FORECASTING
from unocclude.filling.runner import MethodFailure
from unocclude.io.files import load
from unocclude.labelling import label_take
from unocclude.labelling.results import Label, Labelling
from unocclude.numerics.arrays import Floats
from unocclude.runtime.progress import Progress
from unocclude.solving import solve
from unocclude.solving.mapping import validated_corrections
from unocclude.workflows.convert import add_marker, convert, delete, rename, trim
from unocclude.workflows.export import save

__all__ = [
    "Fill",
    "FillResult",
    "Gap",
    "Label",
    "Labelling",
    "MethodFailure",
    "Segment",
    "Suspect",
    "Take",
    "Track",
    "Unfilled",
    "UnoccludeError",
    "add_marker",
    "check",
    "commit",
    "compress",
    "convert",
    "delete",
    "demo_take",
    "fill",
    "fix",
    "forecast",
    "group",
    "label",
    "load",
    "mark",
    "primitives",
    "recognize",
    "rename",
    "resample",
    "save",
    "segment",
    "similar",
    "skeletons",
    "trim",
]


def resample(take: Take, rate: float) -> Take:
    """The take at this many frames a second. Motion too fast for them is filtered out first, and gaps stay gaps.

    >>> import unocclude
    >>> take = unocclude.demo_take()
    >>> take.frames / unocclude.resample(take, take.rate / 4).frames
    4.0
    """
    return resample_edit(take, rate, Progress()).apply(take)


def label(take: Take, *, references: Take | Iterable[Take] = ()) -> Labelling:
    """Give unlabelled fragments to their markers. Samples are moved, and none is changed, lost or invented.

    `references` are one or more labelled takes with the same marker set. A take with no names needs one.

    >>> import unocclude
    >>> walk = unocclude.trim(unocclude.demo_take(markers=True), 0, 120)
    >>> raw = unocclude.rename(walk, {"LKNE": "*1"})
    >>> unocclude.label(raw, references=walk).labels[0][:4]
    ('*1', 0, 120, 'LKNE')
    """
    labelling, _ = label_take(replace(take, references=reference_takes(references) or take.references), Progress())
    return replace(labelling, take=replace(labelling.take, references=take.references))


def check(take: Take, *, sensitivity: float = USUAL_SENSITIVITY) -> list[Suspect]:
    """Samples that are present but look wrong, in order of time. `sensitivity` runs from 0 to 1.

    >>> import unocclude
    >>> unocclude.check(unocclude.trim(unocclude.demo_take(), 0, 100))
    []
    """
    return find_suspects(take, Progress(), sensitivity)


def fix(take: Take, suspects: Iterable[Suspect]) -> Take:
    """A take in which these are mended. Disputed ones and a calibration pose are left as they are.

    >>> import unocclude
    >>> take = unocclude.trim(unocclude.demo_take(), 0, 100)
    >>> unocclude.check(unocclude.fix(take, unocclude.check(take)))
    []
    """
    return mend_edit(take, safe_to_fix(list(suspects)), Progress()).apply(take)


def group(take: Take, *, method: str = "steadiness", count: int | None = None) -> list[list[str]]:
    """The names of the tracks of each performer or prop, and last those of any scenery.

    `count` is the number of performers and props, if you know it.

    >>> import unocclude
    >>> len(unocclude.group(unocclude.demo_take(markers=True)))
    1
    """
    _require(method, GROUPINGS)
    groups = find_groups(take, method, Progress(), count)
    return [[take.tracks[index].name for index in members] for members in groups.members]


def segment(take: Take, *, method: str = "changes") -> list[Segment]:
    """The take cut into actions. Like actions share a label.

    >>> import unocclude
    >>> walk, wave, walk_on = unocclude.segment(unocclude.demo_take())
    >>> walk.label == walk_on.label != wave.label
    True
    """
    _require(method, SEGMENTERS)
    return find_segments(take, method, Progress()).segments


def recognize(take: Take, library: str | PathLike[str], *, method: str = "svd") -> list[Segment]:
    """Stretches labelled from a folder that has a subfolder of example takes for each label.

    `method` is "svd", "five-phase" (the published algorithm, in world coordinates) or "primitives".

    >>> import pathlib, tempfile, unocclude
    >>> walk = unocclude.trim(unocclude.demo_take(markers=True), 0, 300)
    >>> with tempfile.TemporaryDirectory() as library:
    ...     pathlib.Path(library, "walk").mkdir()
    ...     _ = unocclude.save(walk, pathlib.Path(library, "walk", "example.c3d"))
    ...     unocclude.recognize(walk, library)[0].label
    'walk'
    """
    _require(method, RECOGNISERS)
    return label_from_examples(take, read_library(Path(library), Progress()), method, Progress())


def similar(take: Take, start: int, stop: int) -> list[Segment]:
    """Other stretches of the take that are like frames `start` up to `stop`.

    >>> import unocclude
    >>> strides = unocclude.similar(unocclude.demo_take(), 120, 240)
    >>> len(strides) > 0
    True
    """
    return find_similar(take, start, stop, Progress())


def primitives(take: Take, track: str, *, channel: int = 0) -> tuple[Floats, list[list[int]]]:
    """Of a channel's last half minute: its primitives (primitives, value, time), and the frames where each acts.

    >>> import unocclude
    >>> images, frames = unocclude.primitives(unocclude.trim(unocclude.demo_take(), 0, 480), "LeftLeg", channel=1)
    >>> len(images) == len(frames)
    True
    """
    if not 0 <= channel < len(take[track].axes):
        raise UnoccludeError(f"{track} has no channel {channel}")
    gallery = learn_primitives(take, track, channel, take.frames, Progress())
    return gallery.primitives, gallery.active_frames


def forecast(take: Take, frames: int, *, options: Mapping[str, object] | None = None) -> Take:
    """A take that goes on for this many frames more, by DynaMMo. Tracks not seen near its end stay missing.

    >>> import unocclude
    >>> unocclude.forecast(unocclude.trim(unocclude.demo_take(), 0, 90), 10, options={"hidden": 6}).frames
    100
    """
    longer = extend_edit(take, frames).apply(take)
    result = fill(longer, longer.tail(frames), method="dynammo", options={**FORECASTING, **(options or {})})
    return commit(longer, result.fills)


def skeletons(take: Take, *, mapping: Mapping[str, str] | None = None, allow_unsound: bool = False) -> list[Take]:
    """A skeleton take for each performer in a marker take. `mapping` gives markers a body part, or "none".

    An unsound skeleton raises an error, unless `allow_unsound`. A take's `warnings` say what is doubtful about it.

    >>> import unocclude
    >>> (skeleton,) = unocclude.skeletons(unocclude.trim(unocclude.demo_take(markers=True), 0, 30))
    >>> str(skeleton["Hips"].kind)
    'rotation'
    """
    solution = solve(take, validated_corrections(mapping or {}), Progress())
    if not allow_unsound:
        solution.require_sound()
    return [body.take for body in solution.bodies]


def compress(take: Take, path: str | PathLike[str], *, scheme: str = "svd", hidden: int = 32, every: int = 4) -> float:
    """Write a lossy `.unoz` file, which `load` opens, and return its root mean square error in the take's units.

    >>> import pathlib, tempfile, unocclude
    >>> take = unocclude.trim(unocclude.demo_take(markers=True), 0, 90)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     unocclude.compress(take, pathlib.Path(folder, "walk.unoz"), hidden=12) < 10
    True
    """
    return write_compressed(take, CompressionSetting(scheme, hidden, every), Path(path), Progress()).error


def _require(method: str, choices: Iterable[str]) -> None:
    if method not in choices:
        raise UnoccludeError(f"there is no method {method!r}; choose from {', '.join(choices)}")
