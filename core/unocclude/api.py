"""The public forms of the analyses: plain arguments in, plain values out."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

from unocclude.analysis import compression
from unocclude.analysis.compression import write_compressed
from unocclude.analysis.groups import GROUPINGS, find_groups
from unocclude.analysis.library import RECOGNISERS, label_from_examples, read_library
from unocclude.analysis.primitives import learn_gallery
from unocclude.analysis.recognition import find_similar
from unocclude.analysis.segments import SEGMENTERS, Segment, find_segments
from unocclude.cleaning.remedies import faults, mend_edit
from unocclude.cleaning.suspects import USUAL_SENSITIVITY, Suspect, find_suspects
from unocclude.data.edits import commit, extend_edit
from unocclude.data.errors import UnoccludeError
from unocclude.data.take import Take
from unocclude.filling.methods import fill
from unocclude.filling.methods.dynammo import FORECASTING
from unocclude.numerics.arrays import Floats
from unocclude.numerics.progress import Progress
from unocclude.solving import solve
from unocclude.solving.mapping import checked


def _require(method: str, choices: Iterable[str]) -> None:
    if method not in choices:
        raise UnoccludeError(f"there is no method {method!r}; choose from {', '.join(choices)}")


def check(take: Take, *, sensitivity: float = USUAL_SENSITIVITY) -> list[Suspect]:
    """Samples that are present but look wrong, in order of time."""
    return find_suspects(take, Progress(), sensitivity)


def fix(take: Take, suspects: Iterable[Suspect]) -> Take:
    """A take in which these are mended. A calibration pose among them is left as it is."""
    return mend_edit(take, faults(list(suspects)), Progress()).apply(take)


def group(take: Take, *, method: str = "steadiness") -> list[list[str]]:
    """The names of the tracks of each performer or prop."""
    _require(method, GROUPINGS)
    return [[take.tracks[index].name for index in members] for members in find_groups(take, method, Progress()).members]


def segment(take: Take, *, method: str = "changes") -> list[Segment]:
    """The take cut into actions. Like actions share a label."""
    _require(method, SEGMENTERS)
    return find_segments(take, method, Progress()).segments


def recognize(take: Take, library: str | PathLike[str], *, method: str = "svd") -> list[Segment]:
    """Stretches labelled from a folder that has a subfolder of example takes for each label."""
    _require(method, RECOGNISERS)
    return label_from_examples(take, read_library(Path(library), Progress()), method, Progress())


def similar(take: Take, start: int, stop: int) -> list[Segment]:
    """Other stretches of the take that are like these frames."""
    return find_similar(take, start, stop, Progress())


def primitives(take: Take, track: str, *, channel: int = 0) -> tuple[Floats, list[list[int]]]:
    """Of a channel's last half minute: its primitives (primitives, value, time), and the frames where each acts."""
    if not 0 <= channel < len(take[track].axes):
        raise UnoccludeError(f"{track} has no channel {channel}")
    gallery = learn_gallery(take, track, channel, take.frames, Progress())
    return gallery.primitives, gallery.active_frames


def forecast(take: Take, frames: int, *, options: Mapping[str, object] | None = None) -> Take:
    """A take that goes on for this many frames more, by DynaMMo. Tracks not seen near its end stay missing."""
    longer = extend_edit(take, frames).apply(take)
    return commit(
        longer, fill(longer, longer.tail(frames), method="dynammo", options={**FORECASTING, **(options or {})}).fills
    )


def skeletons(take: Take, *, mapping: Mapping[str, str] | None = None) -> list[Take]:
    """A skeleton take for each performer in a marker take. `mapping` gives markers a body part, or "none"."""
    return [body.take for body in solve(take, checked(mapping or {}), Progress()).bodies]


def compress(
    take: Take, path: str | PathLike[str], *, scheme: str = "optimal", hidden: int = 32, every: int = 4
) -> float:
    """Write a lossy `.unoz` file, which `load` opens, and return its root mean square error."""
    return write_compressed(take, compression.CompressionSetting(scheme, hidden, every), Path(path), Progress()).error
