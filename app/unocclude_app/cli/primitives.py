"""Learn a channel's motion primitives, and predict how it goes on."""

import numpy as np

from unocclude.analysis.primitives import learn_primitives
from unocclude.data.errors import UnoccludeError
from unocclude.data.take import Track
from unocclude_app.cli.arguments import Arguments, Parser
from unocclude_app.cli.terminal import Answer

_IMAGE_DECIMALS = 4  # keeps the JSON short


def declare(parser: Parser) -> None:
    parser.add_input()
    parser.add_argument("--track", required=True)
    parser.add_argument("--axis", type=str.upper, help="X, Y or Z; default: the track's first")
    parser.add_switches("--json")


def run(arguments: Arguments) -> Answer:
    with arguments.opened("Learning") as (take, progress):
        channel = _channel_of(take[arguments.track], arguments.axis)
        gallery = learn_primitives(take, arguments.track, channel, take.frames, progress)
        _, _, hypotheses = gallery.predict(take.frames, progress.part(1, 1))
    primitives = [
        {"image": np.round(image.astype(float), _IMAGE_DECIMALS).tolist(), "frames": frames}
        for image, frames in zip(gallery.primitives, gallery.active_frames, strict=True)
    ]
    uses = [", ".join(str(take.first_frame + frame) for frame in frames) for frames in gallery.active_frames]
    lines = [f"Primitive {number}: {frames or 'not used'}" for number, frames in enumerate(uses, 1)]
    return Answer({"primitives": primitives, "hypotheses": hypotheses.tolist()}, lines)


def _channel_of(track: Track, axis: str | None) -> int:
    """The index of the track's channel with this letter, or else of its first."""
    if axis is None:
        return 0
    if len(axis) != 1 or axis not in track.axes:
        raise UnoccludeError(f"{track.name} has the axes {', '.join(track.axes)}, not {axis}")
    return track.axes.index(axis)
